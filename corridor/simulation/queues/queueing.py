"""One queue through a window of steps. In each, trucks arrive, and then some leave from the front.

Whatever the rule, everyone leaves at the last step, when a truck may wait no longer, and when more
trucks would stay than the queue has spaces.
"""

from typing import NamedTuple

from numpy import int64, uint64

from corridor.arrays import Ints, Longs
from corridor.compiling.kernels import inlined, inner
from corridor.compiling.vectors import first_bit, load, prefetch
from corridor.simulation.queues.approach import Approach
from corridor.simulation.queues.layout import Tables, look_up, size_in
from corridor.simulation.scanning import SCANNED, within

LINE = 16  # steps in one cache line of the processor


class QueueState(NamedTuple):
    """A partition's queues in each episode of a batch."""

    released: Ints  # (rows, episodes, steps) zeros at first
    came: Ints  # (rows, episodes) trucks so far
    waiting: Ints  # (rows, episodes)
    overdue: Ints  # (rows, episodes) trucks that came so long ago that they must have left
    marks: Ints  # (rows, episodes) w, which is negative until trucks could come, or the priority
    max_wait_steps: Longs  # (rows,)
    spaces: Longs  # (rows,)
    cap: int  # 0 for none


class Span(NamedTuple):
    """One queue of one episode, in the steps [start, stop)."""

    row: int
    episode: int
    start: int
    stop: int


class SpanScratch(NamedTuple):
    """Working arrays for one span."""

    came: Ints  # at each step with arrivals, the trucks that had come before it
    decisions: Ints  # by step, where they are looked up by w
    releases: Ints  # the steps at which trucks left


@inlined
def decide_by_w(
    found: Ints, queues: QueueState, approach: Approach, tables: Tables, span: Span
) -> None:
    """Count w through the window, and look up its decisions."""
    row, episode, start, stop = span
    first, flat = tables.first[tables.table[row]], tables.flat[tables.first_flat[row] :]
    since, marks = queues.marks[row, episode], approach.marks[row, episode, start:]
    for offset in range(stop - start):
        since = (since + 1) & (int(marks[offset]) - 1)  # resets w on an arrival, without a branch
        found[offset] = look_up(first, flat, start + offset, max(since, 0))
    queues.marks[row, episode] = since


@inlined
def follow(
    queues: QueueState,
    approach: Approach,
    tables: Tables,
    span: Span,
    decisions: Ints,
    scratch: SpanScratch,
) -> int:
    """Release as decided, and fill in the scratch. Returns the number of releases."""
    row, episode, _, stop = span
    released = queues.released[row, episode]
    is_special = tables.gives_sizes[row] or tables.queue_lengths[row] or tables.uses_priorities[row]
    if is_special or queues.cap or queues.max_wait_steps[row] < len(released):
        count, came, length = _step_by_step(queues, approach, tables, span, decisions, scratch)
    else:
        count, came, length = _skipping_steps(queues, approach, span, decisions, scratch)
    if stop == len(released) and length:
        scratch.releases[count] = stop - 1
        count += released[stop - 1] == 0
        released[stop - 1], length = released[stop - 1] + length, 0
    queues.came[row, episode], queues.waiting[row, episode] = came, length
    return count


@inlined
def _skipping_steps(
    queues: QueueState, approach: Approach, span: Span, thresholds: Ints, scratch: SpanScratch
) -> tuple[int, int, int]:
    """Follow thresholds, visiting only the steps at which trucks arrive or the threshold falls.

    At any other step, a queue that was held stays held. Returns the number of releases, the trucks
    that have come by the end, and those that wait.
    """
    row, episode, start, stop = span
    arrivals, released = (
        approach.arrivals[row, episode, start:],
        queues.released[row, episode, start:],
    )
    came, length, count = int(queues.came[row, episode]), int(queues.waiting[row, episode]), 0
    spaces = queues.spaces[row]
    for first in range(0, stop - start, SCANNED):
        if episode + 1 < queues.came.shape[1]:
            for step in range(start + first, start + first + SCANNED, LINE):
                prefetch(approach.arrivals, (row, episode + 1, step))
                prefetch(queues.released, (row, episode + 1, step))
        falls = load(thresholds, first, SCANNED) > load(thresholds, first + 1, SCANNED)
        events = (load(arrivals, first, SCANNED) > 0) | falls << uint64(1) | uint64(1)
        events = within(events, stop - start - first)
        while events:
            offset, events = uint64(first + first_bit(events)), events & (events - uint64(1))
            scratch.came[offset] = came
            came, length = came + arrivals[offset], length + arrivals[offset]
            # Always written, and counted only after a release, since a branch here is slower.
            size = length & -int((length >= thresholds[offset]) | (length > spaces))
            released[offset], scratch.releases[uint64(count)] = size, start + int64(offset)
            length, count = length - size, count + (size > 0)
    return count, came, length


@inlined
def _step_by_step(
    queues: QueueState,
    approach: Approach,
    tables: Tables,
    span: Span,
    decisions: Ints,
    scratch: SpanScratch,
) -> tuple[int, int, int]:
    row, episode, start, stop = span
    arrivals, released = approach.arrivals[row, episode], queues.released[row, episode]
    came, length, count = int(queues.came[row, episode]), int(queues.waiting[row, episode]), 0
    # Queues with priorities are on networks, where most are empty in most steps.
    skips_idle = tables.uses_priorities[row] and queues.max_wait_steps[row] >= len(released)
    for step in range(start, stop):
        if skips_idle and length + arrivals[uint64(step)] == 0:
            queues.marks[row, episode] = 0
            continue
        scratch.came[uint64(step - start)], came = came, came + arrivals[uint64(step)]
        left = _left(queues, approach, tables, span, step, length, decisions[step - start])
        left = 0 if left > queues.spaces[row] else left
        long_ago = step - queues.max_wait_steps[row]
        if long_ago >= 0:
            queues.overdue[row, episode] += arrivals[uint64(long_ago)]
            left = 0 if came - left < queues.overdue[row, episode] else left
        size, length = length + arrivals[uint64(step)] - left, left
        released[uint64(step)], scratch.releases[uint64(count)] = size, step
        count += size > 0
    return count, came, length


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
    length = kept + int(approach.arrivals[row, episode, uint64(step)])
    if tables.uses_priorities[row]:
        earlier = queues.marks[row, episode] if kept > 0 else 0
        priority = max(earlier, approach.marks[row, episode, step])
        queues.marks[row, episode] = priority
        if tables.is_tabled[row]:
            flat = tables.flat[tables.first_flat[row] :]
            decision = look_up(tables.first[tables.table[row]], flat, step, priority)
    if tables.gives_sizes[row]:
        return length - decision
    if tables.queue_lengths[row]:
        return length - size_in(tables, row, decision, length)
    return left_behind(length, decision, queues.cap)


@inner
def left_behind(length: int, threshold: int, cap: int) -> int:
    """Full platoons go, and the remainder faces the threshold."""
    remainder = length % cap if 0 < cap <= length else length
    return 0 if remainder >= threshold else remainder
