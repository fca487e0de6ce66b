"""An upper bound on every plan, by Lagrangian relaxation of `x <= y`.

Cut each road's time into *intervals*. In each, divide one benefit b among the legs that could
depart in it, as their *prices*: the Lagrange multipliers. Let every truck choose its delays alone,
earning b less its price on each leg and paying for its waiting. The sum of what they earn is a
bound, whatever the prices:

    A platoon of n trucks earns n b - b. Its trucks depart in one interval, whose prices sum to b,
    so they are charged at most b together. So no plan earns more than its trucks would at these
    prices, and none of them earns more there than on its own best path.

Under a cap, a part p of b is set aside, and every leg pays p / cap on top. A platoon has at most
`cap` trucks, so they still pay at most b together.

Intervals only tie prices together. Delays, deadlines and longest waits stay exact to the second,
and no departure is left out. Wide intervals give a looser bound, never a false one.

Prices are learnt by an exponentiated subgradient method (multiplicative weights): a leg's share of
an interval grows each time its truck chooses it. Intervals begin wide, where that is quick, and are
then split.
"""

from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from corridor.arrays import Floats, Longs
from corridor.compiling.kernels import inlined, kernel
from corridor.hindsight.schedules.problem import Problem
from corridor.hindsight.schedules.shortest_path import (
    Labels,
    begin_labels,
    best_label,
    empty_labels,
    extend,
    room_after,
    trace,
)
from corridor.hindsight.schedules.windows import BLOCK, Windows

WIDTHS = (BLOCK, 120, 60, 30, 15, 5, 1)  # of intervals, in seconds. Each divides the one before.
LEAST_SHARE = 1e-4  # no weight falls lower, so that it can soon rise again
FIRST_ASIDE = 0.01  # beside weights of 1. Where the cap does not bind, it only loosens the bound.
MEMORY = 0.65  # the weight that earlier prices keep in the mean


class Shares(NamedTuple):
    """A leg's price in an interval is b (weight + aside / cap) / total."""

    width: int
    origin: Longs  # (legs,) its weight in interval s is at origin + s
    weight: NDArray[np.float32]
    aside: Floats  # (intervals,)
    total: Floats  # (intervals,) of the weights, and what is set aside
    benefit: Floats  # (intervals,)


def weights_needed(windows: Windows, width: int) -> Longs:
    """By leg."""
    return (windows.slot + windows.slack) // width - windows.slot // width + 1


class Choices(NamedTuple):
    """What each truck chose last."""

    delays: Longs  # (legs,)
    earned: Floats  # (trucks,)
    most: Floats  # (trucks,) what it would earn if it followed everywhere, at the best hour


class Relaxation:
    """The prices and their learning. Trucks choose in threads, since all share the prices.

    Threads may overwrite one another's changes to a total. That only disturbs the learning:
    a bound is always worked out from totals that were added up afresh.
    """

    _weights: NDArray[np.float32]  # exponential moving sums of the weights
    _asides: Floats

    def __init__(self, problem: Problem, windows: Windows, threads: int = 1) -> None:
        self._windows, self._shares = windows, _even(windows, WIDTHS[0])
        most = np.bincount(windows.truck, problem.km * problem.saving_per_km.max()).astype(float)
        self.choices = Choices(np.zeros_like(windows.slot), np.zeros(problem.trucks), most)
        work = np.bincount(windows.truck, windows.slack + BLOCK).cumsum()
        cuts = [*work.searchsorted(work[-1] * np.arange(threads) / threads).tolist(), len(work)]
        self._pieces = [(empty_labels(windows), *piece) for piece in pairwise(cuts)]
        self._forget()

    def split(self, width: int) -> None:
        """Go on with narrower intervals, at the mean prices so far."""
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
        """What each truck earns at the mean of recent prices. Whole components' sums are bounds."""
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
def _intervals(shares: Shares, windows: Windows, leg: int) -> tuple[int, int]:
    slot = windows.slot[leg]
    return slot // shares.width, (slot + windows.slack[leg]) // shares.width + 1


