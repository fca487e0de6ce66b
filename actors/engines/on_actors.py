"""The `actors` engine: each hub a Ray actor, driven by a clock, with ZeroMQ between them."""

import math
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from actors.channels.sockets import Inlet
from actors.engines.jobs import Finished, Job, Planned
from actors.engines.on_tasks import TaskEngine
from actors.faults import Limits
from corridor.errors import InputError
from corridor.model.model import Model
from corridor.simulation.plan import Plan

if TYPE_CHECKING:
    from actors.hubs.replicas import Replicas
    from corridor.simulation.trace import Glance


class ActorEngine(TaskEngine):
    """Runs `workers` copies of the corridor side by side, or one. A tick is `window` steps.

    Without an `address` it uses the Ray of this program, or else starts a private one. A subclass
    of Inlet can tap or disturb the channels.
    """

    def __init__(
        self,
        address: str | None = None,
        workers: int | None = None,
        window: int | None = None,
        *,
        limits: Limits | None = None,
        inlet: type[Inlet] = Inlet,
    ) -> None:
        super().__init__(address, workers, limits=limits)
        self._window, self._inlet = window, inlet
        self._replicas: Replicas | None = None

    def run(self, jobs: Iterable[Job]) -> Iterator[Planned | Finished]:
        """Do the jobs, in any order, taking more of them only as there is room."""
        from actors.engines.assignments import OnReplicas
        from actors.engines.pipeline import run_jobs

        copies = self._workers or 1
        simulator = OnReplicas(self._open_replicas(), copies, self._window)
        return self._stream(run_jobs(jobs, copies, simulator, self._limits))

    def watch(
        self, model: Model, plan: Plan, seed: int, episode: int, steps_per_second: float
    ) -> "Iterator[list[Glance]]":
        """One episode, paced against the wall clock: every hub's glance after each step.

        Past 30 steps a second, a glance comes after every few steps. The last is of the last step.
        """
        from actors.engines.assignments import watch

        if not 0 < steps_per_second < math.inf:
            raise InputError(f"The speed must be a positive number, not {steps_per_second}.")
        replicas = self._open_replicas()
        return self._stream(watch(replicas, model, plan, seed, episode, steps_per_second))

    def _open_replicas(self) -> "Replicas":
        from actors.hubs.replicas import Replicas

        cleanup = self._require_open()
        if self._replicas is None:
            self._replicas = Replicas(self._limits, self._inlet)
            cleanup.callback(setattr, self, "_replicas", None)
            cleanup.callback(self._replicas.close)
        return self._replicas
