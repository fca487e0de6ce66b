"""Takes all queues of a district through a window, each as far as the roads into it allow.

A release cannot arrive sooner than its road's shortest time. A queue may therefore run that far
ahead of the queue that feeds it. Every road takes a step at least, so the queue that is furthest
behind can always move, also on a cycle. No result depends on the order in which they do.
"""

from typing import NamedTuple

import numpy as np

from corridor.arrays import Ints, Longs
from corridor.compiling.kernels import inlined, kernel
from corridor.simulation.queues.approach import Approach
from corridor.simulation.queues.departures import Lines, Outbox, board, line_up, list_releases, send
from corridor.simulation.queues.layout import NOWHERE, Exits, Turns
from corridor.simulation.queues.queueing import Queues, Stint, decide_by_w, follow
from corridor.simulation.queues.tables import Tables


class Fixed(NamedTuple):
    """What is the same in every batch."""

    turns: Turns
    exits: Exits
    tables: Tables


class State(NamedTuple):
    approach: Approach
    queues: Queues
    lines: Lines
    outbox: Outbox
    reached: Longs  # (rows,) scratch: the next step of each queue
    scratch: Ints  # (steps + 1,)


def new_scratch(rows: int, steps: int) -> tuple[Longs, Ints]:
    return np.empty(rows, np.int64), np.empty(steps + 1, np.int32)


@kernel
def advance(state: State, fixed: Fixed, given: Ints, start: int, stop: int) -> None:
    """`given`, of shape (rows, episodes, window), holds the decisions that no table makes."""
    reached, turns = state.reached, fixed.turns
    for episode in range(state.queues.came.shape[1]):
        reached[:] = start
        unfinished = len(reached)
        while unfinished:
            for row in range(len(reached)):
                until = stop
                for turn in range(turns.first[row], turns.first[row + 1]):
                    if turns.source[turn] != NOWHERE:
                        until = min(until, reached[turns.source[turn]] + turns.shortest_steps[turn])
                if until > reached[row]:
                    _run(state, fixed, given, Stint(row, episode, reached[row], until))
                    reached[row] = until
                    unfinished -= until == stop


@inlined
def _run(state: State, fixed: Fixed, given: Ints, stint: Stint) -> None:
    approach, queues, lines, outbox, _, scratch = state
    turns, exits, tables = fixed
    row, episode, _, _ = stint
    goes_on = exits.is_exported[row] or exits.inlet[row] != NOWHERE
    if goes_on:
        line_up(lines, queues, approach, turns, stint, scratch)
    decisions = tables.flat[tables.first_flat[row] + stint.start :]
    if tables.uses_w[row]:
        decide_by_w(scratch, queues, approach, tables, stint)
        decisions = scratch
    if not tables.is_tabled[row]:
        decisions = given[row, episode]
    follow(queues, approach, tables, stint, decisions)
    if goes_on:
        for step in scratch[: list_releases(scratch, queues, stint)]:
            board(outbox, lines, exits, stint, step, queues.released[row, episode, step])
            send(outbox, approach, turns, exits, row)
