"""Replays plans against the trips as they were written. It imports none of the product.

A case is a scenario with inline roads, and trips with routes and ISO times. The rules on rests are
written from the law: Articles 6 to 8 of Regulation 561/2006, and 49 CFR 395.3(a).
"""

import itertools
import math
import re
from collections import defaultdict
from datetime import datetime, timedelta
from typing import NamedTuple

SECOND, MINUTE, HOUR = timedelta(seconds=1), timedelta(minutes=1), timedelta(hours=1)
NOTHING = timedelta()


class Tachograph:
    """Records what a driver does, and notes the first breach of the law."""

    def __init__(self, law, trip):
        self.law, self.breach = law, None
        self.since_break = MINUTE * float(trip.get("driven_minutes") or 0)
        self.today = max(self.since_break, MINUTE * float(trip.get("driven_today_minutes") or 0))
        self.had_15_minutes, self.standing, self.off_the_wheel = False, NOTHING, NOTHING
        # A driver who has driven more today than since the last break has also had that break.
        whole_break = (45 if law == "eu" else 30) * MINUTE
        self.on_duty = self.today + (whole_break if self.today > self.since_break else NOTHING)

    def stand(self, time):
        self.standing += time

    def work(self, time):
        self._end_standing()
        self.on_duty += time
        self.off_the_wheel += time
        # Article 8: work too must leave eleven hours of rest within 24. The US limits only driving.
        if self.law == "eu" and self.on_duty > 13 * HOUR:
            self.breach = self.breach or f"on_duty is {self.on_duty}"

    def drive(self, time):
        self._end_standing()
        self.since_break += time
        self.today += time
        self.on_duty += time
        self.off_the_wheel = NOTHING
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
        self.off_the_wheel += stood
        if not self.on_duty or stood >= (11 if self.law == "eu" else 10) * HOUR:
            self.since_break = self.today = self.on_duty = NOTHING
            self.had_15_minutes = False
            return
        self.on_duty += stood
        if self.law == "us":  # 395.3(a)(3)(ii): any 30 minutes without driving
            if self.off_the_wheel >= 30 * MINUTE:
                self.since_break = NOTHING
        elif stood >= (30 if self.had_15_minutes else 45) * MINUTE:
            self.since_break, self.had_15_minutes = NOTHING, False
        elif self.since_break and stood >= 15 * MINUTE:
            self.had_15_minutes = True


class Rules:
    def __init__(self, scenario):
        self.scenario, network = scenario, scenario["network"]
        self.km = {(road["from"], road["to"]): road["km"] for road in network["roads"]}
        self.speeds = {
            (road["from"], road["to"]): road.get("speed_kmh") for road in network["roads"]
        }
        self.hubs, self.cap = network.get("hubs"), scenario.get("max_platoon_size")
        self._best = {}

    def speed(self, road):
        return self.speeds[road] or self.scenario.get("speed_kmh", 80)

    def drive(self, road):
        return SECOND * int(self.km[road] * 3600 / self.speed(road) + 0.5)

    def is_hub(self, place):
        return self.hubs is None or place in self.hubs

    def longest_wait(self, place):
        minutes = self.scenario.get("max_wait_minutes")
        return (math.inf if minutes is None else 60 * minutes + 1e-6) if self.is_hub(place) else 0

    def platoon_saving(self, road, departure, trucks):
        if trucks < 2:
            return 0.0
        share = self.scenario.get("fuel_saving", 0.1)
        share = share[departure.hour] if isinstance(share, list) else share
        shares = (trucks - 1) * share + self.scenario.get("leader_saving", 0)
        wage = self.scenario.get("follower_saving_per_hour", 0) / self.speed(road)
        return self.km[road] * (
            shares * self.scenario.get("fuel_cost_per_km", 5) + (trucks - 1) * wage
        )

    def best_saving(self, road, departure, trucks):
        """Of all ways to split these trucks into platoons."""
        if (key := (road, departure.hour, trucks)) not in self._best:
            splits = (
                self.platoon_saving(road, departure, size)
                + self.best_saving(road, departure, trucks - size)
                for size in range(1, min(trucks, self.cap or trucks) + 1)
            )
            self._best[key] = max(splits, default=0.0)
        return self._best[key]

    def cost(self, trip, time):
        default = self.scenario.get("waiting_cost_per_hour", 200)
        return float(trip.get("waiting_cost_per_hour", default)) * (time / HOUR)


def roads_of(trip):
    return list(itertools.pairwise(trip["route"].split(">")))


def stops_at(trip, place):
    """The kind and the length of each."""
    stops = [[*stop.split(":"), "rest"] for stop in trip.get("stops", "").split(";") if stop]
    return [(stop[2], SECOND * round(60 * float(stop[1]))) for stop in stops if stop[0] == place]


def stop_at(trip, place):
    return sum((time for _, time in stops_at(trip, place)), NOTHING)


