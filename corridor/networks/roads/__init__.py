"""The algorithms on a `RoadGraph` that turn roads as they were drawn into the network as read.

In order: `join`, `attach`, `simplify` and `one_way`. `corridor.networks.reading` opens the files
and calls them.
"""
