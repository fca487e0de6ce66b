"""What could be earned with every truck known beforehand, as a linear program."""
