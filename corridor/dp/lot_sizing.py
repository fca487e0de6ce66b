"""The centralized horizon when all its arrivals are known: lot sizing (Wagner and Whitin, 1958).

Only a step with an arrival, a "lot", is worth waiting for. Let F(i, j) be the least cost, at b per
platoon and c per truck and step, of the lots from i up to but not including j:

    F(j, j) = 0,   F(i, j) = min over i <= s < j of  F(i, s) + b + waiting(s .. j - 1)

Each j is solved once, for every i of a horizon side by side. With the lots i .. j - 1 in the
horizon, holding n trucks from step t until lot r saves a platoon. So it beats releasing now if

    c n (step of r - t) < F(i, j) - waiting(i .. r) - F(r + 1, j)

The threshold is the least n for which no r does. No table over n is needed. Where the real queue
can be followed, only its own n is tried, and any threshold that decides alike is given. A queue
that is held stays so until trucks come, or the lots in the horizon change.

Where leaders save l too, a platoon costs b - l in place of b, and a truck that leaves alone l more.
That is added to F for such a truck, and to the inequality's right side if n is 1.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy import uint64  # an unsigned index saves the check for a negative one

from corridor.arrays import Floats, Ints, padded_zeros
from corridor.compiling.kernels import inlined, kernel
from corridor.compiling.vectors import (
    Vector,
    filled,
    first_bit,
    larger,
    largest,
    load,
    smaller,
    store,
)
from corridor.model.rewards import Prices
from corridor.simulation.rules import NEVER
from corridor.simulation.scanning import SCANNED, within

WIDTH = 16  # lots in one vector
TRIED = 8  # lots in one vector when choosing the one to wait for, which is mostly among the first
ALIGNED = 8  # a row of F is stored from a multiple of this, so that the next row reads it aligned
NO_MORE = 2.0**40  # the step of the lots that pad the list


class Lots(NamedTuple):
    """Scratch, with an entry per lot. Costs are in truck-steps of waiting."""

    steps: Floats
    trucks_before: Floats
    truck_steps_before: Floats  # the sum of the earlier trucks' steps
    least: Floats  # the latest rows of F, each infinite for i > j. See `_row`
    in_horizon: int  # at least the lots in a horizon, and a multiple of ALIGNED


class Horizon(NamedTuple):
    """One step's horizon: the lots from `first` up to `stop`."""

    step: int
    first: int
    oldest: int  # no last platoon begins before this lot
    stop: int
    platoon: float  # the cost of one platoon
    lone: float  # what a truck that leaves alone costs more
    tie: float


class Actual(NamedTuple):
    """The queue as it really develops. Under travel noise that differs from the forecast."""

    length: Ints  # (episodes,) of the queue, at the window's first step
    arrivals: Ints  # (episodes, steps) empty if thresholds alone do not say what the queue will be
    start: int


