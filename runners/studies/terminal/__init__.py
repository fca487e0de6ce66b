"""A study in the terminal: its tables, a dry run, and the live view."""
