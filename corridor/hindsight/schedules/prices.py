"""An upper bound on every plan, from prices on `x <= y`.

Cut each road's time into *spans*. In each span, divide one benefit b among the legs that could
depart in it, as their *prices*. Let every truck choose its delays alone, earning b less its price
on each leg and paying for its waiting. The sum of what they earn is a bound, whatever the prices:

    A platoon of n trucks earns n b - b. Its trucks depart in one span, where all prices sum to b,
    so they are charged at most b together. So no plan earns more than its trucks would at these
    prices, and none of them earns more there than on its own best path.

Under a cap, a part p of b is set aside, and every leg pays p / cap on top. A platoon has at most
`cap` trucks, so they still pay at most b together.

Spans only tie prices together. Delays, deadlines and longest waits stay exact to the second, and
no departure is left out. Wide spans give a looser bound, never a false one.

Prices are learnt by multiplicative weights: a leg's share of a span grows each time its truck
chooses it. Spans begin wide, where that is quick, and are then split.
"""

from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from corridor.arrays import Floats, Longs
from corridor.compiling.kernels import inlined, kernel
from corridor.hindsight.schedules.fronts import (
    Fronts,
    best_step,
    empty_fronts,
    extend,
    open_front,
    room_after,
    trace,
)
from corridor.hindsight.schedules.problem import Problem
from corridor.hindsight.schedules.windows import BLOCK, Windows

WIDTHS = (BLOCK, 120, 60, 30, 15, 5, 1)  # of spans, in seconds. Each divides the one before.
LEAST_SHARE = 1e-4  # from which a price can soon rise again
FIRST_ASIDE = 0.01  # beside weights of 1. Where the cap does not bind, it only loosens the bound.
MEMORY = 0.65  # the weight that earlier prices keep in the mean


class Shares(NamedTuple):
    """A leg's price in a span is b (weight + aside / cap) / total."""

    width: int
    origin: Longs  # (legs,) its weight in span s is at origin + s
    weight: NDArray[np.float32]
    aside: Floats  # (spans,)
    total: Floats  # (spans,) of the weights, and what is set aside
    benefit: Floats  # (spans,)


def weights_needed(windows: Windows, width: int) -> Longs:
    """By leg."""
    return (windows.slot + windows.slack) // width - windows.slot // width + 1


class Choices(NamedTuple):
    """What each truck chose last."""

    delays: Longs  # (legs,)
    earned: Floats  # (trucks,)
    most: Floats  # (trucks,) what it would earn if it followed everywhere, at the best hour


