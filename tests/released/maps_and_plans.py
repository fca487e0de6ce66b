"""What release 74af597 pins. It uses nothing but the public API.

Run against that release, `python -m tests.released.maps_and_plans` writes maps_and_plans.json,
format_3/, search/ and schedule/ into the current folder. Reports and figures are left out.
"""

import hashlib
import json
import os
import tempfile
from pathlib import Path

import runners
from tests.released.networks import NETWORKS, fork, rows_of, write

ROUTED = ["routed-distributed", "routed-centralized"]
ON_MAPS = ["immediate", "single-hub", "cooperative-distributed", "routed-distributed"]
STRUCTURES = [
    *("single-hub", "two-hub", "distributed", "centralized"),
    *("distributed-routes", "centralized-routes"),
]
SHORT = {"hours": 3, "lookahead_minutes": 12, "fitting_episodes": 16}

LINES = {
    "E1": [[15.0, 58.0], [15.3, 58.02], [15.6, 58.1], [16.0, 58.1], [16.5, 58.2]],
    "E2": [[15.6, 58.1], [15.62, 58.3], [15.7, 58.6]],
    "E3": [[16.0, 58.1], [16.1, 57.9], [16.1, 57.6]],
}
ZONES = {"West": (15.0, 58.0), "East": (16.5, 58.2), "North": (15.7, 58.6), "South": (16.1, 57.6)}
SITES = [
    {"name": "Meadow", "lon": 15.15, "lat": 58.011, "spaces": 4},
    {"name": "Bridge", "lon": 15.8, "lat": 58.101},
    {"name": "Ridge", "lon": 15.66, "lat": 58.45, "spaces": 9},
]
FLOWS = [("West", "East", 500), ("North", "South", 300), ("East", "West", 350)]
COUNTS = [
    *(("A", "M", 600), ("B", "M", 300), ("M", "N", 990), ("N", "C", 490), ("N", "D", 500)),
    *(("M", "A", 200), ("M", "B", 150), ("N", "M", 350), ("C", "N", 250), ("D", "N", 100)),
]


def drawn(folder):
    """Lines from a GIS, with zones at their ends and sites beside them."""
    features = [
        {
            "type": "Feature",
            "properties": {"ref": name},
            "geometry": {"type": "LineString", "coordinates": line},
        }
        for name, line in LINES.items()
    ]
    roads, zones = Path(folder, "roads.geojson"), Path(folder, "zones.csv")
    roads.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    rows = [f"{name},{lon},{lat}" for name, (lon, lat) in ZONES.items()]
    zones.write_text("\n".join(["zone,lon,lat", *rows]))
    flows = [{"from": a, "to": b, "trucks_per_day": trucks} for a, b, trucks in FLOWS]
    network = {"roads": str(roads), "zones": str(zones), "flows": flows, "sites": SITES}
    return SHORT | {"network": network}


def counted(folder):
    """Every road is counted, and the flows are estimated."""
    counts = Path(folder, "counts.csv")
    counts.write_text("\n".join(["from,to,trucks", *(f"{a},{b},{n}" for a, b, n in COUNTS)]))
    roads = fork()["network"]["roads"]
    network = {"roads": roads, "counts": {"file": str(counts), "per": "day"}, "mean_trip_km": 90}
    return SHORT | {"network": network}


def played(information):
    """An episode's profit, and a hash of all that agents saw and earned in it."""
    env = runners.environment(NETWORKS["fork"], information, seed=11)
    observations, _ = env.reset()
    seen, step = [env.possible_agents], 0
    while env.agents:
        step += 1
        observations, rewards, *_ = env.step(dict.fromkeys(env.agents, int(step % 4 == 0)))
        seen.append([[one.tolist() for one in observations.values()], list(rewards.values())])
    digest = hashlib.sha256(json.dumps(seen).encode()).hexdigest()
    return {"names": list(env.observation_names), "profit": env.profit, "seen": digest}


def sweep(out, episodes):
    """With over 100 cells, a folder has format 3."""
    road = {"hours": 1, "hubs": [{"name": "Depot", "km_to_next": 120, "trucks_per_hour": 30}]}
    vary = {"demand_scale": [tenths / 10 for tenths in range(1, 12)], "speed_kmh": range(70, 80)}
    return runners.sweep(road, vary, ["immediate"], episodes=episodes, out=out)


def search(out, hubs):
    return runners.locate(NETWORKS["fork"], hubs, search_days=8, episodes=4, seed=11, out=out)


TRIPS = [
    {"truck": truck, "fleet": fleet, "origin": origin, "destination": to}
    | {"start": f"2027-05-10 {start}", "deadline": f"2027-05-10 {deadline}"}
    for truck, fleet, origin, to, start, deadline in [
        ("N1", "North", "Alderport", "Eastquay", "06:00", "14:30"),
        ("N2", "North", "Birchmoor", "Eastquay", "08:25", "15:00"),
        ("S1", "South", "Alderport", "Coldwater", "06:05", "12:00"),
        ("S2", "South", "Coldwater", "Eastquay", "10:15", "15:00"),
    ]
]


def schedule(out):
    return runners.schedule("lakeland", TRIPS, rests="eu", out=out)


def replanned(folder):
    """At 08:00, the last truck is known to be ten minutes late."""
    trips = [*TRIPS[:3], TRIPS[3] | {"start": "2027-05-10 10:25"}]
    earlier = Path(folder, "schedule.csv")
    now = "2027-05-10 08:00"
    return runners.schedule("lakeland", trips, rests="eu", replan=earlier, now=now, out=folder)


def fields(result):
    return json.loads(json.dumps(result.as_dict() | {"product_version": None}))


def plan_fields(plan):
    return json.loads(json.dumps({"json": fields(plan), "legs": plan.legs()}))


def sweep_profits(results):
    return [results.profits("immediate", cell).tolist() for cell in range(len(results.cells))]


def all_pins(folder):
    for name, scenario in NETWORKS.items():
        yield name, rows_of(scenario, ROUTED)
    yield "drawn", rows_of(drawn(folder), ON_MAPS)
    yield "counted", rows_of(counted(folder), ON_MAPS)
    for information in STRUCTURES:
        yield f"environment/{information}", played(information)
    yield "format 3", sweep_profits(sweep("format_3", 2))
    yield "search", fields(search("search", 1))
    yield "search for more", fields(search(None, 2))
    yield "schedule", plan_fields(schedule("schedule"))
    schedule(Path(folder, "day"))
    yield "replanned", plan_fields(replanned(Path(folder, "day")))


if __name__ == "__main__":
    os.environ["CORRIDOR_REPORT"] = "0"
    with tempfile.TemporaryDirectory() as scratch:
        write("maps_and_plans.json", all_pins(scratch))
