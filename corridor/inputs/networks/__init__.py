"""Reads the roads, flows and places of a network."""
