"""Hubs that queue and release trucks under given rules, and what they earn."""
