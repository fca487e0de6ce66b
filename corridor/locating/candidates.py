"""The places that could be hubs, the trucks that pass them, and a scenario with only some open."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from corridor.arrays import Floats
from corridor.model.model import Model
from corridor.scenario.schema import Scenario

Hubs = tuple[str, ...]  # a set of candidates, in the order of `candidate_names`


class Candidates(NamedTuple):
    names: Hubs
    trucks: Floats  # the mean number that leave each in an episode
    shared: Floats  # [a, b] the share of b's trucks that also pass a, earlier or later

    def busiest(self, count: int, kept: Hubs = ()) -> Hubs:
        """The kept hubs, and then those that most trucks pass."""
        order = [self.names[at] for at in np.argsort(-self.trucks.round(6), kind="stable")]
        return self.ordered(list(dict.fromkeys([*kept, *order]))[:count])

    def ordered(self, names: Collection[str]) -> Hubs:
        return tuple(name for name in self.names if name in names)


def candidate_names(scenario: Scenario) -> Hubs:
    """The scenario's hubs."""
    hubs = scenario.waiting_places
    places = scenario.network.place_names if scenario.network else scenario.hub_names
    return tuple(name for name in places if name in hubs)


def candidates_of(model: Model) -> Candidates:
    """`shared` takes each turn as independent of the last. It only guides the search."""
    from scipy.sparse import csc_array, eye_array, linalg  # slow to import

    names, queues = candidate_names(model.scenario), model.queues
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
    return Candidates(names, trucks, shared.clip(0, 1).round(6))


def with_only(scenario: Scenario, hubs: Hubs) -> Scenario:
    """The scenario with the other candidates closed. A corridor's closed hub has no spaces."""
    if network := scenario.network:
        return scenario.model_copy(update={"network": network.model_copy(update={"hubs": hubs})})
    specs = (
        hub if hub.name in hubs else hub.model_copy(update={"spaces": 0}) for hub in scenario.hubs
    )
    return scenario.model_copy(update={"hubs": tuple(specs)})
