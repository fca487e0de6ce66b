"""The rules on drivers' hours, and the choices of rests that keep them."""
