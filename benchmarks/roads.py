"""Real roads: whether profits follow the drawing, and the cost of reading a large file."""

import json
import math
import tempfile
import time
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.measure import Figure, command, seconds, spread
from benchmarks.networks import SCENARIOS, on_published_networks
from corridor.loading import load_scenario
from corridor.policies.catalogue import BUILT_IN_POLICIES
from runners import compare

Entries = list[dict[str, Any]]

SWEDEN = SCENARIOS / "sweden.toml"
QUICK = {"demand_scale": 0.05, "fitting_episodes": 40}
TOWNS_A_SIDE = 30


@on_published_networks
def cutting_figures() -> Iterator[Figure]:
    whole = load_scenario(SWEDEN, QUICK).as_dict()
    roads = _cut(whole["network"]["roads"], np.random.default_rng(0))
    cut = {"roads": roads, "flows": whole["network"]["flows"], "simplify": True}
    hubs = [place["name"] for place in whole["network"]["places"]]
    policies = list(BUILT_IN_POLICIES)
    _profits(whole | {"hours": 1}, policies, 1)  # loads the kernels, which is not to be timed
    true, true_seconds = _profits(whole, policies, 20)
    for label, keys in (("the same hubs", {"hubs": hubs}), ("no hubs named", {})):
        found, cut_seconds = _profits(whole | {"network": cut | keys}, policies, 20)
        worst = max(policies, key=lambda policy: abs(found[policy] / true[policy] - 1))
        yield Figure(
            f"Sweden in {len(roads):,} pieces, {label}: the worst of {len(policies)} policies",
            f"{found[worst] / true[worst] - 1:+.2%} (`{worst}`), in "
            f"{cut_seconds / true_seconds:.2f} times the CPU time",
            "within 1%, in about the same time",
        )


def reading_figures() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        files = [write_country(Path(folder), pieces) for pieces in (0, 50_000, 500_000)]
        used = command("check", files[-1])
        # Timed in this process, as a command's start varies by more than the small file adds.
        load_scenario(files[0])
        rounds = [[seconds(partial(load_scenario, file)) for file in files] for _ in range(3)]
    found = f"{used.seconds:.0f} s, {used.peak_bytes / 1e9:.2f} GB"
    yield Figure("`check` on a GeoJSON file of 500,000 line pieces", found, "a minute, 2 GB")
    growth = spread([(large - tiny) / (small - tiny) for tiny, small, large in rounds], ".1f")
    work = "The time that they add, against that of 50,000 pieces"
    yield Figure(work, growth, "about 10")


def write_country(folder: Path, pieces: int) -> Path:
    """A scenario with a grid of winding roads, each in at least one piece of three vertices."""
    side, draw = TOWNS_A_SIDE, np.random.default_rng(0)
    towns = np.dstack(np.mgrid[:side, :side]) / 4 + (5, 45) + draw.uniform(0, 0.1, (side, side, 2))
    roads = [(a, b) for line in (*towns, *towns.swapaxes(0, 1)) for a, b in pairwise(line)]
    along = np.linspace(0, 1, 2 * max(1, math.ceil(pieces / len(roads))) + 1)[:, None]
    features = []
    for number, (start, end) in enumerate(roads):
        line = (start + along * (end - start) + 0.01 * np.sin(6 * np.pi * along)).round(7).tolist()
        about = {"type": "Feature", "properties": {"ref": f"A{number // side}", "oneway": "no"}}
        features += [
            json.dumps(about | {"geometry": {"type": "LineString", "coordinates": line[i : i + 3]}})
            for i in range(0, len(line) - 1, 2)
        ]
    listed = ",\n".join(features[at] for at in draw.permutation(len(features)))
    text = f'{{"type": "FeatureCollection", "features": [\n{listed}]}}'
    (folder / f"{pieces}.geojson").write_text(text, encoding="utf-8")
    path = folder / f"{pieces}.toml"
    path.write_text(f'[network]\nroads = "{pieces}.geojson"\n', encoding="utf-8")
    return path


def _cut(roads: Entries, draw: np.random.Generator) -> Entries:
    """Each road in 1 to 20 pieces of random lengths."""
    pieces = []
    for number, road in enumerate(roads):
        shares = draw.dirichlet(np.ones(draw.integers(1, 21))).tolist()
        names = [road["from"], *(f"cut {number}.{at}" for at in range(1, len(shares))), road["to"]]
        for (origin, to), share in zip(pairwise(names), shares, strict=True):
            pieces.append({"from": origin, "to": to, "km": share * road["km"]})
    return pieces


def _profits(
    scenario: dict[str, Any], policies: Sequence[str], episodes: int
) -> tuple[dict[str, float], float]:
    """Each policy's mean profit, and the CPU seconds from reading the scenario to the end."""
    start = time.process_time()
    summary = compare(scenario, policies, episodes=episodes, engine="local").summary()
    return {name: summary[name].profit.mean for name in policies}, time.process_time() - start
