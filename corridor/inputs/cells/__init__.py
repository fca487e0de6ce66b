"""What one cell or one column name says: a word, a date or a time of day."""
