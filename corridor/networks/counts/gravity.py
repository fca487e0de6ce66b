"""Estimates flows from a few counts, with a gravity model in which each place has its own size.

    log trucks = level + decay * km + the sizes of both ends + the pair's own term
                 + the surplus of the origin - the surplus of the destination

A count thus says something about roads that nobody counted: a place that sends many trucks one way
is likely to send many the other ways too. A surplus lets more trucks leave a place than arrive.

The decay is set beforehand, from the mean trip. Sizes and surpluses have normal priors, and L-BFGS
finds the values that are most likely given the counts. The pairs' own terms are too many to fit, so
this step meets the counts only roughly. `entropy` then changes the flows as little as possible to
meet them closely, and to restore the mean trip. The first step must not fit the mean trip: it could
do so by inflating two distant places between which nothing was counted.

The best estimate centres every prior on 0. A sample draws at random the centres, the pairs' terms
and the first step's errors, and is then fitted in the same way. In the end it meets the same
counts, and differs where they say nothing.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from corridor.arrays import Floats, Longs
from corridor.networks.counts import entropy
from corridor.networks.counts.attaching import Counted
from corridor.networks.counts.trips import PossibleTrips
from corridor.networks.roads.graph import RoadGraph

# Standard deviations, all of natural logarithms.
_SIZE_SD = 1.2
_DEAD_END_SD = 2.0  # of its size, since it may be a slip road or a border crossing
TRAIT_SD = 0.5  # of the effect that a trait has on the sizes of all places with that trait
COUNT_SD = 0.15  # of a count about the model, which takes in the pairs' own terms
_SURPLUS_SD = 0.15
_PAIR_SD = 0.6

QUIET_SHARE = 0.05  # of the mean count. It is added to every count, so that 0 has a logarithm.
_STEP = 0.3  # the unit in which the search changes the level, which has no prior
_HIGHEST = 50.0  # exponent, so that a long step of the search cannot overflow
# Now and then a draw gives an uncounted place an absurd size. A sample is drawn again if one of its
# roads has this many times the trucks of the busiest road that there is reason to expect.
_MOST_TIMES_BUSIEST, _MOST_DRAWS = 2.0, 5
_STIFFNESS = 500.0  # of the last step. Real counts disagree, and to force them would distort flows.


class Traits(NamedTuple):
    """What the roads alone suggest about the sizes of the ends."""

    expected_sizes: Floats  # (ends,)
    size_sds: Floats  # (ends,)
    values: Floats  # (ends, 2) the traits, whose effects on the sizes are fitted


def traits_of(trips: PossibleTrips, graph: RoadGraph) -> Traits:
    """The two traits of a place: the length of its roads, and whether it is a dead end.

    A place stands for the country along its roads, so its size is expected to follow their length.
    Whether dead ends tend to be large or small, only the counts can tell.
    """
    if trips.places is None:
        return Traits(
            np.zeros(trips.ends), np.full(trips.ends, _SIZE_SD), np.zeros((trips.ends, 2))
        )
    km = sum(np.bincount(end, graph.km, graph.size) for end in (graph.tails, graph.heads)) / 2
    values = np.column_stack([np.log1p(km), graph.is_dead_end])[trips.places]
    values -= values.mean(axis=0)
    size_sds = np.where(graph.is_dead_end[trips.places], _DEAD_END_SD, _SIZE_SD)
    return Traits(values[:, 0], size_sds, values)


def estimate_flows(
    trips: PossibleTrips,
    graph: RoadGraph,
    counted: Counted,
    mean_trip_km: float,
    *,
    sample: int,
    places: Longs,
) -> Floats:
    """Trucks a day for each trip. `sample` is 0 for the best estimate.

    `places` are all those of the graph, in the order that a sample's draws follow.
    """
    roads, counts = entropy.passed_counts(trips, counted)
    if not counts.any():
        return np.zeros(len(trips.km))
    fit = partial(_fitted, trips, graph, counted, mean_trip_km, places)
    if not sample:
        return fit(None)
    # The busiest road, as the counts say or as the roads alone suggest.
    expected = trips.routes.T @ np.exp(_falling_off(_expected(trips, graph), trips, mean_trip_km))
    busiest = max(counts.max(), expected.max() * counts.sum() / expected[roads].sum())
    # NumPy promises that RandomState gives the same numbers in every version.
    draw = np.random.RandomState(sample)
    for _ in range(_MOST_DRAWS):
        trucks = fit(draw)
        if (trips.routes.T @ trucks).max() <= _MOST_TIMES_BUSIEST * busiest:
            break
    return trucks


def _expected(trips: PossibleTrips, graph: RoadGraph) -> Floats:
    """The logarithm of each trip's trucks, by the roads alone and apart from its length."""
    sizes = traits_of(trips, graph).expected_sizes
    return np.asarray(np.log(trips.weights) + (sizes[trips.first_ends] + sizes[trips.last_ends]))


