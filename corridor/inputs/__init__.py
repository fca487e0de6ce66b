"""Reads users' files, however they were saved, into a scenario."""
