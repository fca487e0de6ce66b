"""Episodes in detail: every queue length and every platoon."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from corridor.arrays import Ints, Longs
from corridor.model.sites import Model
from corridor.simulation.episodes import batches, run_corridor
from corridor.simulation.hub import Hub, arrival_steps
from corridor.simulation.plan import Plan
from corridor.simulation.randomness import Batch


class PlatoonRows(NamedTuple):
    """An entry per platoon, by episode and then departure."""

    episode: Longs
    departure_step: Longs
    arrival_step: Longs  # at the end of the leg, which may be after the episode's end
    size: Longs
    waiting_steps: Longs  # summed over its trucks
    longest_wait_steps: Longs


class HubTrace(NamedTuple):
    platoons: PlatoonRows
    queues: Ints  # (episodes, steps) the trucks left waiting after each step


def trace(model: Model, plan: Plan, seed: int, episodes: range) -> Iterator[tuple[HubTrace, ...]]:
    """Batch after batch, each hub's trace. These are the very episodes that any engine runs."""
    for some in batches(model, episodes):
        yield tuple(map(_trace_hub, run_corridor(model, plan, Batch(seed, some))))


def _trace_hub(hub: Hub) -> HubTrace:
    arrivals, released = hub.queues.arrivals, hub.queues.released
    # Every truck of an episode leaves in it, so the batch can be read as one long queue.
    cells = np.arange(arrivals.size)
    came, went = np.repeat(cells, arrivals.ravel()), np.repeat(cells, released.ravel())
    place_in_release = np.arange(len(went)) - np.searchsorted(went, went)
    leaders = np.flatnonzero(place_in_release % (hub.queues.cap or len(went) + 1) == 0)
    episode, step = np.divmod(went[leaders], arrivals.shape[1])
    arrival = arrival_steps(hub.site, hub.batch, episode.astype(np.int32), step.astype(np.int32))
    bounds, waits = np.append(leaders, len(went)), went - came
    platoons = PlatoonRows(
        episode=episode + hub.batch.episodes.start,
        departure_step=step,
        arrival_step=arrival.astype(np.int64),
        size=np.diff(bounds),
        waiting_steps=np.diff(np.append(0, waits.cumsum())[bounds]),
        longest_wait_steps=waits[leaders],
    )
    return HubTrace(platoons, np.cumsum(arrivals - released, axis=1, dtype=np.int32))
