"""The receding horizon solved afresh for one step and queue.

This serves where overlapping horizons cannot share a pass (see `horizon`): on a network, when
decisions are no thresholds, and when each platoon's arrival time is a distribution. A platoon of u
trucks released at r, and not seen by t, arrives at s with probability

    P(travel = s - r) / (l^u + (1 - l^u) P(travel > t - r))

since all of it may also have gone elsewhere, each truck with probability l. Steps are planned as if
independent, and so are the turns into a queue.
"""

from typing import NamedTuple

from numpy import uint64

from corridor.arrays import Floats, Ints, Longs
from corridor.compiling.kernels import inlined, inner, kernel
from corridor.dp.bellman import Sheet, choose, end_with, expect, last_step, threshold
from corridor.dp.horizon import add_trucks, start_law
from corridor.model.rewards import Prices
from corridor.simulation.information import View
from corridor.simulation.queues.queueing import left_behind


class Endings(NamedTuple):
    """The `EndValues` of a `PriceList`'s entries, end to end."""

    first: Longs  # (entries + 1,)
    lengths: Longs  # (entries,)
    tables: Floats
    stride: int


class Forecasts(NamedTuple):
    """How some queues turn what they are told into arrivals. Laws are padded with zeros."""

    rows: Longs  # (queues,) in the view
    joining: Floats  # (queues, hours, counts) joiners that it is not told of
    joining_counts: Longs  # (queues,) the length without padding
    untold: Longs  # (queues,) the most trucks that a horizon can plausibly hold unannounced
    most_untold: Longs  # (queues,) the most that one step can
    first_turn: Longs  # (queues + 1,)
    fitted: Floats  # (turns, hours, counts) arrivals whose release is still undecided
    fitted_counts: Longs  # (turns,)
    share: Floats  # (turns,) of the trucks that it is told of, those that come
    shortest_steps: Longs  # (turns,)
    first_delay: Longs  # (turns + 1,)
    travel_laws: Floats  # turn after turn, from the shortest travel time up
    travel_cdfs: Floats
    lookahead_steps: int
    steps: int
    steps_per_hour: int
    endings: Endings


class PriceList(NamedTuple):
    """The `Prices` of each of those queues at each stake, for horizons that begin in one hour."""

    shared: Prices  # with the fields in which they agree
    first: Longs  # (queues + 1,) a queue's entries, by stake
    platoon_cost: Floats  # (entries,)
    states: Longs  # (entries,)
    tie: Floats  # (entries,)
    gain: Floats  # (entries, hours from `first_step` on, states)
    loss: Floats
    first_step: int


class Scratch(NamedTuple):
    sheet: Sheet
    law: Floats
    untold: Floats
    staying: Floats
    pending: Longs  # (releases, 3) the turn, the steps past its shortest time so far, the size


@kernel
def releases(
    found: Ints, view: View, forecasts: Forecasts, prices: PriceList, scratch: Scratch
) -> None:
    """Fill in these queues' rows of `found`."""
    is_periodic = prices.shared.steady and prices.shared.cap > 0
    for number, row in enumerate(forecasts.rows):
        for episode in range(found.shape[1]):
            queue = found[row, episode] = view.queue[row, episode]
            states = prices.states[prices.first[number] + view.marks[row, episode]]
            if queue > 0 and (is_periodic or queue < states - prices.shared.steady):
                found[row, episode] = _solve(view, forecasts, prices, scratch, number, episode)


