"""The built-in policies by name. All that the rest of the product knows of one is its entry."""

import functools
import pkgutil
from typing import TYPE_CHECKING, NamedTuple

from corridor.model.model import Model
from corridor.policies.policy import Policy
from corridor.simulation.information import Information

if TYPE_CHECKING:
    from corridor.simulation.rules import Rule


class BuiltIn(NamedTuple):
    planner: str  # MODULE:FUNCTION in this package. It takes the model and the seed
    information: Information
    description: str  # completes "a hub that ..."
    effort: int = 1  # an episode's rough cost on a plain corridor, against fixed thresholds
    is_baseline: bool = False  # it ignores the queue, so it does not stand for its information
    is_cooperative: bool = False  # it plans with the road that trucks share further on


_SINGLE_HUB, _TWO_HUB, _DISTRIBUTED, _CENTRALIZED, *_ = Information

BUILT_IN_POLICIES = {
    "immediate": BuiltIn("immediate:plan", _SINGLE_HUB, "never waits", is_baseline=True),
    "periodic": BuiltIn("periodic:plan", _SINGLE_HUB, "follows a timetable", is_baseline=True),
    "single-hub": BuiltIn("single_hub:plan", _SINGLE_HUB, "sees only its own queue"),
    "two-hub": BuiltIn(
        "two_hub:plan", _TWO_HUB, "sees its queue and when trucks last came from the hub before"
    ),
    "distributed": BuiltIn(
        "receding_horizon:distributed",
        _DISTRIBUTED,
        "is told what the hub before has released",
        effort=8,
    ),
    "centralized": BuiltIn(
        "receding_horizon:centralized",
        _CENTRALIZED,
        "knows the schedules and routes of the trucks that are near",
        effort=4,
    ),
    "distributed-robust": BuiltIn(
        "receding_horizon:distributed_robust",
        _DISTRIBUTED,
        "is told what the hub before has released, and allows for delays",
        effort=8,
    ),
    "cooperative": BuiltIn(
        "cooperative:cooperative",
        _TWO_HUB,
        "sees what two-hub does, and has regard for the hubs ahead",
        is_cooperative=True,
    ),
    "cooperative-distributed": BuiltIn(
        "cooperative:cooperative_distributed",
        _DISTRIBUTED,
        "is told what distributed is, and has regard for the hubs ahead",
        effort=8,
        is_cooperative=True,
    ),
    "cooperative-centralized": BuiltIn(
        "cooperative:cooperative_centralized",
        _CENTRALIZED,
        "knows what centralized does, and has regard for the hubs ahead",
        effort=30,
        is_cooperative=True,
    ),
    "routed-distributed": BuiltIn(
        "routed:routed_distributed",
        Information.DISTRIBUTED_ROUTES,
        "is told what the hub before has released, and where each of those trucks is going",
        effort=30,
    ),
    "routed-centralized": BuiltIn(
        "routed:routed_centralized",
        Information.CENTRALIZED_ROUTES,
        "knows what centralized does, and where each of those trucks is going",
        effort=30,
    ),
}
DEFAULT_POLICIES = ("immediate", "periodic", "single-hub", "two-hub", "distributed", "centralized")
BEST_POLICIES = ("immediate", "cooperative", "cooperative-distributed", "cooperative-centralized")
NETWORK_POLICIES = ("immediate", "single-hub", *BEST_POLICIES[1:])  # the default on networks
ROUTED_POLICIES = (*BEST_POLICIES, "routed-distributed", "routed-centralized")
POLICY_GROUPS = {"best": BEST_POLICIES, "routed": ROUTED_POLICIES}  # names that stand for several


def built_in_policy(name: str) -> Policy:
    entry = BUILT_IN_POLICIES[name]
    planner = functools.partial(_plan_built_in, entry.planner)
    return Policy(name, planner, entry.effort, needs_convex_reward=not entry.is_baseline)


def _plan_built_in(planner: str, model: Model, seed: int) -> "tuple[Rule, ...]":
    # Imported only now, so that bad input is refused without waiting for Numba to load.
    rules: tuple[Rule, ...] = pkgutil.resolve_name(f"{__package__}.{planner}")(model, seed)
    return rules
