"""One backward step of one horizon, for the built-in reward without a cap.

A long queue is sure to be worth the same for each further truck: the benefit b of the best step to
leave at, less the waiting until then. Take that straight line away from V, and what remains falls
to zero at a short `reach`. With one benefit all day it is the table of savings in `bellman`.

Let the line's slope exceed this step's b by s, and let a platoon cost p, which is b plus any price.
With g = s' + (p' - p) - c from the next step's s' and p', the slope is s = max(g, 0), and

    T(n) = max(E T'(n + A) - E T'(A) + min(g, 0) n,  -p - s n) - the limit of that for long queues

With a leader's saving l, prices must be constant, and p is b - l. The table then holds what the
best decision saves over releasing now, also for a lone truck. Waiting a step gains a leader in two
ways: any queue gains one if just one truck comes, which would have been alone, and a lone truck
gains one more if any truck comes. So holding adds l P(A = 1), and for n = 1 also l P(A > 0).
"""

from typing import NamedTuple

import numpy as np
from numpy import uint64

from corridor.arrays import Floats, Ints
from corridor.compiling.kernels import inlined
from corridor.compiling.vectors import (
    Vector,
    entry,
    filled,
    first_bit,
    larger,
    load,
    shifted,
    smaller,
    store,
)
from corridor.dp.forecasting import Forecast, has_known_arrivals

WIDTH = 8  # queue lengths in one vector
TINY = 4  # the reach of a table that `quiet_steps` keeps in single numbers
LENGTHS = np.arange(WIDTH, dtype=np.float64)
IS_LONE = np.eye(WIDTH)[1]


class Pmf(NamedTuple):
    """One step's arrivals. The chance of k is chances[first + k * stride], for k below `counts`.

    Past them there are zeros, up to WIDTH.
    """

    chances: Floats
    first: int
    stride: int
    counts: int


@inlined
def step_back(
    table: Floats,
    reach: int,
    pmf: Pmf,
    platoon_cost: float,
    lone_cost: float,
    gain: float,
    states: int,
) -> tuple[int, float]:
    """Take the table one step back, in place. `gain` is g in the module's formula.

    Returns the new reach, and the limit for long queues. If the reach is `states` or more, the
    table is not short, and the caller must use `bellman` instead. The table has WIDTH zeros past
    its reach.
    """
    expected = _expect_short(table, pmf) if reach <= WIDTH else _expect(table, 0, reach, pmf)
    empty, lengths, length = entry(expected, 0), load(LENGTHS, 0, WIDTH), 0
    limit = -platoon_cost if gain < 0 else -empty if gain > 0 else -min(platoon_cost, empty)
    while True:
        holding = expected - (empty + limit) + lengths * min(gain, 0.0)
        if lone_cost:
            holding += smaller(lengths, 1.0) * (lone_cost * _chance(pmf, 1))
            if length == 0:
                holding += load(IS_LONE, 0, WIDTH) * (lone_cost * (1.0 - _chance(pmf, 0)))
        releasing = lengths * -max(gain, 0.0) - (platoon_cost + limit)
        values = larger(holding, releasing)
        store(table, length, values)
        is_positive = values > 0
        if lone_cost and length == 0:  # A platoon may cost nothing, while a lone truck does.
            is_positive |= uint64(1)
        positive = first_bit(~is_positive)
        if positive < WIDTH or length >= states:
            store(table, length + WIDTH, filled(values, 0))
            return length + positive, limit
        length, lengths = length + WIDTH, lengths + WIDTH
        expected = _expect(table, length, reach, pmf)


@inlined
def quiet_steps(
    table: Floats,
    pmfs: Floats,
    forecast: Forecast,
    joining: Ints,
    ahead: int,
    waiting_cost: float,
    lone_cost: float,
) -> tuple[int, int]:
    """Take a TINY table back from `ahead`, under one benefit all day. Most steps are of this kind.

    Each step waits for the one before, and single numbers are ready sooner than a vector. It stops
    before a known arrival, or a step that would lengthen the table. Returns `ahead` and the reach.
    """
    platoon, one, two, three = table[0], table[1], table[2], table[3]
    while ahead and not has_known_arrivals(forecast, joining, ahead):
        column = uint64(ahead - 1)
        p0, p1, p2, p3 = pmfs[0, column], pmfs[1, column], pmfs[2, column], pmfs[3, column]
        at_best = (platoon - p0 * platoon + lone_cost * p1 - p1 * one) - (p2 * two + p3 * three)
        if at_best > TINY * waiting_cost:
            break
        alone = waiting_cost - lone_cost * (1.0 - p0)  # what a step's wait costs a lone truck
        one = max(at_best + ((p0 * one - alone) + (p1 * two + p2 * three)), 0.0)
        two = max(at_best + ((p0 * two - 2 * waiting_cost) + p1 * three), 0.0)
        three = max(at_best + (p0 * three - 3 * waiting_cost), 0.0)
        ahead -= 1
    table[1], table[2], table[3] = one, two, three
    return ahead, 1 + int(one > 0) + int(two > 0) + int(three > 0)


@inlined
def _expect(table: Floats, length: int, reach: int, pmf: Pmf) -> Vector:
    total = filled(load(table, 0, WIDTH), 0)
    for count in range(min(pmf.counts, reach - length) - 1, -1, -1):
        total += load(table, length + count, WIDTH) * _chance(pmf, count)
    return total


@inlined
def _expect_short(table: Floats, pmf: Pmf) -> Vector:
    """`_expect` for a table that fits in one vector, as most do. It is unrolled for speed."""
    values = load(table, 0, WIDTH)
    return _four_terms(shifted(values, 4), pmf, 4) + _four_terms(values, pmf, 0)


@inlined
def _four_terms(values: Vector, pmf: Pmf, count: int) -> Vector:
    near = values * _chance(pmf, count) + shifted(values, 1) * _chance(pmf, count + 1)
    far = shifted(values, 2) * _chance(pmf, count + 2) + shifted(values, 3) * _chance(
        pmf, count + 3
    )
    return near + far


@inlined
def _chance(pmf: Pmf, count: int) -> float:
    # `chances` may be the first row of a table, and only `load` can read on into the next rows.
    return float(entry(load(pmf.chances, pmf.first + count * pmf.stride, 1), 0))
