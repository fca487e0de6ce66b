"""Draws the trucks that join at a queue: when each joins, and where it is going."""

import math
from typing import NamedTuple

import numpy as np

from corridor.arrays import Bytes, Floats, Ints, Longs, Shorts
from corridor.compiling.kernels import kernel
from corridor.model.demand import Destinations, LoggedDemand, PoissonDemand
from corridor.model.sites import Site
from corridor.model.timeline import Timeline
from corridor.simulation.randomness import Batch, Keys, Purpose, bits, episode_keys, invert, uniform


class Joiners(NamedTuple):
    counts: Ints  # (episodes, steps)
    first: Longs  # (episodes + 1,) where each episode's trucks begin in `destinations`
    destinations: Shorts  # per truck, in order of joining, and one more that means nothing


def draw_joiners(site: Site, batch: Batch, counts: Ints | None = None) -> Joiners:
    """`counts` may give the zeros to write the counts into."""
    demand, to = site.demand, site.demand.destinations
    if counts is None:
        counts = np.zeros((len(batch.episodes), site.timeline.steps), np.int32)
    first = np.zeros(len(batch.episodes) + 1, np.int64)
    if isinstance(demand, LoggedDemand):
        days = demand.fitting if batch.fitting else demand.scoring
        counts[:] = days[np.array(batch.episodes) % len(days)]
        _thin(counts, demand.share, episode_keys(batch, Purpose.LOG_THINNING, site.index))
        first[1:] = counts.sum(axis=1).cumsum()
    elif len(to.places):
        assert isinstance(demand, PoissonDemand)
        count_keys = episode_keys(batch, Purpose.HOURLY_COUNT, site.index)
        step_keys = episode_keys(batch, Purpose.JOINING_STEP, site.index)
        _scatter(counts, first, demand.hour_cdfs, site.timeline, count_keys, step_keys)
    joiners = Joiners(counts, first, np.full(first[-1] + 1, site.head, np.int16))
    if site.onward and len(to.places):
        _choose_destinations(joiners, to, episode_keys(batch, Purpose.DESTINATION, site.index))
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
def _choose_destinations(joiners: Joiners, to: Destinations, keys: Keys) -> None:
    for episode in range(len(keys)):
        chosen = joiners.destinations[joiners.first[episode] : joiners.first[episode + 1]]
        key = keys[episode]
        chosen[:] = 0
        for beyond in to.beyond:
            # Drawn again for each place: a loop this simple runs on vectors, and beats a search.
            limit, movers = np.uint64(math.ceil(beyond * 2.0**53)), 0
            for truck in range(len(chosen)):
                moves = bits(key, truck) >> np.uint64(11) < limit
                chosen[truck] += moves
                movers += 1 if moves else 0
            if movers == 0:
                break
        for truck in range(len(chosen)):
            chosen[truck] = to.places[np.uint64(chosen[truck])]


@kernel
def mark_joiners(marks: Bytes, joiners: Joiners, stakes: Bytes) -> None:
    """For each episode and step, the highest stake of a truck that joins."""
    truck = 0
    for episode in range(len(marks)):
        for step in range(marks.shape[1]):
            for _ in range(joiners.counts[episode, step]):
                stake = stakes[joiners.destinations[truck]]
                marks[episode, step] = max(marks[episode, step], stake)
                truck += 1
