"""The clock actor: it wires the hubs together, drives their steps and watches their pulse.

It carries ticks and tallies. Platoons and announcements never pass through it.
"""

import secrets
import time
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import ray

from actors.faults import POLL_SECONDS, Limits, Stopwatch
from actors.hubs.ticks import Channel, Ticker, Wiring
from actors.remote.calls import Beat, Message, Tell, beating, check_pulse, fetch, locate
from actors.remote.packing import Shared


class Pace(NamedTuple):
    """How a watched run keeps to the wall clock. It hurries through a warm-up or a re-run."""

    steps_per_second: float
    shown_steps: int


class Assignment(NamedTuple):
    """One chunk of work."""

    briefs: list[Shared]  # one for each hub actor; the clock never opens them
    lags: dict[Channel, int]
    batches: list[range]
    steps: int
    window: int
    pace: Pace | None = None


class ClockActor:
    def __init__(self, hubs: list[Any], wiring: Wiring, limits: Limits) -> None:
        self._hubs, self._channels, self._limits = hubs, wiring.channels, limits
        self._answers = _Answers(hubs, wiring.names, limits)
        self._wired = False

    def run(self, assignment: Assignment) -> Iterator[Message]:
        """Take the hubs through a chunk. It reports their progress, and then their tallies."""
        yield from beating(lambda tell: self._conduct(assignment, tell), self._limits)

    def _conduct(self, assignment: Assignment, tell: Tell) -> list[bytes]:
        if not self._wired:
            self._wire()
        hubs, answers, pace = self._hubs, self._answers, assignment.pace
        run = secrets.token_bytes(16)
        answers.ask_all(
            [
                hub.begin.remote(run, brief, assignment.batches)
                for hub, brief in zip(hubs, assignment.briefs, strict=True)
            ]
        )
        lockstep = assignment.window == 1 or pace is not None
        _, lags, batches, steps, window, _ = assignment
        ticker = Ticker(len(hubs), lags, steps, window, len(batches), lockstep)
        tallies = [b""] * len(hubs)
        epoch = time.monotonic()
        while not ticker.is_over:
            before = ticker.step
            for tick in ticker.due():
                answers.expect(tick.hub, hubs[tick.hub].tick.remote(tick))
            hub, tallies[hub] = answers.next_answer()
            ticker.finish(hub)
            if pace and ticker.step <= pace.shown_steps:
                epoch = time.monotonic()
            elif pace and ticker.step > before:
                glances = answers.ask_all([hub.glance.remote() for hub in hubs])
                due = epoch + (ticker.step - pace.shown_steps) / pace.steps_per_second
                time.sleep(max(0.0, due - time.monotonic()))
                tell(glances)
        return tallies

    def _wire(self) -> None:
        hubs = self._hubs
        self._answers.processes[:] = self._answers.ask_all([hub.pulse.remote() for hub in hubs])
        keys = self._answers.ask_all([hub.public_key.remote() for hub in hubs])
        senders: list[dict[int, bytes]] = [{} for _ in hubs]
        receivers: list[dict[int, tuple[str, bytes]]] = [{} for _ in hubs]
        for sender, receiver in self._channels:
            senders[receiver][sender] = keys[sender]
        endpoints = self._answers.ask_all(
            [hub.listen.remote(some) for hub, some in zip(hubs, senders, strict=True)]
        )
        for sender, receiver in self._channels:
            receivers[sender][receiver] = endpoints[receiver][sender], keys[receiver]
        self._answers.ask_all(
            [hub.connect.remote(some) for hub, some in zip(hubs, receivers, strict=True)]
        )
        self._wired = True


class _Answers:
    """The answers that hubs owe, one each at most. A hub that takes long is asked for its pulse."""

    def __init__(self, hubs: list[Any], names: Sequence[str], limits: Limits) -> None:
        self._hubs, self._names, self._limits = hubs, names, limits
        self.processes: list[Beat | None] = [None] * len(hubs)
        self._owed: dict[Any, int] = {}
        self._pulses: dict[int, Any] = {}
        self._silences = [Stopwatch() for _ in hubs]

    def expect(self, hub: int, answer: Any) -> None:
        self._owed[answer] = hub
        self._silences[hub].reset()

    def ask_all(self, answers: list[Any]) -> list[Any]:
        for hub, answer in enumerate(answers):
            self.expect(hub, answer)
        values = dict(self.next_answer() for _ in answers)
        return [values[hub] for hub in range(len(answers))]

    def next_answer(self) -> tuple[int, Any]:
        while True:
            ready = ray.wait(list(self._owed), timeout=POLL_SECONDS, fetch_local=False)[0]
            if ready:
                hub = self._owed.pop(ready[0])
                if self.processes[hub] is None:  # Many hubs on few cores come up one by one.
                    for silence in self._silences:
                        silence.reset()
                return hub, fetch(ready[0], self._who(hub), self._limits)
            for hub in self._owed.values():
                self._take_pulse(hub)

    def _take_pulse(self, hub: int) -> None:
        silence, started = self._silences[hub], self.processes[hub] is not None
        if hub not in self._pulses:
            if started and silence.exceeds(self._limits.beat_seconds):
                self._pulses[hub] = self._hubs[hub].pulse.remote()
        elif ray.wait([self._pulses[hub]], timeout=0)[0]:
            fetch(self._pulses.pop(hub), self._who(hub), self._limits)
            silence.reset()
        check_pulse(silence, self._who(hub), started, self._limits)

    def _who(self, hub: int) -> str:
        return locate(f"hub {self._names[hub]}", self.processes[hub])
