"""Schedules for the 45 instances of Bhoopalam, Agatz and Zuidwijk, which are not shipped.

They are those of "Platoon Optimization Based on Truck Pairs", doi:10.1287/ijoc.2020.0302. The data
does not state its rules, so those here are inferred, partly from the published results.
"""

import csv
import datetime as dt
import math
import statistics
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.sparse import csgraph

import runners
from benchmarks.measure import Figure
from benchmarks.schedules import MIDNIGHT, SHARED

FOLDER = SHARED / "networks/bhoopalam"
PRICES = {"fuel_saving": 0.1, "leader_saving": 0.06, "fuel_cost_per_km": 1}
SPEED_KMH, PERIOD_MINUTES, SPARE_MINUTES = 80, 15, 30
SIZES = (20, 30, 40)
# The percent of fuel saved at each size, by the set and the most trucks in a platoon. The first is
# published, and allows detours. The second is from a separate program for shortest routes.
EXPECTED = {
    ("UNIFORM", 2): ("1.9, 2.8, 3.1", "1.62, 2.30, 2.86"),
    ("UNIFORM", 3): ("1.9, 2.8, 3.4", "1.64, 2.38, 3.07"),
    ("ONEORIG", 2): ("6.5, 6.5, 7.1", "6.42, 6.49, 7.06"),
    ("ONEORIG", 3): ("7.5, 7.4, 8.1", "7.31, 7.31, 7.90"),
    ("ONEDEST", 2): ("5.8, 6.6, 6.5", "5.82, 6.50, 6.42"),
    ("ONEDEST", 3): ("6.4, 7.4, 7.6", "6.25, 7.26, 7.37"),
}

Row = dict[str, str]


def figures() -> Iterator[Figure]:
    if not FOLDER.exists():
        yield Figure("Bhoopalam et al.", "skipped: its data is not in ../shared")
        return
    roads, instances = Roads(), _instances()
    for (name, cap), (published, exact) in EXPECTED.items():
        means, gaps = [], []
        for size in SIZES:
            results = [roads.fuel_saved(rows, cap) for rows in instances[name, size]]
            means.append(f"{statistics.mean(percent for percent, _ in results):.2f}")
            gaps += [gap for _, gap in results]
        yield Figure(
            f"{name}, at most {cap} in a platoon",
            f"{', '.join(means)}% of fuel, {gaps.count(0)} of {len(gaps)} proved",
            f"{exact} (published, with detours: {published})",
        )


class Roads:
    """Links are two-way. Of two lengths for one link, the longer holds."""

    def __init__(self) -> None:
        links = [[int(cell) for cell in row.values()] for row in _rows("links.csv", ";")]
        places = 1 + max(max(one, other) for one, other, _ in links)
        km = np.zeros((places, places))
        for one, other, length in links:
            km[one, other] = km[other, one] = max(length, km[one, other])
        self._minutes = PERIOD_MINUTES * np.ceil(60 * km / SPEED_KMH / PERIOD_MINUTES)
        self._quickest = csgraph.shortest_path(self._minutes)
        self._shortest, self._before = csgraph.shortest_path(km, return_predecessors=True)
        self._roads = [
            {"from": str(a), "to": str(b), "km": km[a, b], "minutes": self._minutes[a, b]}
            for a, b in np.argwhere(km).tolist()
        ]

    def fuel_saved(self, rows: list[Row], cap: int) -> tuple[float, float | None]:
        """In percent, and the plan's gap."""
        scenario = PRICES | {"max_platoon_size": cap, "network": {"roads": self._roads}}
        plan = runners.schedule(scenario, [self._trip(row) for row in rows], engine="local")
        km = sum(self._shortest[int(row["origin"]), int(row["destination"])] for row in rows)
        return 100 * plan.fuel_savings / km, plan.gap_percent

    def _trip(self, row: Row) -> dict[str, Any]:
        """Waiting is free. The deadline always leaves time for the shortest route."""
        origin, destination = int(row["origin"]), int(row["destination"])
        route = [destination]
        while route[0] != origin:
            route.insert(0, int(self._before[origin, route[0]]))
        ready = PERIOD_MINUTES * math.ceil(int(row["ready_minute"]) / PERIOD_MINUTES)
        driving = self._minutes[route[:-1], route[1:]].sum()
        allowed = max(self._quickest[origin, destination] + SPARE_MINUTES, driving)
        return {
            "truck": row["truck"],
            "fleet": "all",
            "start": MIDNIGHT + dt.timedelta(minutes=ready),
            "deadline": MIDNIGHT + dt.timedelta(minutes=ready + allowed),
            "route": route,
            "waiting_cost_per_hour": 0,
        }


def _instances() -> dict[tuple[str, int], list[list[Row]]]:
    """By set and size, the trips of each instance."""
    trips: dict[tuple[str, int], dict[str, list[Row]]] = defaultdict(lambda: defaultdict(list))
    for row in _rows("trips.csv", ","):
        trips[row["set"], int(row["trucks"])][row["instance"]].append(row)
    return {key: list(by_instance.values()) for key, by_instance in trips.items()}


def _rows(name: str, delimiter: str) -> list[Row]:
    lines = (FOLDER / name).read_text(encoding="utf-8-sig").splitlines()
    return list(csv.DictReader(lines, delimiter=delimiter))
