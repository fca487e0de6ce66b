"""What counts as a fault, how long anything may take, and whether Ray is still alive."""

import math
import os
import sys
from contextlib import suppress
from dataclasses import dataclass, field
from time import monotonic

import psutil

from corridor.errors import InputError


class FaultError(Exception):
    """A process or a channel failed. The task that it was doing can be run again."""


def _scale_up_seconds() -> float:
    text = os.environ.get("CORRIDOR_SCALE_UP_SECONDS") or "600"
    with suppress(ValueError):
        if 0 <= float(text) < math.inf:
            return float(text)
    raise InputError(f"CORRIDOR_SCALE_UP_SECONDS must be a number of seconds, not {text!r}.")


@dataclass(frozen=True)
class FaultLimits:
    """Limits on every wait and on re-runs. Work may take any time while its heartbeats arrive."""

    start_seconds: float = 120.0
    """How long Ray, a worker or an actor may take to start."""
    scale_up_seconds: float = field(default_factory=_scale_up_seconds)
    """How long a cluster that has no CPUs may take to gain some."""
    silence_seconds: float = 20.0
    """A process that sends no heartbeat for so long counts as frozen."""
    channel_seconds: float = 10.0
    """How long a frame that has been sent may take to arrive."""
    reruns: int = 3
    """How often a task is run again before the whole run gives up."""

    @property
    def heartbeat_seconds(self) -> float:
        """The time between heartbeats."""
        return self.silence_seconds / 4

    @property
    def poll_seconds(self) -> float:
        """The longest that the driver waits before it checks that its calls are alive."""
        return max(POLL_SECONDS, self.silence_seconds / 8)


POLL_SECONDS = 0.1


class Stopwatch:
    """Time spent waiting for something, by a loop that polls about every `poll_seconds`.

    A long gap between two polls counts as a short one. This process was then suspended or busy
    (Ctrl-Z, a laptop asleep, a slow disk), which says nothing about what it waits for.
    """

    def __init__(self, poll_seconds: float = POLL_SECONDS) -> None:
        self._longest_gap = poll_seconds + 4 * POLL_SECONDS
        self.reset()

    def reset(self) -> None:
        self._seconds = 0.0
        self._polled = monotonic()

    def exceeds(self, seconds: float) -> bool:
        now = monotonic()
        self._seconds += min(now - self._polled, self._longest_gap)
        self._polled = now
        return self._seconds > seconds


vital_processes: list[psutil.Process] = []  # A private Ray is dead if any of these is.


def is_ray_up() -> bool:
    """Whether Ray may be called. A call hangs on a dead Ray, and starts one if there is none."""
    try:
        return bool(sys.modules["ray"].is_initialized()) and all(
            process.status() != psutil.STATUS_ZOMBIE for process in vital_processes
        )
    except psutil.NoSuchProcess:
        return False
