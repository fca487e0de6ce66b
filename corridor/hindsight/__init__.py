"""What can be earned with every truck known beforehand: the bound, and schedules."""
