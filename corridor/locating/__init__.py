"""Chooses which hubs to open, by simulation."""
