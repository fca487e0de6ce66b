"""Real platoons: how little the step matters to them, and what simulating them costs."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import runners
from benchmarks.measure import Figure, cores, ratio, seconds
from benchmarks.networks import AT_HUBS, SCENARIOS, on_published_networks
from corridor.model.building import build_model
from corridor.policies.catalogue import built_in_policy
from corridor.policies.policy import plan
from corridor.simulation.episodes import simulate

NETWORKS = {"belgium": (0.1, 5), "sweden": (0.05, 10)}  # the share equipped, and the hubs
POLICIES = ["single-hub", "cooperative"]
COSTS = {  # the episodes that take about half a second
    ("e4", "single-hub"): 10_000,
    ("e4", "distributed"): 1_000,
    ("e4", "centralized"): 2_000,
    ("lakeland-sites", "cooperative"): 500,
    ("lakeland-sites", "cooperative-distributed"): 150,
}


@on_published_networks
def step_figures() -> Iterator[Figure]:
    yield from _at_two_steps("hwy401", runners.load_scenario("hwy401"), 1000)
    for name, (scale, hubs) in NETWORKS.items():
        file = SCENARIOS / f"{name}.toml"
        settings = {"demand_scale": scale, "network.simplify": True, "fitting_episodes": 50}
        chosen = runners.locate(file, hubs, settings=settings | AT_HUBS, search_days=8, episodes=2)
        scenario = runners.load_scenario(file, settings | {"network.hubs": list(chosen.hubs)})
        yield from _at_two_steps(name, scenario, 200)


def _at_two_steps(name: str, scenario: runners.Scenario, episodes: int) -> Iterator[Figure]:
    for form in ("anywhere", "at-hubs"):
        results = runners.sweep(
            scenario,
            {"step_minutes": [1, 0.25]},
            POLICIES,
            episodes=episodes,
            settings={"platoons_form": form},
        )
        for policy in POLICIES:
            long, short = (results.summary(cell)[policy].profit.mean for cell in range(2))
            found = f"{long:,.0f} at 60 s, {short:,.0f} at 15 s ({short / long - 1:+.1%})"
            aim = "within 3%" if form == "at-hubs" else ""
            yield Figure(f"`{name}`, `{policy}`, {form}", found, aim)


def cost_figures() -> Iterator[Figure]:
    savings = {"leader_saving": 0.04, "follower_saving_per_hour": 20}
    with cores(1):
        for (name, policy), episodes in COSTS.items():
            plain = _timed_days(name, policy, episodes, {})
            for label, settings in {"at-hubs": AT_HUBS, "both savings": savings}.items():
                longer = ratio(_timed_days(name, policy, episodes, settings), plain, ".2f")
                yield Figure(f"`{name}`, `{policy}`, {label}, times as long", longer, "at most 1.5")


def _timed_days(name: str, policy: str, episodes: int, settings: dict[str, Any]) -> partial[float]:
    model = build_model(runners.load_scenario(name, settings))
    days = partial(simulate, model, plan(model, built_in_policy(policy), 0), 0, range(episodes))
    days()  # which compiles any rare kernel
    return partial(seconds, days)
