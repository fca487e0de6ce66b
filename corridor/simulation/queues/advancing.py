"""Takes all queues of a district through a window, each as far as the roads into it allow.

A release cannot arrive sooner than its road's shortest time. A queue may therefore run that far
ahead of the queue that feeds it. Every road takes a step at least, so the queue that is furthest
behind can always move, also on a cycle. No result depends on the order in which they do.
"""

from typing import NamedTuple

import numpy as np

from corridor.arrays import SLACK, Flags, Ints, Longs
from corridor.compiling.kernels import inlined, kernel
from corridor.simulation.queues.approach import Approach
from corridor.simulation.queues.departures import Lines, Outbox, board, line_up, send
from corridor.simulation.queues.layout import NOWHERE, Exits, Turns
from corridor.simulation.queues.queueing import (
    Notes,
    Queues,
    Stint,
    count_came,
    decide_by_w,
    follow,
)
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
    notes: Notes


def new_scratch(rows: int, steps: int) -> tuple[Longs, Notes]:
    return np.empty(rows, np.int64), Notes(*np.zeros((3, steps + 1 + SLACK), np.int32))


@kernel
def advance(state: State, fixed: Fixed, given: Ints, start: int, stop: int) -> None:
    """`given` (rows, episodes, window) has slack, and the decisions that no table makes."""
    reached, turns = state.reached, fixed.turns
    reached[:], unfinished = start, len(reached)
    while unfinished:
        for row in range(len(reached)):
            until = stop
            for turn in range(turns.first[row], turns.first[row + 1]):
                if turns.source[turn] != NOWHERE:
                    until = min(until, reached[turns.source[turn]] + turns.shortest_steps[turn])
            if until > reached[row]:
                for episode in range(state.queues.came.shape[1]):
                    stint = Stint(row, episode, reached[row], until)
                    if stop > start + 1 or not _is_idle(state, fixed, given, stint):
                        _run(state, fixed, given, stint)
                reached[row] = until
                unfinished -= until == stop


@inlined
def _is_idle(state: State, fixed: Fixed, given: Ints, stint: Stint) -> bool:
    """Whether no truck comes or goes in a step, and nothing is counted. Most steps are so."""
    (row, episode, step, stop), queues, arrivals = stint, state.queues, state.approach.arrivals
    may_go = (
        given[row, episode, 0] if fixed.tables.gives_sizes[row] else queues.waiting[row, episode]
    )
    steps = arrivals.shape[2]
    counts = fixed.tables.uses_w[row] | (queues.max_wait_steps[row] < steps) | (stop == steps)
    return bool(arrivals[row, episode, step] + may_go + counts == 0)


@inlined
def _run(state: State, fixed: Fixed, given: Ints, stint: Stint) -> None:
    approach, queues, lines, outbox, _, notes = state
    turns, exits, tables = fixed
    row, episode, _, _ = stint
    decisions = tables.flat[tables.first_flat[row] + stint.start :]
    if tables.uses_w[row]:
        decide_by_w(notes.decisions, queues, approach, tables, stint)
        decisions = notes.decisions
    if not tables.is_tabled[row]:
        decisions = given[row, episode]
    count_came(notes.came, queues, approach, stint)
    releases = follow(queues, approach, tables, stint, decisions, notes)
    if exits.is_exported[row] or exits.inlet[row] != NOWHERE:
        line_up(lines, approach, turns, stint, notes.came)
        for step in notes.releases[:releases]:
            board(outbox, lines, exits, stint, step, queues.released[row, episode, step])
            send(outbox, approach, turns, exits, row)


@kernel
def look(seen: Ints, queues: Queues, approach: Approach, uses_w: Flags, step: int) -> None:
    """Fill in each queue's length and its mark, once a step's trucks have arrived."""
    for row in range(seen.shape[1]):
        for episode in range(seen.shape[2]):
            kept, mark = queues.waiting[row, episode], queues.marks[row, episode]
            came = approach.arrivals[row, episode, step]
            brought = approach.marks[row, episode, step] if came and len(approach.marks) else 0
            if uses_w[row]:
                mark = 0 if brought else max(mark + 1, 0)
            else:
                mark = max(mark * (kept > 0), brought)
            seen[0, row, episode], seen[1, row, episode] = kept + came, mark
