"""The cost of a day where the fastest recursions do not apply."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import runners
from benchmarks.measure import Figure, cores, in_draws, seconds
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
            yield Figure(f"{name}, in draws", in_draws(partial(_day, run, episodes), ",.1f"))
        bound = partial(episode_bound, build_model(runners.load_scenario("e4")), 0, 0)
        yield Figure("The bound, in draws", in_draws(partial(seconds, bound), ",.0f", rounds=3))


def _day(run: Callable[..., object], episodes: int) -> float:
    return seconds(partial(run, episodes=episodes)) / episodes
