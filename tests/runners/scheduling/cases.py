"""Generated scenarios and trips, on a ring with a shortcut and a spur."""

import random
from datetime import datetime

from tests.runners.scheduling.enumeration import BREAK, DAILY_REST, LIMITS
from tests.runners.scheduling.replay import HOUR, MINUTE, NOTHING, SECOND, Rules, roads_of, stop_at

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


QUARTER = 15 * MINUTE
QUICK_SEEDS = [4, 7, 8, 14, 15, 16, 18, 22]  # whose long trips take little time to enumerate
LONG_RULES = {
    "plain": {},
    "cap": {"max_platoon_size": 2},
    "few hubs": {"hubs": ["B", "D", "E"]},
    "by hour": {"fuel_saving": [0.05, 0.2, 0.1] * 8},
}


def long_trips(seed, law, rules="plain", trucks=3, *, several=False):
    """Trips that need rests. Every time is a multiple of a quarter of an hour, which is 20 km.

    With `several`, some vehicles make a second trip. Deadlines leave a little time over after the
    rests of a driver who takes each as late as possible.
    """
    draw, keys = random.Random(seed), dict(LONG_RULES[rules])
    quarters = [3, 5, 7, 9, 11, 14, 20] if law == "eu" else [5, 9, 12, 15, 19, 24, 34]
    roads = [{"from": a, "to": b, "km": 20 * draw.choice(quarters)} for a, b in ROADS]
    network = {"roads": roads} | ({"hubs": keys.pop("hubs")} if "hubs" in keys else {})
    scenario, trips = keys | {"waiting_cost_per_hour": 90, "network": network}, []
    drive, (between, daily) = Rules(scenario).drive, LIMITS[law]
    for number in range(trucks):
        route = draw.choice(["A>B>C>D", "A>B>C", "E>B>C>D", "B>C>D", "A>B>D"])
        # They come to B at about the same time.
        now = datetime(2026, 3, 2, 12) + QUARTER * draw.randrange(4)
        now -= drive((route[0], "B")) if route[0] != "B" else NOTHING
        own = [{"truck": f"T{number}", "fleet": f"F{draw.randrange(3)}", "route": route}]
        since = today = NOTHING
        if draw.random() < 0.4:
            since = QUARTER * draw.randrange(12)
            today = since + QUARTER * draw.choice([0, 0, 12])
            own[0] |= {"driven_minutes": since / MINUTE, "driven_today_minutes": today / MINUTE}
        if draw.random() < 0.3:
            own[0]["stops"] = f"{draw.choice(roads_of(own[0]))[0]}:{draw.choice([15, 30, 60, 180])}"
        if several and len(route) > 5 and draw.random() < 0.8:
            own = [own[0] | {"route": route[:5], "stops": ""}, own[0] | {"route": route[4:]}]
            own[1] = {key: own[1][key] for key in ("fleet", "route")} | {"truck": f"U{number}"}
        began = now - today
        for trip in own:
            if trip is not own[0]:
                gap = QUARTER * draw.choice([-2, 1, 3, 10, 20, 42])
                trip["start"], now = str(now + gap), now + max(gap, NOTHING)
            trip.setdefault("start", str(now))
            trip |= {"vehicle": f"V{number}"} if several else {}
            for road in roads_of(trip):
                now += stop_at(trip, road[0])
                if today + drive(road) > daily or now + drive(road) - began > 13 * HOUR:
                    now, since, today = now + DAILY_REST[law], NOTHING, NOTHING
                    began = now
                if since + drive(road) > between:
                    now, since = now + BREAK[law], NOTHING
                now, since, today = now + drive(road), since + drive(road), today + drive(road)
            trip["deadline"] = str(now + QUARTER * draw.randint(0, 3))
            if draw.random() < 0.3:
                trip["waiting_cost_per_hour"] = draw.choice([0, 30, 400])
        trips += own
    return scenario, trips


def with_work_and_delays(seed, law, rules="plain", trucks=3):
    """Long trips with stops of every kind, and without deadlines. Some vehicles make two."""
    scenario, trips = long_trips(seed, law, rules, trucks, several=True)
    draw = random.Random(seed)
    for trip in trips:
        del trip["deadline"]
        stops = [
            f"{place}:{draw.choice([15, 15, 30, 60, 120])}:{draw.choice(['rest', 'work', 'delay'])}"
            for place in trip["route"].split(">")
            for _ in range(draw.choice([0, 0, 1, 1, 2]))
        ]
        trip["stops"] = ";".join(stops)
    return scenario, trips


def with_deadlines(trips, legs, spare):
    """Each trip is due some time after its last drive in these rows ends."""
    arrivals = {leg["truck"]: leg["arrival"] for leg in legs if leg["role"] != "work"}
    return [
        trip | {"deadline": str(datetime.fromisoformat(arrivals[trip["truck"]]) + spare)}
        for trip in trips
    ]
