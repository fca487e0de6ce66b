"""Takes all queues of a partition through a window, each as far as the roads into it allow.

A release cannot arrive sooner than its road's shortest time. A queue may therefore run that far
ahead of the queue that feeds it. Every road takes a step at least, so the queue that is furthest
behind can always move, also on a cycle. No result depends on the order in which they do. Few long
spans cost less than many short ones, so a queue that cannot go far yet is passed over.
"""

from typing import NamedTuple

import numpy as np
from numpy import uint64

from corridor.arrays import VECTOR_PADDING, Flags, Ints, Longs
from corridor.compiling.kernels import inlined, kernel
from corridor.compiling.vectors import first_bit
from corridor.simulation.queues.announcing import Heard, announce, hear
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
from corridor.simulation.scanning import SCANNED, within

LONG_ENOUGH = 0.5  # a queue runs if it can go this share of the longest possible span


class LayoutArrays(NamedTuple):
    """The arrays that are the same in every batch."""

    turns: Turns
    exits: Exits
    tables: Tables


class State(NamedTuple):
    approach: Approach
    heard: Heard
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
    reached, episodes = state.reached, state.queues.came.shape[1]
    reached[:] = start
    longest = _longest_span(reached, arrays.turns, stop)
    while longest:
        for row in range(len(reached)):
            until = _allowed(reached, arrays.turns, row, stop)
            if until - reached[row] >= longest * LONG_ENOUGH or reached[row] < until == stop:
                for first in range(0, episodes, SCANNED):
                    busy = within(~uint64(0), episodes - first)
                    if stop == start + 1:
                        busy &= _busy(state, arrays, given, Span(row, first, start, stop))
                    while busy:
                        episode, busy = first + first_bit(busy), busy & (busy - uint64(1))
                        _run(state, arrays, given, Span(row, episode, reached[row], until))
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
def _busy(state: State, arrays: LayoutArrays, given: Ints, span: Span) -> uint64:
    """A bit for each episode from the span's on in which a truck may come or go, or a counter runs.

    Most steps are idle. Without a branch for each, the processor fetches many arrivals at once.
    """
    (row, first, step, stop), queues, arrivals = span, state.queues, state.approach.arrivals
    steps, gives_sizes, busy = arrivals.shape[2], arrays.tables.gives_sizes[row], uint64(0)
    if arrays.tables.uses_w[row] or queues.max_wait_steps[row] < steps or stop == steps:
        return ~busy
    came = arrivals[row, first : first + SCANNED, step]
    may_go = given[row, first:, 0] if gives_sizes else queues.waiting[row, first:]
    for at in range(uint64(0), uint64(len(came))):
        busy |= uint64(came[at] + may_go[at] != 0) << uint64(at)
    return busy


@inlined
def _run(state: State, arrays: LayoutArrays, given: Ints, span: Span) -> None:
    approach, heard, queues, lines, outbox, _, scratch = state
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
    if not (goes_on or len(heard.step) or len(approach.flags)):  # so only counts matter
        return
    if queues.came[row, episode] > before:
        line_up(lines, approach, turns, span, scratch.came, (before, queues.came[row, episode]))
    if releases == 0:
        return
    steps, used = scratch.releases[:releases], outbox.used
    front = lines.first[row] + lines.gone[row, episode]
    end = record_releases(outbox, lines, exits, span, steps, queues.released[row, episode])
    series = Series(used[0], used[0] + releases, used[1])
    told, told_end = series, end
    if exits.edits_announcements:
        flags, key = lines.flags[episode, front:], lines.loss_keys[row, episode]
        told, told_end = announce(
            outbox.announcements,
            (used[2], used[3]),
            outbox.platoons,
            series,
            flags,
            exits.loss,
            key,
        )
    if exits.inlet[row] != NOWHERE:
        deliver(approach, turns, outbox.platoons, series, outbox.scratch)
        if len(heard.announced) or len(heard.staying) or len(heard.step):
            hear(heard, turns, outbox.announcements, told)
    if exits.is_exported[row]:  # otherwise the next queue overwrites the records
        used[0], used[1], used[2], used[3] = series.stop, end, told.stop, told_end


@kernel
def observe(seen: Ints, queues: QueueState, approach: Approach, uses_w: Flags, step: int) -> None:
    """Fill `seen` with each queue's length and mark, once a step's trucks have arrived."""
    for row in range(seen.shape[1]):
        kept, before, lengths, marks = (
            queues.waiting[row],
            queues.marks[row],
            seen[0, row],
            seen[1, row],
        )
        came, is_w = approach.arrivals[row, :, step], uses_w[row]
        for episode in range(uint64(0), uint64(len(came))):
            priority = before[episode] if kept[episode] > 0 else 0
            mark = max(before[episode] + 1, 0) if is_w else priority
            lengths[episode], marks[episode] = kept[episode], mark
        for episode in range(uint64(0), uint64(len(came))):
            if came[episode]:
                lengths[episode] += came[episode]
                brought = approach.marks[row, episode, step] if len(approach.marks) else 0
                marks[episode] = 0 if is_w and brought else max(marks[episode], brought)
