"""The algorithms on a `RoadGraph` that turn roads as they were drawn into the network as read.

In order: `join`, `attach`, `counting`, `simplify` and `estimate`. `corridor.networks.reading`
opens the files and calls them.
"""
