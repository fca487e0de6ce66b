"""One queue through a window of steps. In each, trucks arrive, and then some leave from the front.

Whatever the rule, everyone leaves at the last step, and when a truck may wait no longer.
"""

from typing import NamedTuple

from numpy import int64, uint64

from corridor.arrays import Ints, Longs
from corridor.compiling.kernels import inlined, inner
from corridor.compiling.vectors import first_bit, load, prefetch
from corridor.simulation.queues.approach import Approach
from corridor.simulation.queues.tables import Tables, look_up, size_in
from corridor.simulation.scanning import SCANNED, within

LINE = 16  # steps in a line of the cache


class QueueState(NamedTuple):
    """A partition's queues in each episode of a batch."""

    released: Ints  # (rows, episodes, steps) zeros at first
    came: Ints  # (rows, episodes) trucks so far
    waiting: Ints  # (rows, episodes)
    overdue: Ints  # (rows, episodes) trucks that came so long ago that they must have left
    marks: Ints  # (rows, episodes) w, which is negative until trucks could come, or the priority
    max_wait_steps: Longs  # (rows,)
    cap: int  # 0 for none


class Span(NamedTuple):
    """One queue of one episode, in the steps [start, stop)."""

    row: int
    episode: int
    start: int
    stop: int


class Notes(NamedTuple):
    """Scratch for one span."""

    came: Ints  # by step from its start, the trucks that came before. Only where any arrive
    decisions: Ints  # if they are looked up by w
    releases: Ints  # their steps


@inlined
def decide_by_w(
    found: Ints, queues: QueueState, approach: Approach, tables: Tables, span: Span
) -> None:
    """Count w through the window, and look up its decisions."""
    row, episode, start, stop = span
    first, flat = tables.first[row], tables.flat[tables.first_flat[row] :]
    since, marks = queues.marks[row, episode], approach.marks[row, episode, start:]
    for offset in range(stop - start):
        since = (since + 1) & (int(marks[offset]) - 1)  # 0 on arrival, with no branch
        found[offset] = look_up(first, flat, start + offset, max(since, 0))
    queues.marks[row, episode] = since


@inlined
def follow(
    queues: QueueState,
    approach: Approach,
    tables: Tables,
    span: Span,
    decisions: Ints,
    notes: Notes,
) -> int:
    """Release as decided, and fill in the notes. Returns the number of `notes.releases`."""
    row, episode, _, stop = span
    released = queues.released[row, episode]
    is_special = tables.gives_sizes[row] or tables.queue_lengths[row] or tables.uses_priorities[row]
    if is_special or queues.cap or queues.max_wait_steps[row] < len(released):
        count, came, queue = _step_by_step(queues, approach, tables, span, decisions, notes)
    else:
        count, came, queue = _skipping_steps(queues, approach, span, decisions, notes)
    if stop == len(released) and queue:
        notes.releases[count] = stop - 1
        count += released[stop - 1] == 0
        released[stop - 1], queue = released[stop - 1] + queue, 0
    queues.came[row, episode], queues.waiting[row, episode] = came, queue
    return count


@inlined
def _skipping_steps(
    queues: QueueState, approach: Approach, span: Span, thresholds: Ints, notes: Notes
) -> tuple[int, int, int]:
    """A queue that has not left can do so only when trucks arrive or its threshold falls.

    Returns the number of releases, the trucks that have come by the end, and those that wait.
    """
    row, episode, start, stop = span
    arrivals, released = (
        approach.arrivals[row, episode, start:],
        queues.released[row, episode, start:],
    )
    came, queue, count = int(queues.came[row, episode]), int(queues.waiting[row, episode]), 0
    for first in range(0, stop - start, SCANNED):
        for step in range(start + first, start + first + SCANNED, LINE):
            prefetch(approach.arrivals, (row, episode + 1, step))
            prefetch(queues.released, (row, episode + 1, step))
        falls = load(thresholds, first, SCANNED) > load(thresholds, first + 1, SCANNED)
        events = (load(arrivals, first, SCANNED) > 0) | falls << uint64(1) | uint64(1)
        events = within(events, stop - start - first)
        while events:
            offset, events = uint64(first + first_bit(events)), events & (events - uint64(1))
            notes.came[offset] = came
            came, queue = came + arrivals[offset], queue + arrivals[offset]
            # Noted in any case and kept only after a release, as a branch would mispredict.
            size = queue & -int(queue >= thresholds[offset])
            released[offset], notes.releases[uint64(count)] = size, start + int64(offset)
            queue, count = queue - size, count + (size > 0)
    return count, came, queue


@inlined
def _step_by_step(
    queues: QueueState,
    approach: Approach,
    tables: Tables,
    span: Span,
    decisions: Ints,
    notes: Notes,
) -> tuple[int, int, int]:
    row, episode, start, stop = span
    arrivals, released = approach.arrivals[row, episode], queues.released[row, episode]
    came, queue, count = int(queues.came[row, episode]), int(queues.waiting[row, episode]), 0
    for step in range(start, stop):
        notes.came[uint64(step - start)], came = came, came + arrivals[uint64(step)]
        left = _left(queues, approach, tables, span, step, queue, decisions[step - start])
        long_ago = step - queues.max_wait_steps[row]
        if long_ago >= 0:
            queues.overdue[row, episode] += arrivals[uint64(long_ago)]
            left = 0 if came - left < queues.overdue[row, episode] else left
        size, queue = queue + arrivals[uint64(step)] - left, left
        released[uint64(step)], notes.releases[uint64(count)] = size, step
        count += size > 0
    return count, came, queue


@inlined
def _left(
    queues: QueueState,
    approach: Approach,
    tables: Tables,
    span: Span,
    step: int,
    kept: int,
    decision: int,
) -> int:
    """How many trucks the rule leaves behind, where `kept` waited from the step before."""
    row, episode, _, _ = span
    queue = kept + int(approach.arrivals[row, episode, uint64(step)])
    if tables.uses_priorities[row]:
        priority = max(queues.marks[row, episode] * (kept > 0), approach.marks[row, episode, step])
        queues.marks[row, episode] = priority
        if tables.is_tabled[row]:
            flat = tables.flat[tables.first_flat[row] :]
            decision = look_up(tables.first[row], flat, step, priority)
    if tables.gives_sizes[row]:
        return queue - decision
    if tables.queue_lengths[row]:
        return queue - size_in(tables, row, decision, queue)
    return left_behind(queue, decision, queues.cap)


@inner
def left_behind(queue: int, threshold: int, cap: int) -> int:
    """Full platoons go, and the remainder faces the threshold."""
    remainder = queue % cap if 0 < cap <= queue else queue
    return 0 if remainder >= threshold else remainder
