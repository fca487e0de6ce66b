"""One truck's best delays, when each leg pays by the second at which it departs.

This is a shortest path through (leg, delay). The *front* before a leg is a step function: for each
delay at which the truck may depart, the most that it can have earned so far. It has few steps, so
the work does not grow with the number of seconds. All fronts of a route lie end to end in `Fronts`.
"""

from typing import NamedTuple

import numpy as np

from corridor.arrays import Floats, Longs
from corridor.compiling.kernels import inlined
from corridor.hindsight.schedules.windows import Windows


class Fronts(NamedTuple):
    """An entry for each step."""

    start: Longs
    end: Longs  # inclusive
    earned: Floats
    left: Longs  # the least delay on the leg before that earns it
    parent: Longs  # the step of the front before


def empty_fronts(windows: Windows) -> Fronts:
    size = int(np.add.reduceat(windows.slack + 1, windows.first[:-1]).max()) + 1
    start, end, left, parent = np.empty((4, size), np.int64)
    return Fronts(start, end, np.empty(size), left, parent)


@inlined
def open_front(fronts: Fronts, delay: int, latest: int) -> None:
    fronts.start[0], fronts.end[0], fronts.earned[0] = delay, latest, 0.0


@inlined
def room_after(windows: Windows, leg: int, stop: int) -> tuple[int, int]:
    """The longest wait after a leg, and the longest delay then. The route ends before `stop`."""
    if leg + 1 == stop:
        return windows.slack[leg], windows.slack[leg]
    return windows.max_wait[leg + 1], windows.slack[leg + 1]


@inlined
def extend(
    fronts: Fronts, base: int, top: int, start: int, end: int, earned: float, parent: int
) -> int:
    """Raise the front in base .. top - 1 to `earned` from `start` to `end`, and give its new top.

    From call to call `start` must rise, and `end` must not fall. Ties keep the earlier departure.
    """
    while top > base and earned > fronts.earned[top - 1] and fronts.start[top - 1] >= start:
        top -= 1
    begin = start
    if top > base:
        if earned > fronts.earned[top - 1]:
            fronts.end[top - 1] = start - 1
        else:
            begin = fronts.end[top - 1] + 1
    if begin <= end:
        fronts.start[top], fronts.end[top], fronts.earned[top] = begin, end, earned
        fronts.left[top], fronts.parent[top] = start, parent
        top += 1
    return top


@inlined
def best_step(fronts: Fronts, base: int, top: int, waiting_cost: float) -> tuple[int, float]:
    """Of the front after the last leg, with its profit."""
    best, profit = base, fronts.earned[base] - waiting_cost * fronts.left[base]
    for step in range(base + 1, top):
        other = fronts.earned[step] - waiting_cost * fronts.left[step]
        if other > profit + 1e-13 * fronts.earned[step]:
            best, profit = step, other
    return best, profit


@inlined
def trace(fronts: Fronts, step: int, windows: Windows, leg: int, stop: int, delays: Longs) -> None:
    """Write the delays of legs `leg` .. `stop` - 1 that lead to a step of the last front."""
    least = 0
    for earlier in range(stop - 1, leg - 1, -1):
        delays[earlier] = max(least, fronts.left[step])
        least, step = delays[earlier] - windows.max_wait[earlier], fronts.parent[step]
