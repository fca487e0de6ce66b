"""The dynamic programs: one Bellman step, and the recursions that are built from it."""
