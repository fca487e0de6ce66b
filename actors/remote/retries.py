"""The work in flight: waiting for it, and running again what a fault has cost."""

import logging
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, Self

import ray

from actors.faults import POLL_SECONDS, FaultError, Limits
from actors.remote.calls import Call, Done, News
from actors.remote.liveness import is_ray_up
from corridor.errors import RunError

log = logging.getLogger("corridor")


@dataclass(eq=False)
class Piece:
    """Work that gives the same result however often it is started."""

    label: str
    start: Callable[[], Call]
    faults: int = 0


class Retrier:
    """Leaving the `with` block abandons whatever is still in flight."""

    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        self._calls: dict[Piece, Call] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        while self._calls and is_ray_up():
            self._calls.popitem()[1].abandon()

    def submit(self, piece: Piece) -> Piece:
        self._calls[piece] = piece.start()
        return piece

    def wait(self) -> tuple[Piece, News | Done]:
        """The next news or result of any piece."""
        while True:
            _require_ray()
            for piece, ready in self._look():
                call = self._calls[piece]
                try:
                    if not ready:
                        call.check_pulse()
                        continue
                    message = call.read()
                except FaultError as fault:
                    self._run_again(piece, fault)
                    continue
                if isinstance(message, Done):
                    self._calls.pop(piece).release()
                if isinstance(message, News | Done):
                    return piece, message

    def _look(self) -> Iterator[tuple[Piece, bool]]:
        """Every piece, and whether it has a message. The silent come first, so none is missed."""
        streams: list[Any] = [call.stream for call in self._calls.values()]
        ready = ray.wait(streams, timeout=POLL_SECONDS, fetch_local=False)[0]
        if ready and len(streams) > 1:
            ready = ray.wait(streams, num_returns=len(streams), timeout=0, fetch_local=False)[0]
        speaking = set(ready)
        looks = [(piece, call.stream in speaking) for piece, call in self._calls.items()]
        return iter(sorted(looks, key=lambda look: look[1]))

    def _run_again(self, piece: Piece, fault: FaultError) -> None:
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
