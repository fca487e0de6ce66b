"""What follows from a scenario, in steps and money: roads, demand and rewards."""
