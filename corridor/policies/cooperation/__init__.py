"""What a release costs the hubs further on, as a price that each hub plans with."""
