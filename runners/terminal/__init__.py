"""What a terminal shows: tables, progress, the live view, and how a command ends."""
