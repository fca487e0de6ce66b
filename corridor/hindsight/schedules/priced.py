"""Plans and bounds for problems of any size: learn prices, round what they suggest, and search.

At good prices most trucks choose the same spans pass after pass. Giving the trucks of a span one
departure is then nearly a plan, and a short search mends the rest. This is done at each width of
span, down to the narrowest that the time allows.
"""

import math
import time
from collections import deque
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from corridor.arrays import Floats, Longs
from corridor.hindsight.schedules.prices import WIDTHS, Prices, weights_needed
from corridor.hindsight.schedules.problem import Problem
from corridor.hindsight.schedules.search import Search
from corridor.hindsight.schedules.windows import Windows, feasible, windows_of
from corridor.processors import usable_processors

MOST_WEIGHTS = 60_000_000  # they take 12 bytes each
WEIGHTS_FOR_A_THREAD = 100_000
FIRST_RATE, RATE, LAST_RATE = 1.0, 0.6, 0.01  # a width begins at RATE, but for the first
WORTHWHILE_PASSES = 150  # with time for fewer, wider spans give the better bound
PASSES_IN_A_ROUND = 10
SEARCH_SHARE = 0.15  # of the time
MOVES_FOR_A_TRUCK = 40
MOVES_AT_ONCE = 2_000
HOTTEST, COLDEST = 0.05, 0.003  # as shares of a leg's mean benefit


class Effort(NamedTuple):
    widths: Sequence[int]
    passes: int  # at most, for each width


QUICK, THOROUGH = Effort(WIDTHS[:4], 100), Effort(WIDTHS, 1500)


class Priced(NamedTuple):
    delays: Longs | None = None
    bounds: Floats | None = None  # by truck. The sum over a whole part is a bound for it.


def solve_by_prices(
    problem: Problem,
    known: Longs,
    seconds: float,
    effort: Effort = THOROUGH,
) -> Iterator[Priced]:
    """Plans and bounds as they are found."""
    widths, passes = effort
    deadline, windows = time.monotonic() + seconds, windows_of(problem)
    sizes = {width: int(weights_needed(windows, width).sum()) for width in widths}
    sizes = {width: n for width, n in sizes.items() if n <= MOST_WEIGHTS or width == widths[0]}
    threads = min(usable_processors(), 1 + sizes[widths[0]] // WEIGHTS_FOR_A_THREAD)
    prices, pace = Prices(problem, windows, threads), 0.0
    yield from _searched(problem, windows, feasible(windows, known), seconds / 50)
    for width in sizes:
        if (left := deadline - (started := time.monotonic())) <= 0:
            return
        # This width shares the time with as many narrower ones as could have enough passes.
        work = np.cumsum([size for narrower, size in sizes.items() if narrower <= width])
        fits = max(1, int((work * pace * WORTHWHILE_PASSES <= left).sum()))
        allowed = left * (sizes[width] / work[fits - 1] if pace else 0.04 ** (len(work) > 1))
        if pace:
            prices.split(width)
        chosen: deque[Longs] = deque(maxlen=PASSES_IN_A_ROUND)
        learning, done, share = allowed * (1 - SEARCH_SHARE), 0, 0.0
        while share < 1:
            prices.learn(_between(RATE if pace else FIRST_RATE, LAST_RATE, share))
            chosen.append(prices.choices.delays.copy())
            done += 1
            share = max(done / passes, (time.monotonic() - started) / learning)
            if done % PASSES_IN_A_ROUND == 0 or share >= 1:
                prices.remember()
            if done % (5 * PASSES_IN_A_ROUND) == 0 or share >= 1:
                yield Priced(bounds=prices.bounds())
        pace = (time.monotonic() - started) / done / sizes[width]
        rounded = _rounded(windows, width, np.array(chosen))
        yield from _searched(problem, windows, rounded, started + allowed - time.monotonic())


def compile_kernels() -> float:
    """Solve a problem of two trucks, and say how long it took. No time limit should pay for it."""
    started, pair, ones = time.monotonic(), np.arange(2), np.ones(2)
    problem = Problem(np.arange(3), pair, ones, pair, 0 * pair, ones, pair, pair, ones, 0)
    deque(solve_by_prices(problem, 0 * pair, math.inf, Effort(WIDTHS[:2], 1)), maxlen=0)
    return time.monotonic() - started


def _between(first: float, last: float, share: float) -> float:
    return first * math.pow(last / first, share)


def _rounded(windows: Windows, width: int, chosen: Longs) -> Longs:
    """Each truck takes its most typical recent path, and waits for the last truck in each span."""
    spans = (windows.slot + chosen) // width
    votes = [np.bincount(windows.truck, (spans == one).sum(axis=0)) for one in spans]
    delays: Longs = chosen[np.argmax(votes, axis=0)[windows.truck], np.arange(chosen.shape[1])]
    span = np.unique((windows.slot + delays) // width, return_inverse=True)[1]
    for _ in range(5):
        last = np.zeros(span.max() + 1, np.int64)
        np.maximum.at(last, span, windows.slot + delays)
        delays = feasible(windows, last[span] - windows.slot)
    return delays


def _searched(
    problem: Problem, windows: Windows, delays: Longs, seconds: float
) -> Iterator[Priced]:
    started, search = time.monotonic(), Search(problem, windows, delays)
    stake, moves = float(problem.benefits(delays).mean()), MOVES_FOR_A_TRUCK * problem.trucks
    at_once, done, share, tightened = min(MOVES_AT_ONCE, moves // 10), 0, 0.0, 0
    while share < 1:
        search.anneal(at_once, stake * _between(HOTTEST, COLDEST, share))
        done += at_once
        share = max(done / moves, (time.monotonic() - started) / max(seconds, 1e-9))
        if int(5 * share) > tightened:
            tightened = int(5 * share)
            yield Priced(search.tightened())
