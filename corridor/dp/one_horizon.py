"""The receding horizon solved afresh for one step and queue.

This serves where overlapping horizons cannot share a pass (see `horizon`): on a network, when
decisions are no thresholds, and when each platoon's arrival time is a distribution.
"""

from typing import NamedTuple

from numpy import uint64

from corridor.arrays import Floats, Ints, Longs
from corridor.compiling.kernels import inlined, rare_kernel
from corridor.dp.bellman import Sheet, choose, end_with, expect, last_step, threshold
from corridor.dp.first_arrival import Choice, verdict
from corridor.dp.forecasting import (
    Forecasts,
    Sight,
    add_due,
    add_uncertain,
    fetch_told,
    find_untold,
    is_told,
    list_pending,
    start_pmf,
)
from corridor.dp.short_table import WIDTH, Pmf, step_back
from corridor.model.rewards import Prices
from corridor.simulation.information import View
from corridor.simulation.queues.queueing import left_behind

UNDECIDED = -1


class Endings(NamedTuple):
    """The `EndValues` of a `PriceList`'s entries, end to end."""

    first: Longs  # (entries + 1,)
    lengths: Longs  # (entries,)
    tables: Floats
    stride: int


class PriceList(NamedTuple):
    """The `Prices` of some queues at each priority, for horizons that begin in one hour."""

    shared: Prices  # with the fields in which they agree
    first: Longs  # (queues + 1,) a queue's entries, by priority
    platoon_cost: Floats  # (entries, hours from `first_step` on) a steady one has one hour
    states: Longs  # (entries,)
    tie: Floats  # (entries,)
    gain: Floats  # (entries, hours from `first_step` on, states)
    loss: Floats
    first_step: int
    endings: Endings


class Scratch(NamedTuple):
    sight: Sight
    sheet: Sheet
    pmf: Floats
    untold: Longs  # (queues,) the most trucks that a horizon can plausibly hold unannounced
    deepest: Longs  # (queues,) a guess at the next horizon's longest reach, from the latest


class Case(NamedTuple):
    """One queue of one episode."""

    number: int  # in the forecasts
    row: int  # in the view
    episode: int
    entry: int  # in the price list
    horizon: int  # its steps
    untold: int  # the counts in use in the sight


@rare_kernel
def by_short_tables(
    found: Ints, view: View, forecasts: Forecasts, prices: PriceList, scratch: Scratch
) -> bool:
    """Fill in these queues' rows of `found`. Returns whether none is left UNDECIDED."""
    horizon, is_whole = min(forecasts.lookahead_steps, forecasts.steps - 1 - view.start), True
    for number, row in enumerate(forecasts.rows):
        untold = 0
        fetch_told(view, forecasts, min(number + 1, len(forecasts.rows) - 1))
        for episode in range(found.shape[1]):
            queue = found[row, episode] = view.queue[row, episode]
            entry = prices.first[number] + view.marks[row, episode]
            if horizon and 0 < queue < prices.states[entry] - prices.shared.steady:
                untold = untold or find_untold(
                    scratch.sight, forecasts, number, view.start, horizon
                )
                case = Case(number, row, episode, entry, horizon, untold)
                found[row, episode] = _solve_short(view, forecasts, prices, scratch, case)
                is_whole &= found[row, episode] != UNDECIDED
    return is_whole


@rare_kernel
def by_whole_tables(
    found: Ints, view: View, forecasts: Forecasts, prices: PriceList, scratch: Scratch
) -> None:
    """Fill in what is UNDECIDED in these queues' rows of `found`, whatever the reward."""
    horizon = min(forecasts.lookahead_steps, forecasts.steps - 1 - view.start)
    is_periodic = prices.shared.steady and prices.shared.cap > 0
    for number, row in enumerate(forecasts.rows):
        untold = 0
        for episode in range(found.shape[1]):
            if found[row, episode] != UNDECIDED:
                continue
            queue = found[row, episode] = view.queue[row, episode]
            entry = prices.first[number] + view.marks[row, episode]
            is_planned = is_periodic or queue < prices.states[entry] - prices.shared.steady
            if horizon and queue and is_planned:
                untold = untold or find_untold(
                    scratch.sight, forecasts, number, view.start, horizon
                )
                case = Case(number, row, episode, entry, horizon, untold)
                found[row, episode] = _solve_whole(view, forecasts, prices, scratch, case)


