"""An episode as hindsight sees it: every truck's trip, and every travel time."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from corridor.arrays import Longs
from corridor.model.model import Model, Queue


class Trip(NamedTuple):
    queue: int  # where it joins
    step: int
    destination: int


class Episode(NamedTuple):
    trips: Counter[Trip]  # how many trucks make each
    arrival_steps: Longs  # (hubs, steps) when a release reaches the end of its leg


def draw_episode(model: Model, seed: int, episode: int) -> Episode:
    """The trucks and travel times that every policy meets in this episode."""
    from corridor.simulation.joiners import draw_joiners  # which load Numba
    from corridor.simulation.randomness import Batch, arrival_steps

    batch = Batch(seed, range(episode, episode + 1))
    steps = np.arange(model.timeline.steps, dtype=np.int32)
    trips: Counter[Trip] = Counter()
    for queue in model.queues:
        joiners = draw_joiners(queue, batch)
        pairs = zip(
            steps.repeat(joiners.counts[0]).tolist(), joiners.destinations.tolist(), strict=False
        )
        trips.update(Trip(queue.index, *pair) for pair in pairs)
    arrivals = [arrival_steps(queue, batch, np.zeros_like(steps), steps) for queue in model.queues]
    return Episode(trips, np.array(arrivals, np.int64))


def route_of(model: Model, trip: Trip) -> list[Queue]:
    roads = model.routes.roads_between(model.queues[trip.queue].place, trip.destination)
    return [model.queues[road] for road in roads]
