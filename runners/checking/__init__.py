"""What `corridor check` says of a scenario."""
