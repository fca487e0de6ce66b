"""One queue through a window of steps. In each, trucks arrive, and then some leave from the front.

Whatever the rule, everyone leaves at the last step, and when a truck may wait no longer.
"""

from typing import NamedTuple

from numpy import uint64

from corridor.arrays import Ints, Longs
from corridor.compiling.kernels import inlined, inner
from corridor.compiling.vectors import entry, first_bit, load, shifted, store
from corridor.simulation.queues.approach import Approach
from corridor.simulation.queues.tables import Tables, look_up, size_in

SUMMED, SEARCHED = 16, 64  # steps at a time


class Queues(NamedTuple):
    """A district's queues in each episode of a batch."""

    released: Ints  # (rows, episodes, steps) zeros at first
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


class Notes(NamedTuple):
    """Scratch for one stint."""

    came: Ints  # see `count_came`
    decisions: Ints  # if they are looked up by w
    releases: Ints  # their steps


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
def count_came(came: Ints, queues: Queues, approach: Approach, stint: Stint) -> None:
    """Entry i becomes the trucks that came before the window's step i, up to one past its last."""
    row, episode, start, stop = stint
    arrivals = approach.arrivals[row, episode, start:]
    came[0] = before = queues.came[row, episode]
    for offset in range(0, stop - start, SUMMED):
        sums = load(arrivals, offset, SUMMED)
        sums += shifted(sums, -1)
        sums += shifted(sums, -2)
        sums += shifted(sums, -4)
        sums += shifted(sums, -8)
        store(came, offset + 1, sums + before)
        before += entry(sums, SUMMED - 1)


@inlined
def follow(
    queues: Queues, approach: Approach, tables: Tables, stint: Stint, decisions: Ints, notes: Notes
) -> int:
    """Release as decided, given `notes.came`. Returns the number of `notes.releases`."""
    row, episode, start, stop = stint
    released, came = queues.released[row, episode], notes.came[stop - start]
    is_special = tables.gives_sizes[row] or tables.queue_lengths[row] or tables.uses_stakes[row]
    if is_special or queues.cap or queues.max_wait_steps[row] < len(released):
        count, went = _step_by_step(queues, approach, tables, stint, decisions, notes)
    else:
        count, went = _from_release_to_release(queues, stint, decisions, notes)
    if stop == len(released) and went < came:
        notes.releases[count] = stop - 1
        count += released[stop - 1] == 0
        released[stop - 1], went = released[stop - 1] + came - went, came
    queues.came[row, episode], queues.waiting[row, episode] = came, came - went
    return count


@inlined
def _from_release_to_release(
    queues: Queues, stint: Stint, thresholds: Ints, notes: Notes
) -> tuple[int, int]:
    """Returns the number of releases, and the trucks that have left by the end."""
    row, episode, start, stop = stint
    released, came = queues.released[row, episode, start:], notes.came
    went, count, offset = came[0] - queues.waiting[row, episode], 0, 0
    while offset < stop - start:
        full = load(came, offset + 1, SEARCHED) - went >= load(thresholds, offset, SEARCHED)
        passed = first_bit(full)  # which is 64 if there is none
        offset += passed
        if offset < stop - start:
            # Noted in any case and kept only after a release, as a branch would mispredict.
            is_release = passed < SEARCHED
            size = (came[uint64(offset + 1)] - went) * is_release
            released[uint64(offset)], notes.releases[uint64(count)] = size, start + offset
            went, count, offset = went + size, count + is_release, offset + is_release
    return count, went


@inlined
def _step_by_step(
    queues: Queues, approach: Approach, tables: Tables, stint: Stint, decisions: Ints, notes: Notes
) -> tuple[int, int]:
    row, episode, start, stop = stint
    arrivals, released = approach.arrivals[row, episode], queues.released[row, episode]
    queue, count = int(queues.waiting[row, episode]), 0
    for step in range(start, stop):
        left = _left(queues, approach, tables, stint, step, queue, decisions[step - start])
        long_ago = step - queues.max_wait_steps[row]
        if long_ago >= 0:
            queues.overdue[row, episode] += arrivals[uint64(long_ago)]
            went = notes.came[uint64(step + 1 - start)] - left
            left = 0 if went < queues.overdue[row, episode] else left
        size, queue = queue + arrivals[uint64(step)] - left, left
        released[uint64(step)], notes.releases[uint64(count)] = size, step
        count += size > 0
    return count, notes.came[stop - start] - queue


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
