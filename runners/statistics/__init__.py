"""What stored episodes say: estimates with intervals, as figures, fields and sentences."""
