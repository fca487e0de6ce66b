"""Where finished work is kept: a result folder, or a temporary file when none is wanted."""
