"""Settles most of a horizon's decisions without its recursion, from when the next trucks may come.

With one benefit all day and no cap, let D(n) be what a queue of n costs more than an empty one. It
is concave and rising, from D(0) = 0 to at most a platoon's cost p. If k trucks come while n wait,

    0  <=  D(k + n) - D(k)  <=  p n / (k + n)

To wait for the next arrival, but give up after some step, therefore saves at most p when it comes,
and at least p k / (k + n). The queue is held if some such plan pays at the least. It leaves if none
pays even at the most. Only in between is the recursion needed.
"""

from typing import NamedTuple

from numpy import uint64

from corridor.arrays import Floats, Ints
from corridor.compiling.kernels import inlined
from corridor.dp.forecasting import Forecasts, Sight, add_due, is_told, start_pmf

TOLD_APART = 3  # counts of arrivals. Any more are taken for so many


class Choice(NamedTuple):
    queue: int
    horizon: int  # its steps
    platoon_cost: float
    waiting_cost: float
    end_saving: float  # p - D(n) at the horizon's end
    tie: float


@inlined
def verdict(
    choice: Choice, sight: Sight, forecasts: Forecasts, pending: int, joining: Ints, pmf: Floats
) -> int:
    """1 to hold, -1 to release, or 0 if the bounds do not settle it.

    `joining` is as for `start_pmf`, and `pmf` is scratch.
    """
    queue, horizon, platoon, waiting_cost, end_saving, tie = choice
    of_one, of_two, of_more = 1 / (1 + queue), 2 / (2 + queue), 3 / (3 + queue)
    untold, waiting = sight.untold, waiting_cost * queue
    alone, least, most, may_pay = 1.0, 0.0, 0.0, False  # `alone`: the chance that none has come
    for ahead in range(1, horizon + 1):
        column = uint64(ahead - 1)
        none, one, two = untold[0, column], untold[1, column], untold[2, column]
        if is_told(sight, joining, ahead):
            used = start_pmf(pmf[:TOLD_APART], joining, untold, TOLD_APART, ahead)
            add_due(pmf[:TOLD_APART], used, sight, forecasts, pending, ahead)
            none, one, two = pmf[0], pmf[1], pmf[2]
        share = one * of_one + two * of_two + (1 - none - one - two) * of_more
        least += alone * (platoon * share - waiting)
        most += alone * (platoon * (1 - none) - waiting)
        alone, may_pay = alone * none, may_pay | (most > 0)
        if least > 2 * tie:  # which leaves room for rounding
            return 1
        if most + alone * platoon <= 0:  # whatever comes later
            break
    else:
        if least + alone * end_saving > 2 * tie:
            return 1
        may_pay |= most + alone * end_saving > 0
    return 0 if may_pay else -1
