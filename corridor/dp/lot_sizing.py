"""The centralized horizon when all its arrivals are known: lot sizing (Wagner and Whitin, 1958).

Only a step with an arrival is worth waiting for. Number those steps in the horizon i .. j, and
let F(i) be the least cost, at b per platoon and c per truck and step, of the trucks from i on:

    F(j + 1) = 0,   F(i) = min over r >= i of K(i, r),   K(i, r) = b + waiting(i .. r) + F(r + 1)

Holding n trucks from step t for the release at r saves a platoon, so it beats releasing now if

    c n (step of r - t) < b - (K(i, r) - F(i))

The threshold is the least n for which no r does. No table over n is needed.
"""

import math
from typing import NamedTuple

import numpy as np

from corridor.arrays import Floats, Ints
from corridor.compiled import kernel
from corridor.rewards import Prices


class Lots(NamedTuple):
    """Scratch, with an entry per step that has an arrival. Costs are in truck-steps of waiting."""

    steps: Floats
    trucks_before: Floats  # running sums, which give waiting(i .. r) in constant time
    truck_steps_before: Floats
    cost: Floats  # F
    best: Ints  # the r that attains F


def new_lots(span: int) -> Lots:
    steps, trucks_before, truck_steps_before, cost = np.zeros((4, span + 2))
    return Lots(steps, trucks_before, truck_steps_before, cost, np.zeros(span + 2, np.int32))


@kernel
def thresholds(found: Ints, arrivals: Ints, lookahead: int, prices: Prices, lots: Lots) -> None:
    """The thresholds of a window. `arrivals` begins one step later than `found`."""
    platoon = prices.platoon_cost / prices.waiting_cost
    stake = (prices.platoon_cost - prices.tie) / prices.waiting_cost
    for episode in range(len(found)):
        _list_arrivals(lots, arrivals[episode])
        first = stop = solved = np.uint64(0)
        for step in range(found.shape[1]):
            first += np.uint64(lots.steps[first] <= step)
            while lots.steps[stop] <= step + lookahead:
                stop += np.uint64(1)
            if first == stop:
                found[episode, step] = 1
                continue
            if solved != stop:  # F changes only when an arrival enters the horizon
                _solve(lots, first, stop, platoon)
                solved = stop
            # A later release than the best has more regret, and a longer wait too.
            most, best = 1.0, np.uint64(lots.best[first])
            for release in range(first, best + np.uint64(1)):
                regret = platoon + _after_first(lots, first, np.uint64(release)) - lots.cost[first]
                most = max(most, (stake - regret) / (lots.steps[release] - step))
            found[episode, step] = math.ceil(min(most, 2.0**30))


@kernel
def _list_arrivals(lots: Lots, arrivals: Ints) -> None:
    count, trucks, truck_steps = np.uint64(0), 0, 0
    for offset in range(len(arrivals)):
        lots.steps[count] = offset + 1
        lots.trucks_before[count], lots.truck_steps_before[count] = trucks, truck_steps
        trucks += arrivals[offset]
        truck_steps += arrivals[offset] * (offset + 1)
        count += np.uint64(arrivals[offset] > 0)
    lots.steps[count] = np.inf
    lots.trucks_before[count], lots.truck_steps_before[count] = trucks, truck_steps


@kernel
def _after_first(lots: Lots, first: np.uint64, release: np.uint64) -> float:
    """K(first, release) less its first platoon."""
    after = release + np.uint64(1)
    trucks = lots.trucks_before[after] - lots.trucks_before[first]
    truck_steps = lots.truck_steps_before[after] - lots.truck_steps_before[first]
    return float(trucks * lots.steps[release] - truck_steps + lots.cost[after])


@kernel
def _solve(lots: Lots, first: np.uint64, stop: np.uint64, platoon: float) -> None:
    """An earlier first truck never makes the first release later, which bounds the search."""
    lots.cost[stop] = 0.0
    one = np.uint64(1)
    best = lot = stop - one
    for _ in range(stop - first):
        least = np.inf
        for release in range(lot, best + one):
            cost = _after_first(lots, lot, np.uint64(release))
            best = np.uint64(release) if cost < least else best
            least = min(least, cost)
        lots.cost[lot], lots.best[lot] = platoon + least, best
        lot -= one
