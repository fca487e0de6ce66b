"""Published networks: their profits against an independent implementation's, and their cost.

The data is not part of the project. docs/guides/networks.md says where to get it. The scenarios
are looked for in `../shared/scenarios`, or in the folder that CORRIDOR_SCENARIOS names.
"""

import os
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import runners
from benchmarks.measure import (
    Figure,
    command,
    cores,
    draw_seconds,
    further_day,
    in_draws,
    ratio,
    seconds,
)
from corridor.model.building import build_model
from corridor.policies.catalogue import built_in_policy
from corridor.policies.policy import plan
from corridor.simulation.episodes import simulate

SCENARIOS = Path(
    os.environ.get("CORRIDOR_SCENARIOS", Path(__file__).parents[2] / "shared/scenarios")
)
POLICIES = ("immediate", "single-hub", "cooperative")
# The independent implementation's mean profits over 2,000 days, in the order of POLICIES. In place
# of `cooperative`, it applies Theorem 1 with one benefit for each road.
INDEPENDENT_PROFITS = {
    ("sweden", 0.1): (51_188, 273_689, 287_393),
    ("sweden", 0.02): (2_188, 5_232, 8_697),
    ("netherlands", 0.05): (19_932, 26_798, 32_971),
}
ABSENT = Figure("Skipped", f"{SCENARIOS.name}/sweden.toml is not there")


def profit_figures() -> Iterator[Figure]:
    if not (SCENARIOS / "sweden.toml").exists():
        yield ABSENT
        return
    for (name, scale), theirs in INDEPENDENT_PROFITS.items():
        scenario = runners.load_scenario(SCENARIOS / f"{name}.toml", {"demand_scale": scale})
        summary = runners.compare(scenario, POLICIES, episodes=500).summary()
        for policy, other in zip(POLICIES, theirs, strict=True):
            ours = summary[policy].profit
            found = f"{ours.mean:,.0f} ± {ours.margin:,.0f} ({ours.mean / other - 1:+.1%})"
            yield Figure(f"`{name}` at {scale}, `{policy}`, SEK a day", found, f"{other:,}")


def speed_figures() -> Iterator[Figure]:
    if not (SCENARIOS / "sweden.toml").exists():
        yield ABSENT
        return
    for work, arguments, aim in (
        ("Sweden's comparison", ("compare", SCENARIOS / "sweden.toml"), "about a minute"),
        (
            "Germany under `cooperative`",
            ("run", SCENARIOS / "germany.toml", "--policy", "cooperative"),
            "about three minutes and 2 GB",
        ),
    ):
        used = command(*arguments, "--engine", "local")
        draws = used.seconds / draw_seconds()
        found = f"{draws:,.0f} draws ({used.seconds:.0f} s), {used.peak_bytes / 1e9:.2f} GB"
        yield Figure(f"{work}, 50 days on `local`", found, aim)
    with cores(1):
        usual, busy = (_days("cooperative", scale, 29) for scale in (0.1, 1))
        growth = ratio(busy, usual, ".1f")
        yield Figure("Sweden under `cooperative` at ten times the demand", growth, "at most 10")
        for policy, episodes, aim in (
            ("single-hub", 3000, 10),
            ("cooperative-distributed", 170, 300),
        ):
            day = partial(further_day, policy, episodes, scenario=SCENARIOS / "sweden.toml")
            work = f"A day of Sweden under `{policy}`, in draws"
            yield Figure(work, in_draws(day, ",.0f", rounds=3), f"at most {aim}")


def _days(policy: str, scale: float, episodes: int) -> Callable[[], float]:
    """A call that gives the seconds of one simulated day."""
    model = build_model(runners.load_scenario(SCENARIOS / "sweden.toml", {"demand_scale": scale}))
    run = partial(simulate, model, plan(model, built_in_policy(policy), 0), 0, range(episodes))
    return lambda: seconds(run) / episodes
