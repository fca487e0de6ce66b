"""The corridors whose rows are pinned in rows.json. It uses nothing but the public API.

Run against a release, `python corridors.py` prints what that release gives.
"""

import json
import os
import tempfile

import pyarrow.parquet as pq

import runners

POLICIES = [
    *("immediate", "periodic", "single-hub", "two-hub"),
    *("distributed", "centralized", "distributed-robust", "cooperative"),
]


def road(first=None, **keys):
    """The second leg is shorter than the look-ahead."""
    hubs = [
        {"name": "A", "km_to_next": 40} | (first or {"trucks_per_hour": 30}),
        {"name": "B", "km_to_next": 12, "trucks_per_hour": [12, 40, 25] * 8},
        {"name": "C", "km_to_next": 60, "trucks_per_hour": 20, "leave_probability": 0.9},
        {"name": "D", "km_to_next": 90, "trucks_per_hour": 9},
    ]
    common = {"hours": 3, "lookahead_minutes": 12, "fitting_episodes": 20, "leave_probability": 0.2}
    return common | keys | {"hubs": hubs}


def logged(*days):
    return {
        f"2024-03-{day:02}": sorted(truck * truck * (37 + day) % 10_800 for truck in range(90))
        for day in days
    }


CORRIDORS = {
    "plain": road(),
    "cap": road(max_platoon_size=3),
    "noise": road(travel_time_sd_minutes=3),
    "longest wait": road(max_wait_minutes=3),
    "log": road(
        {"recorded": {"fitting": logged(4, 5), "scoring": logged(6, 7, 8)}}, demand_scale=0.8
    ),
    "benefit by hour": road(fuel_saving=[0.04, 0.2, 0.1] * 8, step_minutes=2),
    "passing": road(counted="passing", leave_probability=0.7, step_minutes=0.5, hours=1.5),
}


def rows_of(scenario, folder):
    """By policy, each column of `episodes/` in the order of episode and hub."""
    runners.compare(scenario, POLICIES, episodes=3, seed=11, out=folder)
    table = pq.read_table(os.path.join(folder, "episodes"))
    rows = table.sort_by([("episode", "ascending"), ("hub", "ascending")]).to_pylist()
    names = [name for name in table.column_names if name not in ("cell", "policy")]
    return {
        policy: {name: [row[name] for row in rows if row["policy"] == policy] for name in names}
        for policy in POLICIES
    }


if __name__ == "__main__":
    os.environ["CORRIDOR_REPORT"] = "0"
    lines = []
    for name, scenario in CORRIDORS.items():
        with tempfile.TemporaryDirectory() as folder:
            for policy, columns in rows_of(scenario, folder).items():
                lines.append(f'"{name}/{policy}": {json.dumps(columns, separators=(",", ":"))}')
    print("{", ",\n".join(lines), "}", sep="\n")
