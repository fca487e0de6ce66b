"""The work in flight: waiting for it, and running again what a fault has cost."""

import logging
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from time import monotonic, sleep
from typing import Any, Self

import ray

from actors.faults import FaultError, Limits
from actors.remote.calls import Call, Done, News
from actors.remote.liveness import is_ray_up
from corridor.errors import RunError

SECONDS_PER_PIECE = 2e-4  # between looks

log = logging.getLogger("corridor")


@dataclass(eq=False)
class Retriable:
    """Work that gives the same result however often it is started."""

    label: str
    start: Callable[[], Call]
    faults: int = 0


class Retrier:
    """Leaving the `with` block abandons whatever is still in flight."""

    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        self._calls: dict[Retriable, Call] = {}
        self._speaking: deque[Retriable] = deque()
        self._looked = self._checked = 0.0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        while self._calls and is_ray_up():
            self._calls.popitem()[1].abandon()

    def submit(self, piece: Retriable) -> Retriable:
        self._calls[piece] = piece.start()
        return piece

    def wait(self) -> tuple[Retriable, News | Done]:
        """The next news or result of any piece."""
        while True:
            if not self._speaking:
                self._look()
                continue
            piece = self._speaking.popleft()
            try:
                message = self._calls[piece].read()
            except FaultError as fault:
                self._run_again(piece, fault)
                continue
            if isinstance(message, Done):
                self._calls.pop(piece).release()
            if isinstance(message, News | Done):
                return piece, message

    def _look(self) -> None:
        """Find all pieces that have a message, and check on the silent ones.

        A look costs as much as there are pieces, so the more there are, the rarer it is.
        """
        pieces = {call.stream: piece for piece, call in self._calls.items()}
        longest = self._limits.look_seconds
        pause = min(len(pieces) * SECONDS_PER_PIECE, longest) - (monotonic() - self._looked)
        if pause > 0:
            sleep(pause)
        streams: list[Any] = list(pieces)
        ready = ray.wait(streams, timeout=longest, fetch_local=False)[0]
        if monotonic() - self._checked >= longest:
            _require_ray()
            self._checked = monotonic()
        if ready and len(streams) > 1:
            ready = ray.wait(streams, num_returns=len(streams), timeout=0, fetch_local=False)[0]
        self._looked = monotonic()
        self._speaking.extend(map(pieces.pop, ready))
        for piece in pieces.values():
            try:
                self._calls[piece].check_pulse()
            except FaultError as fault:
                self._run_again(piece, fault)

    def _run_again(self, piece: Retriable, fault: FaultError) -> None:
        _require_ray()
        self._calls.pop(piece).abandon()
        piece.faults += 1
        if piece.faults > self._limits.reruns:
            raise RunError(
                f"Gave up on {piece.label} after {piece.faults} attempts: {fault}."
            ) from fault
        log.warning(
            "Running %s again (attempt %d of %d): %s.",
            piece.label,
            piece.faults + 1,
            self._limits.reruns + 1,
            fault,
        )
        self.submit(piece)


def _require_ray() -> None:
    if not is_ray_up():
        raise RunError(
            "Ray itself was killed, perhaps for want of memory or of open files (ulimit -n)."
        )
