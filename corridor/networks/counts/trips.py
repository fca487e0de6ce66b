"""The trips among which an estimate shares the trucks, with their routes."""

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from corridor import limits
from corridor.arrays import Flags, Floats, Longs
from corridor.errors import InputError
from corridor.model.roads.shortest_paths import MILLIMETRES_PER_KM
from corridor.networks.roads.graph import GONE, RoadGraph
from corridor.networks.roads.trips import Access, PlaceFlows, between_zones
from corridor.networks.zones import Zones, accesses

if TYPE_CHECKING:
    from scipy.sparse import csr_array

MOST_ENDS_OF_ALL_PAIRS = 500  # so that the flows between them stay within MAX_FLOWS
MOST_ENDS = 3_000  # of sampled pairs
_SAMPLED_PAIRS = 40_000


class PossibleTrips(NamedTuple):
    """An end is a zone, or without zones a place."""

    origins: Longs  # (trips,) places
    destinations: Longs
    weights: Floats  # how likely each trip is, apart from its length and the sizes of its ends
    km: Floats
    routes: "csr_array"  # (trips, roads)
    first_ends: Longs  # (trips,) the end that each trip starts from
    last_ends: Longs
    ends: int
    places: Longs | None  # (ends,) None if the ends are zones

    def flows(self, trucks: Floats) -> PlaceFlows:
        return PlaceFlows(self.origins, self.destinations, trucks).take(trucks > 0)


def trips_of_zones(zones: Zones, graph: RoadGraph, is_closed: Flags) -> PossibleTrips:
    ends = [accesses(zone, graph) for zone in zones.values()]
    if (pairs := sum(map(len, ends)) ** 2) > limits.MAX_FLOWS:
        raise InputError(
            f"the zones' places make {pairs:,} flows, and the limit is {limits.MAX_FLOWS:,}. Take "
            "fewer zones."
        )
    return _routed(_all_pairs(len(ends)), ends, None, graph, is_closed)


def trips_of_places(places: Longs, graph: RoadGraph, is_closed: Flags) -> PossibleTrips:
    """The trips between all these places, or between a sample of their pairs if they are many."""
    if len(places) <= MOST_ENDS_OF_ALL_PAIRS:
        pairs = _all_pairs(len(places))
    else:
        pairs = _sampled_pairs(places, graph, is_closed)
    ends = [[Access(place, place, 1.0)] for place in places.tolist()]
    return _routed(pairs, ends, places, graph, is_closed)


def some_places(places: Longs, graph: RoadGraph, counted_roads: Longs, most: int) -> Longs:
    """At most so many of the places, of which up to half are the ends of counted roads."""
    if len(places) <= most:
        return places
    is_near = np.isin(places, [graph.tails[counted_roads], graph.heads[counted_roads]])
    near = _evenly(places[is_near], most // 2)
    others = _evenly(places[~np.isin(places, near)], most - len(near))
    return places[np.isin(places, np.append(near, others))]


def _evenly(places: Longs, most: int) -> Longs:
    """At most so many of the places, at even intervals."""
    return places[:: max(1, math.ceil(len(places) / most))]


def _all_pairs(ends: int) -> PlaceFlows:
    first, last = np.divmod(np.arange(ends**2), ends)
    return PlaceFlows(first, last, np.ones(ends**2))


def _sampled_pairs(places: Longs, graph: RoadGraph, is_closed: Flags) -> PlaceFlows:
    """Both directions of some pairs, each weighted by the number of pairs that it stands for.

    The two ends of a road are always a pair, so that some trip can meet the road's count. Any
    other pair's chance falls with its distance, since there are many more far pairs than near ones.
    """
    size = len(places)
    costs = graph.digraph(is_closed).costs(places.repeat(size), np.tile(places, size))
    apart = costs.reshape(size, size) / MILLIMETRES_PER_KM  # km, or minutes on fastest routes
    first, last = np.triu_indices(size, 1)
    nearness = 1 / (1 + np.minimum(apart[first, last], apart[last, first]))
    chances = np.minimum(_SAMPLED_PAIRS * nearness / max(nearness.sum(), 1e-12), 1)
    for tails, heads in ((first, last), (last, first)):
        chances[graph.find(places[tails], places[heads]) != GONE] = 1
    # NumPy promises that RandomState gives the same numbers in every version.
    is_drawn = np.random.RandomState(0).random_sample(len(chances)) < chances
    first, last, weights = first[is_drawn], last[is_drawn], 1 / chances[is_drawn]
    return PlaceFlows(np.append(first, last), np.append(last, first), np.tile(weights, 2))


def _routed(
    pairs: PlaceFlows,
    ends: list[list[Access]],
    places: Longs | None,
    graph: RoadGraph,
    is_closed: Flags,
) -> PossibleTrips:
    roads = graph.digraph(is_closed)
    shared = between_zones(pairs, ends, roads)
    is_trip = np.isfinite(shared.km) & (shared.trips.origins != shared.trips.destinations)
    trips, pairs = shared.trips.take(is_trip), pairs.take(shared.flow[is_trip])
    return PossibleTrips(
        origins=trips.origins,
        destinations=trips.destinations,
        weights=trips.trucks,
        km=shared.km[is_trip],
        routes=roads.routes(trips.origins, trips.destinations),
        first_ends=pairs.origins,
        last_ends=pairs.destinations,
        ends=len(ends),
        places=places,
    )
