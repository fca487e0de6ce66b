"""The best profit of a tiny case, by trying every departure. It imports none of the product.

If every time in a case is a multiple of some `tick`, so is every departure of some best plan.
"""

import copy
import itertools
import math
from collections import Counter
from datetime import datetime

from tests.runners.scheduling.replay import (
    HOUR,
    MINUTE,
    NOTHING,
    SECOND,
    Rules,
    Tachograph,
    deadline_of,
    roads_of,
    start_of,
    stop_at,
    vehicles_of,
)

LIMITS = {"eu": (4.5 * HOUR, 9 * HOUR), "us": (8 * HOUR, 11 * HOUR)}
BREAK, DAILY_REST = {"eu": 45 * MINUTE, "us": 30 * MINUTE}, {"eu": 11 * HOUR, "us": 10 * HOUR}


def enumerated(scenario, trips, law=None, tick=SECOND, earlier=None, now=datetime.min):
    """Under a law it knows no longest wait, but that of 0 at places that are no hubs.

    `earlier` has a departure for each (truck, from, to). Then the most of those that a best plan
    keeps is given as well.
    """
    rules, each = Rules(scenario), []
    for own in vehicles_of(trips):
        ways = list(Vehicle(rules, own, law, tick).ways())
        alone = min(cost for cost, _ in ways)
        cheapest = {}
        for cost, legs in ways:
            old = [(earlier or {}).get((truck, *road), datetime.max) for truck, road, *_ in legs]
            times = [leg[2] for leg in legs]
            if all(t == o if o < now else t >= now for t, o in zip(times, old, strict=True)):
                shared = tuple((road, time) for _, road, time, is_alone in legs if not is_alone)
                score = alone - cost, sum(t == o for t, o in zip(times, old, strict=True))
                cheapest[shared] = max(score, cheapest.get(shared, score))
        each.append(cheapest)
    best = max(_score(rules, choice) for choice in itertools.product(*_of_interest(each)))
    return best if earlier else best[0]


def _of_interest(each):
    """Ways that differ only in departures that no other vehicle could share are one way."""
    users = Counter(leg for ways in each for leg in {leg for legs in ways for leg in legs})
    for ways in each:
        cheapest = {}
        for legs, score in ways.items():
            shared = tuple(leg for leg in legs if users[leg] > 1)
            cheapest[shared] = max(score, cheapest.get(shared, score))
        yield list(cheapest.items())


def _score(rules, choice):
    sizes = Counter(leg for legs, _ in choice for leg in legs)
    saved = sum(
        rules.benefit(*leg) * (size - math.ceil(size / (rules.cap or size)))
        for leg, size in sizes.items()
        if size > 1
    )
    return round(saved + sum(one[1][0] for one in choice), 10), sum(one[1][1] for one in choice)


class Vehicle:
    def __init__(self, rules, trips, law, tick):
        self.rules, self.trips, self.law, self.tick = rules, trips, law, tick
        self.legs = [(trip, road) for trip in trips for road in roads_of(trip)]
        self.may_rest = [
            rules.is_hub(road[0])
            or bool(stop_at(trip, road[0]))
            or (trip is not trips[0] and road == roads_of(trip)[0])
            for trip, road in self.legs
        ]

    def ways(self):
        """Each lawful way: the cost of its arrivals, and its (truck, road, departure, is alone)."""
        return self._from(0, start_of(self.trips[0]), Tachograph(self.law, self.trips[0]))

    def _from(self, at, came, tachograph):
        if at == len(self.legs):
            yield 0.0, ()
            return
        trip, road = self.legs[at]
        ends_trip = road == roads_of(trip)[-1]
        for departure in self._departures(at, came, tachograph):
            stood = copy.copy(tachograph)
            stood.stand(departure - came)
            for rested, after in self._drives(at, stood):
                arrival = departure + self.rules.drive(road) + rested
                if after.breach or arrival > deadline_of(trip):
                    continue
                own = self.rules.cost(trip, arrival - start_of(trip)) * ends_trip
                for cost, rest in self._from(at + 1, arrival, after):
                    yield own + cost, ((trip["truck"], road, departure, bool(rested)), *rest)

    def _departures(self, at, came, tachograph):
        trip, road = self.legs[at]
        roads = roads_of(trip)
        ahead = roads[roads.index(road) :]
        driving = sum((self.rules.drive(one) for one in ahead), NOTHING)
        stops = sum((stop_at(trip, one[0]) for one in ahead[1:]), NOTHING)
        latest = deadline_of(trip) - driving - stops
        ready = max(came, start_of(trip)) + stop_at(trip, road[0])
        spare = min((latest - ready) / SECOND, self.rules.longest_wait(road[0]))
        times = [ready + n * self.tick for n in range(math.floor(spare * SECOND / self.tick) + 1)]
        if self.law and self.may_rest[at] and not self.rules.is_hub(road[0]) and tachograph.today:
            # Where nobody may wait, a stop may still grow into the rest that is due next.
            rests = [DAILY_REST[self.law]]
            left = sum((self.rules.drive(one) for _, one in self.legs[at:]), NOTHING)
            if tachograph.since_break + left > LIMITS[self.law][0]:
                rests += self._breaks(tachograph)
            times += [came + rest for rest in rests if ready < came + rest <= latest]
        return times

    def _breaks(self, tachograph):
        if self.law == "eu" and not tachograph.had_15_minutes:
            return [15 * MINUTE, 45 * MINUTE]
        return [30 * MINUTE]

    def _drives(self, at, tachograph):
        """The rest on the road and the record after it, for each way to drive a leg."""
        time = self.rules.drive(self.legs[at][1])
        if not self._is_out_of_reach(at):
            tachograph.drive(time)
            return [(NOTHING, tachograph)]
        return self._with_rests(time, tachograph, is_first=True)

    def _with_rests(self, time, tachograph, *, is_first):
        between, daily = LIMITS[self.law]
        tachograph.drive(NOTHING)
        until = max(NOTHING, min(time, between - tachograph.since_break, daily - tachograph.today))
        tachograph.drive(until)
        if until == time:
            yield NOTHING, tachograph
            return
        rests = [] if tachograph.today >= daily else self._breaks(tachograph)[-1:]
        for rest in rests + [DAILY_REST[self.law]] * (is_first or not rests):
            rested = copy.copy(tachograph)
            rested.stand(rest)
            for more, after in self._with_rests(time - until, rested, is_first=False):
                yield rest + more, after

    def _is_out_of_reach(self, at):
        if not self.law:
            return False
        start = max(leg for leg in range(at + 1) if leg == 0 or self.may_rest[leg])
        later = range(at + 1, len(self.legs))
        stop = next((leg for leg in later if self.may_rest[leg]), len(self.legs))
        reach, daily = LIMITS[self.law]
        if not self.may_rest[start]:
            first = Tachograph(self.law, self.trips[0])
            reach = min(reach - first.since_break, daily - first.today)
        return sum((self.rules.drive(road) for _, road in self.legs[start:stop]), NOTHING) > reach
