"""The two engines on Ray: `tasks` runs all work as Ray tasks, and `actors` adds hubs as actors.

Ray is not imported until an engine is entered, so that a private Ray can start during the import.
"""

import importlib
import math
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import ExitStack
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self
from weakref import WeakSet

from actors.cluster.session import ray_session
from actors.faults import FaultError, FaultLimits
from corridor.engine.work import Handle, Item, Result, Task, TaskFunction
from corridor.errors import InputError, RunError

if TYPE_CHECKING:
    from actors.channels.sockets import Inlet
    from actors.hubs.replicas import Replicas
    from actors.hubs.simulating import HubTask
    from actors.remote.workers import Workers
    from corridor.model.model import Model
    from corridor.simulation.accounts.outcome import Outcome
    from corridor.simulation.plan import Plan
    from corridor.simulation.trace import Snapshot


class TaskEngine:
    """Runs at most `workers` tasks at once, or one for each CPU.

    Without an `address` it uses the Ray of this program, or else starts a private one. While
    a private one starts, it calls `meanwhile`.
    """

    def __init__(
        self,
        address: str | None = None,
        workers: int | None = None,
        *,
        limits: FaultLimits | None = None,
        meanwhile: Callable[[], None] | None = None,
    ) -> None:
        self._address, self._workers, self._limits = address, workers, limits or FaultLimits()
        self._meanwhile = meanwhile
        self._cleanup: ExitStack | None = None
        self._streams: WeakSet[Generator[Any]] = WeakSet()

    def __enter__(self) -> Self:
        if self._cleanup:
            raise RuntimeError("This engine is open already.")
        cleanup = ExitStack()
        cleanup.enter_context(
            ray_session(self._address, self._limits, self._workers or 1, self._while_ray_starts)
        )
        self._cleanup = cleanup
        return self

    def __exit__(self, *_: object) -> None:
        cleanup, self._cleanup = self._require_open(), None
        for stream in self._streams:  # Work that the caller stopped reading ends before Ray does.
            cleanup.callback(stream.close)
        cleanup.close()

    @property
    def cores(self) -> int:
        return self._core_counter.cores

    def run_tasks(
        self, function: TaskFunction[Result], next_task: Callable[[], Task | None]
    ) -> Iterator[tuple[Task, Result, Handle | None]]:
        return self._stream(self._new_workers().run_tasks(function, next_task))

    def map(
        self,
        function: Callable[[Item], Result],
        items: Iterable[Item],
        label: Callable[[Item], str] | None = None,
    ) -> Iterator[Result]:
        """`label` names an item in messages about faults. By default the items are numbered."""
        return self._stream(self._new_workers().map(function, items, label))

    def _while_ray_starts(self) -> None:
        if self._meanwhile:
            self._meanwhile()

    @cached_property
    def _core_counter(self) -> "Workers":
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

    def _stream(self, results: Generator[Result]) -> Iterator[Result]:
        self._streams.add(stream := self._naming_late_nodes(results))
        return stream

    def _naming_late_nodes(self, results: Generator[Result]) -> Generator[Result]:
        """Explain a lasting fault by a node with other code, if there is one.

        A node that joins during the run and lacks our package cannot say so. Its tasks just fail.
        """
        try:
            yield from results
        except RunError as error:
            if self._address and isinstance(error.__cause__, FaultError):
                from actors.cluster.nodes import check_installations

                check_installations(self._limits)
            raise


class ActorEngine(TaskEngine):
    """Runs `workers` replicas of the hubs side by side, or one. A tick is `window` steps.

    Each hub is a Ray actor, driven by a clock, with ZeroMQ between the hubs. Tests pass a subclass
    of Inlet to tap or disturb the channels.
    """

    def __init__(
        self,
        address: str | None = None,
        workers: int | None = None,
        window: int | None = None,
        *,
        limits: FaultLimits | None = None,
        meanwhile: Callable[[], None] | None = None,
        inlet: "type[Inlet] | None" = None,
    ) -> None:
        super().__init__(address, workers, limits=limits, meanwhile=meanwhile)
        self._window, self._inlet = window, inlet
        self._replicas: Replicas | None = None

    def start_hubs(self, model: "Model") -> None:
        """Start the model's actors in the background, to save time while the caller plans."""
        replicas = self._open_replicas()
        replicas.prepare(replicas.placement(model).wiring)

    def simulate(self, tasks: "Iterable[HubTask]") -> "Iterator[tuple[HubTask, Outcome]]":
        """Yield each task as the hubs finish it. At most one task is taken before there is room."""
        from actors.hubs.simulating import simulate

        replicas = self._open_replicas()
        return self._stream(simulate(replicas, tasks, self._workers or 1, self._window))

    def watch(
        self, model: "Model", plan: "Plan", seed: int, episode: int, steps_per_second: float
    ) -> "Iterator[list[Snapshot]]":
        """One episode, paced against the wall clock: a snapshot of every queue after each step.

        Above 30 steps a second some steps are skipped, but never the last.
        """
        from actors.hubs.simulating import HubTask, watch

        if not 0 < steps_per_second < math.inf:
            raise InputError(f"The speed must be a positive number, not {steps_per_second}.")
        task = HubTask(0, model, plan, seed, range(episode, episode + 1))
        return self._stream(watch(self._open_replicas(), task, steps_per_second))

    def _while_ray_starts(self) -> None:
        super()._while_ray_starts()
        importlib.import_module("actors.hubs.simulating")  # which loads the whole simulation

    def _open_replicas(self) -> "Replicas":
        from actors.hubs.replicas import Replicas

        cleanup = self._require_open()
        if self._replicas is None:
            self._replicas = Replicas(self._limits, self._inlet)
            cleanup.callback(setattr, self, "_replicas", None)
            cleanup.callback(self._replicas.close)
        return self._replicas
