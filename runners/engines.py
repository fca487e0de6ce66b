"""Chooses an engine by name."""

from collections.abc import Callable
from dataclasses import dataclass

from corridor.engine.work import Engine
from corridor.errors import InputError, suggest
from runners.limits import MAX_WORKERS, whole_number
from runners.package_names import clash

ENGINES = ("actors", "tasks", "local")


@dataclass(frozen=True)
class EngineChoice:
    """How work is run, which changes no result. Making one checks it, and imports no engine."""

    name: str = "local"
    address: str | None = None
    workers: int | None = None
    window: int | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or self.name not in ENGINES:
            raise InputError(f"Unknown engine '{self.name}'. {suggest(str(self.name), ENGINES)}")
        if self.workers is not None:
            workers = whole_number("--workers", self.workers, 1, MAX_WORKERS)
            object.__setattr__(self, "workers", workers)  # a NumPy integer cannot go into a frame
        if self.window is not None:
            object.__setattr__(self, "window", whole_number("--window", self.window, 1, 2**31 - 1))
        if not isinstance(self.address, str | None):
            raise InputError(f"--address must be text, as in 'HOST:PORT', not {self.address!r}.")
        if self.name != "local" and (problem := clash("actors")):
            raise InputError(problem)
        if self.address is not None and self.name == "local":
            raise InputError(
                "--address names a Ray cluster, which the local engine does not use. Drop it, or "
                "take --engine tasks or actors."
            )
        if self.address is not None and not self.address.strip():
            raise InputError("--address is empty. Give the cluster's HOST:PORT, or drop it.")

    def engine(self, meanwhile: Callable[[], None] | None = None) -> Engine:
        """The engine, for a `with` block. It calls `meanwhile` if it must wait for Ray to start."""
        if self.name == "actors":
            from actors.engines import ActorEngine

            return ActorEngine(self.address, self.workers, self.window, meanwhile=meanwhile)
        if self.name == "tasks":
            from actors.engines import TaskEngine

            return TaskEngine(self.address, self.workers, meanwhile=meanwhile)
        from corridor.engine.work import LocalEngine

        return LocalEngine()
