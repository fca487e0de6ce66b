"""Users' own policy classes: finding them, and running them as a hub's rule."""
