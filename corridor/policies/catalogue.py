"""The built-in policies by name."""

import functools
import importlib
from typing import TYPE_CHECKING

from corridor.model.sites import Model
from corridor.policies.policy import Policy

if TYPE_CHECKING:
    from corridor.simulation.rules import Rule

# With the rough cost of an episode on a plain corridor, against one under fixed thresholds.
BUILT_IN_POLICIES = {
    "immediate": 1,
    "periodic": 1,
    "single-hub": 1,
    "two-hub": 1,
    "distributed": 8,
    "centralized": 4,
    "distributed-robust": 8,
    "cooperative": 1,
    "cooperative-distributed": 8,
    "cooperative-centralized": 30,
}
DEFAULT_POLICIES = ("immediate", "periodic", "single-hub", "two-hub", "distributed", "centralized")
BEST_POLICIES = ("immediate", "cooperative", "cooperative-distributed", "cooperative-centralized")
NETWORK_POLICIES = ("immediate", "single-hub", *BEST_POLICIES[1:])  # the default on networks


def built_in_policy(name: str) -> Policy:
    return Policy(name, functools.partial(_plan_built_in, name), BUILT_IN_POLICIES[name])


def _plan_built_in(name: str, model: Model, seed: int) -> "tuple[Rule, ...]":
    # Imported only now, so that bad input is refused without waiting for Numba to load.
    module = importlib.import_module(f"{__package__}.{name.replace('-', '_')}")
    rules: tuple[Rule, ...] = module.plan(model, seed)
    return rules
