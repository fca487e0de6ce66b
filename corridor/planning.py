"""A policy is a way to plan a rule for every hub. A plan is the result, ready to simulate."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from corridor.model import Model

if TYPE_CHECKING:  # naming a policy must not import Numba
    from corridor.rules import Rule


@dataclass(frozen=True)
class Policy:
    name: str
    planner: Callable[[Model, int], "tuple[Rule, ...]"]  # takes the model and the seed
    effort: int  # an episode's rough cost against fixed thresholds, for sizing units of work
    fingerprint: str = ""  # of a user's code, so that a changed policy is not resumed as the same
    source: str = ""  # FILE.py:CLASS without the file's folder, if the policy came from a file


@dataclass(frozen=True)
class Plan:
    policy: str
    rules: "tuple[Rule, ...]"  # hub by hub


def plan(model: Model, policy: Policy, seed: int) -> Plan:
    return Plan(policy.name, policy.planner(model, seed))
