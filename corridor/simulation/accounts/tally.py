"""The accounts of queues, from their arrivals and releases. Profit comes from integer tallies.

They hold what happens in the scored steps: the releases, and the steps of waiting.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy import uint64

from corridor.arrays import VECTOR_PADDING, Bytes, Floats, Ints, Longs
from corridor.compiling.kernels import inlined, inner, kernel
from corridor.compiling.vectors import first_bit
from corridor.model.model import Queue
from corridor.model.savings import first_platoon, saving, steps_waited
from corridor.model.timeline import Timeline
from corridor.simulation.accounts.history import History
from corridor.simulation.accounts.occupancy import (
    HubBuffers,
    Occupancy,
    add_queue,
    take_most_waiting,
)
from corridor.simulation.accounts.outcome import EpisodeRows, HourlyTotals, Tally
from corridor.simulation.information import Information
from corridor.simulation.queues.forming import count_forming, count_platoons
from corridor.simulation.scanning import SCANNED, busy_steps, repeat
from corridor.simulation.traffic import SILENT


class Tallies(NamedTuple):
    """As in a Tally, but each array has a first axis for the queue."""

    rows: EpisodeRows  # `profit` is what followers save, before all else
    hourly: HourlyTotals
    waits: Longs
    hourly_leaders: Longs
    hourly_forming: Longs


class BatchCounts(NamedTuple):
    """The trucks that came and left in each step of a batch. The first two arrays are padded."""

    arrivals: Ints  # (rows, episodes, steps)
    released: Ints  # (rows, episodes, steps)
    came: Ints  # (rows, episodes) the trucks of the whole episode
    flags: Bytes  # (episodes, places) of the trucks, as in the queues' lines
    first_place: Longs  # (rows + 1,)


class Terms(NamedTuple):
    """What the accounts need to know of the queues."""

    benefit: Floats  # (rows, scored hours)
    leader_benefit: Floats  # (rows,)
    cap: int  # 0 for none
    only_hubs_form: bool
    leaders_save: bool
    has_silent_trucks: bool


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
        rewards = [queue.road_reward for queue in queues]
        benefit = np.array([one.benefit for one in rewards])[:, timeline.warm_up_hours :]
        self._terms = Terms(
            benefit=benefit[:, :hours].copy(),
            leader_benefit=np.array([one.leader_benefit for one in rewards], float),
            cap=rewards[0].cap,
            leaders_save=queues[0].leaders_save,
            has_silent_trucks=queues[0].messaging.share < 1,
            only_hubs_form=queues[0].only_hubs_form,
        )
        rows = EpisodeRows._make(
            np.zeros((len(EpisodeRows._fields), len(queues), episodes), np.int64)
        )
        hourly = HourlyTotals._make(np.zeros((5, len(queues), hours), np.int64))
        self._sums = Tallies(
            rows._replace(profit=np.zeros(rows.profit.shape)),
            hourly._replace(profit=np.zeros(hourly.profit.shape)),
            np.zeros((len(queues), timeline.end), np.int64),
            *np.zeros((2, len(queues), hours), np.int64),
        )

    def add(self, days: BatchCounts) -> None:
        most_trucks = int(days.came.max())
        trucks = TruckSteps(*np.empty((2, most_trucks + VECTOR_PADDING), np.int32))
        first, episodes = self._added, days.arrivals.shape[1]
        hubs = HubBuffers(*self._hub_rows, *self._occupancy.for_batch(episodes))
        _count(self._sums, days, first, self._terms, self._timeline, trucks, hubs)
        self._added += episodes
        if self._queues[0].reward.function is None:
            return
        for row, queue in enumerate(self._queues):
            flags = days.flags[:, days.first_place[row] :]
            history = History(queue, days.arrivals[row], days.released[row], flags)
            by_hour = history.function_profit()[:, queue.timeline.warm_up_hours :]
            self._sums.rows.profit[row, first : self._added] = by_hour.sum(axis=1)
            self._sums.hourly.profit[row] += by_hour.sum(axis=0)

    def add_own_messages(self, counts: Longs) -> None:
        """Count a user's messages with the announcements of the batch that was added last."""
        episodes = slice(self._added - counts.shape[1], self._added)
        self._sums.rows.announcement_messages[:, episodes] += counts

    def profits(self) -> tuple[Floats, Floats]:
        """Each queue's profit by episode, and by hour."""
        rows, hourly, _, hourly_leaders, hourly_forming = self._sums
        cost = self._queues[0].reward.waiting_cost
        if self._queues[0].reward.function:  # It has paid for the whole steps of waiting.
            return (
                rows.profit - cost * steps_waited(0, rows.forming_trucks),
                hourly.profit - cost * steps_waited(0, hourly_forming),
            )
        benefit, leader_benefit = self._terms.benefit, self._terms.leader_benefit[:, None]
        is_constant = np.array([queue.reward.is_constant for queue in self._queues])[:, None]
        by_episode = np.where(
            is_constant,
            saving(benefit[:, :1], leader_benefit, rows.trucks - rows.platoons, rows.leaders),
            rows.profit + saving(0, leader_benefit, 0, rows.leaders),
        )
        by_hour = saving(benefit, leader_benefit, hourly.trucks - hourly.platoons, hourly_leaders)
        return (
            by_episode - cost * steps_waited(rows.waiting_steps, rows.forming_trucks),
            by_hour - cost * steps_waited(hourly.waiting_steps, hourly_forming),
        )

    def tallies(self) -> dict[int, Tally]:
        """Each queue's results, by its index."""
        (rows, hourly, waits, _, _), queues = self._sums, self._queues
        by_episode, by_hour = self.profits()
        has_onward = np.array([[bool(queue.onward)] for queue in queues])
        sent = np.where(has_onward, rows.platoon_messages, 0)
        announced = np.where(
            has_onward & self._information.announces, rows.announcement_messages, 0
        )
        rows = rows._replace(
            profit=by_episode,
            platoon_messages=sent,
            announcement_messages=announced,
            most_waiting=self._occupancy.most_waiting[self._hub_rows[0]],
        )
        hourly = hourly._replace(profit=by_hour)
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
    first: int,
    terms: Terms,
    timeline: Timeline,
    trucks: TruckSteps,
    hubs: HubBuffers,
) -> None:
    """Add a batch, whose first episode has the place `first` in the tallies."""
    (rows, hourly, waits, hourly_leaders, hourly_forming), benefit = sums, terms.benefit
    per_hour, warm_up = timeline.steps_per_hour, timeline.warm_up_hours
    end = timeline.steps - timeline.wind_down_hours * per_hour
    for row in range(len(days.arrivals)):
        for day in range(days.arrivals.shape[1]):
            arrivals, released = days.arrivals[row, day], days.released[row, day]
            episode, came, went = (row, first + day), 0, 0
            unscored = at_midnight = 0
            for hour in range(-warm_up, benefit.shape[1]):
                if days.came[row, day] == 0:
                    break
                start = (hour + warm_up) * per_hour
                stop, before = min(end, start + per_hour), went
                waiting = (came - went) * (stop - start)
                came, more = _list_arrivals(trucks.came_at, came, arrivals, start, stop)
                went, less, releases, left = _list_releases(
                    trucks.went_at, went, released, start, stop, terms.cap, terms.leaders_save
                )
                if hour < 0:
                    unscored, at_midnight = went, came - went
                    continue
                if terms.only_hubs_form:
                    flags = days.flags[day, days.first_place[row] :][before:went]
                    left, forming = count_platoons(flags), count_forming(flags)
                    hourly_forming[row, hour] += forming
                    rows.forming_trucks[episode] += forming
                platoons, leaders, squares, largest = left
                if terms.leaders_save:
                    hourly_leaders[row, hour] += leaders
                    rows.leaders[episode] += leaders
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
            rows.announcement_messages[episode] = rows.platoon_messages[episode]
            if terms.has_silent_trucks:
                flags = days.flags[day, days.first_place[row] :][unscored:went]
                rows.announcement_messages[episode] = _count_announced(
                    flags, trucks.went_at[unscored:]
                )
            rows.longest_wait_steps[episode] = _count_waits(waits[row], trucks, unscored, went)
            # A hub with one queue needs no buffer for each episode, and so stays in the cache.
            buffer = hubs.buffer[row], 0 if hubs.is_first[row] and hubs.is_last[row] else day
            if rows.waiting_steps[episode]:
                scored = slice(warm_up * per_hour, end)
                add_queue(hubs.changes[buffer], arrivals[scored], released[scored], at_midnight)
                hubs.is_used[buffer] = True
            if hubs.is_last[row] and hubs.is_used[buffer]:
                most = take_most_waiting(hubs.changes[buffer])
                hubs.most_waiting[hubs.hub[row], first + day] = most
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
    went_at: Ints, went: int, released: Ints, start: int, stop: int, cap: int, leaders_save: bool
) -> tuple[int, int, int, tuple[int, int, int, int]]:
    """As `_list_arrivals`, for the trucks that leave.

    It also returns the number of releases, and the figures of `count_platoons` if each release
    forms the platoons that earn most.
    """
    spared = releases = platoons = leaders = squares = largest = 0
    for first in range(start, stop, SCANNED):
        busy = busy_steps(released, first, stop)
        while busy:
            step, busy = first + first_bit(busy), busy & (busy - uint64(1))
            size = released[uint64(step)]
            repeat(went_at, went, step, size)
            went, spared, releases = went + size, spared + size * (stop - step), releases + 1
            while size:
                formed = first_platoon(size, cap, leaders_save)
                platoons, leaders, size = platoons + 1, leaders + (formed > 1), size - formed
                squares, largest = squares + formed * formed, max(largest, formed)
    return went, spared, releases, (platoons, leaders, squares, largest)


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
def _count_announced(flags: Bytes, went_at: Ints) -> int:
    """The releases that have a truck that shares."""
    releases, latest = 0, -1
    for truck, flag in enumerate(flags):
        if not flag & SILENT and went_at[truck] != latest:
            releases, latest = releases + 1, went_at[truck]
    return releases
