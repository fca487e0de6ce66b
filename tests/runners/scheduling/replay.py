"""Replays and enumerates plans from the trips as they were written. It imports none of the product.

A case is a scenario with inline roads, and trips with routes and ISO times.
"""

import itertools
import math
from collections import Counter, defaultdict
from datetime import datetime, timedelta

SECOND = timedelta(seconds=1)


class Rules:
    def __init__(self, scenario):
        self.scenario, network = scenario, scenario["network"]
        self.km = {(road["from"], road["to"]): road["km"] for road in network["roads"]}
        self.hubs, self.cap = network.get("hubs"), scenario.get("max_platoon_size")

    def drive(self, road):
        return SECOND * int(self.km[road] * 3600 / self.scenario.get("speed_kmh", 80) + 0.5)

    def longest_wait(self, place):
        if self.hubs is not None and place not in self.hubs:
            return 0
        return 60 * self.scenario.get("max_wait_minutes", math.inf) + 1e-6

    def benefit(self, road, departure):
        saving = self.scenario.get("fuel_saving", 0.1)
        saving = saving[departure.hour] if isinstance(saving, list) else saving
        return saving * self.scenario.get("fuel_cost_per_km", 5) * self.km[road]

    def cost(self, trip, seconds):
        default = self.scenario.get("waiting_cost_per_hour", 200)
        return float(trip.get("waiting_cost_per_hour", default)) * seconds / 3600


def roads_of(trip):
    return list(itertools.pairwise(trip["route"].split(">")))


def stop_at(trip, place):
    stops = dict(stop.split(":") for stop in trip.get("stops", "").split(";") if stop)
    return SECOND * round(60 * float(stops.get(place, 0)))


def deadline_of(trip):
    return datetime.fromisoformat(trip["deadline"]) if trip.get("deadline") else datetime.max


def replay(scenario, trips, legs):
    """Check the rows of schedule.csv against every rule, and give their profit."""
    rules, rows, platoons, profit = Rules(scenario), iter(legs), defaultdict(list), 0.0
    for trip in trips:
        now = datetime.fromisoformat(trip["start"])
        for road in roads_of(trip):
            row = next(rows)
            assert (row["truck"], row["from"], row["to"]) == (trip["truck"], *road)
            departure = datetime.fromisoformat(row["departure"])
            wait = (departure - now - stop_at(trip, road[0])) / SECOND
            assert 0 <= wait <= rules.longest_wait(road[0])
            assert wait == int(row["wait_seconds"])
            now = departure + rules.drive(road)
            assert datetime.fromisoformat(row["arrival"]) == now
            profit -= rules.cost(trip, wait)
            platoons[row["platoon"]].append((road, departure, row["role"]))
        assert now <= deadline_of(trip)
    assert next(rows, None) is None
    for members in platoons.values():
        ((road, departure),) = {member[:2] for member in members}
        assert len(members) <= (rules.cap or math.inf)
        roles = ["follower"] * (len(members) - 1) + ["leader" if members[1:] else "alone"]
        assert sorted(member[2] for member in members) == roles
        profit += (len(members) - 1) * rules.benefit(road, departure)
    return profit


def enumerated(scenario, trips):
    """The best profit, over every second at which every truck can leave every place."""
    rules = Rules(scenario)

    def ways(trip, roads, now):
        if not roads:
            yield 0.0, ()
            return
        ready = now + stop_at(trip, roads[0][0])
        ahead = sum((rules.drive(road) + stop_at(trip, road[0]) for road in roads), 0 * SECOND)
        spare = (deadline_of(trip) - now - ahead) // SECOND
        for wait in range(int(min(spare, rules.longest_wait(roads[0][0]))) + 1):
            departure = ready + wait * SECOND
            for cost, rest in ways(trip, roads[1:], departure + rules.drive(roads[0])):
                yield cost + rules.cost(trip, wait), ((roads[0], departure), *rest)

    def profit(choice):
        sizes = Counter(leg for _, legs in choice for leg in legs)
        saved = (
            rules.benefit(*leg) * (size - math.ceil(size / (rules.cap or size)))
            for leg, size in sizes.items()
            if size > 1
        )
        return sum(saved) - sum(cost for cost, _ in choice)

    each = (ways(trip, roads_of(trip), datetime.fromisoformat(trip["start"])) for trip in trips)
    return max(map(profit, itertools.product(*each)))
