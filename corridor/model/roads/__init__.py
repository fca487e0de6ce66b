"""The roads of a model: the steps that each takes, and the routes along them."""
