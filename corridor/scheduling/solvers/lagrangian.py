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

Where leaders save l, a platoon of two or more earns n b - (b - l), and a lone truck nothing. Each
interval then has a *premium* e from 0 to l. A leg earns b + e, and the prices sum to b - l + 2 e.
So a platoon's trucks are left with at least what it earns plus (n - 2) e, and a lone truck with
l - e. The premium is learnt too: it goes to l among lone trucks, and to 0 in long platoons.

Intervals only tie prices together. Delays, deadlines and longest waits stay exact to the second,
and no departure is left out. Wide intervals give a looser bound, never a false one. A path also
chooses the truck's rests. It keeps the length of a day and the limit on split breaks only as far as
the windows do, which again can only loosen the bound.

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

from corridor.arrays import Flags, Floats, Longs
from corridor.compiling.kernels import inlined, kernel
from corridor.scheduling.driving.rests import FOREVER, NONE
from corridor.scheduling.problem import DeparturePlan, Problem
from corridor.scheduling.solvers.shortest_path import (
    Labels,
    begin,
    best_label,
    empty_labels,
    extend,
    gather,
    trace,
    wait_after,
)
from corridor.scheduling.windows import BLOCK, Windows, node_of

WIDTHS = (BLOCK, 120, 60, 30, 15, 5, 1)  # of intervals, in seconds. Each divides the one before.
LEAST_SHARE = 1e-4  # no weight falls lower, so that it can soon rise again
FIRST_ASIDE = 0.01  # beside weights of 1. Where the cap does not bind, it only loosens the bound.
MEMORY = 0.65  # the weight that earlier prices keep in the mean
PREMIUM_RATE = 0.5  # of learning, beside that of the weights


class Shares(NamedTuple):
    """A leg's share of an interval's prices is (weight + aside / cap) / total."""

    width: int
    origin: Longs  # (windows,) its weight in interval i is at origin + i
    weight: NDArray[np.float32]
    aside: Floats  # (intervals,)
    total: Floats  # (intervals,) of the weights, and what is set aside
    benefit: Floats  # (intervals,)
    leader_benefit: Floats  # (intervals,) This and the next are empty if leaders save nothing.
    premium: Floats  # (intervals,) as a share of the leader's benefit


def weights_needed(windows: Windows, width: int) -> Longs:
    """By window."""
    return windows.closes // width - windows.opens // width + 1


class Choices(NamedTuple):
    """What each truck chose last."""

    plan: DeparturePlan
    is_one_trip: Flags  # (trucks,)
    earned: Floats  # (trucks,) if all of its delay had to be paid for
    most: Floats  # (trucks,) what it would earn if it made a pair everywhere, at the best hour


