"""The distribution of a queue's arrivals at each step of one horizon, from what it has been told.

A platoon of u trucks released at r, and not seen by t, arrives at s with probability

    P(travel = s - r) / (l^u + (1 - l^u) P(travel > t - r))

since all of it may also have gone elsewhere, each truck with probability l. Steps are planned as if
independent, and so are the turns into a queue.
"""

from typing import NamedTuple

import numpy as np
from numpy import uint64

from corridor.arrays import Flags, Floats, Ints, Longs
from corridor.compiling.kernels import inlined, inner
from corridor.compiling.vectors import Vector, filled, first_bit, load, prefetch, shifted, store
from corridor.simulation.information import View
from corridor.simulation.scanning import within

STEPS = 32  # whose distributions are found side by side
TOLD = 16  # steps whose announcements are read at once. Most windows are short
FEW_TRUCKS = 16  # whose distribution fits in a vector
NO_TRUCK = np.eye(FEW_TRUCKS)[0]


class Forecasts(NamedTuple):
    """How some queues turn what they are told into arrivals. Pmfs are padded with zeros."""

    rows: Longs  # (queues,) in the view
    joining: Floats  # (queues, hours, counts) joiners that it is not told of
    joining_counts: Longs  # (queues,) the length without padding
    most_untold: Longs  # (queues,) more than the unannounced trucks of any step
    is_noisy: Flags  # (queues,) whether any road into it is
    first_turn: Longs  # (queues + 1,)
    fitted: Floats  # (turns, hours, counts) arrivals whose release is still undecided
    fitted_counts: Longs  # (turns,)
    share: Floats  # (turns,) of the trucks that it is told of, those that come
    shortest_steps: Longs  # (turns,)
    delays: Longs  # (turns,) how many travel times its road has
    first_delay: Longs  # (turns,)
    travel_pmfs: Floats  # each turn's from the shortest time up, with STEPS zeros on either side
    travel_cdfs: Floats
    lookahead_steps: int
    steps: int
    steps_per_hour: int


class Sight(NamedTuple):
    """Scratch. Pmfs have a row for each count, and a column for each step ahead, from 1."""

    untold: Floats  # of the trucks that nobody has told of, which is the same in every episode
    pmfs: Floats  # with the announced trucks whose arrival time is uncertain
    pending: Longs  # (releases, 3) the turn, the steps past its shortest time so far, the size
    is_due: Flags  # by column, whether a pending release is certain to arrive then
    staying: Floats


@inlined
def find_untold(sight: Sight, forecasts: Forecasts, number: int, now: int, horizon: int) -> int:
    """Unknown joiners, and releases that are still undecided. Returns the counts in use."""
    pmfs, column, widest = sight.untold, 0, 0
    zeros = filled(load(pmfs, 0, STEPS), 0)
    while column < horizon:
        hour = (now + 1 + column) // forecasts.steps_per_hour
        counts = forecasts.joining_counts[number]
        for count in range(forecasts.most_untold[number]):
            chance = forecasts.joining[number, hour, count] if count < counts else 0.0
            store(pmfs, count * pmfs.shape[1] + column, zeros + chance)
        for turn in range(forecasts.first_turn[number], forecasts.first_turn[number + 1]):
            late = column + 1 - forecasts.shortest_steps[turn]
            if late + min(STEPS, horizon - column) > 0:
                at = forecasts.first_delay[turn] + min(late, forecasts.delays[turn])
                fitted = forecasts.fitted[turn, hour, : forecasts.fitted_counts[turn]]
                chances = load(forecasts.travel_cdfs, at, STEPS)
                counts = _add_trucks(pmfs, column, counts, len(pmfs), fitted, chances)
        column = min(column + STEPS, (hour + 1) * forecasts.steps_per_hour - now - 1)
        widest = max(widest, counts)
    return widest


@inlined
def fetch_told(view: View, forecasts: Forecasts, number: int) -> None:
    """Begin to bring into the cache what `list_pending` will read for a queue that has trucks."""
    row, first = forecasts.rows[number], forecasts.first_turn[number]
    for turn in range(first, forecasts.first_turn[number + 1]):
        there, shortest = view.first_turn[row] + turn - first, forecasts.shortest_steps[turn]
        told = view.staying[there] if len(view.staying) else view.announced[view.inlet[there]]
        start = max(0, view.start + 1 - shortest)
        for episode in range(len(told)):
            at = episode * (view.queue[row, episode] > 0)  # without a branch
            prefetch(told, (at, start))
            prefetch(told, (at, start + TOLD))
            prefetch(told, (at, start + 2 * TOLD))


