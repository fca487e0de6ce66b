"""The road into a hub: the platoons on it, and what has been announced about them."""

import numpy as np

from corridor.arrays import Flags, Ints, Shorts, writable
from corridor.compiled import kernel
from corridor.errors import RunError
from corridor.information import Information
from corridor.model import Site
from corridor.rules import NEVER
from corridor.traffic import Announcements, Platoons, Traffic


class Road:
    """A platoon's message comes early, but its trucks count only from their arrival step."""

    def __init__(self, site: Site, information: Information, episodes: int, *, stepwise: bool):
        assert site.road_in is not None
        self.site, self.link, self.information = site, site.road_in, information
        shape = (episodes, site.timeline.steps)
        self.known_until = 0  # the first upstream step not heard of yet
        self.arriving: Ints = np.zeros(shape, np.int32)  # trucks, by arrival step
        # By release step:
        self.announced = np.zeros(shape, np.int32) if information.announces else None
        self.staying = np.zeros(shape, np.int32) if information.knows_schedules else None
        tracks = information.announces and stepwise
        self._seen_at = np.full(shape, NEVER, np.int32) if tracks else None
        self._last_seen = np.full(episodes, self.link.travel_steps - 1, np.int32)
        self._unseated: list[tuple[int, int, Platoons]] = []  # with first and last arrival step

    def receive(self, traffic: Traffic) -> None:
        traffic = writable(traffic)
        if problem := self._problem(traffic):
            raise RunError(f"Hub {self.site.name} was sent impossible traffic: {problem}.")
        platoons, told = traffic.platoons, traffic.announcements
        self.known_until = traffic.stop
        if len(platoons.episode) == 0:
            return
        _add(self.arriving, platoons.episode, platoons.arrival_step, platoons.staying)
        arrivals = platoons.arrival_step
        self._unseated.append((int(arrivals.min()), int(arrivals.max()), platoons))
        if told is not None and self.announced is not None:
            _add(self.announced, told.episode, told.step, told.size)
            if told.staying is not None and self.staying is not None:
                _add(self.staying, told.episode, told.step, told.staying)
        if self._seen_at is not None:
            seen_at = np.where(platoons.staying > 0, arrivals, NEVER)
            self._seen_at[platoons.episode, platoons.released_step] = seen_at

    def since_upstream(self, start: int, stop: int) -> Ints:
        """w at each step. Windows must be asked for in order."""
        counts = np.empty((len(self.arriving), stop - start), np.int32)
        _count_since(counts, self.arriving, start, self._last_seen)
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

    def _problem(self, traffic: Traffic) -> str | None:
        """Kernels do not check their indices, so nothing out of range may pass."""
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
            "episode": (platoons.episode, 0, len(self.arriving) - 1),
            "release step": (platoons.released_step, start, stop - 1),
            "travel time": (travel, self.link.shortest_steps, self.link.longest_steps),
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


@kernel
def _add(counts: Ints, episodes: Ints, steps: Ints, amounts: Ints) -> None:
    for record in range(len(episodes)):
        if steps[record] < counts.shape[1]:  # later trucks are still on the road at the end
            counts[episodes[record], steps[record]] += amounts[record]


@kernel
def _count_since(counts: Ints, arriving: Ints, start: int, last_seen: Ints) -> None:
    """`last_seen` begins just before the first nominal arrival, and w is 0 until then."""
    for episode in range(len(counts)):
        seen, trucks = last_seen[episode], arriving[episode, start:]
        for offset in range(counts.shape[1]):
            seen = start + offset if trucks[offset] else seen
            counts[episode, offset] = max(0, start + offset - seen)
        last_seen[episode] = seen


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
