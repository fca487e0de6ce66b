"""The receding horizon solved afresh for one step and queue.

This serves where overlapping horizons cannot share a pass (see `horizon`): on a network, when
decisions are no thresholds, and when each platoon's arrival time is a distribution.
"""

from typing import NamedTuple

from numpy import uint64

from corridor.arrays import Floats, Ints, Longs
from corridor.compiling.kernels import inlined, kernel
from corridor.compiling.vectors import first_bit
from corridor.dp.bellman import (
    Workspace,
    choose,
    end_with,
    expect,
    fold,
    last_step,
    period_of,
    threshold,
)
from corridor.dp.first_arrival import Choice, verdict
from corridor.dp.forecasting import (
    ArrivalModels,
    Forecast,
    add_due,
    add_uncertain,
    find_unannounced,
    has_known_arrivals,
    list_pending,
    prefetch_announced,
    start_pmf,
)
from corridor.dp.short_table import TINY, WIDTH, Pmf, quiet_steps, step_back
from corridor.model.rewards import Prices
from corridor.simulation.information import View
from corridor.simulation.queues.queueing import left_behind
from corridor.simulation.scanning import SCANNED

UNDECIDED = -1


class PackedEndValues(NamedTuple):
    """The `EndValues` of a `PriceList`'s entries, end to end."""

    first: Longs  # (entries + 1,)
    lengths: Longs  # (entries,)
    tables: Floats
    stride: int


class PriceList(NamedTuple):
    """The `Prices` of some queues at each priority, for horizons that begin in one hour."""

    shared: Prices  # with the fields in which they agree
    first: Longs  # (queues + 1,) a queue's entries, by priority
    platoon_cost: Floats  # (entries, hours from `first_step` on) a constant one has one hour
    lone_cost: Floats  # (entries,)
    states: Longs  # (entries,)
    spaces: Longs  # (entries,)
    tie: Floats  # (entries,)
    gain: Floats  # (entries, hours from `first_step` on, states)
    loss: Floats
    first_step: int
    end_values: PackedEndValues


class HorizonScratch(NamedTuple):
    forecast: Forecast
    workspace: Workspace
    pmf: Floats
    unannounced: Longs  # (queues,) the most trucks that a horizon can plausibly hold unannounced
    deepest: Longs  # (queues,) the longest reach of the last horizon, as a guess at the next
    # (queues, episodes, 3) a step before which the queue is held, if its length and mark are these.
    held: Ints


class Case(NamedTuple):
    """The decision in hand: one queue of one episode."""

    number: int  # the queue's place in the arrival models
    row: int  # its row in the view
    episode: int
    entry: int  # its entry in the price list
    horizon: int  # its length in steps
    unannounced: int  # how many rows of `Forecast.unannounced` are filled in


@kernel
def by_short_tables(
    found: Ints, view: View, models: ArrivalModels, prices: PriceList, scratch: HorizonScratch
) -> bool:
    """Fill in these queues' rows of `found`. Returns whether none is left UNDECIDED."""
    horizon, is_whole = min(models.lookahead_steps, models.steps - 1 - view.start), True
    for number, row in enumerate(models.rows):
        unannounced = 0
        for first in range(0, found.shape[1], SCANNED):
            open_cases = _without_solving(found, view, models, scratch.held, number, first)
            while open_cases and horizon:
                episode = first + first_bit(open_cases)
                open_cases &= open_cases - uint64(1)
                entry = prices.first[number] + view.marks[row, episode]
                if view.queue[row, episode] < prices.states[entry] - prices.shared.constant:
                    unannounced = unannounced or find_unannounced(
                        scratch.forecast, models, number, view.start, horizon
                    )
                    case = Case(number, row, episode, entry, horizon, unannounced)
                    found[row, episode] = _solve_short(view, models, prices, scratch, case)
                    is_whole &= found[row, episode] != UNDECIDED
    return is_whole


@inlined
def _without_solving(
    found: Ints, view: View, models: ArrivalModels, held: Ints, number: int, first: int
) -> uint64:
    """Hold what is known to be held, and release the rest, in SCANNED episodes from `first` on.

    Returns a bit for each episode in which that release has yet to be decided.
    """
    row, open_cases = models.rows[number], uint64(0)
    lengths, marks = view.queue[row, first : first + SCANNED], view.marks[row, first:]
    sizes, known = found[row, first:], held[number, first:]
    for at in range(uint64(0), uint64(len(lengths))):
        is_same = (known[at, 1] == lengths[at]) & (known[at, 2] == marks[at])
        sizes[at] = size = 0 if is_same & (known[at, 0] > view.start) else lengths[at]
        open_cases |= uint64(size > 0) << uint64(at)
    rest = open_cases
    while rest:
        prefetch_announced(view, models, number, first + first_bit(rest))
        rest &= rest - uint64(1)
    return open_cases


