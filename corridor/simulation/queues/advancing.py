"""Takes all queues of a partition through a window, each as far as the roads into it allow.

A release cannot arrive sooner than its road's shortest time. A queue may therefore run that far
ahead of the queue that feeds it. Every road takes a step at least, so the queue that is furthest
behind can always move, also on a cycle. No result depends on the order in which they do. Few long
spans cost less than many short ones, so a queue that cannot go far yet is passed over.
"""

from typing import NamedTuple

import numpy as np

from corridor.arrays import VECTOR_PADDING, Flags, Ints, Longs
from corridor.compiling.kernels import inlined, kernel
from corridor.simulation.queues.approach import Approach, Series, deliver
from corridor.simulation.queues.departures import Lines, Outbox, line_up, record_releases
from corridor.simulation.queues.layout import NOWHERE, Exits, Tables, Turns
from corridor.simulation.queues.queueing import (
    QueueState,
    Span,
    SpanScratch,
    decide_by_w,
    follow,
)

LONG_ENOUGH = 0.5  # a queue runs if it can go this share of the longest possible span


class LayoutArrays(NamedTuple):
    """The arrays that are the same in every batch."""

    turns: Turns
    exits: Exits
    tables: Tables


class State(NamedTuple):
    approach: Approach
    queues: QueueState
    lines: Lines
    outbox: Outbox
    reached: Longs  # (rows,) scratch: the next step of each queue
    scratch: SpanScratch


def new_scratch(rows: int, steps: int) -> tuple[Longs, SpanScratch]:
    return np.empty(rows, np.int64), SpanScratch(
        *np.zeros((3, steps + 1 + VECTOR_PADDING), np.int32)
    )


@kernel
def advance(state: State, arrays: LayoutArrays, given: Ints, start: int, stop: int) -> None:
    """Run all queues through the steps [start, stop).

    `given` is a padded array of shape (rows, episodes, window), with the decisions of the queues
    that have no table.
    """
    reached = state.reached
    reached[:] = start
    longest = _longest_span(reached, arrays.turns, stop)
    while longest:
        for row in range(len(reached)):
            until = _allowed(reached, arrays.turns, row, stop)
            if until - reached[row] >= longest * LONG_ENOUGH or reached[row] < until == stop:
                for episode in range(state.queues.came.shape[1]):
                    span = Span(row, episode, reached[row], until)
                    if stop > start + 1 or not _is_idle(state, arrays, given, span):
                        _run(state, arrays, given, span)
                reached[row] = until
        longest = _longest_span(reached, arrays.turns, stop)


@inlined
def _allowed(reached: Longs, turns: Turns, row: int, stop: int) -> int:
    """The step up to which a queue can run."""
    until = stop
    for turn in range(turns.first[row], turns.first[row + 1]):
        if turns.source[turn] != NOWHERE:
            until = min(until, reached[turns.source[turn]] + turns.shortest_steps[turn])
    return until


@inlined
def _longest_span(reached: Longs, turns: Turns, stop: int) -> int:
    longest = 0
    for row in range(len(reached)):
        longest = max(longest, _allowed(reached, turns, row, stop) - reached[row])
    return longest


@inlined
def _is_idle(state: State, arrays: LayoutArrays, given: Ints, span: Span) -> bool:
    """Whether a step can be skipped, as most can: no truck comes or goes, and no counter runs."""
    (row, episode, step, stop), queues, arrivals = span, state.queues, state.approach.arrivals
    may_go = (
        given[row, episode, 0] if arrays.tables.gives_sizes[row] else queues.waiting[row, episode]
    )
    steps = arrivals.shape[2]
    counts = arrays.tables.uses_w[row] | (queues.max_wait_steps[row] < steps) | (stop == steps)
    return bool(arrivals[row, episode, step] + may_go + counts == 0)


@inlined
def _run(state: State, arrays: LayoutArrays, given: Ints, span: Span) -> None:
    approach, queues, lines, outbox, _, scratch = state
    turns, exits, tables = arrays
    row, episode, _, _ = span
    decisions = tables.flat[tables.first_flat[row] + span.start :]
    if tables.uses_w[row]:
        decide_by_w(scratch.decisions, queues, approach, tables, span)
        decisions = scratch.decisions
    if not tables.is_tabled[row]:
        decisions = given[row, episode]
    before = queues.came[row, episode]
    releases = follow(queues, approach, tables, span, decisions, scratch)
    goes_on = exits.is_exported[row] or exits.inlet[row] != NOWHERE
    if not (goes_on or len(approach.released)):  # so nothing needs the trucks' destinations
        return
    if queues.came[row, episode] > before:
        line_up(lines, approach, turns, span, scratch.came, (before, queues.came[row, episode]))
    if releases == 0:
        return
    steps, first = scratch.releases[:releases], outbox.used[0]
    end = record_releases(outbox, lines, exits, span, steps, queues.released[row, episode])
    if exits.inlet[row] != NOWHERE:
        series = Series(first, first + releases, outbox.used[1])
        deliver(approach, turns, outbox.platoons, series, outbox.scratch)
    if exits.is_exported[row]:  # otherwise the next queue overwrites the records
        outbox.used[0], outbox.used[1] = first + releases, end


@kernel
def observe(seen: Ints, queues: QueueState, approach: Approach, uses_w: Flags, step: int) -> None:
    """Fill `seen` with each queue's length and mark, once a step's trucks have arrived."""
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
