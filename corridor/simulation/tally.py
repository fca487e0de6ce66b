"""The accounts of queues, from their arrivals and releases. Profit comes from integer tallies.

They hold what happens in the scored steps: the releases, and the steps of waiting.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy import uint64

from corridor.arrays import VECTOR_PADDING, Floats, Ints, Longs
from corridor.compiling.kernels import inlined, inner, kernel
from corridor.compiling.vectors import first_bit
from corridor.model.model import Queue
from corridor.model.timeline import Timeline
from corridor.simulation.information import Information
from corridor.simulation.occupancy import HubBuffers, Occupancy, add_queue, take_most_waiting
from corridor.simulation.outcome import EpisodeRows, HourlyTotals, Tally
from corridor.simulation.scanning import SCANNED, busy_steps, repeat


class Tallies(NamedTuple):
    """As in a Tally, but each array has a first axis for the queue."""

    rows: EpisodeRows  # `profit` is the benefit, before the cost of waiting
    hourly: HourlyTotals
    waits: Longs


class BatchCounts(NamedTuple):
    """The trucks that came and left in each step of a batch. Both arrays are padded."""

    arrivals: Ints  # (rows, episodes, steps)
    released: Ints  # (rows, episodes, steps)
    first: int  # the place of the batch's first episode in the tallies
    cap: int  # 0 for none


class TruckSteps(NamedTuple):
    """Each truck's step of arrival and of release, in one episode. Both arrays are padded.

    Queues are first in, first out: the k-th truck to come is the k-th to go.
    """

    came_at: Ints
    went_at: Ints


class Accounts:
    """The results of a partition's queues, to which batch after batch is added.

    Partitions that share a hub must share an `occupancy`, or `most_waiting` covers only a part.
    """

    def __init__(
        self,
        queues: Sequence[Queue],
        information: Information,
        episodes: int,
        occupancy: Occupancy | None = None,
    ) -> None:
        self._queues, self._information, self._added = queues, information, 0
        self._occupancy = occupancy or Occupancy(queues, episodes)
        self._hub_rows = self._occupancy.rows_of(queues)
        self._timeline = timeline = queues[0].timeline
        hours = timeline.scored.hours
        self._benefit = np.array(
            [s.road_reward.benefit[timeline.warm_up_hours :][:hours] for s in queues]
        )
        rows = EpisodeRows._make(
            np.zeros((len(EpisodeRows._fields), len(queues), episodes), np.int64)
        )
        hourly = HourlyTotals._make(np.zeros((5, len(queues), hours), np.int64))
        self._sums = Tallies(
            rows._replace(profit=np.zeros(rows.profit.shape)),
            hourly._replace(profit=np.zeros(hourly.profit.shape)),
            np.zeros((len(queues), timeline.end), np.int64),
        )

    def add(self, arrivals: Ints, released: Ints, most_trucks: int) -> None:
        days = BatchCounts(arrivals, released, self._added, self._queues[0].reward.cap)
        trucks = TruckSteps(*np.empty((2, most_trucks + VECTOR_PADDING), np.int32))
        hubs = HubBuffers(*self._hub_rows, *self._occupancy.for_batch(arrivals.shape[1]))
        _count(self._sums, days, self._benefit, self._timeline, trucks, hubs)
        self._added += arrivals.shape[1]
        for row, queue in enumerate(self._queues if self._queues[0].reward.function else ()):
            came, went = (
                arrivals[row, :, : queue.timeline.end],
                released[row, :, : queue.timeline.end],
            )
            by_hour = queue.road_reward.function_profit(np.cumsum(came - went, axis=1) + went, went)
            by_hour = by_hour[:, queue.timeline.warm_up_hours :]
            self._sums.rows.profit[row, days.first : self._added] = by_hour.sum(axis=1)
            self._sums.hourly.profit[row] += by_hour.sum(axis=0)

    def tallies(self) -> dict[int, Tally]:
        """Each queue's results, by its index."""
        (rows, hourly, waits), queues, reward = self._sums, self._queues, self._queues[0].reward
        if reward.function is None:
            is_constant, cost = (
                np.array([[s.reward.is_constant] for s in queues]),
                reward.waiting_cost,
            )
            constant = self._benefit[:, :1] * (rows.trucks - rows.platoons)
            earned = np.where(is_constant, constant, rows.profit)
            rows = rows._replace(profit=earned - cost * rows.waiting_steps)
            earned = self._benefit * (hourly.trucks - hourly.platoons)
            hourly = hourly._replace(profit=earned - cost * hourly.waiting_steps)
        sent = rows.platoon_messages * np.array([[bool(queue.onward)] for queue in queues])
        announced = sent * self._information.announces
        rows = rows._replace(platoon_messages=sent, announcement_messages=announced)
        rows = rows._replace(most_waiting=self._occupancy.most_waiting[self._hub_rows[0]])
        ends = rows.longest_wait_steps.max(axis=1) + 1
        by_queue = zip(queues, zip(*rows, strict=True), zip(*hourly, strict=True), strict=True)
        return {
            queue.index: Tally(
                EpisodeRows(*own), HourlyTotals(*hours), waits[row, : ends[row]].copy()
            )
            for row, (queue, own, hours) in enumerate(by_queue)
        }


