"""What an engine is asked to do, and what it reports."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Protocol, TypeVar

from corridor.model.sites import Model
from corridor.policies.policy import Policy
from corridor.simulation.outcome import Outcome
from corridor.simulation.plan import Plan

Item = TypeVar("Item")
Result = TypeVar("Result")


@dataclass(frozen=True, eq=False)
class Job:
    """One policy on one model: planned once, then simulated in units that can each be re-run."""

    key: Hashable  # the caller's own
    model: Model
    policy: Policy
    seed: int
    units: Sequence[range]  # of episodes


@dataclass(frozen=True, eq=False)
class Planned:
    """Reported once per job, before any of its units."""

    job: Job
    plan: Plan


@dataclass(frozen=True, eq=False)
class Finished:
    """Reported once per unit."""

    job: Job
    episodes: range
    outcome: Outcome


class Engine(AbstractContextManager["Engine", None], Protocol):
    def run(self, jobs: Iterable[Job]) -> Iterator[Planned | Finished]:
        """Do the jobs, in any order, taking more of them only as there is room."""

    def map(self, function: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
        """Apply a pure function to each item. Results come in the items' order."""
