"""The routes that a queue's trucks take, as a tree that shows which road they share.

The root is the queue's own road. A node is a stretch of road that the same destinations use, and a
destination belongs to the node at whose end it lies. Trucks that have parted do not meet again.
"""

from typing import NamedTuple

import numpy as np

from corridor.arrays import Floats, Ints, Longs
from corridor.model.model import Model, Queue

NO_PARENT = -1


class RouteTree(NamedTuple):
    """The first four arrays have an entry per node. A parent comes before its children."""

    parent: Longs
    km: Floats
    km_to_hub: Floats  # the part of `km` that lies before the next hub
    share: Floats  # of the queue's trucks, those that drive it
    destinations: Longs  # of the queue's trucks
    node_of: Ints  # (places,) by destination. 0 for one that the queue does not serve

    def shared_km(self, first: int, second: int) -> float:
        """How far trucks for these two destinations would drive together from the queue."""
        one, other = int(self.node_of[first]), int(self.node_of[second])
        while one != other:
            one, other = min(one, other), int(self.parent[max(one, other)])
        km = 0.0
        while one != NO_PARENT:
            km, one = km + float(self.km[one]), int(self.parent[one])
        return km


def route_trees(model: Model) -> dict[int, RouteTree]:
    """For each queue at a hub, by its index."""
    is_hub = np.zeros(len(model.routes.places), bool)
    is_hub[[queue.place for queue in model.queues if queue.is_hub]] = True
    hubs = is_hub.tolist()
    return {queue.index: _tree(model, queue, hubs) for queue in model.queues if queue.is_hub}


def _tree(model: Model, queue: Queue, is_hub: list[bool]) -> RouteTree:
    routes, (destinations, trucks) = model.routes, _destinations(model, queue)
    node_of = np.zeros(len(routes.places), np.int32)
    nodes: list[tuple[int, float, float, float]] = []
    branches = [(NO_PARENT, queue.index, np.arange(len(destinations)), False)]
    while branches:
        parent, road, some, has_passed_hub = branches.pop()
        km = km_to_hub = 0.0
        while True:  # along the stretch, until a truck ends or the routes part
            km, place = km + routes.km[road], routes.heads[road]
            km_to_hub = km_to_hub if has_passed_hub else km
            has_passed_hub = has_passed_hub or is_hub[place]
            onward = routes.next_road[place, destinations[some]]
            if len(some) == 0 or onward.min() < 0 or onward.min() != onward.max():
                break
            road = int(onward[0])
        node_of[destinations[some][onward < 0]] = len(nodes)
        branches += [
            (len(nodes), road, some[onward == road], has_passed_hub)
            for road in np.unique(onward[onward >= 0]).tolist()
        ]
        share = 1.0 if parent == NO_PARENT else trucks[some].sum() / (trucks.sum() or 1)
        nodes.append((parent, km, km_to_hub, share))
    parents, *figures = map(np.array, zip(*nodes, strict=True))
    return RouteTree(parents, figures[0], figures[1], figures[2], destinations, node_of)


def _destinations(model: Model, queue: Queue) -> tuple[Longs, Floats]:
    """Where the queue's trucks go, and how many go there, in any unit."""
    if loads := model.loads:
        own = slice(*np.searchsorted(loads.roads, [queue.index, queue.index + 1]))
        return loads.destinations[own], loads.trucks[own]
    # On a corridor, a truck from upstream is as likely to go on as one that joins.
    places, beyond = queue.demand.destinations
    return places.astype(np.int64), -np.diff([1.0, *beyond, 0.0])
