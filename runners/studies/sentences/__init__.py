"""What the results say, in plain words, for the terminal and the report alike."""
