"""The built-in policies by name."""

import functools
import importlib
from typing import TYPE_CHECKING

from corridor.model.model import Model
from corridor.policies.policy import Policy
from corridor.simulation.information import Information

if TYPE_CHECKING:
    from corridor.simulation.rules import Rule

# What each knows, and an episode's rough cost on a plain corridor against fixed thresholds.
BUILT_IN_POLICIES = {
    "immediate": (Information.SINGLE_HUB, 1),
    "periodic": (Information.SINGLE_HUB, 1),
    "single-hub": (Information.SINGLE_HUB, 1),
    "two-hub": (Information.TWO_HUB, 1),
    "distributed": (Information.DISTRIBUTED, 8),
    "centralized": (Information.CENTRALIZED, 4),
    "distributed-robust": (Information.DISTRIBUTED, 8),
    "cooperative": (Information.TWO_HUB, 1),
    "cooperative-distributed": (Information.DISTRIBUTED, 8),
    "cooperative-centralized": (Information.CENTRALIZED, 30),
}
DEFAULT_POLICIES = ("immediate", "periodic", "single-hub", "two-hub", "distributed", "centralized")
BEST_POLICIES = ("immediate", "cooperative", "cooperative-distributed", "cooperative-centralized")
NETWORK_POLICIES = ("immediate", "single-hub", *BEST_POLICIES[1:])  # the default on networks


def built_in_policy(name: str) -> Policy:
    _, effort = BUILT_IN_POLICIES[name]
    return Policy(name, functools.partial(_plan_built_in, name), effort)


def _plan_built_in(name: str, model: Model, seed: int) -> "tuple[Rule, ...]":
    # Imported only now, so that bad input is refused without waiting for Numba to load.
    module = importlib.import_module(f"{__package__}.{name.replace('-', '_')}")
    rules: tuple[Rule, ...] = module.plan(model, seed)
    return rules
