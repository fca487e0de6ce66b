"""Counts on roads, and the flows that are estimated from them.

`reading` finds each count's road, and `between` makes a place wherever the counts change.
`corridor.networks.estimating` then has `entropy` or `gravity` share trucks among the `trips`.
"""