class Step(NamedTuple):
    """What a row of schedule.csv stands for."""

    trip: dict
    kind: str  # "road", "work" or "delay"
    road: tuple[str, str]
    time: timedelta
    stop: timedelta  # the rest that is stated before it
    begins_trip: bool
    ends_trip: bool


def steps_of(rules, trips):
    """Of one vehicle's trips."""
    steps, stop = [], NOTHING
    for trip in trips:
        own, places = [], trip["route"].split(">")
        for place, after in itertools.zip_longest(places, places[1:]):
            parts = [(kind, (place, place), time) for kind, time in stops_at(trip, place)]
            if after:
                parts.append(("road", (place, after), rules.drive((place, after))))
            for kind, road, time in parts:
                if kind == "rest":
                    stop += time
                else:
                    own.append(Step(trip, kind, road, time, stop, not own, False))
                    stop = NOTHING
        last = max(at for at, step in enumerate(own) if step.kind != "work")
        steps += [step._replace(ends_trip=at == last) for at, step in enumerate(own)]
    return steps


def ready_at(step, came):
    """When a step can begin without any further rest."""
    stops = stops_at(step.trip, step.road[0]) if step.begins_trip else []
    own = sum((time for _, time in itertools.takewhile(lambda s: s[0] == "rest", stops)), NOTHING)
    return max(came + step.stop, start_of(step.trip) + own)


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
        for step in steps_of(rules, own):
            row, trip, road = next(rows), step.trip, step.road
            assert (row["truck"], row["from"], row["to"]) == (trip["truck"], *road)
            departure = datetime.fromisoformat(row["departure"])
            rest, wait = SECOND * int(row["rest_seconds"]), int(row["wait_seconds"])
            if step.begins_trip:
                waited, has_left = 0, departure < now
            if rest and not any(":work" in one.get("stops", "") for one in own):
                is_between_trips = step.begins_trip and trip is not own[0]
                assert rules.is_hub(road[0]) or step.stop or is_between_trips
                assert (step.stop + rest) / MINUTE in {"eu": (15, 30, 45, 660), "us": (30, 600)}[
                    law
                ]
            assert departure == ready_at(step, came + rest) + wait * SECOND
            longest = rules.longest_wait(road[0]) if step.kind == "road" else 0
            assert 0 <= wait <= longest or (wait > 0 and departure <= now)
            tachograph.stand(departure - came)
            if step.kind == "work":
                tachograph.work(step.time)
                came = departure + step.time
            else:
                came = departure + drive_row(rules, row, step.time, tachograph)
            assert datetime.fromisoformat(row["arrival"]) == came
            assert not tachograph.breach, (trip["truck"], road, tachograph.breach)
            if step.kind == "road":
                platoons[row["platoon"]].append(
                    (road, departure, trip.get("alliance", ""), row["role"])
                )
            else:
                assert (row["role"], row["platoon"] or None) == (step.kind, None)
            waited += wait
            if step.ends_trip:
                assert came <= deadline_of(trip) or has_left
                profit -= rules.cost(trip, SECOND * int(row.get("late_seconds", waited)))
    assert next(rows, None) is None
    _check_spaces(legs, scenario["network"].get("spaces"), now)
    for members in platoons.values():
        ((road, departure, _),) = {member[:3] for member in members}
        assert len(members) <= (rules.cap or math.inf)
        roles = ["follower"] * (len(members) - 1) + ["leader" if members[1:] else "alone"]
        assert sorted(member[3] for member in members) == roles
        profit += rules.platoon_saving(road, departure, len(members))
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


def drive_row(rules, row, whole, tachograph):
    """The time that the row takes. A rest on it is placed to 0.1 km, and taken there or sooner."""
    driven, rested, length = NOTHING, NOTHING, rules.km.get((row["from"], row["to"]))
    pattern = r"(\d+) min (?:at ([\d.]+) km|after (\d+) s)"
    for minutes, km, seconds in re.findall(pattern, row.get("road_rests", "")):
        assert row["role"] in ("alone", "delay")
        between, daily = (4.5, 9) if tachograph.law == "eu" else (8, 11)
        tachograph.drive(NOTHING)
        left = min(between * HOUR - tachograph.since_break, daily * HOUR - tachograph.today)
        until = (whole * (float(km) / length) if km else SECOND * int(seconds)) - driven
        for limit in (left, (13 if tachograph.law == "eu" else 14) * HOUR - tachograph.on_duty):
            if km and abs(until - limit) <= whole * (0.051 / length):
                until = limit
        tachograph.drive(until)
        tachograph.stand(int(minutes) * MINUTE)
        driven, rested = driven + until, rested + int(minutes) * MINUTE
    tachograph.drive(whole - driven)
    assert rested == SECOND * int(row.get("road_rest_seconds", 0))
    return whole + rested