class Prices:
    """Pieces of the trucks choose side by side in threads, because they share the prices.

    Threads may overwrite one another's changes to a total. That only disturbs the learning:
    a bound is always worked out from totals that were added up afresh.
    """

    _weights: NDArray[np.float32]  # fading sums of the recent ones
    _asides: Floats

    def __init__(self, problem: Problem, windows: Windows, threads: int = 1) -> None:
        self._windows, self._shares = windows, _even(windows, WIDTHS[0])
        most = np.bincount(windows.truck, problem.km * problem.saving_per_km.max()).astype(float)
        self.choices = Choices(np.zeros_like(windows.slot), np.zeros(problem.trucks), most)
        work = np.bincount(windows.truck, windows.slack + BLOCK).cumsum()
        cuts = [*work.searchsorted(work[-1] * np.arange(threads) / threads).tolist(), len(work)]
        self._pieces = [(empty_fronts(windows), *piece) for piece in pairwise(cuts)]
        self._forget()

    def split(self, width: int) -> None:
        """Go on with narrower spans, at the mean prices so far."""
        coarse, self._shares = self._mean(), _even(self._windows, width)
        self._shares.aside[:] = coarse.aside.repeat(coarse.width // width)
        _inherit(self._shares, coarse, self._windows)
        self._forget()

    def learn(self, rate: float) -> None:
        """Let each truck choose once. Each choice raises a weight by the share `rate`."""
        self._let_choose(self._shares, rate)

    def remember(self) -> None:
        """Add the present prices to the mean. Call it every few passes."""
        _normalise(self._shares, self._windows, LEAST_SHARE)
        self._weights *= MEMORY
        self._weights += self._shares.weight
        self._asides = MEMORY * self._asides + self._shares.aside

    def bounds(self) -> Floats:
        """What each truck earns at the mean of recent prices. Whole parts' sums are bounds."""
        self._let_choose(self._mean(), 0.0)
        return self.choices.earned.copy()

    def _let_choose(self, shares: Shares, rate: float) -> None:
        choose = partial(_choose, shares, self._windows, self.choices, rate)
        with ThreadPoolExecutor() as pool:
            others = [pool.submit(choose, *piece) for piece in self._pieces[1:]]
            choose(*self._pieces[0])
        for other in others:
            other.result()

    def _forget(self) -> None:
        _normalise(self._shares, self._windows, 0.0)
        self._weights, self._asides = self._shares.weight.copy(), self._shares.aside.copy()

    def _mean(self) -> Shares:
        weight, aside = self._weights.copy(), self._asides.copy()
        mean = self._shares._replace(weight=weight, aside=aside, total=np.zeros(len(aside)))
        _normalise(mean, self._windows, 0.0)
        return mean


def _even(windows: Windows, width: int) -> Shares:
    sizes, benefit = weights_needed(windows, width), windows.benefit.repeat(BLOCK // width)
    return Shares(
        width,
        sizes.cumsum() - sizes - windows.slot // width,
        np.ones(sizes.sum(), np.float32),
        np.full(len(benefit), FIRST_ASIDE * (windows.cap > 0)),
        np.zeros(len(benefit)),
        benefit,
    )


@inlined
def _spans(shares: Shares, windows: Windows, leg: int) -> tuple[int, int]:
    slot = windows.slot[leg]
    return slot // shares.width, (slot + windows.slack[leg]) // shares.width + 1


@kernel
def _inherit(fine: Shares, coarse: Shares, windows: Windows) -> None:
    ratio = coarse.width // fine.width
    for leg in range(len(windows.slot)):
        start, stop = _spans(fine, windows, leg)
        for span in range(start, stop):
            fine.weight[fine.origin[leg] + span] = coarse.weight[coarse.origin[leg] + span // ratio]


@kernel
def _normalise(shares: Shares, windows: Windows, least: float) -> None:
    """Scale each span's weights to about 1 in all, and then add them up as they were rounded."""
    for scaling in (True, False):
        for span in range(len(shares.total)):
            shares.total[span] = shares.aside[span] + 1e-30
        for leg in range(len(windows.slot)):
            start, stop = _spans(shares, windows, leg)
            for span in range(start, stop):
                shares.total[span] += shares.weight[shares.origin[leg] + span]
        if not scaling:
            return
        for leg in range(len(windows.slot)):
            start, stop = _spans(shares, windows, leg)
            for span in range(start, stop):
                at = shares.origin[leg] + span
                shares.weight[at] = max(least, shares.weight[at] / shares.total[span])
        for span in range(len(shares.total) if windows.cap else 0):
            shares.aside[span] = max(least, shares.aside[span] / shares.total[span])


@inlined
def _gain(shares: Shares, cap: int, leg: int, span: int) -> float:
    share = np.float64(shares.weight[shares.origin[leg] + span])
    if cap:
        share += shares.aside[span] / cap
    return float(shares.benefit[span] * (1 - share / shares.total[span]))


@inlined
def _reach(shares: Shares, windows: Windows, choices: Choices, truck: int) -> int:
    """The delay beyond which no path can beat the truck's last choice."""
    stop, cost = windows.first[truck + 1], windows.waiting_cost[truck]
    missed = choices.most[truck] + cost * choices.delays[stop - 1]
    for leg in range(windows.first[truck], stop):
        span = (windows.slot[leg] + choices.delays[leg]) // shares.width
        missed -= _gain(shares, windows.cap, leg, span)
    slack: int = windows.slack[stop - 1]
    return slack if cost * slack <= max(missed, 0.0) else int(max(missed, 0.0) / cost) + 1


@kernel
def _choose(
    shares: Shares,
    windows: Windows,
    choices: Choices,
    rate: float,
    fronts: Fronts,
    first_truck: int,
    stop_truck: int,
) -> None:
    width, cap, delays, earned = shares.width, windows.cap, choices.delays, choices.earned
    for truck in range(first_truck, stop_truck):
        start, stop = windows.first[truck], windows.first[truck + 1]
        reach = _reach(shares, windows, choices, truck)
        open_front(fronts, 0, min(reach, windows.slack[start]))
        base, top = 0, 1
        for leg in range(start, stop):
            wait, slack = room_after(windows, leg, stop)
            zero, slack, before, base = windows.slot[leg], min(slack, reach), base, top
            span = zero // width
            edge = (span + 1) * width - zero - 1  # the last delay in the span
            for step in range(before, base):
                at = fronts.start[step]
                while at <= fronts.end[step]:
                    end = min(edge, fronts.end[step])
                    value = fronts.earned[step] + _gain(shares, cap, leg, span)
                    top = extend(fronts, base, top, at, min(end + wait, slack), value, step)
                    at = end + 1
                    if at > edge:
                        span, edge = span + 1, edge + width
        step, earned[truck] = best_step(fronts, base, top, windows.waiting_cost[truck])
        trace(fronts, step, windows, start, stop, delays)
        for leg in range(start, stop):
            span = (windows.slot[leg] + delays[leg]) // width
            raised = rate * shares.weight[shares.origin[leg] + span]
            shares.weight[shares.origin[leg] + span] += raised
            if cap:
                raised += rate * shares.aside[span] / cap
                shares.aside[span] *= 1 + rate / cap
            shares.total[span] += raised
