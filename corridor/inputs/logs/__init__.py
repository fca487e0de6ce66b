"""From a log with a timestamp for each truck to days that can be replayed."""
