"""Having a Ray to work on: starting a private one, or connecting to a cluster."""