@inlined
def list_pending(
    sight: Sight, view: View, forecasts: Forecasts, number: int, episode: int
) -> tuple[int, int]:
    """The announced releases that may arrive in the horizon. Returns their number and trucks."""
    pending, sight.is_due[:] = sight.pending, False
    count = trucks = 0
    step, first = view.start, forecasts.first_turn[number]
    for turn in range(first, forecasts.first_turn[number + 1]):
        there = view.first_turn[forecasts.rows[number]] + turn - first
        told = view.staying[there] if len(view.staying) else view.announced[view.inlet[there]]
        shortest, delays = forecasts.shortest_steps[turn], forecasts.delays[turn]
        stop = min(step, step + 1 + forecasts.lookahead_steps - shortest)
        for start in range(max(0, step + 2 - shortest - delays), stop, TOLD):
            busy = within(load(told[episode], start, TOLD) > 0, stop - start)
            while busy:
                released, busy = start + first_bit(busy), busy & (busy - uint64(1))
                if not (delays > 1 and 0 < view.seen_at[there, episode, released] <= step):
                    size, so_far = told[episode, released], step - released - shortest
                    pending[count, 0], pending[count, 1], pending[count, 2] = turn, so_far, size
                    count, trucks = count + 1, trucks + size
                    if delays == 1:
                        sight.is_due[-1 - so_far] = True
    return count, trucks


@inlined
def add_uncertain(
    sight: Sight, forecasts: Forecasts, pending: int, columns: int, untold: int, most: int
) -> int:
    """Fill in the first columns of `pmfs`, for at most so many counts. Returns how many."""
    pmfs, widest = sight.pmfs, 0
    for column in range(0, columns, STEPS):
        counts = min(untold, most)
        for count in range(most):
            cell = count * pmfs.shape[1] + column
            pmf = (
                load(sight.untold, cell, STEPS)
                if count < counts
                else filled(load(pmfs, 0, STEPS), 0)
            )
            store(pmfs, cell, pmf)
        for release in range(pending):
            turn, so_far = sight.pending[release, 0], sight.pending[release, 1]
            if (
                forecasts.delays[turn] > 1
                and -STEPS <= so_far + column < forecasts.delays[turn] - 1
            ):
                size, at = sight.pending[release, 2], forecasts.first_delay[turn] + so_far
                staying = sight.staying[: min(size + 1, most)]
                _binomial(staying, size, forecasts.share[turn])
                by_now = forecasts.travel_cdfs[at] if so_far >= 0 else 0.0
                unseen = 1.0 - (1.0 - staying[0]) * by_now
                chances = load(forecasts.travel_pmfs, at + column + 1, STEPS) * (1.0 / unseen)
                counts = _add_trucks(pmfs, column, counts, most, staying, chances)
        widest = max(widest, counts)
    return widest


@inlined
def is_told(sight: Sight, joining: Ints, ahead: int) -> bool:
    """Whether a release is due so many steps on, or a truck is known to join."""
    return bool(sight.is_due[uint64(ahead - 1)] or (len(joining) and joining[uint64(ahead - 1)]))


@inlined
def start_pmf(pmf: Floats, joining: Ints, pmfs: Floats, counts: int, ahead: int) -> int:
    """One step's pmf with its known joiners, as far as there is room. Returns the counts in use.

    `joining` has those of each step ahead, or is empty.
    """
    joiners = int(joining[uint64(ahead - 1)]) if len(joining) else 0
    for count in range(len(pmf)):
        is_possible = 0 <= count - joiners < counts
        pmf[count] = pmfs[uint64(count - joiners), uint64(ahead - 1)] if is_possible else 0.0
    return min(len(pmf), joiners + counts)


@inlined
def add_due(
    pmf: Floats, counts: int, sight: Sight, forecasts: Forecasts, pending: int, ahead: int
) -> int:
    """Add the releases that are certain to arrive so many steps on. Returns the counts in use."""
    for release in range(pending):
        turn, so_far = sight.pending[release, 0], sight.pending[release, 1]
        if forecasts.delays[turn] == 1 and so_far + ahead == 0:
            size = sight.pending[release, 2]
            counts = min(len(pmf), counts + size)
            for _ in range(size):
                _add_truck(pmf[:counts], forecasts.share[turn])
    return counts


@inlined
def _add_trucks(
    pmfs: Floats, column: int, counts: int, most: int, trucks: Floats, chances: Vector
) -> int:
    """Add an independent number of trucks, which come at all only with each step's chance."""
    zeros, stays, width = filled(chances, 0), filled(chances, 1) - chances, pmfs.shape[1]
    more_counts = min(most, counts + len(trucks) - 1)
    for count in range(more_counts - 1, -1, -1):
        total, cell = zeros, count * width + column
        for more in range(max(0, count + 1 - counts), min(count + 1, len(trucks))):
            total += load(pmfs, cell - more * width, STEPS) * trucks[uint64(more)]
        store(pmfs, cell, total * chances + load(pmfs, cell, STEPS) * stays)
    return more_counts


@inner
def _binomial(pmf: Floats, trucks: int, share: float) -> None:
    """The pmf of how many of so many trucks come, as far as `pmf` has room. It must have slack."""
    chances = load(NO_TRUCK, 0, FEW_TRUCKS)
    for _ in range(min(trucks, FEW_TRUCKS - 1)):
        chances = chances * (1.0 - share) + shifted(chances, -1) * share
    store(pmf, 0, chances)
    pmf[FEW_TRUCKS:] = 0.0
    for truck in range(FEW_TRUCKS - 1, trucks):
        _add_truck(pmf[: truck + 2], share)


@inlined
def _add_truck(pmf: Floats, share: float) -> None:
    fewer = 0.0
    for count in range(len(pmf)):
        pmf[count], fewer = pmf[count] * (1.0 - share) + fewer * share, pmf[count]
