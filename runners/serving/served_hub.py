"""A coordinator with a journal. Each event is written there before the hub acts on it."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

from corridor.coordinating.coordinator import Release
from corridor.coordinating.resuming import ResumableCoordinator
from corridor.errors import InputError, PolicyError
from corridor.phrases import quoted
from runners.serving.clock import HubClock
from runners.serving.journal import Journal

LONGEST_JUMP_DAYS = 7  # Time cannot go back, so a mistyped date must not take it far ahead.

Write = Callable[[dict[str, Any]], None]  # gives the gate one line
Tell = Callable[[str, Mapping[str, Any]], None]  # sends an announcement or a message to a hub


class ServedHub:
    """Making one takes it up where its journal ends."""

    def __init__(
        self, hub: ResumableCoordinator, journal: Journal, write: Write, tell: Tell
    ) -> None:
        self._hub, self._journal, self._write, self._tell = hub, journal, write, tell
        self.clock = HubClock(hub.plans.model.simulated.steps_per_hour)
        if journal.state is None:
            hub.skip_to(0)  # past any warm-up
            journal.begin(hub.state())
        else:
            self._replay(journal.state)

    def status(self) -> dict[str, Any]:
        hub = self._hub
        return {
            "event": "status",
            "hub": hub.junction.name,
            "time": self.clock.time_of(hub.now),
            "step": hub.now,
            "waiting": hub.waiting,
            "releases": hub.releases,
        }

    def arrive(self, truck: str, fields: Mapping[str, Any]) -> None:
        if self._hub.is_here(truck):
            self.notice(f"{quoted(truck)} is here already, and keeps its place.", truck=truck)
            return
        self._journal.add({"arrive": truck, **fields})
        outcome = self._hub.arrive(truck, **fields)
        junction, destination = self._hub.junction, fields.get("destination")
        if outcome == "no road":
            text = f"{quoted(truck)} has no known road from here, and leaves alone in this step."
            self.notice(text, truck=truck)
        elif destination is not None and junction.place_ahead(destination) is None:
            text = f"No route leads to {quoted(destination)}. {quoted(truck)} takes the only road."
            self.notice(text, truck=truck)
        if (place := fields.get("came_from")) is not None and place not in junction.roads_in:
            text = (
                f"No trucks are expected from {quoted(place)}. {quoted(truck)} counts as joining."
            )
            self.notice(text, truck=truck)
        self._shorten_journal()

    def leave(self, truck: str) -> None:
        if not self._hub.is_here(truck):
            self.notice(f"{quoted(truck)} is not here.", truck=truck)
            return
        self._journal.add({"leave": truck})
        self._hub.leave(truck)

    def hear(self, told: Any) -> str:
        outcome = self._hub.would_hear(told)
        if outcome == "heard":
            self._journal.add({"hear": told})
            self._hub.hear(told)
            self._shorten_journal()
        return outcome

    def notice(self, message: str, **about: str) -> None:
        self._write({"event": "notice", **about, "message": message})

    def set_time(self, text: object) -> None:
        """Go to a time that the input gives, unless it is implausible."""
        step, now = self.clock.step_at(text), self._hub.now
        shown = self.clock.time_of(now)
        if step < now:
            raise InputError(f"The time is {shown} already, and cannot go back to {text}.")
        is_far = step > now + LONGEST_JUMP_DAYS * self.clock.steps_per_day
        if is_far and not self._is_first_date(step):
            raise InputError(
                f"{text} is over {LONGEST_JUMP_DAYS} days after {shown}. If it is right, give "
                "some times in between first."
            )
        self.go_to(step)

    def go_to(self, step: int) -> None:
        """Decide all steps before this one. Days in which the hub stands empty are skipped."""
        hub = self._hub
        while hub.now < step:
            is_idle = step - hub.now > self.clock.steps_per_day and not hub.waiting
            if is_idle or self._is_first_date(step):
                hub.skip_to(step)
                self._journal.begin(hub.state())
            else:
                self._step(is_last=hub.now + 1 == step)

    def _is_first_date(self, step: int) -> bool:
        return self._hub.now == 0 and self.clock.is_dated(step)

    def _step(self, *, is_last: bool) -> None:
        hub = self._hub
        try:
            sizes = hub.decide()
        except PolicyError as error:
            sizes = hub.everyone()
            self._write({"event": "error", "message": f"{error} All trucks are released."})
        event = {"step": hub.now, "sizes": list(sizes.items())}
        self._journal.add(event, synced=is_last or bool(sizes))
        ends_period = hub.now + 1 == hub.period_stop
        releases = hub.carry_out(sizes)
        self._write_releases(releases)
        for message in hub.messages:
            self._write({"event": "message", "content": message})
        self._tell_peers(releases)
        if ends_period:
            self._journal.begin(hub.state())
        self._shorten_journal()

    def _write_releases(self, releases: list[Release]) -> None:
        for release in releases:
            head = {"number": release.number, "time": self.clock.time_of(release.step)}
            self._write({"event": "release", **head, **release._asdict()})
        if releases:
            self._journal.add({"written": releases[-1].number}, synced=False)

    def _tell_peers(self, releases: list[Release]) -> None:
        announcements = [one.announcement for one in releases if one.announcement]
        for content in (*announcements, *self._hub.messages):
            self._tell(content["to"], content)

    def _shorten_journal(self) -> None:
        if self._journal.is_long:
            self._journal.begin(self._hub.state())

    def _replay(self, state: Mapping[str, Any]) -> None:
        """Go through the journal, and write again the releases that the gate may have missed."""
        unwritten: list[Release] = []
        line = 1
        try:
            self._hub.restore(state)
            for event in self._journal.events:
                line += 1
                if "written" in event:
                    unwritten = []
                else:
                    unwritten += self._repeat(dict(event))
        except (LookupError, TypeError, ValueError) as error:
            raise self._journal.damaged(line) from error
        self._journal.events = []
        self._write_releases(unwritten)

    def _repeat(self, event: dict[str, Any]) -> list[Release]:
        hub = self._hub
        if "arrive" in event:
            hub.arrive(event.pop("arrive"), **event)
        elif "leave" in event:
            hub.leave(event["leave"])
        elif "hear" in event:
            hub.hear(event["hear"])
        elif event["step"] == hub.now:
            # The rule is asked only to give it back its memory. What was decided then stands.
            with suppress(PolicyError):
                hub.decide()
            releases = hub.carry_out(dict(event["sizes"]))
            self._tell_peers(releases)
            return releases
        else:
            raise ValueError("a step is missing")
        return []