@inner
def _solve(
    view: View, forecasts: Forecasts, listed: PriceList, scratch: Scratch, number: int, episode: int
) -> int:
    row, now = forecasts.rows[number], view.start - listed.first_step
    queue, entry = view.queue[row, episode], listed.first[number] + view.marks[row, episode]
    horizon = min(forecasts.lookahead_steps, forecasts.steps - 1 - view.start)
    count, known = _list_pending(scratch.pending, view, forecasts, number, episode)
    if len(view.joining):
        for joiners in view.joining[row, episode, view.start + 1 : view.start + 1 + horizon]:
            known += joiners
    prices = _prices_of(listed, entry, queue + known + forecasts.untold[number])
    table, expected, spare, sizes, lanes, spare_states, spare_rows = scratch.sheet
    rows = prices.states + min(known + forecasts.most_untold[number], spare_rows - spare_states)
    sheet = Sheet(table, expected, spare, sizes, lanes, prices.states, rows)
    reach = last_step(prices, now + horizon, sheet)
    if view.start + horizon < forecasts.steps - 1:
        first, lengths, tables, stride = forecasts.endings
        values = tables[first[entry] + (view.start + horizon) // stride * lengths[entry] :]
        reach = end_with(values[: lengths[entry]], prices, sheet, reach, lanes - 1)
    untold, unchanged_from = scratch.untold[:rows], horizon + 1
    for ahead in range(horizon, 0, -1):
        if ahead < unchanged_from:
            counts, unchanged_from = _untold(scratch.untold[:rows], forecasts, number, view, ahead)
            untold = scratch.untold[: min(counts, rows)]
        joiners = view.joining[row, episode, view.start + ahead] if len(view.joining) else 0
        law = scratch.law[:reach]
        start_law(law, untold, joiners)
        length = _add_announced(law, joiners + len(untold), forecasts, scratch, count, ahead)
        expect(expected, min(reach, sheet.states), table, reach, sheet.lanes, law[:length])
        reach = choose(prices, now + ahead - 1, sheet, min(reach, sheet.states))
    if prices.steady:
        return int(queue - left_behind(queue, threshold(sheet, reach, 0), prices.cap))
    return int(sizes[queue])


@inlined
def _prices_of(listed: PriceList, entry: int, plausible: int) -> Prices:
    """Where the table has no short end of its own, it ends at the longest plausible queue."""
    shared, states = listed.shared, listed.states[entry]
    return Prices(
        shared.steady,
        listed.platoon_cost[entry],
        shared.waiting_cost,
        shared.cap,
        states if shared.steady else min(states, plausible + shared.cap),
        shared.steps_per_hour,
        listed.tie[entry],
        listed.gain[entry],
        listed.loss[entry],
    )


@inlined
def _list_pending(
    pending: Longs, view: View, forecasts: Forecasts, number: int, episode: int
) -> tuple[int, int]:
    """The announced releases that may arrive in the horizon. Returns their number and trucks."""
    count = trucks = 0
    step, first = view.start, forecasts.first_turn[number]
    for turn in range(first, forecasts.first_turn[number + 1]):
        there = view.first_turn[forecasts.rows[number]] + turn - first
        told = view.staying[there] if len(view.staying) else view.announced[view.inlet[there]]
        shortest = forecasts.shortest_steps[turn]
        delays = forecasts.first_delay[turn + 1] - forecasts.first_delay[turn]
        last = min(step - 1, step + forecasts.lookahead_steps - shortest)
        for released in range(max(0, step + 2 - shortest - delays), last + 1):
            size, so_far = told[episode, released], step - released - shortest
            if size and not (delays > 1 and 0 < view.seen_at[there, episode, released] <= step):
                pending[count, 0], pending[count, 1], pending[count, 2] = turn, so_far, size
                count, trucks = count + 1, trucks + size
    return count, trucks


@inlined
def _add_announced(
    law: Floats, length: int, forecasts: Forecasts, scratch: Scratch, count: int, ahead: int
) -> int:
    """Add the pending trucks that may come `ahead` steps on. Returns the law's new length."""
    for entry in range(count):
        so_far = scratch.pending[entry, 1]
        if so_far + ahead < 0:
            continue
        turn, size = uint64(scratch.pending[entry, 0]), scratch.pending[entry, 2]
        first = forecasts.first_delay[turn]
        if first + so_far + ahead < forecasts.first_delay[turn + uint64(1)]:
            staying = scratch.staying[: min(size + 1, len(law))]
            _binomial(staying, size, forecasts.share[turn])
            by_now = forecasts.travel_cdfs[first + so_far] if so_far >= 0 else 0.0
            unseen = 1.0 - (1.0 - staying[0]) * by_now
            chance, length = forecasts.travel_laws[first + so_far + ahead] / unseen, length + size
            add_trucks(law[:length], staying, chance)
    return length


@inlined
def _untold(
    law: Floats, forecasts: Forecasts, number: int, view: View, ahead: int
) -> tuple[int, int]:
    """The law of the trucks `ahead` steps on that nobody has told of: joiners, and later releases.

    Returns its length, and the fewest steps ahead for which it is the same.
    """
    per_hour = forecasts.steps_per_hour
    hour, length = (view.start + ahead) // per_hour, forecasts.joining_counts[number]
    start_law(law[: forecasts.most_untold[number]], forecasts.joining[number, hour], 0)
    unchanged_from = hour * per_hour - view.start
    for turn in range(forecasts.first_turn[number], forecasts.first_turn[number + 1]):
        first, shortest = forecasts.first_delay[turn], forecasts.shortest_steps[turn]
        if ahead >= shortest:
            late = min(ahead - shortest, forecasts.first_delay[turn + 1] - 1 - first)
            fitted = forecasts.fitted[turn, hour, : forecasts.fitted_counts[turn]]
            length, unchanged_from = length + len(fitted) - 1, max(unchanged_from, shortest + late)
            add_trucks(law[:length], fitted, forecasts.travel_cdfs[first + late])
    return length, unchanged_from


@inner
def _binomial(law: Floats, trucks: int, share: float) -> None:
    """The law of how many of so many trucks come, as far as `law` has room."""
    law[:] = 0.0
    law[0] = 1.0
    for truck in range(trucks):
        for count in range(min(truck + 1, len(law) - 1), 0, -1):
            law[count] = law[count] * (1.0 - share) + law[count - 1] * share
        law[0] *= 1.0 - share
