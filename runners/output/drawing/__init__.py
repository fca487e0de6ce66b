"""How a chart is described, and how Matplotlib draws it."""
