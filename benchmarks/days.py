"""The cost of a corridor-day, against a draw and against SimPy."""

from collections.abc import Iterator
from functools import partial

import numpy as np

import runners
from benchmarks.measure import Figure, cores, further_day, in_draws, ratio, seconds
from benchmarks.simpy_model import simulate_day

RUSH_HOURS = f"--set=fuel_saving={[0.06 if hour in (7, 8, 16, 17) else 0.1 for hour in range(24)]}"
WORK = {  # the policy, episodes for a few seconds and settings, and then the aim in draws
    "`single-hub`": (("single-hub", 100_000), 0.5),
    "`two-hub`": (("two-hub", 100_000), 0.5),
    "`centralized`": (("centralized", 25_000), 1.5),
    "`distributed`": (("distributed", 15_000), 4),
    "`cooperative-distributed`": (("cooperative-distributed", 15_000), 8),
    "`distributed`, with a benefit by hour": (("distributed", 800, RUSH_HOURS), 60),
    "`distributed-robust`, with a deviation of 10 minutes": (
        ("distributed-robust", 800, "--set=travel_time_sd_minutes=10"),
        60,
    ),
}


def figures() -> Iterator[Figure]:
    with cores(1):
        for name, (work, aim) in WORK.items():
            further_day(work[0], 10, *work[2:])  # which compiles any rare kernel
            draws = in_draws(partial(further_day, *work), ".2f")
            yield Figure(f"A day under {name}, in draws", draws, f"at most {aim}")
        tenth = partial(further_day, "distributed", 250, "--set=step_minutes=0.1")
        longer = ratio(tenth, partial(further_day, *WORK["`distributed`"][0]), ".0f")
        yield Figure("`distributed` at a tenth of the step, times as long", longer, "at most 60")
        yield _against_simpy()


def _against_simpy() -> Figure:
    scenario, generator = runners.load_scenario("e4"), np.random.default_rng(0)
    rows = runners.thresholds(scenario, "single-hub")
    thresholds = np.reshape([row.threshold or 0 for row in rows], (len(scenario.hubs), -1)).tolist()
    profits: list[float] = []
    faster = ratio(
        lambda: seconds(lambda: profits.append(simulate_day(scenario, thresholds, generator)), 60),
        partial(further_day, *WORK["`single-hub`"][0]),
        ".0f",
    )
    ours = runners.run(scenario, "single-hub", episodes=20_000).profits("single-hub")
    error = np.std(profits) / np.sqrt(len(profits))
    assert abs(np.mean(profits) - ours.mean()) < 4 * error, "the two models must agree"
    return Figure("A `single-hub` day, times faster than in SimPy", faster, "at least 80")
