"""Which actor may run which window when. The clock's logic, without Ray or sockets.

A window is exact if an actor starts it only after its senders have sent everything that can matter
within it. Where traffic flows one way, a window may have any length: the receiver follows its
sender, and they work on different windows at once. On a cycle nobody could go first, so the window
is cut to the shortest lag there, and each actor needs only the windows before.

An actor is told to read only frames that have been sent, so it never waits for a slow neighbour.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

LEAD = 4
"""The windows by which an actor may run ahead of a receiver. It bounds the frames on a channel."""

Channel = tuple[int, int]  # the sending actor and the receiving one


class Wiring(NamedTuple):
    """A replica's actors and channels. It can be reused for any model with the same wiring."""

    names: tuple[str, ...]  # of the actors, after their hubs
    channels: tuple[Channel, ...]


class Tick(NamedTuple):
    """The clock's order to an actor: read frames, then advance to the step `stop`."""

    hub: int
    stop: int
    frames: dict[int, int]  # by sender, how many must have been read since the chunk began


def on_cycles(channels: Mapping[Channel, int], actors: int) -> set[Channel]:
    """The channels whose traffic can come back to their sender."""
    reached = [{actor} for actor in range(actors)]  # by actor, those that its traffic can reach
    for sender, receiver in channels:
        for own in reached:
            if sender in own:
                own.update(reached[receiver])
    return {(sender, receiver) for sender, receiver in channels if sender in reached[receiver]}


class Ticker:
    """The progress of the actors through one chunk: its batches, one after another.

    `lags` has, for each channel, the number of steps before anything sent on it can matter. In
    lock-step, no actor starts a window until all have finished the one before.
    """

    def __init__(
        self,
        actors: int,
        lags: Mapping[Channel, int],
        steps: int,
        window: int,
        batches: int,
        lockstep: bool,
    ) -> None:
        self._circular = on_cycles(lags, actors)
        self._window = min([window, *(lags[channel] for channel in self._circular)])
        self._steps, self._lags, self._lockstep = steps, lags, lockstep
        self._per_batch = math.ceil(steps / self._window)
        self._windows = batches * self._per_batch
        self._senders = [[one for one, to in lags if to == actor] for actor in range(actors)]
        self._receivers = [[to for one, to in lags if one == actor] for actor in range(actors)]
        self._done = [0] * actors  # windows, counted through all batches
        self._busy: set[int] = set()

    @property
    def is_over(self) -> bool:
        return min(self._done) == self._windows

    @property
    def step(self) -> int:
        """The step of the first batch up to which every actor has advanced."""
        return min(min(self._done) * self._window, self._steps)

    def due(self) -> list[Tick]:
        """The ticks that can start now. Each is handed out once."""
        limit = min(self._windows, min(self._done) + 1) if self._lockstep else self._windows
        ticks = [
            tick
            for hub, done in enumerate(self._done)
            if hub not in self._busy and done < limit and (tick := self._next_tick(hub))
        ]
        self._busy.update(tick.hub for tick in ticks)
        return ticks

    def finish(self, hub: int) -> None:
        """Record that the actor has completed its tick and sent its frames."""
        self._busy.remove(hub)
        self._done[hub] += 1

    def _next_tick(self, hub: int) -> Tick | None:
        """None while the actor must wait for a neighbour."""
        done = self._done[hub]
        if any(done >= self._done[receiver] + LEAD for receiver in self._receivers[hub]):
            return None
        stop = min((done % self._per_batch + 1) * self._window, self._steps)
        frames = {}
        for sender in self._senders[hub]:
            # The sender's frame of this same window can wait if nothing in it matters so soon.
            can_wait = self._lags[sender, hub] >= self._window and stop < self._steps
            if can_wait or (sender, hub) in self._circular:
                frames[sender] = done
            else:
                frames[sender] = done + 1
            if self._done[sender] < frames[sender]:
                return None
        return Tick(hub, stop, frames)
