"""Trucks between places, and how the trucks between zones are shared among their places."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from corridor import limits
from corridor.arrays import Flags, Floats, Longs, offsets, ranges
from corridor.errors import InputError
from corridor.model.roads.shortest_paths import MILLIMETRES_PER_KM, Digraph
from corridor.networks.roads.graph import shares_within

_MOST_PAIRS = 10 * limits.MAX_FLOWS  # before those between the same places are added up


class PlaceFlows(NamedTuple):
    origins: Longs
    destinations: Longs
    trucks: Floats  # a day

    def take(self, some: Longs | Flags) -> Self:
        return type(self)._make(column[some] for column in self)


class Access(NamedTuple):
    """Where some of a zone's trucks join and leave the roads."""

    place: int
    opposite: int  # on the other carriageway, or else the same place
    weight: float


class SplitFlows(NamedTuple):
    trips: PlaceFlows
    flow: Longs  # the flow between zones that each trip is part of
    km: Floats  # infinite where there is no route


def between_zones(
    flows: PlaceFlows, zones: Sequence[Sequence[Access]], roads: Digraph
) -> SplitFlows:
    """Share each flow by its zones' weights. Each part takes the carriageways that suit it best."""
    first = offsets(map(len, zones))
    sizes = np.diff(first)
    place, opposite, weights = map(np.array, zip(*(a for zone in zones for a in zone), strict=True))
    shares = shares_within(np.repeat(np.arange(len(zones)), sizes), weights)
    pairs = sizes[flows.origins] * sizes[flows.destinations]
    if pairs.sum() > _MOST_PAIRS:
        raise InputError(
            f"the zones' places make {pairs.sum():,} flows, and the limit is "
            f"{limits.MAX_FLOWS:,}. Give each zone fewer places."
        )
    flow = np.repeat(np.arange(len(pairs)), pairs)
    start, end = np.divmod(ranges(np.zeros_like(pairs), pairs), sizes[flows.destinations[flow]])
    start, end = start + first[flows.origins[flow]], end + first[flows.destinations[flow]]
    sides = (place,) if np.array_equal(place, opposite) else (place, opposite)
    origins = np.array([one[start] for one in sides for _ in sides])
    destinations = np.array([other[end] for _ in sides for other in sides])
    costs = roads.costs(origins.ravel(), destinations.ravel()).reshape(origins.shape)
    chosen = costs.argmin(axis=0), np.arange(len(flow))
    trucks = flows.trucks[flow] * shares[start] * shares[end]
    trips = PlaceFlows(origins[chosen], destinations[chosen], trucks)
    if roads.minutes is None:  # The costs are the lengths, which saves a second search.
        return SplitFlows(trips, flow, costs[chosen] / MILLIMETRES_PER_KM)
    return SplitFlows(trips, flow, roads.distances(trips.origins, trips.destinations))
