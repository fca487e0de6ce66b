"""What counts as a fault, how long anything may take, and how waiting is measured."""

from dataclasses import dataclass
from time import monotonic


class FaultError(Exception):
    """A process or a channel failed. The work in hand can be run again from its seed."""


@dataclass(frozen=True)
class Limits:
    """Bounds on every wait and on re-runs. None bounds work whose process still answers."""

    start_seconds: float = 120.0
    """For Ray, a worker or an actor to come up."""
    silence_seconds: float = 20.0
    """Without a heartbeat, after which a process is taken for frozen."""
    channel_seconds: float = 10.0
    """For a frame that has been sent to arrive."""
    reruns: int = 3
    """Of one piece of work, after which the fault is taken to persist."""

    @property
    def beat_seconds(self) -> float:
        """The time between heartbeats."""
        return self.silence_seconds / 4

    @property
    def look_seconds(self) -> float:
        """The longest that the driver waits before it checks on the silent."""
        return max(POLL_SECONDS, self.silence_seconds / 20)


POLL_SECONDS = 0.1


class Stopwatch:
    """Time spent watching for something, by a loop that looks about every `look_seconds`.

    A long gap between two looks counts as a short one. The watcher was then suspended or busy
    (Ctrl-Z, a laptop asleep, a slow disk), which says nothing about what it watches.
    """

    def __init__(self, look_seconds: float = POLL_SECONDS) -> None:
        self._longest_gap = look_seconds + 4 * POLL_SECONDS
        self.reset()

    def reset(self) -> None:
        self._seconds = 0.0
        self._looked = monotonic()

    def exceeds(self, seconds: float) -> bool:
        now = monotonic()
        self._seconds += min(now - self._looked, self._longest_gap)
        self._looked = now
        return self._seconds > seconds
