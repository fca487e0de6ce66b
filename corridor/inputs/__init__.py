"""Reads users' files, however they were saved, into tables and records."""
