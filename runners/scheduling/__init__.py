"""Plans known trips, and gives the schedule as tables, files and a report."""
