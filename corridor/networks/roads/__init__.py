"""The stages that turn roads as they were drawn into the network that is simulated.

In order: `join`, `attach`, `simplify`, `estimate` and `short_roads`. Each works on a `RoadGraph`.
`corridor.inputs.networks` reads the files and calls them.
"""
