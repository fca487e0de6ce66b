"""What the `actors` engine is asked to simulate, and what it reports."""

from collections.abc import Sequence
from dataclasses import dataclass

from corridor.model.sites import Model
from corridor.policies.policy import Policy
from corridor.simulation.outcome import Outcome
from corridor.simulation.plan import Plan


@dataclass(frozen=True, eq=False)
class Job:
    """One policy on one model: planned once, then simulated in units that can each be re-run."""

    key: int  # the caller's own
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
