"""A policy is a way to plan a rule for every hub. Naming one does not load Numba."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from corridor.model.sites import Model
from corridor.simulation.plan import Plan

if TYPE_CHECKING:
    from corridor.simulation.rules import Rule


@dataclass(frozen=True)
class Policy:
    name: str
    planner: Callable[[Model, int], "tuple[Rule, ...]"]  # takes the model and the seed
    effort: int  # an episode's rough cost against fixed thresholds, for sizing units of work
    fingerprint: str = ""  # of a user's code, so that a changed policy is not resumed as the same
    source: str = ""  # FILE.py:CLASS without the file's folder, if the policy came from a file


def plan(model: Model, policy: Policy, seed: int) -> Plan:
    return Plan(policy.name, policy.planner(model, seed))
