"""Plans and bounds for problems of any size: a Lagrangian relaxation, rounding and annealing.

At good prices most trucks choose the same intervals pass after pass. Giving the trucks of an
interval one departure is then nearly a plan, and a short search mends the rest. This is done at
each width of interval, down to the narrowest that the time allows.
"""

import math
import time
from collections import deque
from collections.abc import Generator, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from corridor.arrays import Floats
from corridor.processors import usable_processors
from corridor.scheduling.problem import DeparturePlan, Problem
from corridor.scheduling.solvers.annealing import Annealing
from corridor.scheduling.solvers.feasibility import feasible
from corridor.scheduling.solvers.lagrangian import WIDTHS, Relaxation, weights_needed
from corridor.scheduling.windows import BLOCK, Windows, slots_of, windows_of

MOST_WEIGHTS = 60_000_000  # they take 12 bytes each
WEIGHTS_FOR_A_THREAD = 100_000
FIRST_RATE, RATE, LAST_RATE = 1.0, 0.6, 0.01  # of learning. Later widths begin at RATE.
WORTHWHILE_PASSES = 200  # with time for fewer, wider intervals give the better bound
PASSES_IN_A_ROUND = 10
ROUNDED_PASSES = 60  # the plan is rounded from the choices in a width's last passes
# Shares of the time: for the first width, for the search after each, and for the last search.
FIRST_SHARE, BRIEF_SHARE, SEARCH_SHARE = 0.04, 0.015, 0.25
BRIEF_MOVES = 40  # for each truck
MOVES_AT_ONCE = 1_000  # between two looks at the clock
SLOTS_AT_ONCE = 200_000_000  # in the windows of one truck of each of those moves
HOTTEST, COLDEST = 0.1, 0.004  # as shares of a leg's mean benefit


class Effort(NamedTuple):
    widths: Sequence[int]
    passes: int  # at most, for each width. The last search has as many moves for each truck.


QUICK, THOROUGH = Effort(WIDTHS[:4], 100), Effort(WIDTHS, 1500)


class Improvement(NamedTuple):
    plan: DeparturePlan | None = None
    bounds: Floats | None = None  # by truck. The sum over a whole component is a bound for it.


def solve_by_relaxation(
    problem: Problem, known: DeparturePlan, seconds: float, effort: Effort = THOROUGH
) -> Iterator[Improvement]:
    """Plans and bounds as they are found."""
    began, windows = time.monotonic(), windows_of(problem)
    sizes = {width: int(weights_needed(windows, width).sum()) for width in effort.widths}
    sizes = {width: n for width, n in sizes.items() if n <= MOST_WEIGHTS or width == WIDTHS[0]}
    threads = min(usable_processors(), 1 + sizes[WIDTHS[0]] // WEIGHTS_FOR_A_THREAD)
    prices, plan = Relaxation(problem, windows, threads), feasible(windows, known, problem.alone)
    pace = 0.0  # seconds for a weight in a pass, once the first width has shown it
    for width, size in sizes.items():
        yield from annealed(problem, windows, plan, BRIEF_SHARE * seconds, BRIEF_MOVES)
        left = began + (1 - SEARCH_SHARE) * seconds - (started := time.monotonic())
        # This width shares the time with as many narrower ones as could have enough passes.
        work = np.cumsum([n for narrower, n in sizes.items() if narrower <= width])
        sharing = max(1, int((work * pace * WORTHWHILE_PASSES <= left).sum()))
        if pace:
            prices.split(width)
        allowed = left * (size / work[sharing - 1] if pace or len(work) == 1 else FIRST_SHARE)
        rate = RATE if pace else FIRST_RATE
        chosen, passes = yield from learnt(prices, rate, allowed, effort.passes)
        plan = _rounded(problem, windows, width, chosen, plan)
        if (spent := time.monotonic() - started) >= 0.8 * left:
            break
        pace = max(spent, 1e-6) / passes / size
    left = began + seconds - time.monotonic()
    yield from annealed(problem, windows, plan, left, effort.passes)


def _between(first: float, last: float, share: float) -> float:
    return first * math.pow(last / first, share)


def learnt(
    prices: Relaxation, rate: float, seconds: float, most_passes: int
) -> Generator[Improvement, None, tuple[list[DeparturePlan], int]]:
    """Learn at a falling rate. Returns the choices of the last passes, and how many there were."""
    started, passes, share = time.monotonic(), 0, 0.0
    chosen: deque[DeparturePlan] = deque(maxlen=ROUNDED_PASSES)
    while share < 1:
        prices.learn(_between(rate, LAST_RATE, share))
        passes += 1
        share = max(passes / most_passes, (time.monotonic() - started) / max(seconds, 1e-9))
        if share > 0.5:
            chosen.append(
                DeparturePlan._make(values.astype(np.int32) for values in prices.choices.plan)
            )
        if passes % PASSES_IN_A_ROUND == 0 or share >= 1:
            prices.remember()
        if passes % (5 * PASSES_IN_A_ROUND) == 0 or share >= 1:
            yield Improvement(bounds=prices.bounds())
    return list(chosen), passes


def _rounded(
    problem: Problem,
    windows: Windows,
    width: int,
    chosen: list[DeparturePlan],
    fallback: DeparturePlan,
) -> DeparturePlan:
    """Each truck takes its path through the most used intervals, and waits for the last in each."""
    used = np.zeros(len(windows.benefit) * BLOCK // width, np.uint8)
    for one in chosen:
        used[slots_of(windows, one) // width] += 1
    plan, most = fallback, np.full(problem.trucks, -1.0)
    for one in chosen:
        votes = problem.by_truck(problem.km * used[slots_of(windows, one) // width])
        plan, most = one.where((votes > most)[windows.truck], plan), np.maximum(most, votes)
    interval = np.unique(slots_of(windows, plan) // width, return_inverse=True)[1]
    for _ in range(5):
        slots, last = slots_of(windows, plan), np.zeros(interval.max() + 1, np.int64)
        np.maximum.at(last, interval, slots)
        plan = feasible(windows, plan._replace(delays=plan.delays + last[interval] - slots), plan)
    return feasible(windows, plan, fallback)


def annealed(
    problem: Problem, windows: Windows, plan: DeparturePlan, seconds: float, moves_each: int
) -> Iterator[Improvement]:
    """The plan after each tenth of the seconds or of the moves, whichever run out first."""
    started, search = time.monotonic(), Annealing(problem, windows, plan)
    mean_benefit, moves = float(problem.benefits(plan).mean()), moves_each * problem.trucks
    slots = int(weights_needed(windows, 1).sum()) // problem.trucks
    at_once = min(MOVES_AT_ONCE, 1 + moves // 10, 1 + SLOTS_AT_ONCE // slots)
    done, share, tenths = 0, 0.0, 0
    while share < 1:
        search.anneal(at_once, mean_benefit * _between(HOTTEST, COLDEST, share))
        done += at_once
        share = max(done / moves, (time.monotonic() - started) / max(seconds, 1e-9))
        if int(10 * share) > tenths:
            tenths = int(10 * share)
            yield Improvement(search.tightened())
