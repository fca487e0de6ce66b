"""The `local` engine."""

from collections.abc import Callable, Iterable, Iterator
from typing import Self

from corridor.engine.precompiling import compile_kernels
from corridor.engine.work import Finished, Item, Job, Planned, Result
from corridor.policies.policy import plan
from corridor.simulation.episodes import simulate


class LocalEngine:
    """Does all work in the calling process."""

    def __init__(self, window: int | None = None) -> None:
        self.window = window

    def __enter__(self) -> Self:
        compile_kernels()
        return self

    def __exit__(self, *_: object) -> None:
        pass

    def run(self, jobs: Iterable[Job]) -> Iterator[Planned | Finished]:
        for job in jobs:
            planned = plan(job.model, job.policy, job.seed)
            yield Planned(job, planned)
            for episodes in job.units:
                outcome = simulate(job.model, planned, job.seed, episodes, self.window)
                yield Finished(job, episodes, outcome)

    def map(self, function: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
        return map(function, items)
