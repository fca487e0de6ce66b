"""The cost of a corridor-day, against a draw and against SimPy."""

from collections.abc import Iterator
from functools import partial

import numpy as np

import runners
from benchmarks.measure import Figure, cores, draw_seconds, further_day, ratio, seconds
from benchmarks.simpy_model import simulate_day

WORK = {  # episodes for about five seconds, and the aim in draws
    "single-hub": (60_000, 0.5),
    "two-hub": (60_000, 0.5),
    "centralized": (16_000, 2),
    "distributed": (5_000, 8),
}


def figures() -> Iterator[Figure]:
    with cores(1):
        for policy, (episodes, aim) in WORK.items():
            draws = ratio(partial(further_day, policy, episodes), draw_seconds, ".2f")
            yield Figure(f"A day under `{policy}`, in draws", draws, f"at most {aim}")
        yield _against_simpy()


def _against_simpy() -> Figure:
    scenario, generator = runners.load_scenario("e4"), np.random.default_rng(0)
    rows = runners.thresholds(scenario, "single-hub")
    thresholds = np.reshape([row.threshold or 0 for row in rows], (len(scenario.hubs), -1)).tolist()
    profits: list[float] = []
    faster = ratio(
        lambda: seconds(lambda: profits.append(simulate_day(scenario, thresholds, generator)), 60),
        partial(further_day, "single-hub", WORK["single-hub"][0]),
        ".0f",
    )
    ours = runners.run(scenario, "single-hub", episodes=20_000).profits("single-hub")
    error = np.std(profits) / np.sqrt(len(profits))
    assert abs(np.mean(profits) - ours.mean()) < 4 * error, "the two models must agree"
    return Figure("A `single-hub` day, times faster than in SimPy", faster, "at least 80")
