"""What all commands write and show: result folders, tables, pages, maps and the terminal."""