@kernel
def by_whole_tables(
    found: Ints, view: View, models: ArrivalModels, prices: PriceList, scratch: HorizonScratch
) -> None:
    """Fill in what is UNDECIDED in these queues' rows of `found`, whatever the reward."""
    horizon = min(models.lookahead_steps, models.steps - 1 - view.start)
    is_periodic = period_of(prices.shared) > 0
    for number, row in enumerate(models.rows):
        unannounced = 0
        for episode in range(found.shape[1]):
            if found[row, episode] != UNDECIDED:
                continue
            length = found[row, episode] = view.queue[row, episode]
            entry = prices.first[number] + view.marks[row, episode]
            is_planned = is_periodic or length < prices.states[entry] - prices.shared.constant
            if horizon and length and is_planned:
                unannounced = unannounced or find_unannounced(
                    scratch.forecast, models, number, view.start, horizon
                )
                case = Case(number, row, episode, entry, horizon, unannounced)
                found[row, episode] = _solve_whole(view, models, prices, scratch, case)


@inlined
def _solve_short(
    view: View, models: ArrivalModels, listed: PriceList, scratch: HorizonScratch, case: Case
) -> int:
    forecast, table, per_hour = scratch.forecast, scratch.workspace.table, models.steps_per_hour
    pending, _ = list_pending(forecast, view, models, case.number, case.episode)
    states, tie = listed.states[case.entry], listed.tie[case.entry]
    ends = listed.end_values.tables[_end_slice(view, models, listed.end_values, case)]
    reach, hour = max(1, len(ends)), (view.start + case.horizon) // per_hour
    cost, is_noisy = _platoon_cost(listed, case, hour), models.is_noisy[case.number]
    length = int(view.queue[case.row, case.episode])
    joining = view.joining[_foreseen(view, case)] if len(view.joining) else view.queue[0, :0]
    waiting_cost, lone_cost = listed.shared.waiting_cost, listed.lone_cost[case.entry]
    # The bounds of `first_arrival` need concave costs. A leader's saving spoils that, and so does a
    # table that is cut at the longest plausible queue before its savings have fallen to zero.
    falls_to_zero = listed.shared.constant and cost + 2 * lone_cost < waiting_cost * (states - 1)
    if falls_to_zero and not (is_noisy or lone_cost):
        saving = ends[length] if length < len(ends) else 0.0
        settled = models.settled_steps[case.number]
        choice = Choice(length, case.horizon, settled, cost, waiting_cost, saving, tie)
        steps = verdict(choice, forecast, models, pending, joining, scratch.pmf)
        if steps:
            held, mark = scratch.held[case.number, case.episode], view.marks[case.row, case.episode]
            held[0], held[1], held[2] = view.start + steps, length, mark
            return 0 if steps > 0 else length
    for size in range(reach + WIDTH):
        table[size] = ends[size] if size < len(ends) else 0.0
    if len(ends) == 0:
        table[0] = cost
    elif len(ends) > 1:  # `bellman` counts a lone truck's saving from -l, and a short table from 0.
        table[1] += lone_cost
    while falls_to_zero and reach > 1 and table[reach - 1] == 0:
        reach -= 1
    pmfs, counts, most = forecast.pmfs if is_noisy else forecast.unannounced, case.unannounced, 0
    slope, limit, deepest, ahead = 0.0, -cost, reach, case.horizon
    while ahead:
        if is_noisy and most < reach:  # only counts below the reach matter
            most = max(reach + 2, WIDTH, scratch.deepest[case.number])
            counts = add_uncertain(forecast, models, pending, ahead, case.unannounced, most)
        if falls_to_zero and reach <= TINY:
            ahead, reach = quiet_steps(
                table, pmfs, forecast, joining, ahead, waiting_cost, lone_cost
            )
            if ahead == 0:
                break
        pmf = Pmf(pmfs[0], ahead - 1, pmfs.shape[1], counts)
        if has_known_arrivals(forecast, joining, ahead):
            announced = scratch.pmf[: max(reach, WIDTH)]
            used = start_pmf(announced, joining, pmfs, counts, ahead)
            pmf = Pmf(announced, 0, 1, add_due(announced, used, forecast, models, pending, ahead))
        gain = slope - waiting_cost
        if view.start + ahead == hour * per_hour:
            hour, later_cost = hour - 1, cost
            cost = _platoon_cost(listed, case, hour)
            gain += later_cost - cost
        # A gain that is only a rounding error would keep the table from ever reaching zero.
        gain = 0.0 if abs(gain) < 1e-4 * tie else gain
        reach, limit = step_back(table, reach, pmf, cost, lone_cost, gain, states)
        slope = max(gain, 0.0)
        if reach >= states:
            return UNDECIDED
        deepest, ahead = max(deepest, reach), ahead - 1
    scratch.deepest[case.number] = deepest + 1
    holding = table[uint64(min(length, reach))] + limit + cost + slope * length
    return 0 if holding > tie else length


