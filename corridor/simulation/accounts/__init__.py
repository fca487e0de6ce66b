"""What is counted of an episode: its platoons, its waits and its profit."""
