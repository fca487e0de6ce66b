"""The order in which a partition's queues go through a window, each as far as its roads allow.

A release cannot arrive sooner than its road's shortest time. A queue may therefore run that far
ahead of the queue that feeds it. Every road takes a step at least, so the queue that is furthest
behind can always move, also on a cycle. No result depends on the order in which they do. Few long
spans cost less than many short ones, so a queue that cannot go far yet is passed over.

The order depends only on the roads and the window's length, so one serves for all episodes.
"""

import numpy as np

from corridor.arrays import Longs
from corridor.compiling.kernels import inner, kernel
from corridor.simulation.queues.layout import NOWHERE, Turns

LONG_ENOUGH = 0.5  # a queue runs if it can go this share of the longest possible span


def ordered_spans(turns: Turns, steps: int) -> Longs:
    """For each span in a window of so many steps: its row, first step and stop."""
    rows = len(turns.first) - 1
    if (
        turns.shortest_steps[turns.source != NOWHERE] >= steps
    ).all():  # No queue waits for another.
        return np.array([(row, 0, steps) for row in range(rows)], np.int64)
    spans = np.empty((rows * steps, 3), np.int64)  # Only the part that is used takes memory.
    return spans[: _order(spans, np.zeros(rows, np.int64), turns, steps)].copy()


@kernel
def _order(spans: Longs, reached: Longs, turns: Turns, steps: int) -> int:
    """Fill in the spans, and return their number. `reached` holds each queue's next step."""
    count = 0
    while True:
        longest = 0
        for row in range(len(reached)):
            longest = max(longest, _allowed(reached, turns, row, steps) - reached[row])
        if longest == 0:
            return count
        for row in range(len(reached)):
            until = _allowed(reached, turns, row, steps)
            if until - reached[row] >= longest * LONG_ENOUGH or reached[row] < until == steps:
                spans[count, 0], spans[count, 1], spans[count, 2] = row, reached[row], until
                reached[row], count = until, count + 1


@inner
def _allowed(reached: Longs, turns: Turns, row: int, steps: int) -> int:
    """The step up to which a queue can run."""
    until = steps
    for turn in range(turns.first[row], turns.first[row + 1]):
        if turns.source[turn] != NOWHERE:
            until = min(until, reached[turns.source[turn]] + turns.shortest_steps[turn])
    return until