@inlined
def _solve_whole(
    view: View, models: ArrivalModels, listed: PriceList, scratch: HorizonScratch, case: Case
) -> int:
    now, forecast = view.start - listed.first_step, scratch.forecast
    length, most_unannounced = (
        view.queue[case.row, case.episode],
        models.most_unannounced[case.number],
    )
    pending, known = list_pending(forecast, view, models, case.number, case.episode)
    joining = view.joining[_foreseen(view, case)] if len(view.joining) else view.queue[0, :0]
    for joiners in joining:
        known += joiners
    prices = _prices_of(listed, case.entry, length + known + scratch.unannounced[case.number])
    table, expected, spare, sizes, columns, spare_states, spare_rows = scratch.workspace
    rows = prices.states + min(known + most_unannounced, spare_rows - spare_states)
    period = period_of(prices)
    kept = min(rows, prices.states + period) if period else rows
    workspace = Workspace(table, expected, spare, sizes, columns, prices.states, kept)
    reach = last_step(prices, now + case.horizon, workspace)
    ends = listed.end_values.tables[_end_slice(view, models, listed.end_values, case)]
    reach = end_with(ends, prices, workspace, reach, columns - 1)
    pmfs, counts = forecast.unannounced, case.unannounced
    if models.is_noisy[case.number]:
        most = min(rows, counts + known)
        pmfs, counts = (
            forecast.pmfs,
            add_uncertain(forecast, models, pending, case.horizon, counts, most),
        )
    for ahead in range(case.horizon, 0, -1):
        pmf = scratch.pmf[: min(rows if period else reach, counts + known)]
        used = start_pmf(pmf, joining, pmfs, counts, ahead)
        if forecast.is_due[ahead - 1]:
            used = add_due(pmf, used, forecast, models, pending, ahead)
        pmf = pmf[: fold(pmf[:used], period)]
        expect(expected, min(reach, workspace.states), table, reach, workspace.columns, pmf)
        reach = choose(prices, now + ahead - 1, workspace, min(reach, workspace.states))
    if prices.constant:
        return int(length - left_behind(length, threshold(prices, workspace, reach, 0), prices.cap))
    return int(sizes[length])


@inlined
def _foreseen(view: View, case: Case) -> tuple[int, int, slice]:
    """Where the horizon's joiners lie in the view. A hub that cannot see them takes none."""
    return case.row, case.episode, slice(view.start + 1, view.start + 1 + case.horizon)


@inlined
def _platoon_cost(listed: PriceList, case: Case, hour: int) -> float:
    later = (
        0 if listed.shared.constant else hour - listed.first_step // listed.shared.steps_per_hour
    )
    return float(listed.platoon_cost[case.entry, later])


@inlined
def _end_slice(view: View, models: ArrivalModels, end_values: PackedEndValues, case: Case) -> slice:
    """Where the horizon's end values lie. A horizon that ends with the episode has none."""
    end, size = view.start + case.horizon, end_values.lengths[case.entry]
    start = end_values.first[case.entry] + end // end_values.stride * size
    return slice(start, start + size if end < models.steps - 1 else start)


@inlined
def _prices_of(listed: PriceList, entry: int, plausible: int) -> Prices:
    """One entry's prices. Unless they are constant, plan only up to the longest plausible queue."""
    shared, states = listed.shared, listed.states[entry]
    return Prices(
        shared.constant,
        listed.platoon_cost[entry, 0],
        listed.lone_cost[entry],
        shared.waiting_cost,
        shared.cap,
        states if shared.constant else min(states, plausible + shared.cap),
        listed.spaces[entry],
        shared.steps_per_hour,
        listed.tie[entry],
        listed.gain[entry],
        listed.loss[entry],
    )