def _falling_off(logs: Floats, trips: PossibleTrips, mean_trip_km: float) -> Floats:
    return entropy.falling_off(logs, entropy.excess_lengths(trips.km, mean_trip_km))


def _fitted(
    trips: PossibleTrips,
    graph: RoadGraph,
    counted: Counted,
    mean_trip_km: float,
    places: Longs,
    draw: np.random.RandomState | None,
) -> Floats:
    """The most likely flows, with priors whose centres are drawn if there is a `draw`."""
    from scipy.optimize import minimize  # slow to import

    roads, counts = entropy.passed_counts(trips, counted)
    passes = trips.routes[:, roads]
    traits, by_road = traits_of(trips, graph), passes.T.tocsr()
    first, last, ends = trips.first_ends, trips.last_ends, trips.ends
    counts = counts / counts.mean()

    def by_trip(sizes: Floats, surpluses: Floats) -> Floats:
        return np.asarray((sizes + surpluses)[first] + (sizes - surpluses)[last])

    def terms(values: Floats) -> Floats:
        """Each trip's sum of terms. `values` are in standard deviations from the centres."""
        effects, sizes, surpluses = np.split(values, [2, 2 + ends])
        return by_trip(
            traits.size_sds * sizes + TRAIT_SD * traits.values @ effects, _SURPLUS_SD * surpluses
        )

    centre = _expected(trips, graph)
    targets = np.log(counts + QUIET_SHARE)
    if draw:
        centre += terms(draw.standard_normal(2 + 2 * ends))
        pairs = np.minimum(first, last) * ends + np.maximum(first, last)
        centre += _PAIR_SD * draw.standard_normal(ends**2)[pairs]
        ranks = np.argsort(places)
        in_order = np.lexsort((ranks[graph.heads[roads]], ranks[graph.tails[roads]]))
        targets[in_order] += COUNT_SD * draw.standard_normal(len(counts))
    centre = _falling_off(centre, trips, mean_trip_km)
    centre += np.log(counts.sum() / max((by_road @ np.exp(centre)).sum(), 1e-100))

    def flows(values: Floats) -> Floats:
        exponents = centre + _STEP * values[0] + terms(values[1:])
        return np.asarray(np.exp(exponents.clip(-200, _HIGHEST)))

    def misfit(values: Floats) -> tuple[float, Floats]:
        """The negative logarithm of the posterior, and its gradient."""
        trucks = flows(values)
        loads = by_road @ trucks + QUIET_SHARE
        misses = (np.log(loads) - targets) / COUNT_SD
        slopes = trucks * (passes @ (misses / COUNT_SD / loads))  # by each trip's exponent
        leaving, arriving = np.bincount(first, slopes, ends), np.bincount(last, slopes, ends)
        gradient = np.concatenate(
            [
                [_STEP * slopes.sum()],
                TRAIT_SD * (leaving + arriving) @ traits.values,
                traits.size_sds * (leaving + arriving),
                _SURPLUS_SD * (leaving - arriving),
            ]
        )
        gradient[1:] += values[1:]
        return float(misses @ misses + values[1:] @ values[1:]) / 2, gradient

    best = minimize(
        misfit,
        np.zeros(3 + 2 * ends),
        jac=True,
        method="L-BFGS-B",
        options={"maxiter": 300, "maxcor": 40, "ftol": 1e-5},
    )
    return entropy.estimate_flows(
        trips._replace(weights=flows(best.x)),
        counted,
        mean_trip_km,
        stiffness=_STIFFNESS,
        tolerance=1e-8,
    )
