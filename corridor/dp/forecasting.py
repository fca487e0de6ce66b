"""The distribution of a queue's arrivals at each step of one horizon, given the announcements.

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

STEPS = 32  # the pmfs of so many steps are computed as one vector
READ_AT_ONCE = 16  # steps whose announcements are read as one vector
FEW_TRUCKS = 16  # a pmf over fewer trucks than this fits in one vector
NO_TRUCK = np.eye(FEW_TRUCKS)[0]


class ArrivalModels(NamedTuple):
    """What some queues need to turn announcements into arrival pmfs, which are zero-padded."""

    rows: Longs  # (queues,) each queue's row in the view
    # (queues, hours, counts) the pmf of the trucks that come without a word.
    joining: Floats
    joining_counts: Longs  # (queues,) the length without padding
    most_unannounced: Longs  # (queues,) an upper limit on the unannounced trucks of one step
    is_noisy: Flags  # (queues,) whether any road into the queue has travel noise
    settled_steps: Longs  # (queues,) how many steps ahead no later announcement can change
    first_turn: Longs  # (queues + 1,)
    fitted: Floats  # (turns, hours, counts) the pmf of arrivals that are yet to be announced
    fitted_counts: Longs  # (turns,)
    share: Floats  # (turns,) the probability that an announced truck comes to this queue
    shortest_steps: Longs  # (turns,)
    delays: Longs  # (turns,) how many travel times are possible on the turn's road
    first_delay: Longs  # (turns,) where the turn begins in `travel_pmfs` and `travel_cdfs`
    # Turn after turn, from the shortest time up, with STEPS zeros on either side.
    travel_pmfs: Floats
    travel_cdfs: Floats
    delay_steps: int  # of announcements, as the queues assume it
    lookahead_steps: int
    steps: int
    steps_per_hour: int


class Forecast(NamedTuple):
    """One queue's arrivals over one horizon. It is filled in again for each decision.

    The pmfs have a row for each number of trucks, and a column for each step ahead, from 1.
    """

    unannounced: Floats  # the pmfs of the unannounced trucks, the same in every episode
    pmfs: Floats  # the same, plus the announced trucks whose arrival time is uncertain
    # (releases, 3) the turn, the steps since the release could first arrive, and its size.
    pending: Longs
    is_due: Flags  # by column, whether a pending release is certain to arrive then
    staying: Floats


@inlined
def find_unannounced(
    forecast: Forecast, models: ArrivalModels, number: int, now: int, horizon: int
) -> int:
    """Fill in the pmfs of unknown joiners and of trucks whose release is yet to be heard of.

    Returns how many rows were filled in.
    """
    pmfs, column, widest = forecast.unannounced, 0, 0
    zeros = filled(load(pmfs, 0, STEPS), 0)
    while column < horizon:
        hour = (now + 1 + column) // models.steps_per_hour
        counts = models.joining_counts[number]
        for count in range(models.most_unannounced[number]):
            chance = models.joining[number, hour, count] if count < counts else 0.0
            store(pmfs, count * pmfs.shape[1] + column, zeros + chance)
        for turn in range(models.first_turn[number], models.first_turn[number + 1]):
            late = column + 1 + models.delay_steps - models.shortest_steps[turn]
            if late + min(STEPS, horizon - column) > 0:
                at = models.first_delay[turn] + min(late, models.delays[turn])
                fitted = models.fitted[turn, hour, : models.fitted_counts[turn]]
                chances = load(models.travel_cdfs, at, STEPS)
                counts = _add_trucks(pmfs, column, counts, len(pmfs), fitted, chances)
        column = min(column + STEPS, (hour + 1) * models.steps_per_hour - now - 1)
        widest = max(widest, counts)
    return widest


@inlined
def prefetch_announced(view: View, models: ArrivalModels, number: int, episode: int) -> None:
    """Ask the processor to cache the announcements that `list_pending` will read."""
    row, first = models.rows[number], models.first_turn[number]
    for turn in range(first, models.first_turn[number + 1]):
        there, shortest = view.first_turn[row] + turn - first, models.shortest_steps[turn]
        announced = view.staying[there] if len(view.staying) else view.announced[view.inlet[there]]
        start = max(0, view.start + 1 - shortest)
        prefetch(announced, (episode, start))
        prefetch(announced, (episode, start + READ_AT_ONCE))
        prefetch(announced, (episode, start + 2 * READ_AT_ONCE))


@inlined
def list_pending(
    forecast: Forecast, view: View, models: ArrivalModels, number: int, episode: int
) -> tuple[int, int]:
    """List the announced releases that may arrive in the horizon.

    Returns the number of those releases, and of their trucks.
    """
    pending, forecast.is_due[:] = forecast.pending, False
    count = trucks = 0
    step, first = view.start, models.first_turn[number]
    for turn in range(first, models.first_turn[number + 1]):
        there = view.first_turn[models.rows[number]] + turn - first
        announced = view.staying[there] if len(view.staying) else view.announced[view.inlet[there]]
        shortest, delays = models.shortest_steps[turn], models.delays[turn]
        stop = min(step - view.delay_steps, step + 1 + models.lookahead_steps - shortest)
        for start in range(max(0, step + 2 - shortest - delays), stop, READ_AT_ONCE):
            busy = within(load(announced[episode], start, READ_AT_ONCE) > 0, stop - start)
            while busy:
                released, busy = start + first_bit(busy), busy & (busy - uint64(1))
                if not (delays > 1 and 0 < view.seen_at[there, episode, released] <= step):
                    size, so_far = announced[episode, released], step - released - shortest
                    pending[count, 0], pending[count, 1], pending[count, 2] = turn, so_far, size
                    count, trucks = count + 1, trucks + size
                    if delays == 1:
                        forecast.is_due[-1 - so_far] = True
    return count, trucks


@inlined
def add_uncertain(
    forecast: Forecast,
    models: ArrivalModels,
    pending: int,
    columns: int,
    unannounced: int,
    most: int,
) -> int:
    """Add the releases whose arrival time is uncertain to the first columns of `pmfs`.

    At most `most` rows are filled in. Returns how many were.
    """
    pmfs, widest = forecast.pmfs, 0
    for column in range(0, columns, STEPS):
        counts = min(unannounced, most)
        for count in range(most):
            cell = count * pmfs.shape[1] + column
            pmf = (
                load(forecast.unannounced, cell, STEPS)
                if count < counts
                else filled(load(pmfs, 0, STEPS), 0)
            )
            store(pmfs, cell, pmf)
        for release in range(pending):
            turn, so_far = forecast.pending[release, 0], forecast.pending[release, 1]
            if models.delays[turn] > 1 and -STEPS <= so_far + column < models.delays[turn] - 1:
                size, at = forecast.pending[release, 2], models.first_delay[turn] + so_far
                staying = forecast.staying[: min(size + 1, most)]
                _binomial(staying, size, models.share[turn])
                by_now = models.travel_cdfs[at] if so_far >= 0 else 0.0
                unseen = 1.0 - (1.0 - staying[0]) * by_now
                chances = load(models.travel_pmfs, at + column + 1, STEPS) * (1.0 / unseen)
                counts = _add_trucks(pmfs, column, counts, most, staying, chances)
        widest = max(widest, counts)
    return widest


@inlined
def has_known_arrivals(forecast: Forecast, joining: Ints, ahead: int) -> bool:
    """Whether a release is due `ahead` steps from now, or a truck is known to join then."""
    return bool(forecast.is_due[uint64(ahead - 1)] or (len(joining) and joining[uint64(ahead - 1)]))


@inlined
def start_pmf(pmf: Floats, joining: Ints, pmfs: Floats, counts: int, ahead: int) -> int:
    """Copy one step's pmf into `pmf`, shifted up by the step's known joiners.

    `joining` holds the joiners of each step ahead, or is empty if they are unknown. What does not
    fit in `pmf` is cut off. Returns how many entries may be above zero.
    """
    joiners = int(joining[uint64(ahead - 1)]) if len(joining) else 0
    for count in range(len(pmf)):
        is_possible = 0 <= count - joiners < counts
        pmf[count] = pmfs[uint64(count - joiners), uint64(ahead - 1)] if is_possible else 0.0
    return min(len(pmf), joiners + counts)


@inlined
def add_due(
    pmf: Floats, counts: int, forecast: Forecast, models: ArrivalModels, pending: int, ahead: int
) -> int:
    """Add the releases that are certain to arrive `ahead` steps from now, each thinned.

    Returns how many entries of `pmf` may now be above zero.
    """
    for release in range(pending):
        turn, so_far = forecast.pending[release, 0], forecast.pending[release, 1]
        if models.delays[turn] == 1 and so_far + ahead == 0:
            size = forecast.pending[release, 2]
            counts = min(len(pmf), counts + size)
            for _ in range(size):
                _add_truck(pmf[:counts], models.share[turn])
    return counts


@inlined
def _add_trucks(
    pmfs: Floats, column: int, counts: int, most: int, trucks: Floats, chances: Vector
) -> int:
    """Convolve each step's pmf with `trucks`, which come in a step with its entry of `chances`."""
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
    """Fill `pmf` with the binomial pmf of how many trucks come. It must be a padded array."""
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
