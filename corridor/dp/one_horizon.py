"""The receding horizon solved afresh for one step and queue.

This serves where overlapping horizons cannot share a pass (see `horizon`): when decisions are no
thresholds, and when each platoon's arrival time is a distribution. A platoon of u trucks released
at r, and not seen by t, arrives at s with probability

    P(travel = s - r) / (l^u + (1 - l^u) P(travel > t - r))

since it may also have left the corridor whole. Steps are planned as if independent.
"""

from typing import NamedTuple

from corridor.arrays import Floats, Ints
from corridor.compiling.kernels import inner, kernel
from corridor.dp.bellman import Sheet, choose, expect, last_step, threshold
from corridor.dp.horizon import Forecast, add_trucks, start_law
from corridor.model.rewards import Prices
from corridor.simulation.queueing import left_behind


class Outlook(NamedTuple):
    """What a hub has been told by one step, with a row per episode."""

    step: int
    certain: Ints  # (episodes, horizon) known joiners, from step + 1
    pending: Ints  # (episodes, releases) the size of each release that may still arrive
    pending_from: int  # the release step of column 0
    shortest_steps: int
    travel_law: Floats  # from the shortest travel time up
    travel_cdf: Floats


class Scratch(NamedTuple):
    law: Floats
    columns: Ints  # of the pending releases of the episode at hand


@kernel
def releases(
    found: Ints,
    queues: Ints,
    outlook: Outlook,
    forecast: Forecast,
    prices: Prices,
    sheet: Sheet,
    scratch: Scratch,
) -> None:
    step, horizon = outlook.step, outlook.certain.shape[1]
    for episode in range(len(queues)):
        queue = queues[episode]
        found[episode] = queue
        if queue == 0 or (queue >= sheet.states and not (prices.steady and prices.cap)):
            continue
        count = 0
        for column in range(outlook.pending.shape[1]):
            scratch.columns[count] = column
            count += outlook.pending[episode, column] > 0
        reach = last_step(prices, step + horizon, sheet)
        for ahead in range(horizon, 0, -1):
            law = scratch.law[:reach]
            length = _arrivals(law, outlook, forecast, scratch.columns[:count], episode, ahead)
            known = min(reach, sheet.states)
            expect(sheet.expected, known, sheet.table, reach, sheet.lanes, law[:length])
            reach = choose(prices, step + ahead - 1, sheet, known)
        if prices.steady:
            found[episode] -= left_behind(queue, threshold(sheet, reach, 0), prices.cap)
        else:
            found[episode] = sheet.sizes[queue]


@inner
def _arrivals(
    law: Floats, outlook: Outlook, forecast: Forecast, columns: Ints, episode: int, ahead: int
) -> int:
    """The law of the arrivals `ahead` steps from now. Returns how much of it is not zero."""
    hour = (outlook.step + ahead) // forecast.steps_per_hour
    joiners = outlook.certain[episode, ahead - 1]
    start_law(law, forecast.joining[hour], joiners)
    length, delays = joiners + forecast.joining.shape[1], len(outlook.travel_law)
    for column in columns:
        so_far = outlook.step - (outlook.pending_from + column) - outlook.shortest_steps
        if 0 <= so_far + ahead < delays:
            size = outlook.pending[episode, column]
            staying = forecast.thinning[size, : size + 1]
            unseen = 1.0 - (1.0 - staying[0]) * (outlook.travel_cdf[so_far] if so_far >= 0 else 0.0)
            length += size
            add_trucks(law[:length], staying, outlook.travel_law[so_far + ahead] / unseen)
    if ahead >= outlook.shortest_steps:  # releases from now on can arrive by then
        length += forecast.fitted.shape[1]
        in_time = outlook.travel_cdf[min(ahead - outlook.shortest_steps, delays - 1)]
        add_trucks(law[:length], forecast.fitted[hour], in_time)
    return int(length)
