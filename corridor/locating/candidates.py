"""The places that could be hubs, the trucks that pass them, and a scenario with only some open."""

from collections.abc import Collection, Mapping, Sequence
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from corridor.arrays import Floats
from corridor.model.model import Model
from corridor.networks.roads.graph import great_circle_km
from corridor.networks.roads.one_way import FACING_WITHIN_KM
from corridor.scenario.schema import Scenario

Hubs = tuple[str, ...]  # a set of candidates, in the order of `candidate_names`


class Candidates(NamedTuple):
    names: Hubs
    trucks: Floats  # the mean number that leave each in an episode
    shared: Floats  # [a, b] the share of b's trucks that also pass a, earlier or later
    other_sides: Mapping[str, Hubs] = MappingProxyType({})  # see `other_sides_of`

    def busiest(self, count: int, kept: Hubs = ()) -> Hubs:
        """The kept hubs, and then those that most trucks pass."""
        order = [self.names[at] for at in np.argsort(-self.trucks.round(6), kind="stable")]
        return self.ordered(list(dict.fromkeys([*kept, *order]))[:count])

    def ordered(self, names: Collection[str]) -> Hubs:
        return tuple(name for name in self.names if name in names)

    def are_same_parks(self, one: Hubs, other: Hubs) -> bool:
        """Whether two sets of one size differ at most in the sides of their parks."""
        unmatched = [hub for hub in other if hub not in one]
        for hub in one:
            if hub not in other:
                sides = [side for side in unmatched if side in self.other_sides.get(hub, ())]
                if not sides:
                    return False
                unmatched.remove(sides[0])
        return True


def candidate_names(scenario: Scenario) -> Hubs:
    """The scenario's hubs."""
    hubs = scenario.waiting_places
    places = scenario.network.place_names if scenario.network else scenario.hub_names
    return tuple(name for name in places if name in hubs)


def candidates_of(model: Model, names: Hubs) -> Candidates:
    """These hubs of the model, as candidates.

    `shared` takes each turn as independent of the last. It only guides the search.
    """
    from scipy.sparse import csc_array, eye_array, linalg  # slow to import

    queues = model.queues
    column = {name: number for number, name in enumerate(names)}
    belongs, turning = np.zeros((len(queues), len(names))), []
    for queue in queues:
        if queue.name in column:
            belongs[queue.index, column[queue.name]] = 1
        turning += [(turn.share, queue.index, turn.source) for turn in queue.turns]
    leaving = belongs * np.array([[queue.trucks] for queue in queues])
    shares, targets, sources = np.array(turning).reshape(-1, 3).T
    ends = targets.astype(np.int32), sources.astype(np.int32)
    turns = csc_array((shares, ends), shape=(len(queues), len(queues)))
    # The trucks on each road that have left a candidate solve x = leaving + turns @ x.
    later = belongs.T @ linalg.splu(csc_array(eye_array(len(queues)) - turns)).solve(leaving)
    trucks = leaving.sum(axis=0)
    shared = np.divide(later + later.T, trucks, out=np.zeros(later.shape), where=trucks > 0)
    return Candidates(names, trucks, shared.clip(0, 1).round(6), other_sides_of(model.scenario))


def on_average(by_cell: Sequence[Candidates]) -> Candidates:
    """The same candidates, with the mean of their traffic under several settings."""
    return by_cell[0]._replace(
        trucks=np.mean([one.trucks for one in by_cell], axis=0),
        shared=np.mean([one.shared for one in by_cell], axis=0),
    )


def other_sides_of(scenario: Scenario) -> dict[str, Hubs]:
    """For each hub at a site, those at sites that are near enough to be the same park.

    The distance is the straight line between their coordinates, or else a road between them.
    """
    if not (network := scenario.network):
        return {}
    hubs = sorted(set(network.site_hubs.values()))
    known = {place.name: (place.lon, place.lat) for place in network.places}
    for road in network.leg_roads:
        if road.line:
            known.setdefault(road.origin, road.line[0])
            known.setdefault(road.to, road.line[-1])
    points = np.array([known.get(hub, (np.nan, np.nan)) for hub in hubs]).reshape(-1, 2)
    short_roads = {(leg.origin, leg.to) for leg in network.legs if leg.km <= FACING_WITHIN_KM}
    sides = {}
    for hub, point in zip(hubs, points, strict=True):
        distances = great_circle_km(points, point)
        sides[hub] = tuple(
            other
            for other, km in zip(hubs, distances.tolist(), strict=True)
            if other != hub
            and (
                km <= FACING_WITHIN_KM or (hub, other) in short_roads or (other, hub) in short_roads
            )
        )
    return sides


def with_only(scenario: Scenario, hubs: Hubs) -> Scenario:
    """The scenario with the other candidates closed. A corridor's closed hub has no spaces."""
    if network := scenario.network:
        return scenario.model_copy(update={"network": network.model_copy(update={"hubs": hubs})})
    specs = (
        hub if hub.name in hubs else hub.model_copy(update={"spaces": 0}) for hub in scenario.hubs
    )
    return scenario.model_copy(update={"hubs": tuple(specs)})
