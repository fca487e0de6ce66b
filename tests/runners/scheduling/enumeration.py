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
    ready_at,
    start_of,
    steps_of,
    vehicles_of,
)

LIMITS = {"eu": (4.5 * HOUR, 9 * HOUR), "us": (8 * HOUR, 11 * HOUR)}
BREAK, DAILY_REST = {"eu": 45 * MINUTE, "us": 30 * MINUTE}, {"eu": 11 * HOUR, "us": 10 * HOUR}


def enumerated(
    scenario, trips, law=None, tick=SECOND, earlier=None, now=datetime.min, change_cost=0
):
    """Under a law it knows no longest wait, but that of 0 at places that are no hubs.

    `earlier` has a departure for each (truck, from, to). Then the most of those that a best plan
    keeps is given as well, and the profit is less `change_cost` for each that it moves.
    """
    rules, each = Rules(scenario), []
    alliances = {trip["truck"]: trip.get("alliance", "") for trip in trips}
    for own in vehicles_of(trips):
        ways = list(Vehicle(rules, own, law, tick).ways())
        alone = min(cost for cost, _ in ways)
        cheapest = {}
        for cost, legs in ways:
            old = [(earlier or {}).get((truck, *road), datetime.max) for truck, road, *_ in legs]
            times = [leg[2] for leg in legs]
            if all(t == o if o < now else t >= now for t, o in zip(times, old, strict=True)):
                shared = tuple(
                    (road, time, alliances[truck])
                    for truck, road, time, is_alone in legs
                    if not is_alone
                )
                kept = sum(t == o for t, o in zip(times, old, strict=True))
                moved = sum(o != datetime.max for o in old) - kept
                score = alone - cost - change_cost * moved, kept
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
        rules.best_saving(road, time, size) for (road, time, _), size in sizes.items() if size > 1
    )
    return round(saved + sum(one[1][0] for one in choice), 10), sum(one[1][1] for one in choice)


class Vehicle:
    def __init__(self, rules, trips, law, tick):
        self.rules, self.trips, self.law, self.tick = rules, trips, law, tick
        self.steps = steps_of(rules, trips)
        self.may_rest = [
            (rules.is_hub(step.road[0]) and (step.kind == "road" or step.begins_trip))
            or bool(step.stop)
            or (at > 0 and (step.begins_trip or self.steps[at - 1].kind == "work"))
            for at, step in enumerate(self.steps)
        ]

    def ways(self):
        """Each lawful way: the cost of its arrivals, and its (truck, road, departure, is alone)."""
        return self._from(0, start_of(self.trips[0]), Tachograph(self.law, self.trips[0]))

    def _from(self, at, came, tachograph):
        if at == len(self.steps):
            yield 0.0, ()
            return
        step = self.steps[at]
        for departure in self._departures(at, came, tachograph):
            stood = copy.copy(tachograph)
            stood.stand(departure - came)
            for rested, after in self._drives(at, stood):
                arrival, own = departure + step.time + rested, 0.0
                if after.breach or (step.ends_trip and arrival > deadline_of(step.trip)):
                    continue
                if step.ends_trip:
                    own = self.rules.cost(step.trip, arrival - start_of(step.trip))
                leg = (step.trip["truck"], step.road, departure, bool(rested))
                for cost, rest in self._from(at + 1, arrival, after):
                    yield own + cost, (leg, *rest) if step.kind == "road" else rest

    def _departures(self, at, came, tachograph):
        step, ready = self.steps[at], ready_at(self.steps[at], came)
        ahead = [one for one in self.steps[at:] if one.trip is step.trip]
        while ahead and not ahead[-1].ends_trip:
            ahead.pop()
        latest = ready + 24 * HOUR  # for work after the arrival
        if ahead:
            needed = sum((one.stop + one.time for one in ahead), NOTHING) - step.stop
            latest = deadline_of(step.trip) - needed
        may_wait = step.kind == "road" and self.rules.is_hub(step.road[0])
        spare = min((latest - ready) / SECOND, self.rules.longest_wait(step.road[0]))
        spare = spare if may_wait else min(spare, 0)
        times = [ready + n * self.tick for n in range(math.floor(spare * SECOND / self.tick) + 1)]
        if self.law and self.may_rest[at] and not may_wait and tachograph.on_duty:
            # Where nobody may wait, a stop may still grow into the rest that is due next.
            rests = [DAILY_REST[self.law]]
            if tachograph.since_break + self._driving(at, None) > LIMITS[self.law][0]:
                # Before any driving, no standing is the first part of a break.
                rests += self._breaks(tachograph)[0 if tachograph.since_break else -1 :]
                if self.law == "us":  # Work may be the other half of the break.
                    rests.append(15 * MINUTE)
            times += [came + rest for rest in rests if ready < came + rest <= latest]
        return times

    def _driving(self, start, stop):
        return sum((step.time for step in self.steps[start:stop] if step.kind != "work"), NOTHING)

    def _breaks(self, tachograph):
        if self.law == "eu" and not tachograph.had_15_minutes:
            return [15 * MINUTE, 45 * MINUTE]
        return [30 * MINUTE]

    def _drives(self, at, tachograph):
        """The rest on the road and the record after it, for each way to drive a leg."""
        time = self.steps[at].time
        if self.steps[at].kind == "work":
            tachograph.work(time)
            return [(NOTHING, tachograph)]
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
        if is_first or not rests:
            rests.append(DAILY_REST[self.law])
        for rest in rests:
            rested = copy.copy(tachograph)
            rested.stand(rest)
            for more, after in self._with_rests(time - until, rested, is_first=False):
                yield rest + more, after

    def _is_out_of_reach(self, at):
        if not self.law:
            return False
        start = max(leg for leg in range(at + 1) if leg == 0 or self.may_rest[leg])
        later = range(at + 1, len(self.steps))
        stop = next((leg for leg in later if self.may_rest[leg]), len(self.steps))
        reach, daily = LIMITS[self.law]
        if not self.may_rest[start]:
            first = Tachograph(self.law, self.trips[0])
            reach = min(reach - first.since_break, daily - first.today)
        return self._driving(start, stop) > reach
