"""From a file to a table of text: encodings, separators, workbooks and headers."""
