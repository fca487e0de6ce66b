"""Opens a network's files, and finds the columns that their tables have in common."""
