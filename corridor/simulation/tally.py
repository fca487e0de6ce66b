"""A queue's accounts, from its arrivals and releases. Profit comes from integer tallies.

They hold what happens in the scored steps: the releases, and the steps of waiting.
"""

from typing import NamedTuple

import numpy as np
from numpy import uint64

from corridor.arrays import Floats, Ints, Longs
from corridor.compiling.kernels import inner, kernel
from corridor.model.sites import Site
from corridor.model.timeline import Timeline
from corridor.simulation.information import Information
from corridor.simulation.outcome import EpisodeRows, HourlyTotals, Tally


class Days(NamedTuple):
    arrivals: Ints  # (episodes, steps)
    released: Ints  # (episodes, steps)
    cap: int  # 0 for none


class Lists(NamedTuple):
    """Scratch: one episode without its idle steps."""

    came_at: Ints  # per truck: its arrival step, or 0 if it came with the truck before it
    released_at: Ints  # per release


def count_up(
    site: Site, arrivals: Ints, released: Ints, most_trucks: int, information: Information
) -> Tally:
    timeline, reward, episodes = site.timeline, site.reward, len(arrivals)
    steps, warm_up, hours = timeline.end, timeline.warm_up_hours, timeline.scored.hours
    benefit = reward.benefit[: warm_up + hours]
    rows = EpisodeRows._make(np.zeros((8, episodes), np.int64))._replace(profit=np.zeros(episodes))
    hourly = HourlyTotals._make(np.zeros((5, hours), np.int64))
    lists = Lists(
        np.empty(most_trucks + 1, np.int32),
        np.empty(steps + 1, np.int32),
    )
    waits = np.zeros(steps, np.int64)
    _count(
        rows,
        hourly,
        waits,
        Days(arrivals, released, reward.cap),
        benefit,
        timeline,
        lists,
    )
    if reward.function is not None:
        queue = np.cumsum(arrivals - released, axis=1) + released
        by_hour = reward.function_profit(queue[:, :steps], released[:, :steps])[:, warm_up:]
        profit, hourly_profit = by_hour.sum(axis=1), by_hour.sum(axis=0)
    else:
        earned = (
            reward.benefit[0] * (rows.trucks - rows.platoons) if reward.is_steady else rows.profit
        )
        profit = earned - reward.waiting_cost * rows.waiting_steps
        followers = hourly.trucks - hourly.platoons
        hourly_profit = benefit[warm_up:] * followers
        hourly_profit -= reward.waiting_cost * hourly.waiting_steps
    sent = rows.platoon_messages * bool(site.onward)
    rows = rows._replace(
        profit=profit, platoon_messages=sent, announcement_messages=sent * information.announces
    )
    waits = waits[: rows.longest_wait_steps.max() + 1].copy()
    return Tally(rows, hourly._replace(profit=hourly_profit), waits)


@kernel
def _count(
    rows: EpisodeRows,
    hourly: HourlyTotals,
    waits: Longs,
    days: Days,
    benefit: Floats,
    timeline: Timeline,
    lists: Lists,
) -> None:
    """Add up each episode. `rows.profit` gets the benefit, before the cost of waiting."""
    steps_per_hour, warm_up = timeline.steps_per_hour, timeline.warm_up_hours
    end = timeline.steps - timeline.wind_down_hours * steps_per_hour
    for episode in range(len(days.arrivals)):
        arrivals, released = days.arrivals[episode], days.released[episode]
        lists.came_at[:] = 0
        came = went = since = 0
        for hour in range(len(benefit)):
            steps = range(hour * steps_per_hour, min(end, (hour + 1) * steps_per_hour))
            came, releases, waiting = _list_hour(lists, arrivals, released, steps, came, went)
            before, platoons, squares, largest, worst = went, 0, 0, 0, 0
            for step in lists.released_at[:releases]:
                size = released[uint64(step)]
                formed, squared, longest = _platoons_of(size, days.cap)
                platoons, squares, largest = (
                    platoons + formed,
                    squares + squared,
                    max(largest, longest),
                )
                # First in, first out: the k-th truck to come is the k-th to go.
                worst = max(worst, step - max(since, lists.came_at[uint64(went)]))
                for truck in range(went, went + size):
                    since = max(since, lists.came_at[uint64(truck)])
                    waits[uint64(step - since)] += hour >= warm_up
                went += size
            if hour < warm_up:
                continue
            hourly.trucks[hour - warm_up] += went - before
            hourly.platoons[hour - warm_up] += platoons
            hourly.squared_sizes[hour - warm_up] += squares
            hourly.waiting_steps[hour - warm_up] += waiting
            rows.trucks[episode] += went - before
            rows.platoons[episode] += platoons
            rows.waiting_steps[episode] += waiting
            rows.profit[episode] += benefit[hour] * (went - before - platoons)
            rows.largest_platoon[episode] = max(rows.largest_platoon[episode], largest)
            rows.longest_wait_steps[episode] = max(rows.longest_wait_steps[episode], worst)
            rows.platoon_messages[episode] += releases


@inner
def _list_hour(
    lists: Lists, arrivals: Ints, released: Ints, steps: range, came: int, went: int
) -> tuple[int, int, int]:
    """Returns the trucks that have come by the hour's end, and its releases and waiting.

    Every step writes to the next free entry of each list, and the entry is kept only if something
    happened. A branch on that would be mispredicted, at several times the cost.
    """
    releases = waiting = 0
    for step in range(steps.start, steps.stop):
        lists.came_at[uint64(came)] = lists.released_at[uint64(releases)] = step
        came += arrivals[uint64(step)]
        went += released[uint64(step)]
        releases += released[uint64(step)] > 0
        waiting += came - went
    return came, releases, waiting


@inner
def _platoons_of(size: int, cap: int) -> tuple[int, int, int]:
    """How many platoons a release forms, the sum of their squared sizes, and the largest."""
    if not 0 < cap < size:
        return 1, size * size, size
    full, rest = divmod(size, cap)
    return full + (rest > 0), full * cap * cap + rest * rest, cap
