"""Reads a table of trips for a schedule."""
