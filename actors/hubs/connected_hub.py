"""What a hub actor does in a tick: read frames, simulate a window of steps, and send frames.

It uses neither Ray nor ZeroMQ, so that tests can run it over a faulty transport.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import NamedTuple, Protocol

import numpy as np

from actors.channels.frames import Frame, MalformedFrameError, decode, encode
from actors.faults import POLL_SECONDS, FaultError, Stopwatch
from actors.hubs.placing import Placement
from actors.hubs.ticks import Channel, Tick
from corridor.errors import RunError
from corridor.model.model import Model, Queue
from corridor.simulation.accounts.outcome import Tally
from corridor.simulation.episodes import accounts_of
from corridor.simulation.partition import Partition
from corridor.simulation.partition_layout import Layout
from corridor.simulation.plan import Plan
from corridor.simulation.randomness import Batch
from corridor.simulation.rules import Rule
from corridor.simulation.traffic import Traffic, on_roads


class FrameSource(Protocol):
    def receive(self, seconds: float) -> bytes | None: ...


class FrameSink(Protocol):
    def send(self, frame: bytes) -> bool: ...


class HubSetup(NamedTuple):
    """All that one actor needs to know of the model and the plan."""

    queues: list[Queue]  # by stage
    rules: dict[int, Rule]  # by queue
    roads_to: dict[int, list[int]]  # by receiver, the queues whose roads lead to it
    messages_to: dict[int, set[int]]  # by receiver, its queues that get a user's messages from here
    seed: int


def setups_of(model: Model, plan: Plan, placement: Placement, seed: int) -> list[HubSetup]:
    setups = [HubSetup([], {}, {}, {}, seed) for _ in placement.wiring.names]
    actor_of = placement.actor_of
    for queue in sorted(model.queues, key=lambda queue: queue.stage):
        setup = setups[actor_of[queue.index]]
        setup.queues.append(queue)
        setup.rules[queue.index] = plan.rules[queue.index]
        for receiver in {actor_of[fed] for fed in queue.onward} - {actor_of[queue.index]}:
            setup.roads_to.setdefault(receiver, []).append(queue.index)
        for told in plan.rules[queue.index].receivers:
            if actor_of[told] != actor_of[queue.index]:
                setup.roads_to.setdefault(actor_of[told], [])
                setup.messages_to.setdefault(actor_of[told], set()).add(told)
    return setups


def lags_of(model: Model, plan: Plan, placement: Placement) -> dict[Channel, int]:
    """For each channel, the fewest steps after which anything sent on it can matter."""
    lags = dict.fromkeys(placement.wiring.channels, model.simulated.steps)
    for queue, rule in zip(model.queues, plan.rules, strict=True):
        sources = [(turn.source, rule.information.lag(turn.road, queue)) for turn in queue.turns]
        sources += [(sender, 1 + queue.messaging.delay_steps) for sender in rule.senders]
        for source, lag in sources:
            channel = placement.actor_of[source], placement.actor_of[queue.index]
            if channel in lags:
                lags[channel] = min(lags[channel], lag)
    return lags


class Channels(NamedTuple):
    """An actor's ends of its channels, by the actor at the other end."""

    actor: int
    names: Sequence[str]  # of all actors
    inlets: Mapping[int, FrameSource]
    outlets: Mapping[int, FrameSink]
    deadline_seconds: float

    def fault(self, sender: int, receiver: int, what: str) -> FaultError:
        return FaultError(f"the channel from {self.names[sender]} to {self.names[receiver]} {what}")


class ConnectedHub:
    """An actor's hubs during one attempt at a chunk.

    Repeated frames and those of other runs are dropped. Any other bad frame is a FaultError.
    """

    def __init__(self, run: bytes, setup: HubSetup, batches: Sequence[range], channels: Channels):
        self._run, self._seed, self._batches, self._channels = run, setup.seed, batches, channels
        stages = (list(queues) for _, queues in groupby(setup.queues, lambda queue: queue.stage))
        self._layouts = [Layout(some, [setup.rules[q.index] for q in some]) for some in stages]
        self._roads_to = {to: np.sort(np.array(r, np.int32)) for to, r in setup.roads_to.items()}
        self._messages_to = setup.messages_to
        self._received, self._ticks = Counter[int](), 0
        self._accounts = accounts_of(self._layouts, sum(map(len, batches)))
        self._batches_done = 0
        self.partitions: list[Partition] = []

    def tick(self, tick: Tick) -> dict[int, Tally] | None:
        """Run one window. The chunk's last window returns its tallies, by queue."""
        steps = self._layouts[0].timeline.steps
        if not self.partitions or self.partitions[0].step == steps:
            # On a cycle, the last frame of the batch before is still unread.
            self._read(dict.fromkeys(tick.frames, self._ticks))
            batch = Batch(self._seed, self._batches[self._batches_done])
            self.partitions = []  # frees the last batch's memory before the next takes its own
            self.partitions = [Partition(layout, batch) for layout in self._layouts]
        self._read(tick.frames)
        sent: list[Traffic] = []
        for partition in self.partitions:
            for traffic in sent:
                partition.receive(traffic, trusted=True)
            if released := partition.advance(tick.stop):
                sent.append(released)
        self._send(sent)
        self._ticks += 1
        if tick.stop == steps:
            for partition, accounts in zip(self.partitions, self._accounts, strict=True):
                partition.add_to(accounts)
            self._batches_done += 1
        if self._batches_done < len(self._batches):
            return None
        return {queue: tally for each in self._accounts for queue, tally in each.tallies().items()}

    def _read(self, frames: Mapping[int, int]) -> None:
        for sender, wanted in frames.items():
            while self._received[sender] < wanted:
                traffic = self._next_frame(sender).traffic
                try:
                    for partition in self.partitions:
                        partition.receive(traffic)
                except RunError as error:
                    what = f"carried a bad frame: {str(error).rstrip('.')}"
                    raise self._channels.fault(sender, self._channels.actor, what) from error
                self._received[sender] += 1

    def _send(self, sent: Sequence[Traffic]) -> None:
        channels = self._channels
        for receiver, roads in self._roads_to.items():
            traffic = on_roads(sent, roads, self._messages_to.get(receiver, ()))
            frame = Frame(self._run, channels.actor, self._ticks, traffic)
            if not channels.outlets[receiver].send(encode(frame)):
                raise channels.fault(channels.actor, receiver, "takes no more frames")

    def _next_frame(self, sender: int) -> Frame:
        """The frame has been sent, so a wait is the channel's fault and not the sender's."""
        channels, due, waited = self._channels, self._received[sender], Stopwatch()
        problem = f"did not bring frame {due} within {channels.deadline_seconds:g} s"
        while True:
            if (data := channels.inlets[sender].receive(POLL_SECONDS)) is not None:
                try:
                    frame = decode(data)
                except MalformedFrameError as error:
                    problem = f"carried a malformed frame: {error}"
                    break
                if (frame.run, frame.hub, frame.number) == (self._run, sender, due):
                    return frame
                if (frame.run, frame.hub) == (self._run, sender) and frame.number > due:
                    problem = f"brought frame {frame.number} when {due} was due"
                    break
            if waited.exceeds(channels.deadline_seconds):
                break
        raise channels.fault(sender, channels.actor, problem)