@inlined
def _solve_short(
    view: View, forecasts: Forecasts, listed: PriceList, scratch: Scratch, case: Case
) -> int:
    sight, table, per_hour = scratch.sight, scratch.sheet.table, forecasts.steps_per_hour
    pending, _ = list_pending(sight, view, forecasts, case.number, case.episode)
    states, tie = listed.states[case.entry], listed.tie[case.entry]
    ends = listed.endings.tables[_ending(view, forecasts, listed.endings, case)]
    reach, hour = max(1, len(ends)), (view.start + case.horizon) // per_hour
    cost, is_noisy = _platoon_cost(listed, case, hour), forecasts.is_noisy[case.number]
    queue = int(view.queue[case.row, case.episode])
    joining = view.joining[case.row, case.episode, _foreseen(view, case)]
    waiting_cost = listed.shared.waiting_cost
    # A table that ends at the longest plausible queue, before it has fallen to zero, has a jump.
    is_concave = listed.shared.steady and cost < waiting_cost * (states - 1)
    if is_concave and not is_noisy:
        saving = ends[queue] if queue < len(ends) else 0.0
        choice = Choice(queue, case.horizon, cost, waiting_cost, saving, tie)
        settled = verdict(choice, sight, forecasts, pending, joining, scratch.pmf)
        if settled:
            return 0 if settled > 0 else queue
    for length in range(reach + WIDTH):
        table[length] = ends[length] if length < len(ends) else cost * (length == 0)
    pmfs, counts, most = sight.pmfs if is_noisy else sight.untold, case.untold, 0
    slope, limit, deepest = 0.0, -cost, reach
    for ahead in range(case.horizon, 0, -1):
        if is_noisy and most < reach:  # only counts below the reach matter
            most = max(reach + 2, WIDTH, scratch.deepest[case.number])
            counts = add_uncertain(sight, forecasts, pending, ahead, case.untold, most)
        pmf = Pmf(pmfs[0], ahead - 1, pmfs.shape[1], counts)
        if is_told(sight, joining, ahead):
            told = scratch.pmf[: max(reach, WIDTH)]
            used = start_pmf(told, joining, pmfs, counts, ahead)
            pmf = Pmf(told, 0, 1, add_due(told, used, sight, forecasts, pending, ahead))
        gain = slope - waiting_cost
        if view.start + ahead == hour * per_hour:
            hour, later_cost = hour - 1, cost
            cost = _platoon_cost(listed, case, hour)
            gain += later_cost - cost
        gain = 0.0 if abs(gain) < 1e-4 * tie else gain  # a rounding would make the table endless
        (reach, limit), slope = step_back(table, reach, pmf, cost, gain, states), max(gain, 0.0)
        if reach >= states:
            return UNDECIDED
        deepest = max(deepest, reach)
    scratch.deepest[case.number] = deepest + 1
    holding = table[uint64(min(queue, reach))] + limit + cost + slope * queue
    return 0 if holding > tie else queue


@inlined
def _solve_whole(
    view: View, forecasts: Forecasts, listed: PriceList, scratch: Scratch, case: Case
) -> int:
    now, sight = view.start - listed.first_step, scratch.sight
    queue, most_untold = view.queue[case.row, case.episode], forecasts.most_untold[case.number]
    pending, known = list_pending(sight, view, forecasts, case.number, case.episode)
    joining = view.joining[case.row, case.episode, _foreseen(view, case)]
    for joiners in joining:
        known += joiners
    prices = _prices_of(listed, case.entry, queue + known + scratch.untold[case.number])
    table, expected, spare, sizes, lanes, spare_states, spare_rows = scratch.sheet
    rows = prices.states + min(known + most_untold, spare_rows - spare_states)
    sheet = Sheet(table, expected, spare, sizes, lanes, prices.states, rows)
    reach = last_step(prices, now + case.horizon, sheet)
    ends = listed.endings.tables[_ending(view, forecasts, listed.endings, case)]
    reach = end_with(ends, prices, sheet, reach, lanes - 1)
    pmfs, counts = sight.untold, case.untold
    if forecasts.is_noisy[case.number]:
        most = min(rows, counts + known)
        pmfs, counts = (
            sight.pmfs,
            add_uncertain(sight, forecasts, pending, case.horizon, counts, most),
        )
    for ahead in range(case.horizon, 0, -1):
        pmf = scratch.pmf[: min(reach, counts + known)]
        used = start_pmf(pmf, joining, pmfs, counts, ahead)
        if sight.is_due[ahead - 1]:
            used = add_due(pmf, used, sight, forecasts, pending, ahead)
        expect(expected, min(reach, sheet.states), table, reach, sheet.lanes, pmf[:used])
        reach = choose(prices, now + ahead - 1, sheet, min(reach, sheet.states))
    if prices.steady:
        return int(queue - left_behind(queue, threshold(sheet, reach, 0), prices.cap))
    return int(sizes[queue])


@inlined
def _foreseen(view: View, case: Case) -> slice:
    """The steps whose joiners are known: all of the horizon, or none, so that nothing is read."""
    return slice(view.start + 1, view.start + 1 + case.horizon * (len(view.joining) > 0))


@inlined
def _platoon_cost(listed: PriceList, case: Case, hour: int) -> float:
    later = 0 if listed.shared.steady else hour - listed.first_step // listed.shared.steps_per_hour
    return float(listed.platoon_cost[case.entry, later])


@inlined
def _ending(view: View, forecasts: Forecasts, endings: Endings, case: Case) -> slice:
    """Where the horizon's end values lie. The episode's own end has none."""
    end, length = view.start + case.horizon, endings.lengths[case.entry]
    start = endings.first[case.entry] + end // endings.stride * length
    return slice(start, start + length * (end < forecasts.steps - 1))


@inlined
def _prices_of(listed: PriceList, entry: int, plausible: int) -> Prices:
    """Where the table has no short end of its own, it ends at the longest plausible queue."""
    shared, states = listed.shared, listed.states[entry]
    return Prices(
        shared.steady,
        listed.platoon_cost[entry, 0],
        shared.waiting_cost,
        shared.cap,
        states if shared.steady else min(states, plausible + shared.cap),
        shared.steps_per_hour,
        listed.tie[entry],
        listed.gain[entry],
        listed.loss[entry],
    )
