"""Takes all queues of a partition through a window, span by span in the order of `spans.py`."""

from typing import NamedTuple

import numpy as np
from numpy import uint64

from corridor.arrays import VECTOR_PADDING, Ints, Longs
from corridor.compiling.kernels import inlined, kernel
from corridor.compiling.vectors import first_bit, prefetch
from corridor.simulation.queues.announcing import Heard, announce, hear
from corridor.simulation.queues.approach import Approach, Series, deliver, with_arrivals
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
    scratch: SpanScratch


def new_scratch(steps: int) -> SpanScratch:
    return SpanScratch(*np.zeros((3, steps + 1 + VECTOR_PADDING), np.int32))


@kernel
def advance(state: State, arrays: LayoutArrays, given: Ints, spans: Longs, start: int) -> None:
    """Run all queues through a window. The steps of its `spans` count from `start`.

    `given` is a padded array of shape (rows, episodes, window), with the decisions of the queues
    that have no table.
    """
    episodes = state.queues.came.shape[1]
    for span in range(len(spans)):
        row, begin, end = spans[span, 0], start + spans[span, 1], start + spans[span, 2]
        for first in range(0, episodes, SCANNED):
            busy = within(
                _busy(state, arrays, given, Span(row, first, begin, end)), episodes - first
            )
            while busy:
                episode, busy = first + first_bit(busy), busy & (busy - uint64(1))
                _run(state, arrays, given, Span(row, episode, begin, end))


@inlined
def _busy(state: State, arrays: LayoutArrays, given: Ints, span: Span) -> uint64:
    """A bit for each episode from the span's on in which a truck may come or go, or a counter runs.

    Most single steps are idle, and so are most spans of a large network.
    """
    (row, first, start, stop), queues = span, state.queues
    steps = queues.released.shape[2]
    if arrays.tables.uses_w[row] or queues.max_wait_steps[row] < steps or stop == steps:
        return ~uint64(0)
    busy = with_arrivals(state.approach, row, first, start, stop)
    gives_sizes = arrays.tables.gives_sizes[row]
    for at in range(uint64(0), uint64(min(SCANNED, given.shape[1] - first))):
        episode = uint64(first) + at
        may_go = given[row, episode, 0] if gives_sizes else queues.waiting[row, episode]
        busy |= uint64(may_go != 0) << uint64(at)
    return busy


@inlined
def _run(state: State, arrays: LayoutArrays, given: Ints, span: Span) -> None:
    approach, heard, queues, lines, outbox, scratch = state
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
def observe(seen: Ints, state: State, arrays: LayoutArrays, step: int) -> None:
    """Fill `seen` with each queue's length and mark, once a step's trucks have arrived."""
    queues, approach = state.queues, state.approach
    for row in range(seen.shape[1]):
        for first in range(0, seen.shape[2], SCANNED):
            busy = with_arrivals(approach, row, first, step, step + 1)
            while busy:
                _fetch(state, arrays.turns, row, first + first_bit(busy), step)
                busy &= busy - uint64(1)
    for row in range(seen.shape[1]):
        kept, before, lengths, marks = (
            queues.waiting[row],
            queues.marks[row],
            seen[0, row],
            seen[1, row],
        )
        is_w = arrays.tables.uses_w[row]
        for episode in range(uint64(0), uint64(len(kept))):
            priority = before[episode] if kept[episode] > 0 else 0
            mark = max(before[episode] + 1, 0) if is_w else priority
            lengths[episode], marks[episode] = kept[episode], mark
        for first in range(0, len(kept), SCANNED):
            busy = with_arrivals(approach, row, first, step, step + 1)
            while busy:
                day, busy = uint64(first + first_bit(busy)), busy & (busy - uint64(1))
                lengths[day] += approach.arrivals[row, day, step]
                brought = approach.marks[row, day, step] if len(approach.marks) else 0
                marks[day] = 0 if is_w and brought else max(marks[day], brought)


@inlined
def _fetch(state: State, turns: Turns, row: int, episode: int, step: int) -> None:
    """Ask for the memory that a queue needs when trucks come. Waiting for it would take longer."""
    approach, heard, lines = state.approach, state.heard, state.lines
    prefetch(approach.arrivals, (row, episode, step))
    prefetch(state.queues.released, (row, episode, step))
    prefetch(lines.destinations, (episode, lines.first[row] + lines.gone[row, episode]))
    for turn in range(turns.first[row], turns.first[row + 1]):
        prefetch(approach.due, (episode, approach.enqueued[episode, turn]))
        prefetch(approach.destination, (episode, approach.enqueued[episode, turn]))
        if len(heard.step):
            prefetch(heard.step, (episode, heard.awaited[episode, turn]))
            prefetch(heard.destination, (episode, heard.awaited[episode, turn]))
