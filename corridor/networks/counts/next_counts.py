"""Which roads to count next: those whose counts would say most about the profit.

Around the estimate, the trucks on each road are taken to be linear in the unknowns of `gravity`.
The unknowns' posterior is then normal, and it is known beforehand how far a further count would
narrow it. Roads are chosen one at a time, each as if those before it had been counted.

A sum over the roads stands in for the profit: km times trucks to the power of 1.5, since platoons
form more easily on a busy road.
"""

from typing import TYPE_CHECKING

import numpy as np

from corridor.arrays import Floats, Longs
from corridor.networks.counts import gravity
from corridor.networks.counts.trips import PossibleTrips
from corridor.networks.roads.graph import RoadGraph

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_MEAN_TRIP_SD = 0.03  # as a share: how closely the estimate keeps the given mean trip
_WIDE_SD = 3.0  # for the level and the decay, of which nothing is known beforehand


def roads_to_count(
    trips: PossibleTrips, trucks: Floats, graph: RoadGraph, counted_roads: Longs, most: int
) -> list[int]:
    """Uncounted roads, the most useful first. Each stands for both of its directions."""
    from scipy.linalg import cholesky, solve_triangular  # slow to import

    loads = trips.routes.T @ trucks
    is_candidate = loads > 0
    is_candidate[counted_roads] = False
    if not len(candidates := np.flatnonzero(is_candidate)):
        return []
    lengths = trips.km / (trucks @ trips.km / trucks.sum())
    by_trip = _slopes_of_trucks(trips, trucks, lengths, graph)
    quiet = gravity.QUIET_SHARE * loads[counted_roads].mean()
    # The slopes of each road's logarithm, in units of a count's error.
    by_road = (trips.routes.T @ by_trip).toarray()
    by_road /= gravity.COUNT_SD * (loads + quiet)[:, None]
    of_mean_trip = (lengths - 1) @ by_trip / (trucks.sum() * _MEAN_TRIP_SD)
    known = np.vstack([by_road[counted_roads], of_mean_trip])
    root = cholesky(np.eye(known.shape[1]) + known.T @ known, lower=True)
    # In these terms the unknowns are independent, so a covariance is a product of two columns.
    spread = solve_triangular(root, by_road[candidates].T, lower=True)
    stakes = (graph.km * np.sqrt(loads) * (loads + quiet))[candidates]
    chosen: list[int] = []
    while len(chosen) < most and stakes.any():
        variances = 1 + (spread**2).sum(axis=0)
        covariances = (spread @ stakes) @ spread + stakes
        best = int(np.argmax(np.where(stakes > 0, covariances**2 / variances, -1)))
        chosen.append(int(candidates[best]))
        told = spread[:, best].copy()
        spread -= np.outer(told, told @ spread) / (variances[best] + np.sqrt(variances[best]))
        stakes[np.isin(candidates, [candidates[best], *graph.opposite(candidates[[best]])])] = 0
    return chosen


def _slopes_of_trucks(
    trips: PossibleTrips, trucks: Floats, lengths: Floats, graph: RoadGraph
) -> "csr_array":
    """(trips, unknowns) how each trip's trucks change with a standard deviation of each unknown."""
    from scipy.sparse import csr_array, hstack

    rows = np.tile(np.arange(len(trucks)), 2)
    ends = np.append(trips.first_ends, trips.last_ends)
    sizes = csr_array((trucks[rows], (rows, ends)), shape=(len(trucks), trips.ends))
    traits = gravity.traits_of(trips, graph)
    effects = gravity.TRAIT_SD * np.asarray(sizes @ traits.values)
    common = np.column_stack([_WIDE_SD * trucks, _WIDE_SD * trucks * (lengths - 1), effects])
    return csr_array(hstack([csr_array(common), sizes.multiply(traits.size_sds)]))
