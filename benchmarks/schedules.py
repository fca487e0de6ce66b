"""How near the best `corridor schedule` comes on published roads, which are not shipped."""

import csv
import datetime as dt
import json
import resource
import tempfile
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

import runners
from benchmarks.measure import Figure, command
from corridor.scenario.schema import Scenario

SHARED = Path(__file__).parents[2] / "shared"
BAI, SWEDEN = SHARED / "scenarios/bai-sweden.toml", SHARED / "scenarios/sweden.toml"
BAI_TRIPS = SHARED / "networks/bai-sweden/trips.csv"
SWEDISH_TRIPS = SHARED / "networks/sweden/trips_5000.csv"
LONG_TRIPS = SHARED / "networks/sweden/long_trips.csv"
PRICES = {"fuel_cost_per_km": 7.2, "waiting_cost_per_hour": 252}  # of Bai et al.
MIDNIGHT = dt.datetime(2026, 3, 2)


class Case(NamedTuple):
    name: str
    scenario: Path
    source: Path
    write: Callable[[Path, Path], None]  # the trips, from the source
    time_limit: int
    aim: str
    rests: str | None = None


def first_trips(count: int, source: Path, file: Path) -> None:
    file.write_bytes(b"".join(source.read_bytes().splitlines(keepends=True)[: count + 1]))


def whole_day(source: Path, file: Path) -> None:
    """Every flow's trucks, in random minutes, three to a fleet.

    A deadline allows the EU's rests, and 10% of the driving time to spare.
    """
    scenario, random = runners.load_scenario(source, PRICES), np.random.default_rng(0)
    flows = [flow for flow in scenario.network.flows if flow.origin != flow.to]
    counts = random.poisson([flow.trucks_per_day for flow in flows])
    samples = [
        {"truck": number, "start": MIDNIGHT, "origin": flow.origin, "destination": flow.to}
        for number, flow in enumerate(flows)
    ]
    driving, lawful = (_durations(scenario, samples, rule) for rule in (None, "eu"))
    rows = []
    for truck, index in enumerate(random.permutation(np.arange(len(flows)).repeat(counts))):
        ends = flows[index].origin, flows[index].to
        start = MIDNIGHT + dt.timedelta(minutes=int(random.integers(1440)))
        allowed = dt.timedelta(seconds=lawful[index] + driving[index] // 10)
        rows.append((f"T{truck}", f"F{truck // 3}", start, start + allowed, *ends))
    with file.open("w", newline="", encoding="utf-8") as stream:
        header = ("truck", "fleet", "start", "deadline", "origin", "destination")
        csv.writer(stream).writerows([header, *rows])


def _durations(scenario: Scenario, trips: list[dict[str, object]], rests: str | None) -> list[int]:
    """The seconds that each trip takes alone."""
    legs = runners.schedule(scenario, trips, "immediate", rests=rests).legs()
    arrivals = {leg["truck"]: dt.datetime.fromisoformat(leg["arrival"]) for leg in legs}
    return [int((arrival - MIDNIGHT).total_seconds()) for arrival in arrivals.values()]


CASES = [
    Case("Bai et al.", BAI, BAI_TRIPS, partial(first_trips, 1000), 60, "proved in about 10 s"),
    Case("Sweden", SWEDEN, SWEDISH_TRIPS, partial(first_trips, 1000), 55, "0.1% in a minute"),
    Case("Sweden", SWEDEN, SWEDISH_TRIPS, partial(first_trips, 5000), 170, "2% in 3 min and 4 GB"),
]
LAWFUL_CASES = [
    Case(
        "Sweden's long trips",
        SWEDEN,
        LONG_TRIPS,
        partial(first_trips, 1000),
        170,
        "over 114,915 SEK, and 3% in 3 min",
        "eu",
    ),
    Case(
        "Sweden's whole day",
        SWEDEN,
        SWEDEN,
        whole_day,
        540,
        "a plan and its gap in 10 min and 4 GB",
        "eu",
    ),
]


def figures(cases: Sequence[Case] = CASES) -> Iterator[Figure]:
    for case in cases:
        if case.scenario.exists() and case.source.exists():
            yield measure(case)
        else:
            yield Figure(case.name, "skipped: its data is not in ../shared", case.aim)


def measure(case: Case) -> Figure:
    with tempfile.TemporaryDirectory() as folder:
        trips, out = Path(folder, "trips.csv"), Path(folder, "out")
        case.write(case.source, trips)
        before = _processor_seconds()
        options = ["--trips", trips, "--time-limit", case.time_limit, "--out", out]
        options += [f"--set={key}={value}" for key, value in PRICES.items()]
        if case.rests:
            options.append(f"--rests={case.rests}")
        usage = command("schedule", case.scenario, *options, CORRIDOR_REPORT="0")
        found = json.loads((out / "schedule.json").read_bytes())
    return Figure(
        f"{case.name}, {found['trucks']:,} trips",
        f"{found['profit']:,.2f} SEK (by-fleet {found['methods']['by-fleet']['profit']:,.2f}), "
        f"gap {found['gap_percent']:.2f}%, {usage.seconds:.0f} s, "
        f"{_processor_seconds() - before:.0f} s of processor, {usage.peak_bytes / 1e6:,.0f} MB",
        case.aim,
    )


def _processor_seconds() -> float:
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    return used.ru_utime + used.ru_stime
