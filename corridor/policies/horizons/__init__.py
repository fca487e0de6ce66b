"""The rules that the receding-horizon policies share."""
