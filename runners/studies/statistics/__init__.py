"""Numbers from stored episodes: Monte Carlo estimates, rankings, and their JSON and CSV forms."""
