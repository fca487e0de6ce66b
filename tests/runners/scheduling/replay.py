"""Replays plans against the trips as they were written. It imports none of the product.

A case is a scenario with inline roads, and trips with routes and ISO times. The rules on rests are
written from the law: Articles 6 to 8 of Regulation 561/2006, and 49 CFR 395.3(a).
"""

import itertools
import math
import re
from collections import defaultdict
from datetime import datetime, timedelta

SECOND, MINUTE, HOUR = timedelta(seconds=1), timedelta(minutes=1), timedelta(hours=1)
NOTHING = timedelta()


class Tachograph:
    """Records what a driver does, and notes the first breach of the law."""

    def __init__(self, law, trip):
        self.law, self.breach = law, None
        self.since_break = MINUTE * float(trip.get("driven_minutes") or 0)
        self.today = max(self.since_break, MINUTE * float(trip.get("driven_today_minutes") or 0))
        self.had_15_minutes, self.standing = False, NOTHING
        # A driver who has driven more today than since the last break has also had that break.
        whole_break = (45 if law == "eu" else 30) * MINUTE
        self.on_duty = self.today + whole_break * (self.today > self.since_break)

    def stand(self, time):
        self.standing += time

    def drive(self, time):
        self._end_standing()
        self.since_break += time
        self.today += time
        self.on_duty += time
        if self.law == "eu":
            # Article 7: a break after four and a half hours. Article 6: nine hours a day.
            # Article 8: eleven hours of rest within 24 of the last, which leaves 13.
            limits = 4.5 * HOUR, 9 * HOUR, 24 * HOUR - 11 * HOUR
        elif self.law == "us":
            # 395.3(a)(3): a break within 8 hours of driving, and 11 in all. (a)(2): within 14.
            limits = 8 * HOUR, 11 * HOUR, 14 * HOUR
        else:
            return
        for name, limit in zip(("since_break", "today", "on_duty"), limits, strict=True):
            if time and getattr(self, name) > limit:
                self.breach = self.breach or f"{name} is {getattr(self, name)}"

    def _end_standing(self):
        stood, self.standing = self.standing, NOTHING
        self.on_duty += stood
        if not self.today or stood >= (11 if self.law == "eu" else 10) * HOUR:
            self.since_break = self.today = self.on_duty = NOTHING
            self.had_15_minutes = False
        elif stood >= (45 if self.law == "eu" and not self.had_15_minutes else 30) * MINUTE:
            self.since_break, self.had_15_minutes = NOTHING, False
        elif self.law == "eu" and self.since_break and stood >= 15 * MINUTE:
            self.had_15_minutes = True


class Rules:
    def __init__(self, scenario):
        self.scenario, network = scenario, scenario["network"]
        self.km = {(road["from"], road["to"]): road["km"] for road in network["roads"]}
        self.hubs, self.cap = network.get("hubs"), scenario.get("max_platoon_size")

    def drive(self, road):
        return SECOND * int(self.km[road] * 3600 / self.scenario.get("speed_kmh", 80) + 0.5)

    def is_hub(self, place):
        return self.hubs is None or place in self.hubs

    def longest_wait(self, place):
        minutes = self.scenario.get("max_wait_minutes")
        return (math.inf if minutes is None else 60 * minutes + 1e-6) if self.is_hub(place) else 0

    def benefit(self, road, departure):
        saving = self.scenario.get("fuel_saving", 0.1)
        saving = saving[departure.hour] if isinstance(saving, list) else saving
        return saving * self.scenario.get("fuel_cost_per_km", 5) * self.km[road]

    def cost(self, trip, time):
        default = self.scenario.get("waiting_cost_per_hour", 200)
        return float(trip.get("waiting_cost_per_hour", default)) * (time / HOUR)


def roads_of(trip):
    return list(itertools.pairwise(trip["route"].split(">")))


def stop_at(trip, place):
    stops = dict(stop.split(":") for stop in trip.get("stops", "").split(";") if stop)
    return SECOND * round(60 * float(stops.get(place, 0)))


def start_of(trip):
    return datetime.fromisoformat(trip["start"])


def deadline_of(trip):
    return datetime.fromisoformat(trip["deadline"]) if trip.get("deadline") else datetime.max


