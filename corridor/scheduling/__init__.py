"""Schedules: when each of some known trucks should leave each hub."""
