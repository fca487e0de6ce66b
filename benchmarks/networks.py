"""Published networks: their profits against an independent implementation's, and their cost.

The data is not part of the project. docs/guides/networks.md says where to get it. The scenarios
are looked for in `../shared/scenarios`, or in the folder that CORRIDOR_SCENARIOS names.
"""

import os
from collections.abc import Callable, Iterator
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any

import runners
from benchmarks.information import gain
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
from corridor.hindsight.bound import bound_of
from corridor.hindsight.episodes import draw_episode
from corridor.model.building import build_model
from corridor.policies.catalogue import ROUTED_POLICIES, built_in_policy
from corridor.policies.policy import plan
from corridor.simulation.episodes import simulate
from runners.output.amounts import amount
from runners.studies.statistics.rankings import percents_of_bound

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
# What a myopic rule earned with destinations in its announcements, in an independent trial.
TRIAL_PROFITS = {("sweden", 0.02): 26_900, ("netherlands", 0.05): 74_001, ("sweden", 0.1): 362_646}
AT_HUBS = {"platoons_form": "at-hubs"}
MORE_AND_MORE_INFORMED = (
    "cooperative",
    "cooperative-distributed",
    "routed-distributed",
    "routed-centralized",
)
Part = Callable[[], Iterator[Figure]]


def on_published_networks(part: Part) -> Part:
    if (SCENARIOS / "sweden.toml").exists():
        return part
    return lambda: iter([Figure("Skipped", f"{SCENARIOS.name}/sweden.toml is not there")])


@on_published_networks
def profit_figures() -> Iterator[Figure]:
    for (name, scale), theirs in INDEPENDENT_PROFITS.items():
        scenario = runners.load_scenario(SCENARIOS / f"{name}.toml", {"demand_scale": scale})
        summary = runners.compare(scenario, POLICIES, episodes=500).summary()
        for policy, other in zip(POLICIES, theirs, strict=True):
            ours = summary[policy].profit
            found = f"{ours.mean:,.0f} ± {ours.margin:,.0f} ({ours.mean / other - 1:+.1%})"
            yield Figure(f"`{name}` at {scale}, `{policy}`, SEK a day", found, f"{other:,}")


@on_published_networks
def routed_figures() -> Iterator[Figure]:
    """What each kind of information earns, and how much the step changes that under `at-hubs`."""
    for name, scale in TRIAL_PROFITS:
        yield from _information_figures(name, {"demand_scale": scale} | AT_HUBS)
    for name, scale in (("sweden", 0.02), ("netherlands", 0.05)):
        shorter_step = {"demand_scale": scale, "step_minutes": 0.5}
        yield from _information_figures(name, shorter_step | AT_HUBS)
    # The independent trial let platoons form anywhere, so it is compared under that default.
    for (name, scale), trial in TRIAL_PROFITS.items():
        yield from _information_figures(name, {"demand_scale": scale}, trial)


def steady_days(name: str, policies: list[str], settings: dict[str, Any]) -> runners.Results:
    """The policies on 100 days of a published network, each after a warm-up of 12 hours."""
    return runners.compare(
        SCENARIOS / f"{name}.toml",
        policies,
        episodes=100,
        settings={"warm_up_hours": 12} | settings,
        engine="local",
    )


def _information_figures(
    name: str, settings: dict[str, Any], trial: int | None = None
) -> Iterator[Figure]:
    results = steady_days(name, list(ROUTED_POLICIES[1:]), settings)
    for policy, one in results.summary().items():
        aim = f"at least {trial:,}" if trial and policy == "routed-distributed" else ""
        yield Figure(f"`{name}` {settings}, `{policy}`, SEK a day", amount(one.profit), aim)
    gains = [gain(results, policy, less) for less, policy in pairwise(MORE_AND_MORE_INFORMED)]
    work = f"`{name}` {settings}: announcements, then destinations, then full schedules add"
    yield Figure(work, ", ".join(gains))


@on_published_networks
def bound_figures() -> Iterator[Figure]:
    for name, scale in (("sweden", 0.01), ("netherlands", 0.005)):
        model = build_model(
            runners.load_scenario(SCENARIOS / f"{name}.toml", {"demand_scale": scale})
        )
        episode = draw_episode(model, 0, 0)
        excess = bound_of(model, episode, lagrangian=True) / bound_of(model, episode) - 1
        yield Figure(f"`{name}` at {scale}: over the linear program", f"{excess:.2%}", "at most 2%")
    for name in ("sweden", "netherlands"):
        scenario = SCENARIOS / f"{name}.toml"
        used = command("bound", scenario, "--lagrangian", "--episodes", 1, "--engine", "local")
        found = f"{used.seconds:.0f} s, {used.peak_bytes / 1e9:.2f} GB"
        yield Figure(f"`{name}`: `corridor bound` on one day", found, "about a minute")
        results = runners.compare(
            scenario, "single-hub,routed", episodes=4, bound="lagrangian", engine="tasks"
        )
        for policy, share in percents_of_bound(results).items():
            assert all(results.profits(policy) <= results.bound.episode_profits)
            yield Figure(f"`{name}`, `{policy}`", f"{share.mean:.1f} ± {share.margin:.1f}%")


@on_published_networks
def saving_bound_figures() -> Iterator[Figure]:
    """How tight the bounds stay where leaders save, and followers save by the hour."""
    roads: dict[str, tuple[str | Path, dict[str, float]]] = {
        "`e4`, 5 hours": ("e4", {"hours": 5}),
        "`sweden` at 0.001": (SCENARIOS / "sweden.toml", {"demand_scale": 0.001}),
    }
    real = {"leader_saving": 0.04, "follower_saving_per_hour": 20}
    for name, (source, size) in roads.items():
        for keys in ({}, real, real | {"max_platoon_size": 3}):
            model = build_model(runners.load_scenario(source, size | keys))
            episode = draw_episode(model, 0, 0)
            excess = bound_of(model, episode, lagrangian=True) / bound_of(model, episode) - 1
            work = f"{name} with {', '.join(keys) or 'no keys'}: over the linear program"
            yield Figure(work, f"{excess:.2%}", "at most 2%")


@on_published_networks
def speed_figures() -> Iterator[Figure]:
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
        pair = (_days(f"{kind}-distributed", 0.1, 58) for kind in ("routed", "cooperative"))
        work = "A day of Sweden under `routed-distributed`, against `cooperative-distributed`"
        yield Figure(work, ratio(*pair, ".2f"), "at most 1")
        for policy, episodes, aim in (
            ("single-hub", 3000, 10),
            ("cooperative-distributed", 170, 120),
        ):
            day = partial(further_day, policy, episodes, scenario=SCENARIOS / "sweden.toml")
            work = f"A day of Sweden under `{policy}`, in draws"
            yield Figure(work, in_draws(day, ",.0f", rounds=3), f"at most {aim}")


def _days(policy: str, scale: float, episodes: int) -> Callable[[], float]:
    """A call that gives the seconds of one simulated day."""
    model = build_model(runners.load_scenario(SCENARIOS / "sweden.toml", {"demand_scale": scale}))
    run = partial(simulate, model, plan(model, built_in_policy(policy), 0), 0, range(episodes))
    return lambda: seconds(run) / episodes
