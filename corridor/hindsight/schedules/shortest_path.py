"""One truck's best delays, when each leg pays by the second at which it departs.

This is a shortest path through (leg, delay), found by labelling. A *label* gives the most that the
truck can have earned for a range of delays. A leg has few labels, so the work does not grow with
the number of seconds. Those before one leg are its Pareto *front*.
"""

from typing import NamedTuple

import numpy as np

from corridor.arrays import Floats, Longs
from corridor.compiling.kernels import inlined
from corridor.hindsight.schedules.windows import Windows


class Labels(NamedTuple):
    """An entry for each label."""

    start: Longs
    end: Longs  # inclusive
    earned: Floats
    left: Longs  # the least delay on the leg before that earns it
    parent: Longs  # the label of the front before


def empty_labels(windows: Windows) -> Labels:
    size = int(np.add.reduceat(windows.slack + 1, windows.first[:-1]).max()) + 1
    start, end, left, parent = np.empty((4, size), np.int64)
    return Labels(start, end, np.empty(size), left, parent)


@inlined
def begin_labels(labels: Labels, delay: int, latest: int) -> None:
    labels.start[0], labels.end[0], labels.earned[0] = delay, latest, 0.0


@inlined
def room_after(windows: Windows, leg: int, stop: int) -> tuple[int, int]:
    """The longest wait after a leg, and the longest delay then. The route ends before `stop`."""
    if leg + 1 == stop:
        return windows.slack[leg], windows.slack[leg]
    return windows.max_wait[leg + 1], windows.slack[leg + 1]


@inlined
def extend(
    labels: Labels, base: int, top: int, start: int, end: int, earned: float, parent: int
) -> int:
    """Raise the front in base .. top - 1 to `earned` from `start` to `end`, and give its new top.

    From call to call `start` must rise, and `end` must not fall. Ties keep the earlier departure.
    """
    while top > base and earned > labels.earned[top - 1] and labels.start[top - 1] >= start:
        top -= 1
    begin = start
    if top > base:
        if earned > labels.earned[top - 1]:
            labels.end[top - 1] = start - 1
        else:
            begin = labels.end[top - 1] + 1
    if begin <= end:
        labels.start[top], labels.end[top], labels.earned[top] = begin, end, earned
        labels.left[top], labels.parent[top] = start, parent
        top += 1
    return top


@inlined
def best_label(labels: Labels, base: int, top: int, waiting_cost: float) -> tuple[int, float]:
    """Of the front after the last leg, with its profit."""
    best, profit = base, labels.earned[base] - waiting_cost * labels.left[base]
    for label in range(base + 1, top):
        other = labels.earned[label] - waiting_cost * labels.left[label]
        if other > profit + 1e-13 * labels.earned[label]:
            best, profit = label, other
    return best, profit


@inlined
def trace(labels: Labels, label: int, windows: Windows, leg: int, stop: int, delays: Longs) -> None:
    """Write the delays of legs `leg` .. `stop` - 1 that lead to a label of the last front."""
    least = 0
    for earlier in range(stop - 1, leg - 1, -1):
        delays[earlier] = max(least, labels.left[label])
        least, label = delays[earlier] - windows.max_wait[earlier], labels.parent[label]