@kernel
def _inherit(fine: Shares, coarse: Shares, windows: Windows) -> None:
    ratio = coarse.width // fine.width
    for leg in range(len(windows.slot)):
        start, stop = _intervals(fine, windows, leg)
        for interval in range(start, stop):
            fine.weight[fine.origin[leg] + interval] = coarse.weight[
                coarse.origin[leg] + interval // ratio
            ]


@kernel
def _normalise(shares: Shares, windows: Windows, least: float) -> None:
    """Scale each interval's weights to about 1 in all, then add them up as they were rounded."""
    for scaling in (True, False):
        for interval in range(len(shares.total)):
            shares.total[interval] = shares.aside[interval] + 1e-30
        for leg in range(len(windows.slot)):
            start, stop = _intervals(shares, windows, leg)
            for interval in range(start, stop):
                shares.total[interval] += shares.weight[shares.origin[leg] + interval]
        if not scaling:
            return
        for leg in range(len(windows.slot)):
            start, stop = _intervals(shares, windows, leg)
            for interval in range(start, stop):
                at = shares.origin[leg] + interval
                shares.weight[at] = max(least, shares.weight[at] / shares.total[interval])
        for interval in range(len(shares.total) if windows.cap else 0):
            shares.aside[interval] = max(least, shares.aside[interval] / shares.total[interval])


@inlined
def _gain(shares: Shares, cap: int, leg: int, interval: int) -> float:
    share = np.float64(shares.weight[shares.origin[leg] + interval])
    if cap:
        share += shares.aside[interval] / cap
    return float(shares.benefit[interval] * (1 - share / shares.total[interval]))


@inlined
def _reach(shares: Shares, windows: Windows, choices: Choices, truck: int) -> int:
    """The delay beyond which no path can beat the truck's last choice."""
    stop, cost = windows.first[truck + 1], windows.waiting_cost[truck]
    missed = choices.most[truck] + cost * choices.delays[stop - 1]
    for leg in range(windows.first[truck], stop):
        interval = (windows.slot[leg] + choices.delays[leg]) // shares.width
        missed -= _gain(shares, windows.cap, leg, interval)
    slack: int = windows.slack[stop - 1]
    return slack if cost * slack <= max(missed, 0.0) else int(max(missed, 0.0) / cost) + 1


@kernel
def _choose(
    shares: Shares,
    windows: Windows,
    choices: Choices,
    rate: float,
    labels: Labels,
    first_truck: int,
    stop_truck: int,
) -> None:
    width, cap, delays, earned = shares.width, windows.cap, choices.delays, choices.earned
    for truck in range(first_truck, stop_truck):
        start, stop = windows.first[truck], windows.first[truck + 1]
        reach = _reach(shares, windows, choices, truck)
        begin_labels(labels, 0, min(reach, windows.slack[start]))
        base, top = 0, 1
        for leg in range(start, stop):
            wait, slack = room_after(windows, leg, stop)
            zero, slack, before, base = windows.slot[leg], min(slack, reach), base, top
            interval = zero // width
            edge = (interval + 1) * width - zero - 1  # the last delay in the interval
            for label in range(before, base):
                at = labels.start[label]
                while at <= labels.end[label]:
                    end = min(edge, labels.end[label])
                    value = labels.earned[label] + _gain(shares, cap, leg, interval)
                    top = extend(labels, base, top, at, min(end + wait, slack), value, label)
                    at = end + 1
                    if at > edge:
                        interval, edge = interval + 1, edge + width
        label, earned[truck] = best_label(labels, base, top, windows.waiting_cost[truck])
        trace(labels, label, windows, start, stop, delays)
        for leg in range(start, stop):
            interval = (windows.slot[leg] + delays[leg]) // width
            raised = rate * shares.weight[shares.origin[leg] + interval]
            shares.weight[shares.origin[leg] + interval] += raised
            if cap:
                raised += rate * shares.aside[interval] / cap
                shares.aside[interval] *= 1 + rate / cap
            shares.total[interval] += raised