class Relaxation:
    """The prices and their learning. Trucks choose in threads, since all share the prices.

    Threads may overwrite one another's changes to a total. That only disturbs the learning:
    a bound is always worked out from totals that were added up afresh.
    """

    _weights: NDArray[np.float32]  # exponential moving sums of the weights
    _asides: Floats
    _premiums: Floats  # an exponential moving mean

    def __init__(self, problem: Problem, windows: Windows, threads: int = 1) -> None:
        self._windows, self._shares = windows, _even(windows, WIDTHS[0])
        most = problem.by_truck(problem.most_added + problem.keeping_worth)
        is_one_trip = problem.by_truck(problem.ends_trip) == 1
        self.choices = Choices(problem.alone.copy(), is_one_trip, np.zeros(problem.trucks), most)
        # A path pays for all its delay and earns for each departure that it keeps. A plan pays
        # nothing for the rests that it needs, and pays for each departure that it moves.
        self._offset = problem.by_truck(problem.waiting_cost * problem.due - problem.keeping_worth)
        seconds = np.maximum(0, windows.delays.high - windows.delays.low) + BLOCK
        work = np.bincount(windows.truck[problem.leg], seconds).cumsum()
        cuts = [*work.searchsorted(work[-1] * np.arange(threads) / threads).tolist(), len(work)]
        self._pieces = [(empty_labels(windows), *piece) for piece in pairwise(cuts)]
        self._forget()

    def split(self, width: int) -> None:
        """Go on with narrower intervals, at the mean prices so far."""
        coarse, self._shares = self._mean(), _even(self._windows, width)
        self._shares.aside[:] = coarse.aside.repeat(coarse.width // width)
        self._shares.premium[:] = coarse.premium.repeat(coarse.width // width)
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
        self._premiums = MEMORY * self._premiums + (1 - MEMORY) * self._shares.premium

    def bounds(self) -> Floats:
        """What each truck earns at the mean of recent prices. Whole components' sums are bounds."""
        self._let_choose(self._mean(), 0.0)
        return self.choices.earned + self._offset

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
        self._premiums = self._shares.premium.copy()

    def _mean(self) -> Shares:
        weight, aside = self._weights.copy(), self._asides.copy()
        mean = self._shares._replace(
            weight=weight, aside=aside, total=np.zeros(len(aside)), premium=self._premiums.copy()
        )
        _normalise(mean, self._windows, 0.0)
        return mean


def _even(windows: Windows, width: int) -> Shares:
    sizes, benefit = weights_needed(windows, width), windows.benefit.repeat(BLOCK // width)
    leader_benefit = windows.leader_benefit.repeat(BLOCK // width)
    return Shares(
        width=width,
        origin=sizes.cumsum() - sizes - windows.opens // width,
        weight=np.ones(sizes.sum(), np.float32),
        aside=np.full(len(benefit), FIRST_ASIDE if windows.cap else 0.0),
        total=np.zeros(len(benefit)),
        benefit=benefit,
        leader_benefit=leader_benefit,
        premium=np.ones(len(leader_benefit)),
    )


@inlined
def _intervals(shares: Shares, windows: Windows, window: int) -> tuple[int, int]:
    return windows.opens[window] // shares.width, windows.closes[window] // shares.width + 1


@kernel
def _inherit(fine: Shares, coarse: Shares, windows: Windows) -> None:
    ratio = coarse.width // fine.width
    for window in range(len(windows.opens)):
        start, stop = _intervals(fine, windows, window)
        for interval in range(start, stop):
            weight = coarse.weight[coarse.origin[window] + interval // ratio]
            fine.weight[fine.origin[window] + interval] = weight


@kernel
def _normalise(shares: Shares, windows: Windows, least: float) -> None:
    """Scale each interval's weights to about 1 in all, then add them up as they were rounded."""
    for scaling in (True, False):
        for interval in range(len(shares.total)):
            shares.total[interval] = shares.aside[interval] + 1e-30
        for window in range(len(windows.opens)):
            start, stop = _intervals(shares, windows, window)
            for interval in range(start, stop):
                shares.total[interval] += shares.weight[shares.origin[window] + interval]
        if not scaling:
            return
        for window in range(len(windows.opens)):
            start, stop = _intervals(shares, windows, window)
            for interval in range(start, stop):
                at = shares.origin[window] + interval
                shares.weight[at] = max(least, shares.weight[at] / shares.total[interval])
        for interval in range(len(shares.total) if windows.cap else 0):
            shares.aside[interval] = max(least, shares.aside[interval] / shares.total[interval])


@inlined
def _share(shares: Shares, cap: int, origin: int, interval: int) -> float:
    share = np.float64(shares.weight[origin + interval])
    if cap:
        share += shares.aside[interval] / cap
    return float(share / shares.total[interval])


@inlined
def _gain(shares: Shares, cap: int, origin: int, interval: int) -> float:
    """What a leg earns in an interval, less its price."""
    share = _share(shares, cap, origin, interval)
    gain = shares.benefit[interval] * (1 - share)
    if len(shares.premium):
        premium = shares.premium[interval]
        gain += shares.leader_benefit[interval] * (share + premium * (1 - 2 * share))
    return float(gain)


@inlined
def _chosen(shares: Shares, windows: Windows, plan: DeparturePlan, leg: int) -> tuple[int, int]:
    """Where the weights of a leg's window begin, and the interval in which the leg departs."""
    node = node_of(windows, plan, leg)
    interval = (windows.slot[node] + plan.delays[leg]) // shares.width
    return shares.origin[windows.window[node]], interval


@inlined
def _reach(shares: Shares, windows: Windows, choices: Choices, truck: int) -> int:
    """The delay on arrival beyond which no path can beat the truck's last choice."""
    plan, last = choices.plan, windows.first[truck + 1] - 1
    cost, missed = windows.waiting_cost[last], choices.most[truck]
    for leg in range(windows.first[truck], last + 1):
        origin, interval = _chosen(shares, windows, plan, leg)
        missed -= _gain(shares, windows.cap, origin, interval)
    if cost * FOREVER <= max(missed, 0.0) or not choices.is_one_trip[truck]:
        return FOREVER
    arrival: int = plan.delays[last] + windows.graph.road_rest[node_of(windows, plan, last)]
    return arrival + int(max(missed, 0.0) / cost) + 1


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
    for truck in range(first_truck, stop_truck):
        start, stop = windows.first[truck], windows.first[truck + 1]
        _label(shares, windows, labels, start, stop, _reach(shares, windows, choices, truck))
        label, earned = best_label(labels, windows, stop - 1, windows.waiting_cost[stop - 1])
        if labels.is_full[0]:  # the best path may be lost, but none earns more than this
            choices.earned[truck] = choices.most[truck]
        else:
            choices.earned[truck] = earned
            trace(labels, label, windows, start, stop, choices.plan)
        for leg in range(start, stop):
            origin, interval = _chosen(shares, windows, choices.plan, leg)
            if len(shares.premium):  # It moves so as to lower the gain of this choice.
                slope = 1 - 2 * _share(shares, windows.cap, origin, interval)
                premium = shares.premium[interval] - PREMIUM_RATE * rate * slope
                shares.premium[interval] = min(max(premium, 0.0), 1.0)
            raised = rate * np.float64(shares.weight[origin + interval])
            shares.weight[origin + interval] += raised
            if windows.cap:
                raised += rate * shares.aside[interval] / windows.cap
                shares.aside[interval] *= 1 + rate / windows.cap
            shares.total[interval] += raised


@inlined
def _label(
    shares: Shares, windows: Windows, labels: Labels, start: int, stop: int, reach: int
) -> None:
    """Label a truck's nodes with what it can earn at these prices."""
    graph, delays, width = windows.graph, windows.delays, shares.width
    top = begin(labels, windows, start, 0)
    for leg in range(start, stop):
        wait, source = wait_after(windows, leg, stop), 0 if leg == start else NONE
        cost = windows.waiting_cost[leg] if leg + 1 < stop else 0.0
        kept = windows.preferred[leg] if windows.change_cost else NONE
        for node in range(graph.first_node[leg], graph.first_node[leg + 1]):
            onward = min(delays.onward[node], reach - delays.ahead[node])
            low, high = delays.low[node], min(delays.high[node], onward)
            before, base = gather(labels, windows, leg, node, source, low, high, top, NONE)
            zero, origin, top = windows.slot[node], shares.origin[windows.window[node]], base
            interval, edge = 0, NONE  # the edge is the last delay in the interval
            lasting = -np.inf  # what a label earns that reaches to `onward`
            for label in range(before, base):
                at, last, earned = labels.start[label], labels.end[label], labels.earned[label]
                if at > edge:
                    interval = (zero + at) // width
                    edge = (interval + 1) * width - zero - 1
                while at <= last:
                    end = min(edge, last)
                    value = earned + _gain(shares, windows.cap, origin, interval)
                    if at == kept:
                        end, value = at, value + windows.change_cost
                    elif at < kept <= end:
                        end = kept - 1
                    if cost:  # a trip ends. Charging for the first second keeps the bound true.
                        value -= cost * (at + graph.road_rest[node])
                    if value > lasting:
                        until = min(end + wait, onward)
                        top = extend(labels, base, top, at, until, value, at, label)
                        lasting = value if until == onward else lasting
                    at = end + 1
                    if at > edge:
                        interval, edge = interval + 1, edge + width
            labels.first[node], labels.stop[node] = base, top
