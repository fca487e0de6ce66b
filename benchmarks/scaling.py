"""How time and memory grow when one dimension of the work grows tenfold."""

import tracemalloc
from collections.abc import Iterator
from typing import Any

from benchmarks.measure import Figure, cores, seconds
from corridor.loading import load_scenario
from corridor.model.building import build_model
from corridor.own_policies.finding import find_policy
from corridor.policies.policy import plan
from corridor.simulation.episodes import simulate

EPISODES = {"two-hub": 2000, "centralized": 555, "distributed": 100}


def figures() -> Iterator[Figure]:
    hubs = load_scenario("e4").as_dict()["hubs"]
    many = [hub | {"name": f"{hub['name']} {lap}"} for lap in range(10) for hub in hubs]
    changes: dict[str, tuple[int, dict[str, Any]]] = {
        "episodes": (10, {}),
        "hubs": (1, {"hubs": many}),
        "hours": (1, {"hours": 240}),
        "demand": (1, {"demand_scale": 10}),
        "steps an hour": (1, {"step_minutes": 0.1}),
    }
    with cores(1):
        for policy, episodes in EPISODES.items():
            _cost(policy, 1, {})
            for name, (times, settings) in changes.items():
                base, grown = _cost(policy, episodes, {}), _cost(policy, times * episodes, settings)
                time, memory = (after / before for after, before in zip(grown, base, strict=True))
                measured = f"time {time:.1f}, memory {memory:.1f}"
                yield Figure(f"`{policy}`, ten times the {name}", measured, "at most 10")


def _cost(policy: str, episodes: int, settings: dict[str, Any]) -> tuple[float, int]:
    """The seconds and the peak of allocated bytes, for planning and simulating."""
    model = build_model(load_scenario("e4", settings))

    def work() -> None:
        simulate(model, plan(model, find_policy(policy), 0), 0, range(episodes))

    elapsed = seconds(work)
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return elapsed, peak
