"""The results of some episodes under one policy."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from corridor.arrays import Floats, Longs


class EpisodeRows(NamedTuple):
    """One queue's results, with an entry per episode."""

    trucks: Longs
    platoons: Longs  # a truck that leaves alone is a platoon of one
    waiting_steps: Longs  # summed over trucks
    profit: Floats
    largest_platoon: Longs
    longest_wait_steps: Longs
    platoon_messages: Longs  # releases onto a road that leads on. They are trucks, not messages
    announcement_messages: Longs  # announcements, and a user's own messages. Lost ones count too
    most_waiting: Longs  # at once, over all queues of this queue's hub; or NOT_STORED
    leaders: Longs  # platoons with a follower. It is counted only where leaders save.
    forming_trucks: Longs  # those that waited for their platoon to form, beyond `waiting_steps`


LARGEST = ("largest_platoon", "longest_wait_steps")  # a hub's is the largest of its queues'
NOT_STORED = -1  # `most_waiting` in episodes from a release that did not count it


class HourlyTotals(NamedTuple):
    """One queue's results summed over episodes, with an entry per hour."""

    trucks: Longs  # released in that hour
    platoons: Longs
    squared_sizes: Longs  # summed over platoons
    waiting_steps: Longs
    profit: Floats


class Tally(NamedTuple):
    rows: EpisodeRows
    hourly: HourlyTotals
    waits: Longs  # entry k: how many trucks waited k steps, in all episodes together


Outcome = tuple[Tally, ...]  # queue by queue


def merge(outcomes: Sequence[Outcome]) -> Outcome:
    """The outcomes of consecutive chunks as one."""
    return tuple(_merge_hub(tallies) for tallies in zip(*outcomes, strict=True))


def _merge_hub(tallies: Sequence[Tally]) -> Tally:
    rows, hourly, waits = zip(*tallies, strict=True)
    return Tally(
        EpisodeRows(*map(np.concatenate, zip(*rows, strict=True))),
        HourlyTotals(*(np.sum(column, axis=0) for column in zip(*hourly, strict=True))),
        sum_waits(waits),
    )


def sum_waits(histograms: Sequence[Longs]) -> Longs:
    """Add up histograms of waits. Each ends at its own longest wait, so their lengths differ."""
    total = np.zeros(max(map(len, histograms)), np.int64)
    for counts in histograms:
        total[: len(counts)] += counts
    return total
