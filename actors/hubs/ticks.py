"""Which hub may run which window when. The clock's logic, free of Ray and of sockets.

Traffic flows one way, so a window of any length is exact if a hub starts it only after the hub
before has sent everything that can matter within it. Hubs then work on different windows at once.
A hub is told to read only frames that have been sent, so it never waits for a slow neighbour.
"""

from collections.abc import Sequence
from typing import NamedTuple

LEAD = 4
"""The windows by which a hub may run ahead of the next, which bounds the frames on a channel."""


class Tick(NamedTuple):
    """What a hub is told: read the channel up to `frames` frames, then advance to step `stop`."""

    hub: int
    stop: int
    frames: int


class Ticker:
    """The progress of the hubs through one unit of work: its batches, one after another.

    `lags[h]` is the number of steps before anything that hub h - 1 does can matter at hub h. In
    lock-step, no hub starts a window until all have finished the one before.
    """

    def __init__(
        self, steps: int, window: int, batches: int, lags: Sequence[int], lockstep: bool
    ) -> None:
        self._steps, self._window, self._lags, self._lockstep = steps, window, lags, lockstep
        self._per_batch = -(-steps // window)
        self._windows = batches * self._per_batch
        self._done = [0] * len(lags)  # windows, counted through all batches
        self._busy: set[int] = set()

    @property
    def is_over(self) -> bool:
        return min(self._done) == self._windows

    @property
    def step(self) -> int:
        """The step of the first batch up to which every hub has advanced."""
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
        """Record that the hub has completed its tick and sent its frame."""
        self._busy.remove(hub)
        self._done[hub] += 1

    def _next_tick(self, hub: int) -> Tick | None:
        """None while the hub must wait for a neighbour."""
        done = self._done[hub]
        if hub + 1 < len(self._done) and done >= self._done[hub + 1] + LEAD:
            return None
        within = done % self._per_batch
        stop = min((within + 1) * self._window, self._steps)
        if hub == 0:
            return Tick(hub, stop, 0)
        first = done - within
        sent = min(self._done[hub - 1] - first, self._per_batch)  # in this batch
        # Staying within a window of the sender keeps the channel's queue short, and a batch ends
        # only when that queue is empty.
        lag = 0 if stop == self._steps else min(self._lags[hub], self._window)
        return Tick(hub, stop, first + sent) if sent * self._window >= stop - lag else None
