"""One queue through a window of steps. In each, trucks arrive, and then some leave from the front.

Whatever the rule, everyone leaves at the last step, and when a truck may wait no longer.
"""

from typing import NamedTuple

from numpy import uint64

from corridor.arrays import Ints, Longs
from corridor.compiling.kernels import inlined, inner
from corridor.simulation.queues.approach import Approach
from corridor.simulation.queues.tables import Tables, look_up, size_in


class Queues(NamedTuple):
    """A district's queues in each episode of a batch."""

    released: Ints  # (rows, episodes, steps)
    came: Ints  # (rows, episodes) trucks so far
    waiting: Ints  # (rows, episodes)
    overdue: Ints  # (rows, episodes) trucks that came so long ago that they must have left
    marks: Ints  # (rows, episodes) w, which is negative until trucks could come, or the stake
    max_wait_steps: Longs  # (rows,)
    cap: int  # 0 for none


class Stint(NamedTuple):
    """One queue of one episode, in the steps [start, stop)."""

    row: int
    episode: int
    start: int
    stop: int


@inlined
def decide_by_w(
    found: Ints, queues: Queues, approach: Approach, tables: Tables, stint: Stint
) -> None:
    """Count w through the window, and look up its decisions."""
    row, episode, start, stop = stint
    first, flat = tables.first[row], tables.flat[tables.first_flat[row] :]
    since, marks = queues.marks[row, episode], approach.marks[row, episode, start:]
    for offset in range(stop - start):
        since = (since + 1) & (int(marks[offset]) - 1)  # 0 on arrival, with no branch
        found[offset] = look_up(first, flat, start + offset, max(since, 0))
    queues.marks[row, episode] = since


@inlined
def follow(
    queues: Queues, approach: Approach, tables: Tables, stint: Stint, decisions: Ints
) -> None:
    row, episode, start, stop = stint
    arrivals, released = approach.arrivals[row, episode], queues.released[row, episode]
    came, queue = queues.came[row, episode], queues.waiting[row, episode]
    is_special = tables.gives_sizes[row] or tables.queue_lengths[row] or tables.uses_stakes[row]
    if is_special or queues.cap or queues.max_wait_steps[row] < len(arrivals):
        for step in range(start, stop):
            came += arrivals[uint64(step)]
            left = _left(queues, approach, tables, stint, step, queue, decisions[step - start])
            long_ago = step - queues.max_wait_steps[row]
            if long_ago >= 0:
                queues.overdue[row, episode] += arrivals[uint64(long_ago)]
                left = 0 if came - left < queues.overdue[row, episode] else left
            released[uint64(step)], queue = queue + arrivals[uint64(step)] - left, left
    else:
        for step in range(start, stop):
            came += arrivals[uint64(step)]
            queue += arrivals[uint64(step)]
            left = queue & ((queue - decisions[uint64(step - start)]) >> 63)  # no branch
            released[uint64(step)], queue = queue - left, left
    if stop == len(arrivals):
        released[stop - 1], queue = released[stop - 1] + queue, 0
    queues.came[row, episode], queues.waiting[row, episode] = came, queue


@inlined
def _left(
    queues: Queues,
    approach: Approach,
    tables: Tables,
    stint: Stint,
    step: int,
    kept: int,
    decision: int,
) -> int:
    """How many trucks the rule leaves behind, where `kept` waited from the step before."""
    row, episode, _, _ = stint
    queue = kept + int(approach.arrivals[row, episode, uint64(step)])
    if tables.uses_stakes[row]:
        stake = max(queues.marks[row, episode] * (kept > 0), approach.marks[row, episode, step])
        queues.marks[row, episode] = stake
        if tables.is_tabled[row]:
            flat = tables.flat[tables.first_flat[row] :]
            decision = look_up(tables.first[row], flat, step, stake)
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
