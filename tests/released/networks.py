"""The networks and schedules that release db4e79d pins. It uses nothing but the public API.

Run against that release, `python networks.py` writes networks.json, schedules.json and format_2/
into the current folder. The report and its figures are left out of the copy that is kept here.
"""

import hashlib
import json
import os
import tempfile
from pathlib import Path

import runners

POLICIES = [
    *("immediate", "periodic", "single-hub", "two-hub", "distributed", "centralized"),
    *("distributed-robust", "cooperative", "cooperative-distributed", "cooperative-centralized"),
]
COLUMNS = """trucks platoons waiting_steps profit largest_platoon longest_wait_steps
    platoon_messages announcement_messages hub episode"""


def network(roads, flows, *, two_way, **keys):
    own = {key: keys.pop(key) for key in ("hubs", "day_profile", "no_through") if key in keys}
    own["roads"] = [{"from": a, "to": b, "km": km, "two_way": two_way} for a, b, km in roads]
    own["flows"] = [{"from": a, "to": b, "trucks_per_day": trucks} for a, b, trucks in flows]
    return {"hours": 3, "lookahead_minutes": 12, "fitting_episodes": 16} | keys | {"network": own}


def ring(**keys):
    """Routes overlap all the way round, so the roads feed themselves. E lies off the ring."""
    roads = [("A", "B", 30), ("B", "C", 9), ("C", "D", 45), ("D", "A", 20), ("C", "E", 70)]
    flows = [("A", "C", 300), ("B", "D", 200), ("C", "A", 250), ("D", "B", 150), ("D", "E", 350)]
    return network(roads, flows, two_way=False, **keys)


def fork(**keys):
    """Two roads merge and part again. One road is shorter than a step."""
    roads = [("A", "M", 40), ("B", "M", 25), ("M", "N", 0.5), ("N", "C", 60), ("N", "D", 90)]
    flows = [("A", "C", 400), ("B", "D", 300), ("A", "D", 200), ("C", "B", 150), ("M", "C", 90)]
    return network(roads, flows, two_way=True, **keys)


NETWORKS = {
    "ring": ring(),
    "ring with a cap": ring(max_platoon_size=3, max_wait_minutes=9),
    "ring with noise": ring(travel_time_sd_minutes=3, warm_up_hours=1),
    "fork": fork(day_profile=[1, 3, 2] * 8),
    "fork with some hubs": fork(hubs=["A", "M", "C"], no_through=["B"], step_minutes=2),
    "fork with a benefit by hour": fork(fuel_saving=[0.04, 0.2, 0.1] * 8),
}

TRIPS = [
    {"truck": truck, "fleet": fleet, "origin": origin, "destination": to} | rest
    for truck, fleet, origin, to, rest in [
        ("T1", "Red", "A", "C", {"start": "2027-05-10 06:00", "deadline": "2027-05-10 08:00"}),
        ("T2", "Blue", "A", "D", {"start": "2027-05-10 06:04", "deadline": "2027-05-10 08:30"}),
        ("T3", "Red", "B", "D", {"start": "2027-05-10 06:21", "deadline": "2027-05-10 09:00"}),
        ("T4", "Blue", "B", "C", {"start": "2027-05-10 06:03", "stops": "M:20"}),
        ("T5", "Green", "C", "B", {"start": "2027-05-10 07:00", "waiting_cost_per_hour": 50}),
        ("T6", "Green", "C", "A", {"start": "2027-05-10 07:13"}),
    ]
]
SCHEDULES = {"plain": fork(), "cap": fork(max_platoon_size=2, max_wait_minutes=15)}
METHODS = ("immediate", "by-fleet", "optimal")

FOLDER_VARY = {"demand_scale": [0.5, 1]}
FOLDER_POLICIES = ["immediate", "cooperative"]


def rows_of(scenario, policies=POLICIES):
    """By policy, each episode's profit and a hash of all released columns, the roads' included."""
    results = runners.compare(scenario, policies, episodes=3, seed=11)
    table = results.to_arrow().sort_by([("episode", "ascending"), ("hub", "ascending")])
    found = {}
    for policy in policies:
        rows = [row for row in table.to_pylist() if row["policy"] == policy]
        text = json.dumps([_released_columns(row) for row in rows])
        found[policy] = [
            results.profits(policy).tolist(),
            hashlib.sha256(text.encode()).hexdigest(),
        ]
    return found


def _released_columns(row):
    *figures, hub, episode = COLUMNS.split()
    roads = [[road[name] for name in ("to", *figures)] for road in row["roads"]]
    return [row[hub], row[episode], [row[name] for name in figures], roads]


def all_rows():
    for name, scenario in NETWORKS.items():
        yield name, rows_of(scenario)
    yield "lakeland", rows_of("lakeland", ["single-hub", "cooperative"])


def thresholds():
    rows = runners.thresholds(NETWORKS["ring"], "cooperative", seed=11)
    return [row._asdict() | {"destinations": list(row.destinations)} for row in rows[::331]]


def schedule_of(name, method):
    plan = runners.schedule(SCHEDULES[name], TRIPS, method)
    tables = {"legs": plan.legs(), "platoons": plan.platoons(), "fleets": plan.fleets()}
    return tables | {"json": plan.as_dict() | {"product_version": None}}


def shipped_schedule():
    """Several plans may earn the optimum, so only what they earn is pinned."""
    methods = runners.schedule("lakeland", "lakeland").as_dict()["methods"]
    return {name: figures["profit"] for name, figures in methods.items()}


def sweep(out, episodes):
    return runners.sweep(NETWORKS["ring"], FOLDER_VARY, FOLDER_POLICIES, episodes=episodes, out=out)


def write(name, entries):
    lines = [f'"{key}": {json.dumps(value, separators=(",", ":"))}' for key, value in entries]
    Path(name).write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


if __name__ == "__main__":
    os.environ["CORRIDOR_REPORT"] = "0"
    with tempfile.TemporaryDirectory() as folder:
        sweep(folder, 3)
        summary = runners.open_results(folder).as_dict() | {"product_version": None}
    write("networks.json", [*all_rows(), ("thresholds", thresholds()), ("format 2", summary)])
    plans = [(f"{name}/{way}", schedule_of(name, way)) for name in SCHEDULES for way in METHODS]
    write("schedules.json", [*plans, ("lakeland", shipped_schedule())])
    del os.environ["CORRIDOR_REPORT"]
    sweep("format_2", 3)
