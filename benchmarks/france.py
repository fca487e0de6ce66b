"""France's national roads, from the transport ministry's table of real counts as it is.

The table is not part of the project. It is looked for in `networks/france`, beside the folder of
the published scenarios. docs/guides/flows-from-counts.md has the same scenario.
"""

import contextlib
import csv
import tempfile
import threading
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import psutil

from benchmarks.measure import Figure, command
from benchmarks.networks import SCENARIOS
from corridor.arrays import Flags, Floats
from corridor.loading import load_recorded, load_scenario
from corridor.model.building import build_model
from corridor.networks.roads.record import NetworkRecord

TABLE = SCENARIOS.parent / "networks/france/tmja-2018.csv"
SCENARIO = """\
demand_scale = 0.02
platoons_form = "at-hubs"
fitting_episodes = 8

[network]
counts = {{ file = '{table}', trucks = "tmja", percent = "pctPL", zero = "missing" }}
mean_trip_km = 70
estimator = "gravity"

[network.roads]
file = '{table}'
from_x = "xD"
from_y = "yD"
to_x = "xF"
to_y = "yF"
crs = 2154
join_m = 500
"""
HIDINGS = 2  # random choices of the hidden half
COMMANDS = (
    ("run", "--policy", "cooperative", "--episodes", "10"),
    ("locate", "--hubs", "10"),
)
Rows = list[dict[str, str]]


def fit_figures() -> Iterator[Figure]:
    if not TABLE.exists():
        yield Figure("Skipped", f"{TABLE.name} is not there")
        return
    with tempfile.TemporaryDirectory() as folder:
        for estimator in ("gravity", "entropy"):
            yield _fit(_scenario(Path(folder), TABLE), estimator)
        yield from hidden_figures(Path(folder))


def cost_figures() -> Iterator[Figure]:
    if not TABLE.exists():
        yield Figure("Skipped", f"{TABLE.name} is not there")
        return
    with tempfile.TemporaryDirectory() as folder:
        scenario = _scenario(Path(folder), TABLE)
        for name, *options in COMMANDS:
            with _memory_samples() as samples:
                used = command(name, scenario, *options, "--out", Path(folder, name))
            found = f"{used.seconds:.0f} s, {max(samples) / 1e9:.2f} GB in all its processes"
            yield Figure(f"`{' '.join([name, *options])}`", found, "20 minutes and 4 GB in all")


@contextlib.contextmanager
def _memory_samples() -> Iterator[list[int]]:
    """Every second, the bytes of all processes that this one has started, Ray's included."""
    samples, has_ended = [0], threading.Event()

    def sample() -> None:
        while not has_ended.wait(1):
            total = 0
            for child in psutil.Process().children(recursive=True):
                with contextlib.suppress(psutil.Error):  # It may just have ended.
                    total += child.memory_full_info().pss  # which counts shared pages once
            samples.append(total)

    threading.Thread(target=sample, daemon=True).start()
    try:
        yield samples
    finally:
        has_ended.set()


def _scenario(folder: Path, table: Path) -> Path:
    path = folder / "france.toml"
    path.write_text(SCENARIO.format(table=table), encoding="utf-8")
    return path


def _fit(scenario: Path, estimator: str) -> Figure:
    record = NetworkRecord()
    network = load_recorded(scenario, {"network.estimator": estimator}, record).network
    assert network
    assert network.estimated
    unmet = {count.label for count in record.counts if count.fitted == 0}
    return Figure(
        f"`{estimator}`: the flows miss the counts by",
        f"{network.estimated.error_percent}%, with a mean trip of {network.estimated.mean_trip_km} "
        f"km. No flow passes {len(unmet):,} of the {network.estimated.counts:,} counts.",
    )


def hidden_figures(folder: Path) -> Iterator[Figure]:
    """Errors are absolute, weighted by length, and a share of the hidden sections' truck-km."""
    with TABLE.open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    true = _numbers(rows, "tmja") * _numbers(rows, "pctPL") / 100
    lengths = _numbers(rows, "longueur")
    is_motorway = np.array([row["route"].startswith("A") for row in rows])
    errors: dict[tuple[str, str], list[float]] = defaultdict(list)
    for seed in range(HIDINGS):
        is_hidden = (true > 0) & (np.random.default_rng(seed).random(len(rows)) < 0.5)
        known = np.where(is_hidden, 0, true)
        ours, theirs = _estimated(rows, known > 0, folder), _interpolated(rows, known)
        is_compared = is_hidden & ~np.isnan(theirs)
        for roads, some in (("motorways", is_compared & is_motorway), ("all roads", is_compared)):
            for method, found in (("the estimate", ours), ("interpolation", theirs)):
                missed = abs(found - true)[some] @ lengths[some]
                errors[roads, method].append(missed / (true[some] @ lengths[some]))
    for (roads, method), found_errors in errors.items():
        each = ", ".join(f"{error:.1%}" for error in found_errors)
        yield Figure(f"Half of the counts hidden, {roads}: {method} is off by", each)


def _numbers(rows: Rows, column: str) -> Floats:
    return np.array([float(row[column]) for row in rows])


def _interpolated(rows: Rows, known: Floats) -> Floats:
    """Each section's trucks, linearly between the known ones of its route. NaN if it has none."""
    middles = (_numbers(rows, "cumulD") + _numbers(rows, "cumulF")) / 2
    routes, found = np.array([row["route"] for row in rows]), np.full(len(rows), np.nan)
    for route in np.unique(routes[known > 0]):
        own = np.flatnonzero(routes == route)
        own = own[np.argsort(middles[own])]
        given = own[known[own] > 0]
        found[own] = np.interp(middles[own], middles[given], known[given])
    return found


def _estimated(rows: Rows, is_known: Flags, folder: Path) -> Floats:
    """Each section's trucks in both directions, as estimated from the known sections alone."""
    import pyproj
    import shapely

    table = folder / "half.csv"
    with table.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        for row, is_kept in zip(rows, is_known, strict=True):
            writer.writerow(row if is_kept else row | {"tmja": "0"})
    scenario = load_scenario(_scenario(folder, table), {"demand_scale": 1})
    assert scenario.network
    loads = {(queue.name, queue.to): queue.flow.sum() for queue in build_model(scenario).queues}
    points = {place.name: (place.lon, place.lat) for place in scenario.network.places}
    roads = scenario.network.roads
    lines = [shapely.LineString(r.line or (points[r.origin], points[r.to])) for r in roads]
    trucks = np.array([loads[r.origin, r.to] + loads[r.to, r.origin] for r in roads])
    # A section may lie on two roads of the network, so it gets the mean of four of its points.
    to_degrees = pyproj.Transformer.from_crs(2154, 4326, always_xy=True).transform
    tree, found = shapely.STRtree(lines), []
    for share in (0.125, 0.375, 0.625, 0.875):
        x, y = (
            (1 - share) * _numbers(rows, f"{a}D") + share * _numbers(rows, f"{a}F") for a in "xy"
        )
        found.append(trucks[tree.nearest(shapely.points(*to_degrees(x, y)))])
    return np.asarray(np.mean(found, axis=0))
