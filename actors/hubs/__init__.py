"""The hub actors and the clock actor that drives them."""
