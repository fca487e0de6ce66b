"""The `tasks` engine: all work as Ray tasks.

It does not import Ray until it is entered, so that a private Ray can come up meanwhile.
"""

from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import ExitStack
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self
from weakref import WeakSet

from actors.cluster.session import ray_session
from actors.faults import Limits
from corridor.engine.work import Errand, ErrandFunction, Item, Kept, Result

if TYPE_CHECKING:
    from actors.remote.workers import Workers


class TaskEngine:
    """Runs at most `workers` tasks at once, or one for each CPU.

    Without an `address` it uses the Ray of this program, or else starts a private one.
    """

    def __init__(
        self,
        address: str | None = None,
        workers: int | None = None,
        *,
        limits: Limits | None = None,
    ) -> None:
        self._address, self._workers, self._limits = address, workers, limits or Limits()
        self._cleanup: ExitStack | None = None
        self._streams: WeakSet[Generator[Any]] = WeakSet()

    def __enter__(self) -> Self:
        if self._cleanup:
            raise RuntimeError("This engine is open already.")
        cleanup = ExitStack()
        cleanup.enter_context(ray_session(self._address, self._limits))
        self._cleanup = cleanup
        return self

    def __exit__(self, *_: object) -> None:
        cleanup, self._cleanup = self._require_open(), None
        for stream in self._streams:  # Work that the caller stopped reading ends before Ray does.
            cleanup.callback(stream.close)
        cleanup.close()

    @property
    def cores(self) -> int:
        return self._counter.cores

    def each(
        self, function: ErrandFunction[Result], next_errand: Callable[[], Errand | None]
    ) -> Iterator[tuple[Errand, Result, Kept | None]]:
        from actors.engines.errands import run_errands

        return self._stream(run_errands(function, next_errand, self._new_workers(), self._limits))

    def map(self, function: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
        from actors.engines.errands import map_items

        return self._stream(map_items(function, items, self._new_workers(), self._limits))

    @cached_property
    def _counter(self) -> "Workers":
        return self._new_workers()

    def _new_workers(self) -> "Workers":
        from actors.remote.workers import Workers

        self._require_open()
        return Workers(self._workers, self._limits)

    def _require_open(self) -> ExitStack:
        # Used without a session, Ray would start by itself, and not on loopback.
        if not self._cleanup:
            raise RuntimeError("Use the engine inside a `with` block.")
        return self._cleanup

    def _stream(self, stream: Generator[Result]) -> Iterator[Result]:
        self._require_open()
        self._streams.add(stream)
        return stream
