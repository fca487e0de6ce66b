"""A hub's accounts, from its arrivals and releases. Profit comes from integer tallies."""

from typing import NamedTuple

import numpy as np

from corridor.arrays import Floats, Ints, Longs
from corridor.compiled import kernel
from corridor.information import Information
from corridor.model import Site
from corridor.outcome import EpisodeRows, HourlyTotals, HubTally
from corridor.queueing import Queues


class HourCounts(NamedTuple):
    """Each of shape (episodes, hours)."""

    trucks: Longs
    releases: Longs
    platoons: Longs
    squared_sizes: Longs
    largest_platoon: Longs
    waiting_steps: Longs


def count_hours(site: Site, queues: Queues) -> tuple[HourCounts, Floats]:
    """The tallies and the profit of each episode and hour."""
    reward = site.reward
    counts = HourCounts(*np.empty((6, len(queues.came), site.timeline.hours), np.int64))
    _count_hours(counts, queues, site.timeline.steps_per_hour)
    if reward.function is not None:
        queue = np.cumsum(queues.arrivals - queues.released, axis=1) + queues.released
        return counts, reward.function_profit(queue, queues.released)
    followers = counts.trucks - counts.platoons
    return counts, reward.benefit * followers - reward.waiting_cost * counts.waiting_steps


def count_up(site: Site, queues: Queues, information: Information) -> HubTally:
    counts, hourly_profit = count_hours(site, queues)
    trucks, platoons = counts.trucks.sum(axis=1), counts.platoons.sum(axis=1)
    waiting_steps, reward = counts.waiting_steps.sum(axis=1), site.reward
    if reward.is_steady:
        profit = reward.benefit[0] * (trucks - platoons) - reward.waiting_cost * waiting_steps
    else:
        profit = hourly_profit.sum(axis=1)
    waits, longest = np.zeros(site.timeline.steps, np.int64), np.empty_like(trucks)
    _count_waits(waits, longest, queues, np.empty((2, trucks.max() + 1), np.int32))
    sent = counts.releases.sum(axis=1) * (not site.is_last)
    rows = EpisodeRows(
        trucks=trucks,
        platoons=platoons,
        waiting_steps=waiting_steps,
        profit=profit,
        largest_platoon=counts.largest_platoon.max(axis=1),
        longest_wait_steps=longest,
        platoon_messages=sent,
        announcement_messages=sent * information.announces,
    )
    hourly = HourlyTotals(
        trucks=counts.trucks.sum(axis=0),
        platoons=counts.platoons.sum(axis=0),
        squared_sizes=counts.squared_sizes.sum(axis=0),
        waiting_steps=counts.waiting_steps.sum(axis=0),
        profit=hourly_profit.sum(axis=0),
    )
    return HubTally(rows, hourly, waits[: longest.max() + 1].copy())


@kernel
def _count_hours(counts: HourCounts, queues: Queues, steps_per_hour: int) -> None:
    cap = queues.cap
    for episode in range(len(queues.came)):
        queue = 0
        for hour in range(counts.trucks.shape[1]):
            first = hour * steps_per_hour
            arrivals = queues.arrivals[episode, first : first + steps_per_hour]
            released = queues.released[episode, first : first + steps_per_hour]
            trucks = releases = squares = largest = waiting = 0
            for step in range(len(released)):
                size = released[step]
                queue += arrivals[step] - size
                waiting += queue
                trucks += size
                releases += size > 0
                squares += size * size
                largest = max(largest, size)
            platoons = releases
            if 0 < cap < largest:
                platoons, squares, largest = 0, 0, cap
                for size in released:
                    full, rest = divmod(size, cap)
                    platoons += full + (rest > 0)
                    squares += full * cap * cap + rest * rest
            counts.trucks[episode, hour] = trucks
            counts.releases[episode, hour] = releases
            counts.platoons[episode, hour] = platoons
            counts.squared_sizes[episode, hour] = squares
            counts.largest_platoon[episode, hour] = largest
            counts.waiting_steps[episode, hour] = waiting


@kernel
def _count_waits(waits: Longs, longest: Longs, queues: Queues, marks: Ints) -> None:
    """First in, first out: the k-th truck to come is the k-th to go.

    Each step marks the next truck to come and the next to go, and later marks overwrite earlier
    ones. A truck with no mark came, or went, with the truck before it.
    """
    came_at, went_at = marks[0], marks[1]
    for episode in range(len(queues.came)):
        arrivals, released = queues.arrivals[episode], queues.released[episode]
        came_at[:] = 0
        went_at[:] = 0
        came = went = 0
        for step in range(len(arrivals)):
            came_at[np.uint64(came)] = went_at[np.uint64(went)] = step
            came += arrivals[step]
            went += released[step]
        since = until = worst = 0
        for truck in range(came):
            since, until = max(since, came_at[truck]), max(until, went_at[truck])
            waits[np.uint64(until - since)] += 1
            worst = max(worst, until - since)
        longest[episode] = worst
