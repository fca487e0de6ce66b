"""Draws the trucks that join at a hub: when each joins, and its last hub."""

import math
from typing import NamedTuple

import numpy as np

from corridor.arrays import Floats, Ints, Longs, Shorts
from corridor.compiling.kernels import kernel
from corridor.model.demand import LoggedDemand, PoissonDemand
from corridor.model.sites import Site
from corridor.model.timeline import Timeline
from corridor.simulation.randomness import Batch, Keys, Purpose, bits, episode_keys, invert, uniform


class Joiners(NamedTuple):
    counts: Ints  # (episodes, steps)
    first: Longs  # (episodes + 1,) where each episode's trucks begin in `last_hubs`
    last_hubs: Shorts  # per truck, in order of joining: the last hub that it is released from


def draw_joiners(site: Site, batch: Batch) -> Joiners:
    demand = site.demand
    first = np.zeros(len(batch.episodes) + 1, np.int64)
    if isinstance(demand, LoggedDemand):
        days = demand.fitting if batch.fitting else demand.scoring
        counts = days[np.array(batch.episodes) % len(days)]
        _thin(counts, demand.share, episode_keys(batch, Purpose.LOG_THINNING, site.index))
        first[1:] = counts.sum(axis=1).cumsum()
    else:
        assert isinstance(demand, PoissonDemand)
        counts = np.zeros((len(batch.episodes), site.timeline.steps), np.int32)
        count_keys = episode_keys(batch, Purpose.HOURLY_COUNT, site.index)
        step_keys = episode_keys(batch, Purpose.JOINING_STEP, site.index)
        _scatter(counts, first, demand.hour_cdfs, site.timeline, count_keys, step_keys)
    joiners = Joiners(counts, first, np.full(first[-1] + 1, site.index, np.int16))
    if not site.is_last:
        _extend_trips(joiners, site.reach, episode_keys(batch, Purpose.LAST_HUB, site.index))
    return joiners


@kernel
def _scatter(
    counts: Ints, first: Longs, cdfs: Floats, timeline: Timeline, count_keys: Keys, step_keys: Keys
) -> None:
    """Draw each hour's Poisson total, and put each of its trucks in a uniform step of the hour.

    That gives independent Poisson counts per step, for one draw per truck instead of per step.
    """
    for episode in range(len(counts)):
        trucks = 0
        for hour in range(len(cdfs)):
            start = hour * timeline.steps_per_hour
            steps = counts[episode, start : start + timeline.steps_per_hour]
            total = invert(cdfs[hour], uniform(count_keys[episode], hour))
            for truck in range(trucks, trucks + total):
                fraction = bits(step_keys[episode], truck) >> np.uint64(20)
                steps[(fraction * np.uint64(len(steps))) >> np.uint64(44)] += 1
            trucks += total
        first[episode + 1] = first[episode] + trucks


@kernel
def _thin(counts: Ints, share: float, keys: Keys) -> None:
    for episode in range(len(counts)):
        truck = 0
        for step in range(counts.shape[1]):
            for _ in range(counts[episode, step]):
                counts[episode, step] -= uniform(keys[episode], truck) >= share
                truck += 1


@kernel
def _extend_trips(joiners: Joiners, reach: Floats, keys: Keys) -> None:
    """Move each truck's last hub on by as many hubs as its one draw lets it reach."""
    for episode in range(len(keys)):
        last_hubs = joiners.last_hubs[joiners.first[episode] : joiners.first[episode + 1]]
        key = keys[episode]
        for further in reach:
            # Drawn again for each hub: a loop this simple runs on vectors, which costs less.
            limit, movers = np.uint64(math.ceil(further * 2.0**53)), 0
            for truck in range(len(last_hubs)):
                moves = bits(key, truck) >> np.uint64(11) < limit
                last_hubs[truck] += moves
                movers += 1 if moves else 0
            if movers == 0:
                break
