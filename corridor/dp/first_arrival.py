"""Settles most of a horizon's decisions without its recursion, from when the next trucks may come.

With one benefit all day and no cap, let D(n) be what a queue of n costs more than an empty one. It
is concave and rising, from D(0) = 0 to at most a platoon's cost p. If k trucks come while n wait,

    0  <=  D(k + n) - D(k)  <=  p n / (k + n)

To wait for the next arrival, but give up after some step, therefore saves at most p when it comes,
and at least p k / (k + n). The queue is held if some such plan pays at the least. It leaves if none
pays even at the most. Only in between is the recursion needed.

If a plan pays more than every shorter one, then what is left of it pays at each step on the way. So
the queue stays held until trucks come, as long as no announcement can change those steps.
"""

from typing import NamedTuple

from numpy import uint64

from corridor.arrays import Floats, Ints
from corridor.compiling.kernels import inlined
from corridor.dp.forecasting import ArrivalModels, Forecast, add_due, has_known_arrivals, start_pmf

DISTINCT_COUNTS = 3  # 0, 1 and 2 arrivals are counted exactly, and any more as 3


class Choice(NamedTuple):
    length: int
    horizon: int  # its length in steps
    settled_steps: int  # those of them that no later announcement can change
    platoon_cost: float
    waiting_cost: float
    end_saving: float  # p - D(n) at the horizon's end
    tie: float


@inlined
def verdict(
    choice: Choice,
    forecast: Forecast,
    models: ArrivalModels,
    pending: int,
    joining: Ints,
    pmf: Floats,
) -> int:
    """For how many steps to hold, or else -1 to release, or 0 if the bounds do not settle it.

    `joining` is as for `start_pmf`, and `pmf` is scratch.
    """
    length, horizon, settled_steps, platoon, waiting_cost, end_saving, tie = choice
    of_one, of_two, of_more = 1 / (1 + length), 2 / (2 + length), 3 / (3 + length)
    unannounced, waiting = forecast.unannounced, waiting_cost * length
    alone, least, most, may_pay = 1.0, 0.0, 0.0, False  # `alone`: the chance that none has come
    held, best = 0, 0.0
    for ahead in range(1, horizon + 1):
        column = uint64(ahead - 1)
        none, one, two = unannounced[0, column], unannounced[1, column], unannounced[2, column]
        if has_known_arrivals(forecast, joining, ahead):
            used = start_pmf(pmf[:DISTINCT_COUNTS], joining, unannounced, DISTINCT_COUNTS, ahead)
            add_due(pmf[:DISTINCT_COUNTS], used, forecast, models, pending, ahead)
            none, one, two = pmf[0], pmf[1], pmf[2]
        share = one * of_one + two * of_two + (1 - none - one - two) * of_more
        least += alone * (platoon * share - waiting)
        most += alone * (platoon * (1 - none) - waiting)
        alone, may_pay = alone * none, may_pay | (most > 0)
        if least > best + 2 * tie:  # twice the tie, to leave room for rounding
            if ahead > settled_steps:
                return max(held, 1)
            held = ahead
        elif held or most + alone * platoon <= 0:  # no later arrival could make the wait pay
            break
        best = max(best, least)
    else:
        held = max(held, int(least + alone * end_saving > 2 * tie))
        may_pay |= most + alone * end_saving > 0
    return held or (0 if may_pay else -1)
