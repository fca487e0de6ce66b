"""Shares a hub's parking spaces out among its queues.

Queues run ahead of one another in the simulation, so they cannot draw on one pool as the day goes.
Each gets a fixed number instead, and each next space goes to the queue that gains most from it.

With r trucks an hour, a platoon worth p and a waiting cost of c an hour, a queue that leaves when
k trucks have come loses p r / k + c (k - 1) / 2 an hour. It needs k - 1 spaces, so its s-th space
gains p r / (s (s + 1)) - c / 2. The last term is the same for all queues.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from corridor.arrays import Floats, Longs
from corridor.model.model import Loads, Queue
from corridor.model.networks import further_km
from corridor.model.roads.routes import Routes
from corridor.model.savings import mean_benefit_per_km
from corridor.scenario.schema import Scenario

FURTHER_SHARE = 0.7  # of the saving on later roads that a platoon is worth, as `cooperative` finds


def with_spaces(
    queues: Sequence[Queue], scenario: Scenario, routes: Routes, loads: Loads | None
) -> tuple[Queue, ...]:
    """The queues, each with its part of its hub's spaces in its reward."""
    spaces, found = scenario.spaces, list(queues)
    by_hub: dict[str, list[Queue]] = defaultdict(list)
    for queue in queues:
        if queue.is_hub and queue.name in spaces:
            by_hub[queue.name].append(queue)
    worth = _worth(queues, scenario, routes, loads) if by_hub else np.zeros(0)
    for hub, own in by_hub.items():
        longest = np.array([queue.reward.longest_queue for queue in own])
        shares = allot(spaces[hub], worth[[queue.index for queue in own]], longest)
        for queue, share in zip(own, shares.tolist(), strict=True):
            found[queue.index] = replace(queue, reward=replace(queue.reward, spaces=share))
    return tuple(found)


def allot(spaces: int, worth: Floats, longest: Longs) -> Longs:
    """Each queue's spaces, from its `worth`.

    A queue gets more spaces than its longest length only once all others have enough for theirs.
    """
    number = np.arange(1, spaces + 1)
    gains = worth[:, None] / (number * (number + 1.0))
    is_spare = (number > longest[:, None]) | (gains == 0)
    best = np.lexsort((-gains.ravel(), is_spare.ravel()))[:spaces]
    return np.bincount(best // max(1, spaces), minlength=len(worth))


def _worth(
    queues: Sequence[Queue], scenario: Scenario, routes: Routes, loads: Loads | None
) -> Floats:
    """For each queue, a platoon's worth times its trucks: p r in the formula above.

    The cost of a step's waiting is added to p, so that every queue with trucks is worth something.
    """
    if loads is None:  # a corridor's hub has one queue
        return np.ones(len(queues))
    per_km = mean_benefit_per_km(scenario)
    km = routes.km[loads.roads] + FURTHER_SHARE * further_km(routes, loads)
    platoon = per_km * km + queues[0].reward.waiting_cost
    return np.bincount(loads.roads, platoon * loads.trucks, len(queues)).astype(float)
