"""Waiting for remote calls, and starting again those that a fault has stopped."""

import logging
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from time import monotonic, sleep
from typing import Any, Generic, Self, TypeVar

import ray

from actors.faults import FaultError, FaultLimits, is_ray_up
from actors.remote.calls import Call, Done, Progress
from corridor.errors import RunError

POLL_SECONDS_PER_CALL = 2e-4  # A poll costs more with more calls, so polls become rarer with them.

AnyTask = TypeVar("AnyTask")

log = logging.getLogger("corridor")


@dataclass(eq=False)
class _Attempt(Generic[AnyTask]):
    task: AnyTask
    label: str
    start: Callable[[], Call]
    call: Call
    number: int = 1


class Retrier(Generic[AnyTask]):
    """The running tasks of either engine. Leaving the `with` block abandons those that remain."""

    def __init__(self, limits: FaultLimits) -> None:
        self._limits = limits
        self._attempts: dict[Any, _Attempt[AnyTask]] = {}  # by the call's stream of messages
        self._ready: deque[_Attempt[AnyTask]] = deque()  # those with a message to read
        self._polled = self._checked = 0.0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        while self._attempts and is_ray_up():
            self._attempts.popitem()[1].call.abandon()

    @property
    def running(self) -> int:
        return len(self._attempts)

    def submit(self, task: AnyTask, label: str, start: Callable[[], Call], number: int = 1) -> None:
        """`start` is called now and after each fault, so its work must be safe to repeat."""
        call = start()
        self._attempts[call.stream] = _Attempt(task, label, start, call, number)

    def wait(self) -> tuple[AnyTask, Progress | Done]:
        """The next progress report or result of any task."""
        while True:
            if not self._ready:
                self._poll()
                continue
            attempt = self._ready.popleft()
            try:
                message = attempt.call.read()
            except FaultError as fault:
                self._run_again(attempt, fault)
                continue
            if isinstance(message, Done):
                self._attempts.pop(attempt.call.stream).call.release()
            if isinstance(message, Progress | Done):
                return attempt.task, message

    def _poll(self) -> None:
        """Find all calls that have a message, and check that the others are alive."""
        silent, longest = dict(self._attempts), self._limits.poll_seconds
        pause = min(len(silent) * POLL_SECONDS_PER_CALL, longest) - (monotonic() - self._polled)
        if pause > 0:
            sleep(pause)
        streams = list(silent)
        ready = ray.wait(streams, timeout=longest, fetch_local=False)[0]
        if monotonic() - self._checked >= longest:
            _require_ray()
            self._checked = monotonic()
        if ready and len(streams) > 1:
            ready = ray.wait(streams, num_returns=len(streams), timeout=0, fetch_local=False)[0]
        self._polled = monotonic()
        self._ready.extend(map(silent.pop, ready))
        for attempt in silent.values():
            try:
                attempt.call.check_alive()
            except FaultError as fault:
                self._run_again(attempt, fault)

    def _run_again(self, failed: _Attempt[AnyTask], fault: FaultError) -> None:
        _require_ray()
        self._attempts.pop(failed.call.stream).call.abandon()
        label, number, most = failed.label, failed.number + 1, self._limits.reruns + 1
        if number > most:
            raise RunError(f"Gave up on {label} after {most} attempts: {fault}.") from fault
        log.warning("Running %s again (attempt %d of %d): %s.", label, number, most, fault)
        self.submit(failed.task, label, failed.start, number)


def _require_ray() -> None:
    if not is_ray_up():
        raise RunError(
            "Ray itself was killed, perhaps for want of memory or of open files (ulimit -n)."
        )
