"""The centralized horizon when all its arrivals are known: lot sizing (Wagner and Whitin, 1958).

Only a step with an arrival, a "lot", is worth waiting for. Number the lots in the horizon i .. j,
and let F(i) be the least cost, at b per platoon and c per truck and step, of those from i on:

    F(j + 1) = 0,   F(i) = min over r >= i of K(i, r),   K(i, r) = b + waiting(i .. r) + F(r + 1)

Holding n trucks from step t for the release at r saves a platoon, so it beats releasing now if

    c n (step of r - t) < b - (K(i, r) - F(i))

The threshold is the least n for which no r does. No table over n is needed.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy import uint64  # an unsigned index saves the check for a negative one

from corridor.arrays import Floats, Ints, Longs
from corridor.compiling.kernels import inner, kernel
from corridor.model.rewards import Prices

NEAR = 7  # releases that are always tried: a loop of fixed length is never mispredicted
NO_MORE = 2.0**40  # the step of the lots that pad the list


class Lots(NamedTuple):
    """Scratch, with an entry per lot. Costs are in truck-steps of waiting.

    With running sums, K(i, r) = b + offer[r] - trucks_before[i] * steps[r] + truck_steps_before[i].
    """

    steps: Floats
    trucks_before: Floats
    truck_steps_before: Floats
    too_late: Longs  # a release r that, like all after it, cannot be the best for this lot
    offer: Floats  # infinite past the horizon
    least: Floats  # the least of offer[r] - trucks_before[i] * steps[r]


def new_lots(span: int) -> Lots:
    steps, trucks_before, truck_steps_before, offer, least = np.zeros((5, span + NEAR + 1))
    too_late = np.zeros(len(steps), np.int64)
    return Lots(steps, trucks_before, truck_steps_before, too_late, offer, least)


@kernel
def thresholds(found: Ints, arrivals: Ints, lookahead: int, prices: Prices, lots: Lots) -> None:
    """The thresholds of a window. `arrivals` begins one step later than `found`."""
    platoon = prices.platoon_cost / prices.waiting_cost
    stake = (prices.platoon_cost - prices.tie) / prices.waiting_cost
    for episode in range(len(found)):
        _list_lots(lots, arrivals[episode], platoon)
        first = stop = solved = 0
        while lots.steps[stop] < lookahead:
            stop += 1
        for step in range(found.shape[1]):
            first += lots.steps[uint64(first)] <= step
            stop += lots.steps[uint64(stop)] <= step + lookahead
            if solved != stop:  # F changes only when a lot enters the horizon
                _solve(lots, first, stop, platoon)
                solved = stop
            most, room = 1.0, stake + lots.least[uint64(first)]
            # A release after the best one has more regret and a longer wait, so it cannot matter.
            for later in range(NEAR):
                most = _most_held(lots, first, first + later, step, room, most)
            for release in range(first + NEAR, min(stop, lots.too_late[uint64(first)])):
                most = _most_held(lots, first, release, step, room, most)
            found[episode, step] = math.ceil(most if most < 2.0**30 else 2.0**30)


@inner
def _cost(lots: Lots, lot: int, release: int) -> float:
    waited = lots.trucks_before[uint64(lot)] * lots.steps[uint64(release)]
    return float(lots.offer[uint64(release)] - waited)


@inner
def _most_held(lots: Lots, lot: int, release: int, step: int, room: float, most: float) -> float:
    held = float((room - _cost(lots, lot, release)) / (lots.steps[uint64(release)] - step))
    return held if held > most else most


@inner
def _list_lots(lots: Lots, arrivals: Ints, platoon: float) -> None:
    steps, trucks_before = lots.steps, lots.trucks_before
    count = trucks = truck_steps = 0
    for offset in range(len(arrivals)):
        steps[uint64(count)], trucks_before[uint64(count)] = offset + 1, trucks
        lots.truck_steps_before[uint64(count)] = truck_steps
        trucks += arrivals[offset]
        truck_steps += arrivals[offset] * (offset + 1)
        count += arrivals[offset] > 0
    trucks_before[count], lots.truck_steps_before[count] = trucks, truck_steps
    steps[count : count + NEAR] = NO_MORE
    lots.offer[: count + NEAR] = np.inf
    # A release is too late if sending the earlier half of its lots ahead would pay for a platoon.
    for lot in range(count):
        release = lot + NEAR
        while release < count:
            half = uint64((lot + release) // 2)
            early = trucks_before[half + uint64(1)] - trucks_before[lot]
            if early * (steps[uint64(release)] - steps[half]) > platoon:
                break
            release += 1
        lots.too_late[lot] = release


@inner
def _solve(lots: Lots, first: int, stop: int, platoon: float) -> None:
    after = -lots.truck_steps_before[uint64(stop)]
    for lot in range(stop - 1, first - 1, -1):
        here, least = uint64(lot), np.inf
        lots.offer[here] = after + lots.trucks_before[uint64(lot + 1)] * lots.steps[here]
        for release in range(lot + NEAR, min(stop, lots.too_late[here])):
            cost = _cost(lots, lot, release)
            least = cost if cost < least else least
        for later in range(NEAR - 1, -1, -1):
            cost = _cost(lots, lot, lot + later)
            least = cost if cost < least else least
        lots.least[here], after = least, platoon + least