def vehicles_of(trips):
    """Each vehicle's trips, by their starts."""
    vehicles = defaultdict(list)
    for trip in trips:
        vehicles[trip.get("vehicle", trip["truck"])].append(trip)
    return [sorted(own, key=start_of) for own in vehicles.values()]


def replay(scenario, trips, legs, law=None, now=datetime.min):
    """Check the rows of schedule.csv against every rule, and give their profit.

    Under a law, or with several trips, a trip pays for the `late_seconds` in its last row.
    `enumeration.py` finds what those should be.
    """
    rules, platoons, profit = Rules(scenario), defaultdict(list), 0.0
    rows = iter(legs)
    for own in vehicles_of(trips):
        tachograph, came = Tachograph(law, own[0]), start_of(own[0])
        for trip in own:
            waited = 0
            for at, road in enumerate(roads_of(trip)):
                row = next(rows)
                assert (row["truck"], row["from"], row["to"]) == (trip["truck"], *road)
                departure, stop = datetime.fromisoformat(row["departure"]), stop_at(trip, road[0])
                rest, wait = SECOND * int(row["rest_seconds"]), int(row["wait_seconds"])
                if rest:
                    assert rules.is_hub(road[0]) or stop or (at == 0 and trip is not own[0])
                    assert (stop + rest) / MINUTE in {"eu": (15, 30, 45, 660), "us": (30, 600)}[law]
                free = max(came + rest, start_of(trip)) + stop
                assert departure == free + wait * SECOND
                assert 0 <= wait <= rules.longest_wait(road[0]) or (wait > 0 and departure == now)
                tachograph.stand(departure - came)
                came = departure + _drive(rules, road, row, tachograph)
                assert datetime.fromisoformat(row["arrival"]) == came
                assert not tachograph.breach, (trip["truck"], road, tachograph.breach)
                platoons[row["platoon"]].append((road, departure, row["role"]))
                waited += wait
            assert came <= deadline_of(trip)
            profit -= rules.cost(trip, SECOND * int(row.get("late_seconds", waited)))
    assert next(rows, None) is None
    _check_spaces(legs, scenario["network"].get("spaces"), now)
    for members in platoons.values():
        ((road, departure),) = {member[:2] for member in members}
        assert len(members) <= (rules.cap or math.inf)
        roles = ["follower"] * (len(members) - 1) + ["leader" if members[1:] else "alone"]
        assert sorted(member[2] for member in members) == roles
        profit += (len(members) - 1) * rules.benefit(road, departure)
    return profit


def _check_spaces(legs, spaces, now):
    """A wait comes after any stop or rest. A plan has no say in the time before `now`."""
    changes, waiting = [], defaultdict(int)
    for row in legs if spaces is not None else ():
        departure = datetime.fromisoformat(row["departure"])
        if (since := max(now, departure - SECOND * int(row["wait_seconds"]))) < departure:
            changes += [(since, 1, row["from"]), (departure, -1, row["from"])]
    for time, change, hub in sorted(changes):
        waiting[hub] += change
        assert waiting[hub] <= spaces, f"{hub} lacks spaces at {time}"


def _drive(rules, road, row, tachograph):
    """The time that the road takes. A rest on it is placed to 0.1 km, and taken there or sooner."""
    whole, driven, rested = rules.drive(road), NOTHING, NOTHING
    for minutes, km in re.findall(r"(\d+) min at ([\d.]+) km", row.get("road_rests", "")):
        assert row["role"] == "alone"
        between, daily = (4.5, 9) if tachograph.law == "eu" else (8, 11)
        tachograph.drive(NOTHING)
        left = min(between * HOUR - tachograph.since_break, daily * HOUR - tachograph.today)
        stated = whole * (float(km) / rules.km[road]) - driven
        until = left if abs(stated - left) <= whole * (0.051 / rules.km[road]) else stated
        tachograph.drive(until)
        tachograph.stand(int(minutes) * MINUTE)
        driven, rested = driven + until, rested + int(minutes) * MINUTE
    tachograph.drive(whole - driven)
    assert rested == SECOND * int(row.get("road_rest_seconds", 0))
    return whole + rested
