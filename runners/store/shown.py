"""Which roads get a panel, a lane or a row, where there is no room for all."""

import numpy as np

from corridor.model.model import Model, Queue

SHOWN_HUBS = 6
TRACED_HUBS = 4


def by_traffic(model: Model) -> list[Queue]:
    """The roads that leave a hub come first, each kind by falling truck-kilometres."""
    return sorted(model.queues, key=lambda queue: (not queue.is_hub, -queue.trucks * queue.road.km))


def shown_queues(model: Model) -> list[Queue]:
    """A network's busiest. Of a corridor all, or the first two and others spread along it."""
    if model.scenario.network:
        return by_traffic(model)[:SHOWN_HUBS]
    if (hubs := len(model.queues)) <= SHOWN_HUBS:
        return list(model.queues)
    spread = np.linspace(1, hubs - 1, SHOWN_HUBS - 1).round().astype(int)
    return [model.queues[at] for at in (0, *spread)]


def traced_queues(model: Model) -> list[Queue]:
    """Roads that follow one another: a corridor's first, or the main way through the busiest."""
    if not model.scenario.network:
        return list(model.queues[:TRACED_HUBS])
    way = by_traffic(model)[:1]
    while len(way) < TRACED_HUBS:
        passed = {way[0].place, *(queue.head for queue in way)}
        before = [
            (turn.trucks, [model.queues[turn.source], *way])
            for turn in way[0].turns
            if model.queues[turn.source].place not in passed
        ]
        after = [
            (turn.trucks, [*way, queue])
            for queue in (model.queues[at] for at in way[-1].onward)
            for turn in queue.turns
            if turn.source == way[-1].index and queue.head not in passed
        ]
        if not before + after:
            break
        _, way = max(before + after, key=lambda option: option[0])
    return way
