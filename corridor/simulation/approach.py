"""The road into a hub: the platoons on it, and what has been announced about them."""

import numpy as np

from corridor.arrays import Flags, Ints, Shorts
from corridor.compiling.kernels import kernel
from corridor.model.sites import Site
from corridor.simulation.information import Information
from corridor.simulation.rules import NEVER, Rule
from corridor.simulation.traffic import Announcements, Platoons, Traffic


class Approach:
    """A platoon's message comes early, but its trucks count only from their arrival step."""

    def __init__(self, site: Site, rule: Rule, arrivals: Ints) -> None:
        """Trucks are added to `arrivals` at their steps. Only what the rule needs is tracked."""
        assert site.road_in is not None
        self.site, self.road, self.information = site, site.road_in, rule.information
        information, episodes = rule.information, len(arrivals)
        self.known_until = 0  # the first upstream step not heard of yet
        self._arrivals = arrivals
        # A threshold rule uses only what its structure adds to the one before.
        counts_w = information.watches_road if rule.stepwise else information is Information.TWO_HUB
        self._arriving = np.zeros_like(arrivals) if counts_w else None
        # By release step:
        needs_sizes = (
            information.announces if rule.stepwise else information is Information.DISTRIBUTED
        )
        self.announced = np.zeros_like(arrivals) if needs_sizes else None
        self.staying = np.zeros_like(arrivals) if information.knows_schedules else None
        tracks = information.announces and rule.stepwise
        self._seen_at = np.full_like(arrivals, NEVER) if tracks else None
        self._since = np.full(episodes, -self.road.travel_steps, np.int32)
        self._unseated: list[tuple[int, int, Platoons]] = []  # with first and last arrival step

    def receive(self, traffic: Traffic) -> None:
        platoons, told = traffic.platoons, traffic.announcements
        self.known_until = traffic.stop
        if len(platoons.episode) == 0:
            return
        add_arrivals(self._arrivals, platoons)
        if self._arriving is not None:
            add_arrivals(self._arriving, platoons)
        arrivals = platoons.arrival_step
        self._unseated.append((int(arrivals.min()), int(arrivals.max()), platoons))
        if told is not None and self.announced is not None:
            _add(self.announced, told.episode, told.step, told.size)
        if told is not None and told.staying is not None and self.staying is not None:
            _add(self.staying, told.episode, told.step, told.staying)
        if self._seen_at is not None:
            seen_at = np.where(platoons.staying > 0, arrivals, NEVER)
            self._seen_at[platoons.episode, platoons.released_step] = seen_at

    def since_upstream(self, start: int, stop: int) -> Ints | None:
        """w at each step. It overwrites the counts, so each window is asked for once, in order."""
        if self._arriving is None:
            return None
        counts = np.ascontiguousarray(self._arriving[:, start:stop])
        _count_since(counts, self._since)
        return counts

    def arrived(self, releases: slice, step: int) -> Flags | None:
        return None if self._seen_at is None else self._seen_at[:, releases] <= step

    def seat(self, line: Shorts, places: Ints, start: int) -> None:
        """Write the last hubs of the trucks that arrive in a window into their places in line."""
        stop = start + places.shape[1]
        for first, _, platoons in self._unseated:
            if first < stop:
                _seat(line, places, start, platoons)
        self._unseated = [entry for entry in self._unseated if entry[1] >= stop]

    def fault_in(self, traffic: Traffic) -> str | None:
        """What makes traffic impossible. Kernels do not check indices, so nothing may slip by."""
        start, stop, platoons, told = traffic
        if not self.known_until == start < stop <= self.site.timeline.steps:
            return f"steps {start} to {stop} came when step {self.known_until} was due"
        *columns, last_hubs = platoons
        if (
            any(column.dtype != np.int32 or column.shape != columns[0].shape for column in columns)
            or last_hubs.dtype != np.int16
            or (columns[0].ndim, last_hubs.shape) != (1, (platoons.staying.sum(),))
        ):
            return "its columns do not match"
        travel = platoons.arrival_step - platoons.released_step
        bounds = {
            "episode": (platoons.episode, 0, len(self._arrivals) - 1),
            "release step": (platoons.released_step, start, stop - 1),
            "travel time": (travel, self.road.shortest_steps, self.road.longest_steps),
            "size": (platoons.size, 1, 2**24),
            "number of staying trucks": (platoons.staying, 0, 2**24),
            "number of leaving trucks": (platoons.size - platoons.staying, 0, 2**24),
            "last hub": (last_hubs, self.site.index, self.site.index + len(self.site.reach)),
        }
        for name, (values, lowest, highest) in bounds.items():
            if len(values) and not lowest <= values.min() <= values.max() <= highest:
                return f"a platoon's {name} is out of range"
        order = platoons.episode.astype(np.int64) * stop + platoons.released_step
        if (order[1:] <= order[:-1]).any():
            return "its platoons are repeated or out of order"
        due = announcements_of(platoons, self.information)
        if (told is None) != (due is None) or not all(map(_same, told or (), due or ())):
            return "its announcements do not match its platoons"
        return None


def _same(first: Ints | None, second: Ints | None) -> bool:
    if first is None or second is None or first is second:
        return first is second
    return first.dtype == second.dtype and np.array_equal(first, second)


def announcements_of(platoons: Platoons, information: Information) -> Announcements | None:
    """What the information structure lets a hub tell of its releases."""
    if not information.announces:
        return None
    staying = platoons.staying if information.knows_schedules else None
    return Announcements(platoons.episode, platoons.released_step, platoons.size, staying)


def add_arrivals(counts: Ints, platoons: Platoons) -> None:
    """Count the trucks that stay on, by episode and arrival step."""
    _add(counts, platoons.episode, platoons.arrival_step, platoons.staying)


@kernel
def _add(counts: Ints, episodes: Ints, steps: Ints, amounts: Ints) -> None:
    for record in range(len(episodes)):
        if steps[record] < counts.shape[1]:  # later trucks are still on the road at the end
            counts[episodes[record], steps[record]] += amounts[record]


@kernel
def _count_since(counts: Ints, latest: Ints) -> None:
    """Turn trucks into w. `latest` is negative, and w is 0, until trucks could first arrive."""
    for episode in range(len(counts)):
        since, row = latest[episode], counts[episode]
        for offset in range(len(row)):
            since = (since + 1) & ((row[offset] - 1) >> 63)  # 0 on arrival, with no branch
            row[offset] = max(since, 0)
        latest[episode] = since


@kernel
def _seat(line: Shorts, places: Ints, start: int, platoons: Platoons) -> None:
    first = 0
    for record in range(len(platoons.episode)):
        episode, offset = platoons.episode[record], platoons.arrival_step[record] - start
        trucks = platoons.staying[record]
        if 0 <= offset < places.shape[1]:
            place = places[episode, offset]
            for truck in range(trucks):
                line[episode, np.uint64(place + truck)] = platoons.last_hubs[
                    np.uint64(first + truck)
                ]
            places[episode, offset] = place + trucks
        first += trucks
