"""From a table of text to the chosen rows, each with its day and its time."""
