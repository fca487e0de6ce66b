"""What `corridor locate` reaches on published networks, and on tiny ones against enumeration."""

import itertools
import json
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import runners
from benchmarks.measure import Figure, command
from benchmarks.networks import SCENARIOS
from runners.estimates import Estimate, estimate


class SearchCase(NamedTuple):
    network: str
    hubs: int
    episodes: int
    settings: tuple[str, ...]
    aim: str


SWEDEN = ("demand_scale=0.05",)
SITES = ("network.sites=../networks/belgium/sites.csv", "network.snap_km=5")
CASES = [
    SearchCase("sweden", 3, 200, SWEDEN, "plain greedy: 55,513 of 87,374, or 63.5%"),
    SearchCase("sweden", 5, 200, SWEDEN, "67,932, or 77.7%"),
    SearchCase("sweden", 10, 200, SWEDEN, "80,515, or 92.1%, in 3 min"),
    SearchCase("belgium", 10, 50, SITES, "5 min"),
]
GERMANY = SearchCase("germany", 20, 50, (), "20 min")


def figures() -> Iterator[Figure]:
    return map(measure, CASES)


def large_figures() -> Iterator[Figure]:
    yield measure(GERMANY)


def measure(case: SearchCase) -> Figure:
    work, scenario = f"`{case.network}`, {case.hubs} hubs", SCENARIOS / f"{case.network}.toml"
    if not scenario.exists():
        return Figure(work, f"skipped: {SCENARIOS.name}/{scenario.name} is not there", case.aim)
    with tempfile.TemporaryDirectory() as out:
        options = ["--hubs", case.hubs, "--episodes", case.episodes, "--out", out]
        options += [word for setting in case.settings for word in ("--set", setting)]
        seconds = command("locate", scenario, *options).seconds
        found = json.loads(Path(out, "locate.json").read_bytes())
    none, busiest, whole = (found[key] for key in ("no_hubs", "busiest", "all_hubs"))
    return Figure(
        f"{work} of {len(whole['hubs'])}",
        f"{_shown(found['profit'])} SEK a day, {_shown(found['share_of_all'], 100, 1)}% of all; "
        f"added {_shown(found['added'])}; "
        f"none {_shown(none['profit'])}, busiest {_shown(busiest['profit'])}, "
        f"all {_shown(whole['profit'])}; {found['search']['evaluations']:,} evaluations, "
        f"{seconds:.0f} s",
        case.aim,
    )


def _shown(value: dict[str, Any], factor: float = 1, decimals: int = 0) -> str:
    mean, margin = factor * value["mean"], factor * (value["ci95"][1] - value["mean"])
    return f"{mean:,.{decimals}f} ± {margin:,.{decimals}f}"


def tiny_figures() -> Iterator[Figure]:
    leads = []
    for seed in range(12):
        scenario = tiny_network(seed, places=7) | {"hours": 12, "fitting_episodes": 20}
        found = runners.locate(scenario, 3, episodes=2)
        best, lead = best_by_enumeration(scenario, "cooperative", found.hubs, episodes=100)
        leads.append((best == found.hubs, lead.sign == 0, lead.mean / found.profit.mean))
    same, close, shares = zip(*leads, strict=True)
    yield Figure(
        f"{len(leads)} generated networks, 3 hubs of 7",
        f"the best set in {sum(same)}, within the noise in {sum(close)}, "
        f"at worst {max(shares):.1%} short",
        "all within the noise",
    )


def tiny_network(seed: int, places: int) -> dict[str, Any]:
    """A random tree of two-way roads with one road more, and flows of very different sizes."""
    random = np.random.default_rng(seed)
    ends = [(int(random.integers(place)), place) for place in range(1, places)]
    ends.append(tuple(random.choice(places, 2, replace=False).tolist()))
    lengths = random.integers(15, 120, len(ends)).tolist()
    roads = [
        {"from": start, "to": end, "km": km}
        for pair, km in zip(ends, lengths, strict=True)
        for start, end in (pair, pair[::-1])
    ]
    flows = [
        {"from": start, "to": end, "trucks_per_day": round(random.lognormal(3.5, 1), 1)}
        for start, end in itertools.permutations(range(places), 2)
    ]
    return {"network": {"roads": roads, "flows": flows, "simplify": True}}


def best_by_enumeration(
    scenario: dict[str, Any], policy: str, hubs: list[str], episodes: int
) -> tuple[list[str], Estimate]:
    """The best set of that size, by a plain run of each, and its lead over the given hubs."""
    profits, names = {}, runners.load_scenario(scenario).network.place_names
    for some in itertools.combinations(names, len(hubs)):
        results = runners.run(scenario, policy, episodes=episodes, settings={"network.hubs": some})
        profits[some] = results.profits(policy)
    best = max(profits, key=lambda some: profits[some].mean())
    return list(best), estimate(profits[best] - profits[tuple(hubs)])
