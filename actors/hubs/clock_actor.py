"""The clock actor: it wires the hubs together, drives their steps and checks their heartbeats.

It carries ticks and tallies. Platoons and announcements never pass through it.
"""

import secrets
import time
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import ray

from actors.faults import POLL_SECONDS, FaultLimits, Stopwatch
from actors.hubs.ticks import Channel, Ticker, Wiring
from actors.remote.calls import (
    Heartbeat,
    Message,
    Report,
    check_alive,
    describe_process,
    fetch,
    with_heartbeats,
)
from actors.remote.packing import Shared


class Pace(NamedTuple):
    """How a watched run keeps to the wall clock."""

    steps_per_second: float
    shown_steps: int  # These run at full speed: the warm-up, and what was shown before a fault.


class ClockTask(NamedTuple):
    """One chunk of episodes, as the clock needs it."""

    setups: list[Shared]  # one for each hub actor; the clock never opens them
    lags: dict[Channel, int]
    batches: list[range]
    steps: int
    window: int
    pace: Pace | None = None


class ClockActor:
    def __init__(self, hubs: list[Any], wiring: Wiring, limits: FaultLimits) -> None:
        self._hubs, self._channels, self._limits = hubs, wiring.channels, limits
        self._answers = _Answers(hubs, wiring.names, limits)
        self._wired = False

    def run(self, task: ClockTask) -> Iterator[Message]:
        """Take the hubs through a chunk. It yields snapshots if paced, and then the tallies."""
        yield from with_heartbeats(lambda report: self._drive(task, report), self._limits)

    def _drive(self, task: ClockTask, report: Report) -> list[bytes]:
        if not self._wired:
            self._wire()
        hubs, answers, pace = self._hubs, self._answers, task.pace
        run = secrets.token_bytes(16)
        answers.ask_all(
            [
                hub.begin.remote(run, setup, task.batches)
                for hub, setup in zip(hubs, task.setups, strict=True)
            ]
        )
        ticker = Ticker(
            actors=len(hubs),
            lags=task.lags,
            steps=task.steps,
            window=task.window,
            batches=len(task.batches),
            lockstep=task.window == 1 or pace is not None,
        )
        tallies = [b""] * len(hubs)
        epoch = time.monotonic()
        while not ticker.is_over:
            before = ticker.step
            for tick in ticker.due():
                answers.expect(tick.hub, hubs[tick.hub].tick.remote(tick))
            hub, answer = answers.next_answer()
            tallies[hub] = answer
            ticker.finish(hub)
            if pace and ticker.step <= pace.shown_steps:
                epoch = time.monotonic()
            elif pace and ticker.step > before:
                snapshots = answers.ask_all([hub.snapshot.remote() for hub in hubs])
                due = epoch + (ticker.step - pace.shown_steps) / pace.steps_per_second
                time.sleep(max(0.0, due - time.monotonic()))
                report(snapshots)
        return tallies

    def _wire(self) -> None:
        """Open the channels, passing each hub the public keys and endpoints of its neighbours."""
        hubs = self._hubs
        self._answers.processes[:] = self._answers.ask_all([hub.heartbeat.remote() for hub in hubs])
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
    """The pending calls to hubs, one each at most. A slow hub is asked for a heartbeat."""

    def __init__(self, hubs: list[Any], names: Sequence[str], limits: FaultLimits) -> None:
        self._hubs, self._names, self._limits = hubs, names, limits
        self.processes: list[Heartbeat | None] = [None] * len(hubs)
        self._pending: dict[Any, int] = {}
        self._heartbeats: dict[int, Any] = {}
        self._silences = [Stopwatch() for _ in hubs]

    def expect(self, hub: int, answer: Any) -> None:
        self._pending[answer] = hub
        self._silences[hub].reset()

    def ask_all(self, answers: list[Any]) -> list[Any]:
        for hub, answer in enumerate(answers):
            self.expect(hub, answer)
        values = dict(self.next_answer() for _ in answers)
        return [values[hub] for hub in range(len(answers))]

    def next_answer(self) -> tuple[int, Any]:
        while True:
            ready = ray.wait(list(self._pending), timeout=POLL_SECONDS, fetch_local=False)[0]
            if ready:
                hub = self._pending.pop(ready[0])
                if self.processes[hub] is None:  # Hubs start one by one, so the rest get more time.
                    for silence in self._silences:
                        silence.reset()
                return hub, fetch(ready[0], self._who(hub), self._limits)
            for hub in self._pending.values():
                self._check_alive(hub)

    def _check_alive(self, hub: int) -> None:
        silence, started = self._silences[hub], self.processes[hub] is not None
        if hub not in self._heartbeats:
            if started and silence.exceeds(self._limits.heartbeat_seconds):
                self._heartbeats[hub] = self._hubs[hub].heartbeat.remote()
        elif ray.wait([self._heartbeats[hub]], timeout=0)[0]:
            fetch(self._heartbeats.pop(hub), self._who(hub), self._limits)
            silence.reset()
        check_alive(silence, self._who(hub), started, self._limits)

    def _who(self, hub: int) -> str:
        return describe_process(f"hub {self._names[hub]}", self.processes[hub])
