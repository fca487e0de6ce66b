"""Runs one queue under many timetables at once, so that `periodic` can choose the best."""

from typing import NamedTuple

from corridor.arrays import Ints, Longs
from corridor.compiling.kernels import inlined, kernel
from corridor.compiling.vectors import Vector, entry, filled, larger, load, smaller, store, where
from corridor.simulation.scanning import next_busy

HEADWAYS = 32  # headways in one vector


class QueueLimits(NamedTuple):
    steps_per_hour: int
    cap: int
    max_wait_steps: int
    spaces: int


@kernel
def run_timetables(
    totals: Longs, released: Ints, arrivals: Ints, departures: Ints, limits: QueueLimits
) -> None:
    """Add up followers, leaders and waiting by hour and headway.

    `departures` has each headway's next one from each step of an hour. If `released` has rows, it
    gets the releases under the first headway.
    """
    for episode in range(len(arrivals)):
        for hour in range(totals.shape[1]):
            steps = slice(hour * limits.steps_per_hour, (hour + 1) * limits.steps_per_hour)
            kept = released[episode, steps] if len(released) else arrivals[episode, :0]
            for first in range(0, totals.shape[2], HEADWAYS):
                found = _run_hour(kept, arrivals[episode, steps], departures, first, limits)
                for kind, sums in enumerate(found):
                    at = (kind * totals.shape[1] + hour) * totals.shape[2] + first
                    store(totals, at, load(totals, at, HEADWAYS) + sums)


@inlined
def _run_hour(
    released: Ints, coming: Ints, departures: Ints, first: int, limits: QueueLimits
) -> tuple[Vector, Vector, Vector]:
    """The followers, leaders and waiting under some headways, from one arrival to the next."""
    zero = filled(load(departures, 0, HEADWAYS), 0)
    followers = leaders = waiting = length = leaves = zero
    end, step = len(coming), next_busy(coming, 0)
    while step < end:
        until, is_new = next_busy(coming, step + 1), ~(length > 0)
        length += coming[step]
        while limits.cap and length >= limits.cap:  # a full platoon goes, with all who had waited
            is_full = length >= limits.cap
            followers += where(is_full, filled(zero, limits.cap - 1), zero)
            leaders += where(is_full, filled(zero, min(limits.cap - 1, 1)), zero)
            if len(released) and entry(length, 0) >= limits.cap:
                released[step] += limits.cap
            length, is_new = where(is_full, length - limits.cap, length), is_new | is_full
        departure = load(departures, step * departures.shape[1] + first, HEADWAYS)
        leaves = where(
            is_new, smaller(departure, min(step + limits.max_wait_steps, end - 1)), leaves
        )
        leaves = where(length > limits.spaces, filled(zero, step), leaves)
        waiting += length * (smaller(leaves, until) - step)
        stays = leaves >= until
        if len(released) and entry(leaves, 0) < until:
            released[entry(leaves, 0)] += entry(length, 0)
        following = where(stays, zero, larger(length - 1, 0))
        followers, leaders = followers + following, leaders + smaller(following, 1)
        length, step = where(stays, length, zero), until
    return followers, leaders, waiting
