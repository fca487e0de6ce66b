"""Announcements as plain data, and what a hub has heard of the trucks on the roads into it."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from corridor.coordinating.junction import Junction
from corridor.errors import InputError
from corridor.model.roads.road import Road

MOST_TRUCKS = 1_000_000  # in one announcement


class PendingAnnouncement(NamedTuple):
    """An announcement, with roads and places by their numbers."""

    road: int
    step: int
    size: int
    destinations: tuple[int, ...]


def announcement_of(
    sender: str, to: str, step: int, size: int, destinations: Sequence[str] | None
) -> dict[str, Any]:
    """`destinations` are those of the trucks that go on from `to`, if the structure names them."""
    announcement: dict[str, Any] = {"from": sender, "to": to, "step": step, "size": size}
    if destinations is not None:
        announcement["destinations"] = list(destinations)
    return announcement


def check_announcement(announcement: object) -> None:
    if not isinstance(announcement, Mapping):
        raise InputError("An announcement must be a release's `announcement`, or its JSON as read.")
    for key, kind in {"from": str, "to": str, "step": int, "size": int}.items():
        if type(announcement.get(key)) is not kind:
            wanted = "text" if kind is str else "a whole number"
            raise InputError(f"An announcement needs '{key}', as {wanted}.")
    size, destinations = announcement["size"], announcement.get("destinations", [])
    if not 1 <= size <= MOST_TRUCKS:
        raise InputError(f"An announcement's 'size' must be from 1 to {MOST_TRUCKS:,}.")
    is_list = isinstance(destinations, list | tuple) and len(destinations) <= size
    if not (is_list and all(isinstance(name, str) for name in destinations)):
        raise InputError("An announcement's 'destinations' must be names, at most one per truck.")


class Inbox:
    """It keeps an announcement for as long as its trucks could be on the road."""

    def __init__(
        self, junction: Junction, roads: Mapping[int, Road], kept_steps: Mapping[int, int], day: int
    ) -> None:
        """`kept_steps` is by road, and `day` is the number of steps in a day."""
        self._junction, self._roads, self._kept_steps, self._day = junction, roads, kept_steps, day
        self.heard: dict[tuple[int, int], PendingAnnouncement] = {}  # by road and step of release
        # By road and step of release, and then by queue, the step at which its trucks came.
        self.seen: dict[tuple[int, int], dict[int, int]] = {}

    def outcome(self, announcement: Mapping[str, Any], now: int) -> str:
        """What hearing an announcement would lead to."""
        check_announcement(announcement)
        road, step = self._junction.roads_in.get(announcement["from"]), announcement["step"]
        if road is None or announcement["to"] != self._junction.name:
            return "elsewhere"
        if self._is_stale(road, step, now):
            return "stale"
        if step > now + self._day:
            return "early"
        return "repeated" if (road, step) in self.heard else "heard"

    def add(self, announcement: Mapping[str, Any], now: int) -> None:
        road, step = self._junction.roads_in[announcement["from"]], announcement["step"]
        places = map(self._junction.place_ahead, announcement.get("destinations", ()))
        known = tuple(place for place in places if place is not None)
        self.heard[road, step] = PendingAnnouncement(road, step, announcement["size"], known)

    def see(self, road: int, left_step: int, queue: int, now: int) -> None:
        """Note that trucks of a release have come to a queue."""
        if left_step < now and not self._is_stale(road, left_step, now):
            self.seen.setdefault((road, left_step), {}).setdefault(queue, now)

    def likely_releases(self, road: int, trucks: int, now: int) -> list[int]:
        """The steps of the releases that most likely brought so many trucks by a road just now.

        A release that is large enough comes first, and then the one with the likelier travel time.
        """
        way = self._roads[road]
        candidates = []
        for late, chance in enumerate(way.travel_pmf.tolist()):
            step = now - way.shortest_steps - late
            has_come = any(came < now for came in self.seen.get((road, step), {}).values())
            if (one := self.heard.get((road, step))) and not has_come:
                candidates.append((one.size >= trucks, chance, one))
        steps = []
        for _, _, one in sorted(candidates, reverse=True):
            if trucks > 0:
                steps.append(one.step)
                trucks -= one.size
        return steps or [now - way.travel_steps]

    def forget(self, now: int) -> None:
        """Drop what can no longer matter."""
        for records in (self.heard, self.seen):
            for road, step in [key for key in records if self._is_stale(*key, now)]:
                del records[road, step]

    def _is_stale(self, road: int, step: int, now: int) -> bool:
        return step + self._kept_steps[road] <= now