def solve(found: Ints, planned: Ints, actual: Actual, lookahead: int, prices: Prices) -> None:
    """Fill in a window's thresholds. `planned` is padded, and begins a step after `found`."""
    found[:] = NEVER
    in_horizon = (lookahead // ALIGNED + 1) * ALIGNED
    least = padded_zeros((1 << in_horizon.bit_length(), in_horizon + 3 * WIDTH))
    steps, trucks, truck_steps = np.zeros((3, planned.shape[1] + 2 * WIDTH))
    lots = Lots(steps, trucks, truck_steps, least, in_horizon)
    _thresholds(found, planned, actual, lookahead, prices, lots)


@kernel
def _thresholds(
    found: Ints, planned: Ints, actual: Actual, lookahead: int, prices: Prices, lots: Lots
) -> None:
    platoon, tie = prices.platoon_cost / prices.waiting_cost, prices.tie / prices.waiting_cost
    lone = prices.lone_cost / prices.waiting_cost
    last = found.shape[1] - 1  # always solved for, as `run --live` shows it
    for episode in range(len(found)):
        _list_lots(lots, planned[episode])
        horizon, length = Horizon(0, 0, 0, -1, platoon, lone, tie), int(actual.length[episode])
        for block in range(0, last + 1, SCANNED):
            events = _events(planned[episode], actual, episode, range(block, last + 1), lookahead)
            while events:
                step, events = block + first_bit(events), events & (events - uint64(1))
                horizon = _move_on(lots, horizon, step, lookahead)
                if step < last and len(actual.arrivals):
                    if step > 0:  # The first step's arrivals are in the length already.
                        length += actual.arrivals[episode, uint64(actual.start + step)]
                    length = length if _is_held(lots, horizon, max(length, 1)) else 0
                    found[episode, uint64(step)] = length + 1
                else:
                    most = min(_most_held(lots, horizon), 2.0**30)
                    if lone and most == 1 and _is_held(lots, horizon, 1):
                        most = 2
                    found[episode, uint64(step)] = math.ceil(most)


@inlined
def _events(planned: Ints, actual: Actual, episode: int, steps: range, lookahead: int) -> uint64:
    """A bit for each of the next SCANNED steps at which the decision could change.

    Those are the steps at which trucks come, or a lot enters or leaves the horizon. The first step
    is always included, as its lot is not loaded, and so is the last, which may be shown.
    """
    first, count, events = steps.start, steps.stop - steps.start, ~uint64(0)
    if len(actual.arrivals):
        ends = uint64(1) | uint64(1) << uint64(min(count, SCANNED) - 1)
        passing = (load(planned, first, SCANNED) > 0) << uint64(1)
        appearing = load(planned, min(first + lookahead - 1, len(planned)), SCANNED) > 0
        coming = load(actual.arrivals[episode], actual.start + first, SCANNED) > 0
        events = ends | passing | appearing | coming
    return within(events, count)


@inlined
def _move_on(lots: Lots, horizon: Horizon, step: int, lookahead: int) -> Horizon:
    """Move the horizon to a later step, past one lot at most, and solve for lots that enter it."""
    _, first, oldest, stop, platoon, lone, tie = horizon
    first += lots.steps[uint64(first)] <= step
    while stop < 0 or lots.steps[uint64(stop)] <= step + lookahead:
        stop += 1
        oldest = max(oldest, first)
        by_one = _is_too_long(lots, oldest, stop, _most_saved(horizon))
        by_two = _is_too_long(lots, oldest + 1, stop, _most_saved(horizon))
        # `oldest` only prunes the search, so leaving it too low changes no result. It moves by two
        # lots at most, because a loop that finds its true value takes longer than it saves.
        oldest += by_one * (1 + by_two)
        _solve(lots, first, oldest, stop, platoon, lone)
    return Horizon(step, first, oldest, stop, platoon, lone, tie)


@inlined
def _most_saved(horizon: Horizon) -> float:
    """The most that joining two groups can save, which is when each is a lone truck."""
    return horizon.platoon + 2 * horizon.lone


@inlined
def _list_lots(lots: Lots, planned: Ints) -> None:
    count = trucks = truck_steps = 0
    for offset in range(len(planned)):
        lots.steps[uint64(count)], lots.trucks_before[uint64(count)] = offset + 1, trucks
        lots.truck_steps_before[uint64(count)] = truck_steps
        trucks += planned[offset]
        truck_steps += planned[offset] * (offset + 1)
        count += planned[offset] > 0
    lots.trucks_before[count], lots.truck_steps_before[count] = trucks, truck_steps
    lots.steps[count : count + WIDTH] = NO_MORE


@inlined
def _row(lots: Lots, stop: int) -> int:
    """The index that F(0, stop) would have in `least`, a ring buffer of the horizon's lots."""
    rows, length = lots.least.shape
    return int((stop & (rows - 1)) * length + lots.in_horizon - (stop & -ALIGNED))


@inlined
def _is_too_long(lots: Lots, first: int, stop: int, platoon: float) -> bool:
    """Whether sending the earlier half of these lots ahead would pay for a platoon."""
    last = max(first, stop - 1)
    half = uint64((first + last) >> 1)
    early = lots.trucks_before[half + uint64(1)] - lots.trucks_before[uint64(first)]
    return bool(early * (lots.steps[uint64(last)] - lots.steps[half]) > platoon)


@inlined
def _solve(lots: Lots, first: int, oldest: int, stop: int, platoon: float, lone: float) -> None:
    """F(i, stop) for i from `first` on."""
    row, never = _row(lots, stop), filled(load(lots.least, 0, WIDTH), np.inf)
    step, block = lots.steps[uint64(max(0, stop - 1))], first & -ALIGNED
    by_stop = lots.trucks_before[uint64(stop)] * step - lots.truck_steps_before[uint64(stop)]
    while block <= stop:
        least = never
        for lot in range(max(block, oldest), stop):
            by_lot = lots.trucks_before[uint64(lot)] * step - lots.truck_steps_before[uint64(lot)]
            before = load(lots.least, _row(lots, lot) + block, WIDTH)
            trucks = lots.trucks_before[uint64(stop)] - lots.trucks_before[uint64(lot)]
            cost = platoon + lone if trucks == 1 else platoon
            least = smaller(before + (by_stop - by_lot + cost), least)
        store(lots.least, row + block, least)
        block += WIDTH
    store(lots.least, row + block, never)
    lots.least.flat[uint64(row + stop)] = 0.0


@inlined
def _is_held(lots: Lots, horizon: Horizon, length: int) -> bool:
    lot, lone = horizon.first, horizon.lone if length == 1 else 0.0
    while True:  # one exit, since every further branch would often be mispredicted
        waits = load(lots.steps, lot, TRIED) - horizon.step
        is_held, lot = (_saved(lots, horizon, lot) > waits * length - lone) != 0, lot + TRIED
        may_pay = length * (lots.steps[uint64(lot)] - horizon.step) <= _most_saved(horizon)
        if is_held | (lot >= horizon.stop) | (not may_pay):
            return bool(is_held)


@inlined
def _most_held(lots: Lots, horizon: Horizon) -> float:
    most, lot = 1.0, horizon.first
    saved = _most_saved(horizon)
    # It goes on only while the platoon that is saved could pay for the wait.
    while lot < horizon.stop and most * (lots.steps[uint64(lot)] - horizon.step) <= saved:
        waits = load(lots.steps, lot, TRIED) - horizon.step
        most, lot = largest(larger(_saved(lots, horizon, lot) / waits, most)), lot + TRIED
    return most


@inlined
def _saved(lots: Lots, horizon: Horizon, lot: int) -> Vector:
    """For each r from this lot on, the right side of the module's inequality, less a tie."""
    row, first = _row(lots, horizon.stop), uint64(horizon.first)
    room = lots.least.flat[uint64(row + horizon.first)] - horizon.tie
    trucks = load(lots.trucks_before, lot + 1, TRIED) - lots.trucks_before[first]
    came = load(lots.truck_steps_before, lot + 1, TRIED) - lots.truck_steps_before[first]
    waiting: Vector = trucks * load(lots.steps, lot, TRIED) - came
    return filled(waiting, room) - (waiting + load(lots.least, row + lot + 1, TRIED))
