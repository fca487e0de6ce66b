"""Carrying a study out on an engine."""
