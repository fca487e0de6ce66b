"""The cost of a day where the fastest recursions do not apply."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import runners
from benchmarks.measure import Figure, cores, draw_seconds, seconds
from corridor.hindsight.bound import episode_bound
from corridor.model.building import build_model
from corridor.own_policies.views import SingleHubView


class ThreeAtOnce:
    information = "single-hub"

    def release(self, view: SingleHubView) -> int:
        return view.queue if view.queue >= 3 else 0


CASES: dict[str, tuple[Any, dict[str, Any], int]] = {  # policy, settings, episodes
    "`two-hub` with a cap of 4": ("two-hub", {"max_platoon_size": 4}, 10_000),
    "`distributed` with a cap of 4": ("distributed", {"max_platoon_size": 4}, 300),
    "`cooperative-centralized`": ("cooperative-centralized", {}, 2_000),
    "A short policy in plain Python": (ThreeAtOnce, {}, 50),
}


def figures() -> Iterator[Figure]:
    with cores(1):
        for name, (policy, settings, episodes) in CASES.items():
            run = partial(runners.run, "e4", policy, settings=settings)
            run(episodes=1)
            yield _in_draws(name, seconds(partial(run, episodes=episodes)) / episodes)
        model = build_model(runners.load_scenario("e4"))
        yield _in_draws("The bound", seconds(lambda: episode_bound(model, 0, 0)))


def _in_draws(name: str, day: float) -> Figure:
    return Figure(name, f"{day / draw_seconds():,.1f} draws ({1e3 * day:,.1f} ms)")