@kernel
def _count(
    sums: Tallies,
    days: BatchCounts,
    benefit: Floats,
    timeline: Timeline,
    trucks: TruckSteps,
    hubs: HubBuffers,
) -> None:
    rows, hourly, waits = sums
    per_hour, warm_up = timeline.steps_per_hour, timeline.warm_up_hours
    end = timeline.steps - timeline.wind_down_hours * per_hour
    for row in range(len(days.arrivals)):
        for day in range(days.arrivals.shape[1]):
            arrivals, released = days.arrivals[row, day], days.released[row, day]
            episode, came, went = (row, days.first + day), 0, 0
            unscored = at_midnight = 0
            for hour in range(-warm_up, benefit.shape[1]):
                start = (hour + warm_up) * per_hour
                stop, before = min(end, start + per_hour), went
                waiting = (came - went) * (stop - start)
                came, more = _list_arrivals(trucks.came_at, came, arrivals, start, stop)
                went, less, left = _list_releases(
                    trucks.went_at, went, released, start, stop, days.cap
                )
                if hour < 0:
                    unscored, at_midnight = went, came - went
                    continue
                releases, platoons, squares, largest = left
                hourly.trucks[row, hour] += went - before
                hourly.platoons[row, hour] += platoons
                hourly.squared_sizes[row, hour] += squares
                hourly.waiting_steps[row, hour] += waiting + more - less
                rows.platoons[episode] += platoons
                rows.waiting_steps[episode] += waiting + more - less
                rows.profit[episode] += benefit[row, hour] * (went - before - platoons)
                rows.largest_platoon[episode] = max(rows.largest_platoon[episode], largest)
                rows.platoon_messages[episode] += releases
            rows.trucks[episode] = went - unscored
            rows.longest_wait_steps[episode] = _count_waits(waits[row], trucks, unscored, went)
            # A hub with one queue needs no buffer for each episode, and so stays in the cache.
            buffer = hubs.buffer[row], 0 if hubs.is_first[row] and hubs.is_last[row] else day
            if rows.waiting_steps[episode]:
                scored = slice(warm_up * per_hour, end)
                add_queue(hubs.changes[buffer], arrivals[scored], released[scored], at_midnight)
                hubs.is_used[buffer] = True
            if hubs.is_last[row] and hubs.is_used[buffer]:
                most = take_most_waiting(hubs.changes[buffer])
                hubs.most_waiting[hubs.hub[row], days.first + day] = most
                hubs.is_used[buffer] = False


@inlined
def _list_arrivals(
    came_at: Ints, came: int, arrivals: Ints, start: int, stop: int
) -> tuple[int, int]:
    """Append the step of each truck that arrives to `came_at`, which holds `came` so far.

    Returns the new number of trucks, and the steps that the new ones would wait until `stop`.
    """
    waiting = 0
    for first in range(start, stop, SCANNED):
        busy = busy_steps(arrivals, first, stop)
        while busy:
            step, busy = first + first_bit(busy), busy & (busy - uint64(1))
            count = arrivals[uint64(step)]
            repeat(came_at, came, step, count)
            came, waiting = came + count, waiting + count * (stop - step)
    return came, waiting


@inlined
def _list_releases(
    went_at: Ints, went: int, released: Ints, start: int, stop: int, cap: int
) -> tuple[int, int, tuple[int, int, int, int]]:
    """As `_list_arrivals`, for the trucks that leave.

    It also returns the number of releases and of platoons, the sum of the platoons' squared sizes,
    and the largest size.
    """
    spared = releases = platoons = squares = largest = 0
    for first in range(start, stop, SCANNED):
        busy = busy_steps(released, first, stop)
        while busy:
            step, busy = first + first_bit(busy), busy & (busy - uint64(1))
            size = released[uint64(step)]
            repeat(went_at, went, step, size)
            went, spared, releases = went + size, spared + size * (stop - step), releases + 1
            formed, squared, longest = _platoons_of(size, cap)
            platoons, squares, largest = platoons + formed, squares + squared, max(largest, longest)
    return went, spared, (releases, platoons, squares, largest)


@inlined
def _count_waits(waits: Longs, trucks: TruckSteps, unscored: int, went: int) -> int:
    """Add each scored truck's wait to the histogram. Returns the longest wait."""
    longest = 0
    for truck in range(uint64(unscored), uint64(went)):
        wait = trucks.went_at[truck] - trucks.came_at[truck]
        waits[uint64(wait)] += 1
        longest = max(longest, wait)
    return longest


@inner
def _platoons_of(size: int, cap: int) -> tuple[int, int, int]:
    """How many platoons a release forms, the sum of their squared sizes, and the largest."""
    if not 0 < cap < size:
        return 1, size * size, size
    full, rest = divmod(size, cap)
    return full + (rest > 0), full * cap * cap + rest * rest, cap
