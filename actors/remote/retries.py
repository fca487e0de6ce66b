"""Waiting for remote calls, and starting again those that a fault has stopped.

The driver sleeps until Ray says that a call has a message, so a message costs the same however
many calls are running. Silence sends no notice, so every few seconds all calls are checked for it.
"""

import logging
import queue
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from time import monotonic
from typing import Generic, Self, TypeVar

from actors.faults import FaultError, FaultLimits, is_ray_up
from actors.remote.calls import Call, Done, Progress
from corridor.errors import RunError

# Ctrl-C ends a sleep at once, except on Windows or if it is passed on by another thread.
LONGEST_SLEEP_SECONDS = 0.5

AnyTask = TypeVar("AnyTask")

log = logging.getLogger("corridor")


@dataclass(eq=False)
class _Attempt(Generic[AnyTask]):
    task: AnyTask
    label: str
    start: Callable[[], Call]
    number: int = 1
    withdraw: Callable[[], None] = lambda: None  # its latest request for a notice


class Retrier(Generic[AnyTask]):
    """The running tasks of either engine. Leaving the `with` block abandons those that remain."""

    def __init__(self, limits: FaultLimits) -> None:
        self._limits = limits
        self._attempts: dict[Call, _Attempt[AnyTask]] = {}
        # Each call is in one of these three, unless Ray has yet to give notice of its next message.
        self._unwatched: list[Call] = []
        self._notices: queue.SimpleQueue[Call] = queue.SimpleQueue()  # filled by Ray's threads
        self._ready: deque[Call] = deque()
        self._check_due = monotonic() + limits.poll_seconds

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        while self._attempts and is_ray_up():
            self._abandon(next(reversed(self._attempts)))

    @property
    def running(self) -> int:
        return len(self._attempts)

    def submit(self, task: AnyTask, label: str, start: Callable[[], Call], number: int = 1) -> None:
        """`start` is called now and after each fault, so its work must be safe to repeat."""
        call = start()
        self._attempts[call] = _Attempt(task, label, start, number)
        self._unwatched.append(call)

    def wait(self) -> tuple[AnyTask, Progress | Done]:
        """The next progress report or result of any task."""
        while True:
            if monotonic() >= self._check_due:
                self._check_silent_calls()
            if not self._ready:
                self._sleep_until_notice()
            elif (call := self._ready.popleft()) in self._attempts:  # or else it was given up
                try:
                    message = call.read()
                except FaultError as fault:
                    self._run_again(call, fault)
                    continue
                task = self._attempts[call].task
                if isinstance(message, Done):
                    del self._attempts[call]
                    call.release()
                else:
                    self._unwatched.append(call)
                if isinstance(message, Progress | Done):
                    return task, message

    def _ask_for_notices(self) -> None:
        """Done only while waiting, since a notice holds up Ray's thread if the caller is busy."""
        for call in self._unwatched:
            if attempt := self._attempts.get(call):
                # `put` takes Ray's argument as its `block`, and ignores it. A function written in
                # Python could be struck by Ctrl-C inside Ray, which would swallow the interrupt.
                attempt.withdraw = call.when_ready(partial(self._notices.put, call))
        self._unwatched.clear()

    def _sleep_until_notice(self) -> None:
        self._ask_for_notices()
        seconds = min(max(0, self._check_due - monotonic()), LONGEST_SLEEP_SECONDS)
        with suppress(queue.Empty):
            self._ready.append(self._notices.get(timeout=seconds))

    def _check_silent_calls(self) -> None:
        """A call whose message is waiting to be read is not silent, however long it has waited."""
        _require_ray()
        self._ask_for_notices()
        while not self._notices.empty():
            self._ready.append(self._notices.get())
        ready = set(self._ready)
        for call in [call for call in self._attempts if call not in ready]:
            try:
                call.check_alive()
            except FaultError as fault:
                self._run_again(call, fault)
        self._check_due = monotonic() + self._limits.poll_seconds

    def _abandon(self, call: Call) -> None:
        self._attempts.pop(call).withdraw()
        call.abandon()

    def _run_again(self, call: Call, fault: FaultError) -> None:
        _require_ray()
        failed = self._attempts[call]
        self._abandon(call)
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
