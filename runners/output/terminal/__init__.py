"""What a terminal shows: progress, and how a command ends."""
