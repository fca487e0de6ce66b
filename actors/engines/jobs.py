"""What the `actors` engine is asked to simulate, and what it reports."""

from collections.abc import Sequence
from dataclasses import dataclass

from corridor.model.model import Model
from corridor.policies.policy import Policy
from corridor.simulation.outcome import Outcome
from corridor.simulation.plan import Plan


@dataclass(frozen=True, eq=False)
class Job:
    """One policy on one model: planned once, then simulated in chunks that can each be re-run."""

    key: int  # the caller's own
    model: Model
    policy: Policy
    seed: int
    chunks: Sequence[range]  # of episodes


@dataclass(frozen=True, eq=False)
class Planned:
    """Reported once per job, before any of its chunks."""

    job: Job
    plan: Plan


@dataclass(frozen=True, eq=False)
class Finished:
    """Reported once per chunk."""

    job: Job
    episodes: range
    outcome: Outcome
