"""Generated scenarios and trips, on a ring with a shortcut and a spur."""

import random
from datetime import datetime

from tests.runners.scheduling.replay import SECOND, Rules, roads_of, stop_at

ROUTES = ["A>B>C", "B>C>D", "E>B>C", "A>B>D", "B>C", "D>A>B", "C>D>A", "E>B>D>A", "A>B>C>D"]
ROADS = ["AB", "BC", "CD", "DA", "BD", "EB"]
RULES = {
    "plain": {},
    "cap": {"max_platoon_size": 2},
    "longest wait": {"max_wait_minutes": 1 / 60},
    "few hubs": {"hubs": ["A", "C", "E"]},
    "by hour": {"fuel_saving": [0.05, 0.2, 0.1] * 8},
    "all": {
        "max_platoon_size": 3,
        "max_wait_minutes": 2 / 60,
        "hubs": ["A", "B", "E"],
        "fuel_saving": [0.2, 0.05, 0.1] * 8,
    },
}


def generated(seed, rules, trucks=4, scale=1, spread=6):
    """Every duration is a few seconds, times `scale`. The trips begin just before an hour."""
    draw, keys = random.Random(seed), dict(RULES[rules])
    roads = [{"from": a, "to": b, "km": draw.randint(scale, 3 * scale)} for a, b in ROADS]
    network = {"roads": roads} | ({"hubs": keys.pop("hubs")} if "hubs" in keys else {})
    if "max_wait_minutes" in keys:
        keys["max_wait_minutes"] *= scale
    scenario = keys | {"speed_kmh": 3600, "waiting_cost_per_hour": 700, "network": network}
    trips = []
    for number in range(trucks):
        start = datetime(2026, 3, 2, 7) + SECOND * (draw.randrange(spread * scale) - 4 * scale)
        trip = {"truck": f"T{number}", "fleet": f"F{draw.randrange(3)}"}
        trip |= {"start": str(start), "route": draw.choice(ROUTES)}
        if draw.random() < 0.3:
            trip["stops"] = f"{draw.choice(roads_of(trip))[0]}:{scale / 60:.6f}"
        if draw.random() < 0.4:
            trip["waiting_cost_per_hour"] = draw.choice([0, 200, 2500])
        for road in roads_of(trip):
            start += Rules(scenario).drive(road) + stop_at(trip, road[0])
        trips.append(trip | {"deadline": str(start + SECOND * draw.randint(0, 3 * scale))})
    return scenario, trips
