"""The compiled core: how trucks come into a queue, wait in it, and leave by its road."""
