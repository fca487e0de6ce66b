"""The centralized horizon when all its arrivals are known: lot sizing (Wagner and Whitin, 1958).

Only a step with an arrival, a "lot", is worth waiting for. Let F(i, j) be the least cost, at b per
platoon and c per truck and step, of the lots from i up to but not including j:

    F(j, j) = 0,   F(i, j) = min over i <= s < j of  F(i, s) + b + waiting(s .. j - 1)

Each j is solved once, for every i of a horizon side by side. With the lots i .. j - 1 in sight,
holding n trucks from step t for a release at lot r saves a platoon. So it beats releasing now if

    c n (step of r - t) < F(i, j) - waiting(i .. r) - F(r + 1, j)

The threshold is the least n for which no r does. No table over n is needed.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy import uint64  # an unsigned index saves the check for a negative one

from corridor.arrays import Floats, Ints, slack_zeros
from corridor.compiling.kernels import inlined, kernel
from corridor.compiling.vectors import filled, larger, largest, load, smaller, store
from corridor.model.rewards import Prices

WIDTH = 16  # lots at a time
ALIGNED = 8  # rows of F are written from a multiple of this, as the next reads them
NO_MORE = 2.0**40  # the step of the lots that pad the list


class Lots(NamedTuple):
    """Scratch, with an entry per lot. Costs are in truck-steps of waiting."""

    steps: Floats
    trucks_before: Floats
    truck_steps_before: Floats  # the sum of the earlier trucks' steps
    least: Floats  # the latest rows of F, each infinite for i > j. See `_row`
    in_sight: int  # at least the lots in a horizon, and a multiple of ALIGNED


def solve(found: Ints, arrivals: Ints, lookahead: int, prices: Prices) -> None:
    """Fill in the thresholds of a window. `arrivals` begins one step later than `found`."""
    in_sight = (lookahead // ALIGNED + 1) * ALIGNED
    least = slack_zeros((1 << in_sight.bit_length(), in_sight + 3 * WIDTH))
    steps, trucks, truck_steps = np.zeros((3, arrivals.shape[1] + 2 * WIDTH))
    lots = Lots(steps, trucks, truck_steps, least, in_sight)
    _thresholds(found, arrivals, lookahead, prices, lots)


@kernel
def _thresholds(found: Ints, arrivals: Ints, lookahead: int, prices: Prices, lots: Lots) -> None:
    platoon, tie = prices.platoon_cost / prices.waiting_cost, prices.tie / prices.waiting_cost
    for episode in range(len(found)):
        _list_lots(lots, arrivals[episode])
        first, oldest, stop = 0, 0, -1
        for step in range(found.shape[1]):
            first += lots.steps[uint64(first)] <= step
            while stop < 0 or lots.steps[uint64(stop)] <= step + lookahead:
                stop += 1
                for _ in range(2):  # It may lag, which costs less than a loop that mispredicts.
                    oldest += _is_too_long(lots, oldest, stop, platoon)
                _solve(lots, first, oldest, stop, platoon)
            most = _most_held(lots, first, stop, step, platoon, tie)
            found[episode, step] = math.ceil(most if most < 2.0**30 else 2.0**30)


@inlined
def _list_lots(lots: Lots, arrivals: Ints) -> None:
    count = trucks = truck_steps = 0
    for offset in range(len(arrivals)):
        lots.steps[uint64(count)], lots.trucks_before[uint64(count)] = offset + 1, trucks
        lots.truck_steps_before[uint64(count)] = truck_steps
        trucks += arrivals[offset]
        truck_steps += arrivals[offset] * (offset + 1)
        count += arrivals[offset] > 0
    lots.trucks_before[count], lots.truck_steps_before[count] = trucks, truck_steps
    lots.steps[count : count + WIDTH] = NO_MORE


@inlined
def _row(lots: Lots, stop: int) -> int:
    """Where F(0, stop) would lie in `least`, which holds only the lots in sight."""
    rows, length = lots.least.shape
    return int((stop & (rows - 1)) * length + lots.in_sight - (stop & -ALIGNED))


@inlined
def _is_too_long(lots: Lots, first: int, stop: int, platoon: float) -> bool:
    """Whether sending the earlier half of these lots ahead would pay for a platoon."""
    last = max(first, stop - 1)
    half = uint64((first + last) >> 1)
    early = lots.trucks_before[half + uint64(1)] - lots.trucks_before[uint64(first)]
    return bool(early * (lots.steps[uint64(last)] - lots.steps[half]) > platoon)


@inlined
def _solve(lots: Lots, first: int, oldest: int, stop: int, platoon: float) -> None:
    """F(i, stop) for i from `first` on. No last platoon begins before the lot `oldest`."""
    row, never = _row(lots, stop), filled(load(lots.least, 0, WIDTH), np.inf)
    step, block = lots.steps[uint64(max(0, stop - 1))], first & -ALIGNED
    by_stop = lots.trucks_before[uint64(stop)] * step - lots.truck_steps_before[uint64(stop)]
    while block <= stop:
        least = never
        for lot in range(max(block, first, oldest), stop):
            by_lot = lots.trucks_before[uint64(lot)] * step - lots.truck_steps_before[uint64(lot)]
            before = load(lots.least, _row(lots, lot) + block, WIDTH)
            least = smaller(before + (by_stop - by_lot + platoon), least)
        store(lots.least, row + block, least)
        block += WIDTH
    store(lots.least, row + block, never)
    lots.least.flat[uint64(row + stop)] = 0.0


@inlined
def _most_held(lots: Lots, first: int, stop: int, step: int, platoon: float, tie: float) -> float:
    row, most = _row(lots, stop), 1.0
    room = lots.least.flat[uint64(row + first)] - tie
    lot = first
    # It goes on only while the platoon that is saved could pay for the wait.
    while lot == first or (lot < stop and most * (lots.steps[uint64(lot)] - step) <= platoon):
        steps = load(lots.steps, lot, WIDTH)
        trucks = load(lots.trucks_before, lot + 1, WIDTH) - lots.trucks_before[uint64(first)]
        came = (
            load(lots.truck_steps_before, lot + 1, WIDTH) - lots.truck_steps_before[uint64(first)]
        )
        saved = came - trucks * steps - load(lots.least, row + lot + 1, WIDTH) + room
        most, lot = largest(larger(saved / (steps - step), most)), lot + WIDTH
    return most
