"""A coordinator that can be written down, and taken up again by another process."""

from collections.abc import Mapping
from typing import Any

from corridor.coordinating.announcements import PendingAnnouncement
from corridor.coordinating.coordinator import Coordinator, Release, Truck
from corridor.coordinating.junction import Junction
from corridor.coordinating.messages import PendingMessage, is_message
from corridor.coordinating.plans import HubPlans


class ResumableCoordinator(Coordinator):
    """Deciding and releasing are apart here, so that a decision can be stored in between."""

    @property
    def plans(self) -> HubPlans:
        return self._plans

    @property
    def junction(self) -> Junction:
        return self._junction

    @property
    def releases(self) -> int:
        """How many there have been."""
        return self._releases

    @property
    def period_stop(self) -> int:
        """The next step at which the rules start without memory, so that `state` is complete."""
        return self._period.stop

    def is_here(self, truck: str) -> bool:
        return truck in self._trucks

    def would_hear(self, announcement: Mapping[str, Any]) -> str:
        """What `hear` would return."""
        box = self._post if is_message(announcement) else self._inbox
        return box.outcome(announcement, self.now)

    def decide(self) -> dict[int, int]:
        return self._decide()

    def everyone(self) -> dict[int, int]:
        """The decision that empties the hub."""
        return {index: len(line) for index, line in self._lines.items() if line}

    def carry_out(self, sizes: Mapping[int, int]) -> list[Release]:
        return self._carry_out(sizes)

    def skip_to(self, step: int) -> None:
        """Set the clock forward without deciding. Any trucks count as having come just then."""
        trucks = [truck._replace(step=step) for line in self._lines.values() for truck in line]
        self.restore(self.state() | {"now": step, "trucks": trucks})
        self._inbox.forget(step)

    def state(self) -> dict[str, Any]:
        """Plain data, fit for JSON if the trucks' names are."""
        return {
            "now": self.now,
            "releases": self._releases,
            "trucks": [truck for line in self._lines.values() for truck in line],
            "w_from": list(self._w_from.items()),
            "heard": list(self._inbox.heard.values()),
            "messages": list(self._post.heard.values()),
            "seen": [(*key, list(came.items())) for key, came in self._inbox.seen.items()],
        }

    def restore(self, state: Mapping[str, Any]) -> None:
        self.reset()
        self.now, self._releases = state["now"], state["releases"]
        self._w_from = dict(state["w_from"])
        for truck in state["trucks"]:
            self._admit(Truck(*truck))
        for road, step, size, destinations in state["heard"]:
            self._inbox.heard[road, step] = PendingAnnouncement(
                road, step, size, tuple(destinations)
            )
        for sender, step, values, due in state["messages"]:
            self._post.heard[sender, step] = PendingMessage(sender, step, tuple(values), due)
        self._inbox.seen = {(road, step): dict(came) for road, step, came in state["seen"]}
        self._begin_period()
