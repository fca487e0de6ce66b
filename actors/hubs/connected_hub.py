"""A hub between its two channels, for one attempt at a unit of work. Free of Ray and of ZeroMQ."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from actors.channels.frames import Frame, MalformedFrameError, decode, encode
from actors.faults import POLL_SECONDS, FaultError, Stopwatch
from actors.hubs.ticks import Tick
from corridor.errors import RunError
from corridor.model.sites import Site
from corridor.simulation.hub import Hub
from corridor.simulation.outcome import HubTally, Outcome, merge
from corridor.simulation.randomness import Batch
from corridor.simulation.rules import Rule


class Source(Protocol):
    def receive(self, seconds: float) -> bytes | None: ...


class Sink(Protocol):
    def send(self, frame: bytes) -> bool: ...


class Brief(NamedTuple):
    """All that one hub is told of a job."""

    site: Site
    rule: Rule
    seed: int


class Channels(NamedTuple):
    """A hub's channels, with their names in messages. The corridor's ends have only one."""

    inlet: Source | None
    outlet: Sink | None
    inlet_name: str
    outlet_name: str
    deadline_seconds: float


class ConnectedHub:
    """Drops repeated frames and those of other runs. Any other flaw is a FaultError."""

    def __init__(self, run: bytes, brief: Brief, batches: Sequence[range], channels: Channels):
        self._run, self._brief, self._batches, self._channels = run, brief, batches, channels
        self._received = self._sent = 0
        self._tallies: list[Outcome] = []
        self.hub: Hub | None = None

    def tick(self, tick: Tick) -> HubTally | None:
        """Run one window. The last of the last batch returns the unit's tally."""
        site, rule, seed = self._brief
        if self.hub is None or self.hub.step == site.timeline.steps:
            self.hub = Hub(site, rule, Batch(seed, self._batches[len(self._tallies)]))
        while self._received < tick.frames:
            frame = self._next_frame()
            try:
                self.hub.receive(frame.traffic)
            except RunError as error:
                raise self._flaw(f"carried a bad frame: {str(error).rstrip('.')}") from error
            self._received += 1
        if traffic := self.hub.advance(tick.stop):
            assert self._channels.outlet
            if not self._channels.outlet.send(
                encode(Frame(self._run, site.index, self._sent, traffic))
            ):
                raise FaultError(f"{self._channels.outlet_name} takes no more frames")
            self._sent += 1
        if tick.stop == site.timeline.steps:
            self._tallies.append((self.hub.tally(),))
        return merge(self._tallies)[0] if len(self._tallies) == len(self._batches) else None

    def _next_frame(self) -> Frame:
        """The frame has been sent, so a wait is the channel's fault and not the sender's."""
        inlet, deadline, due = self._channels.inlet, self._channels.deadline_seconds, self._received
        assert inlet
        waited = Stopwatch()
        while True:
            if (data := inlet.receive(POLL_SECONDS)) is not None:
                try:
                    frame = decode(data)
                except MalformedFrameError as error:
                    raise self._flaw(f"carried a malformed frame: {error}") from error
                if (frame.run, frame.hub) == (self._run, self._brief.site.index - 1):
                    if frame.number == due:
                        return frame
                    if frame.number > due:
                        raise self._flaw(f"brought frame {frame.number} when {due} was due")
            if waited.exceeds(deadline):
                raise self._flaw(f"did not bring frame {due} within {deadline:g} s")

    def _flaw(self, what: str) -> FaultError:
        return FaultError(f"{self._channels.inlet_name} {what}")
