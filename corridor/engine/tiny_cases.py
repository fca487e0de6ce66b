"""A tiny run of a policy, which calls the same kernels as a real one with the usual settings."""

import functools

from corridor.model.building import build_model
from corridor.model.model import Model
from corridor.policies.catalogue import built_in_policy
from corridor.policies.policy import plan
from corridor.scenario.schema import Scenario
from corridor.simulation.episodes import simulate

_KEYS = {"hours": 0.25, "lookahead_minutes": 4, "fitting_episodes": 2}
_CORRIDOR = {"hubs": [{"name": name, "km_to_next": 4, "trucks_per_hour": 60} for name in "AB"]}
# Trucks on the ring feed one another's queues, and its roads are long enough to be worth a wait.
_RING = {
    "hours": 0.5,
    "network": {
        "roads": [{"from": start, "to": end, "km": 30} for start, end in ("AB", "BC", "CA")],
        "flows": [{"from": a, "to": b, "trucks_per_day": 1500} for a, b in ("AC", "BA", "CB")],
    },
}


def run(policy: str, is_network: bool) -> None:
    model = _model(is_network)
    simulate(model, plan(model, built_in_policy(policy), 0), 0, range(2))


@functools.cache
def _model(is_network: bool) -> Model:
    return build_model(Scenario.model_validate(_KEYS | (_RING if is_network else _CORRIDOR)))
