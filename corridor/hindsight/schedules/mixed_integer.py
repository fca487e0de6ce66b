"""The best plan, and the proof of it, from a mixed-integer program that HiGHS solves.

Take a best plan whose departures are as early as they can be. Each of its platoons leaves when its
last truck is ready, or when the benefit rises on the hour, or just late enough that one of its
trucks need not pass the longest wait at its next place. Closing the times without waits under these
rules therefore gives candidates that hold a best plan, and on them the program is exact.
"""

import time
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from corridor.arrays import Floats, Longs, ranges
from corridor.hindsight.formulation import NONE, Candidates, formulate
from corridor.hindsight.linear_program import Solution
from corridor.hindsight.schedules.problem import Problem
from corridor.hindsight.schedules.windows import BLOCK, Windows, feasible, windows_of

RELAXATION_SHARE = 0.7  # of the time, for the linear relaxation. The Lagrangian gets the rest.
PROVED = 1e-9  # a gap below this share of the bound is rounding


class Found(NamedTuple):
    delays: Longs
    bound: float


def candidate_slots(windows: Windows, most: int) -> tuple[Longs, int] | None:
    """The slots that a best plan may need, and how many candidates they give, if at most `most`."""
    rises = BLOCK * (1 + np.flatnonzero(np.diff(windows.benefit) > 0))
    slots = new = np.union1d(windows.slot, rises)
    is_first = np.zeros(len(windows.slot) + 1, bool)
    is_first[windows.first], count = True, 0
    while len(new):
        start, stop = _within(windows, new)
        if (count := count + int((stop - start).sum())) > most:
            return None
        leg = np.arange(len(start)).repeat(stop - start)
        delay = new[ranges(start, stop)] - windows.slot[leg]
        on, excess = ~is_first[leg + 1], delay - windows.max_wait[leg]
        back = (excess > 0) & (excess <= windows.slack[leg - 1])
        reached = windows.slot[leg[on] + 1] + delay[on], windows.slot[leg[back] - 1] + excess[back]
        new = np.setdiff1d(np.concatenate(reached), slots)
        slots = np.sort(np.concatenate([slots, new]))
    return slots, count


def solve_exactly(problem: Problem, slots: Longs, known: Longs, seconds: float) -> Iterator[Found]:
    """Ever better plans and bounds, from the candidate slots and a plan that is known.

    The linear relaxation comes first, and its solution is often whole. Next comes the mixed-integer
    program on the columns that this uses, and last on all that could be part of a better plan.
    """
    deadline, windows = time.monotonic() + seconds, windows_of(problem)
    candidates, starts = _candidates(windows, slots)
    program, departures, platoons, _ = formulate(candidates, starts, problem.cap)
    whole = np.append(platoons, departures) if problem.cap else platoons
    best, profit = known, problem.profits(known).sum()

    def take(solution: Solution, bound: float) -> Iterator[Found]:
        nonlocal best, profit
        if solution.values is not None:
            delays = _delays(windows, candidates, solution.values[departures])
            if (earned := problem.profits(delays).sum()) > profit:
                best, profit = delays, earned
        yield Found(best, bound)
        if solution.was_interrupted:
            raise KeyboardInterrupt

    relaxed = program.maximise(RELAXATION_SHARE * (deadline - time.monotonic()))
    yield from take(relaxed, relaxed.bound)
    if relaxed.values is None or relaxed.losses is None or is_proved(profit, relaxed.bound):
        return
    unused = np.zeros(program.variables, bool)
    unused[departures] = relaxed.values[departures] < 1e-9
    near = program.maximise((deadline - time.monotonic()) / 2, whole, unused)
    yield from take(near, relaxed.bound)
    if not is_proved(profit, relaxed.bound):
        # A plan takes whole units, so no better one has a column that loses more than the gap.
        hopeless = relaxed.losses > relaxed.bound * (1 + 1e-7) - profit
        rest = program.maximise(deadline - time.monotonic(), whole, hopeless)
        yield from take(rest, min(relaxed.bound, max(rest.bound, profit)))


def is_proved(profit: float, bound: float) -> bool:
    return profit >= bound * (1 - PROVED)


def _within(windows: Windows, slots: Longs) -> tuple[Longs, Longs]:
    """For each leg, the range of these sorted slots that lie in its window."""
    last = windows.slot + windows.slack
    return np.searchsorted(slots, windows.slot), np.searchsorted(slots, last, "right")


def _candidates(windows: Windows, slots: Longs) -> tuple[Candidates, Longs]:
    start, stop = _within(windows, slots)
    leg, slot = np.arange(len(start)).repeat(stop - start), slots[ranges(start, stop)]
    shift, delay = np.cumsum(stop - start) - stop, slot - windows.slot[leg]
    goes_on = leg + 1 < windows.first[windows.truck[leg] + 1]
    after = leg + goes_on
    latest = np.minimum(delay + windows.max_wait[after], windows.slack[after])
    onward = shift[after] + np.searchsorted(slots, windows.slot[after] + delay)
    due = shift[after] + np.searchsorted(slots, windows.slot[after] + latest, "right") - 1
    is_limited = goes_on & (windows.max_wait[after] < windows.slack[after])
    may_wait = (np.diff(leg, append=NONE) == 0) & (windows.max_wait[leg] > 0)
    waiting_cost = windows.waiting_cost[windows.truck[leg]] * np.diff(slot, append=0)
    candidates = Candidates(
        leg,
        np.ones_like(leg),
        slot,
        windows.benefit[slot // BLOCK],
        np.where(may_wait, waiting_cost, np.nan),
        np.where(goes_on, onward, NONE),
        np.where(is_limited & (windows.max_wait[after] > 0), due, NONE),
    )
    return candidates, (shift + start)[windows.first[:-1]]


def _delays(windows: Windows, candidates: Candidates, departed: Floats) -> Longs:
    """Each leg departs once a fixed share of it has. Any share keeps a route's order."""
    shares = np.arange(len(windows.slot)) + 0.437  # not 0.5, which solutions often have
    return feasible(windows, candidates.slot[departed.cumsum().searchsorted(shares)] - windows.slot)
