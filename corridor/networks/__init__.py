"""Road networks: from the tables of their files to roads, places and flows."""
