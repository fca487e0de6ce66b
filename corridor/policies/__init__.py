"""The built-in policies. Each is a module with a function `plan(model, seed)`."""

import functools
import importlib
from collections.abc import Iterable
from typing import TYPE_CHECKING

from corridor.errors import InputError, suggest
from corridor.model import Model
from corridor.planning import Policy

if TYPE_CHECKING:
    from corridor.rules import Rule

# With the rough cost of an episode, against one under fixed thresholds.
BUILT_IN_POLICIES = {
    "immediate": 1,
    "periodic": 1,
    "single-hub": 1,
    "two-hub": 1,
    "distributed": 14,
    "centralized": 4,
    "distributed-robust": 100,
    "cooperative": 1,
}
DEFAULT_POLICIES = ("immediate", "periodic", "single-hub", "two-hub", "distributed", "centralized")

PolicySource = str | type | Policy


def find_policy(source: PolicySource) -> Policy:
    """A policy from a built-in name, `FILE.py:CLASS`, or a user's class."""
    if isinstance(source, Policy):
        return source
    if isinstance(source, str) and source in BUILT_IN_POLICIES:
        return Policy(source, functools.partial(_plan_built_in, source), BUILT_IN_POLICIES[source])
    if isinstance(source, str) and ":" not in source and not source.endswith(".py"):
        raise InputError(
            f"Unknown policy '{source}'. {suggest(source, BUILT_IN_POLICIES)} "
            "For one of your own, write FILE.py:CLASS."
        )
    from corridor.policies.custom import custom_policy

    policy = custom_policy(source)
    if policy.name in BUILT_IN_POLICIES:
        raise InputError(f"'{policy.name}' is a built-in policy's name. Rename your class.")
    return policy


def find_policies(sources: Iterable[PolicySource]) -> tuple[Policy, ...]:
    policies = tuple(map(find_policy, sources))
    names = [policy.name for policy in policies]
    if not names:
        raise InputError(f"Name at least one policy, from: {', '.join(BUILT_IN_POLICIES)}.")
    for name in names:
        if names.count(name) > 1:
            raise InputError(f"The policy '{name}' is named twice. Give each only once.")
    return policies


def _plan_built_in(name: str, model: Model, seed: int) -> "tuple[Rule, ...]":
    # Imported only now, so that bad input is refused without waiting for Numba to load.
    module = importlib.import_module(f"{__name__}.{name.replace('-', '_')}")
    rules: tuple[Rule, ...] = module.plan(model, seed)
    return rules
