"""The rules on drivers' hours, and the rests among which a driver may choose on each leg.

A stop for work or in a jam is a leg of its own, which takes time but leads nowhere. A *day* runs
from the start of the first leg after a daily rest.

This module counts only driving time. Two other limits depend on when the truck departs, so the
code that chooses departures keeps them:

- A day must not grow too long.
- The second part of a split break needs a first part. Any standing that is long enough completes a
  break, even if the plan meant it as a wait, and an earlier first part then no longer counts.
"""

from bisect import bisect_right
from collections.abc import Iterator
from functools import cache
from itertools import accumulate
from typing import NamedTuple

NONE = -1
FOREVER = 2**40  # seconds
ROAD, WORK, JAM = 0, 1, 2  # the kinds of leg. A jam is a stop that users call a `delay`.


class DrivingRule(NamedTuple):
    """In seconds."""

    driving: int  # between breaks
    break_: int
    first_part: int  # of a break that is split in two, or 0 if none may be
    daily_driving: int
    day: int  # from its first departure, within which all its driving ends
    daily_rest: int
    is_work_a_break: bool = False  # whether it counts towards one
    limits_work: bool = False  # whether work too must end within the day

    def rest_of_break(self, has_first_part: bool) -> int:
        """The standing that completes a break."""
        return self.break_ - self.first_part if has_first_part else self.break_


RULES = {
    "eu": DrivingRule(  # Regulation 561/2006
        driving=270 * 60,
        break_=45 * 60,
        first_part=15 * 60,
        daily_driving=9 * 3600,
        day=13 * 3600,
        daily_rest=11 * 3600,
        limits_work=True,
    ),
    "us": DrivingRule(  # 49 CFR 395.3
        driving=8 * 3600,
        break_=30 * 60,
        first_part=0,
        daily_driving=11 * 3600,
        day=14 * 3600,
        daily_rest=10 * 3600,
        is_work_a_break=True,
    ),
}
NO_RULE = DrivingRule(
    driving=FOREVER, break_=0, first_part=0, daily_driving=FOREVER, day=FOREVER, daily_rest=FOREVER
)


class Hours(NamedTuple):
    """What a driver may still drive. More is better in each field."""

    until_break: int
    until_daily_rest: int
    has_first_part: bool
    has_driven: bool  # since the last break. Until then, no standing is a first part.


RoadRests = tuple[tuple[int, int], ...]  # for each rest: the driving before it, and its length


class RestOption(NamedTuple):
    """One way to drive a leg. Times count from its departure."""

    rest: int  # before it. A stop or a gap counts towards this.
    on_road: RoadRests
    road_rest: int  # all of those together
    day_ends: int  # when the present day's driving ends on this leg, or NONE if no limit applies
    day_begins: int  # the last day that begins on this leg, or NONE
    hours: Hours  # afterwards


class TourLeg(NamedTuple):
    """One leg of a tour, in seconds. Delays count from `ready`."""

    ready: int  # the departure without waits or rests, from the vehicle's first
    travel: int
    stop: int  # the rest that the trip states before it
    gap: int  # before the stop, until the start of its trip
    may_rest: bool  # before it
    max_wait: int
    kind: int
    earliest: int = 0  # delay
    fixed: RestOption | None = None  # if it is too late to choose. Its delay is then the earliest.

    @property
    def driving(self) -> int:
        return 0 if self.kind == WORK else self.travel


class Tour(NamedTuple):
    """All that a vehicle drives, and its driver's hours before the first leg's gap and stop."""

    rule: DrivingRule
    legs: tuple[TourLeg, ...]
    driven: int  # since the last break
    driven_today: int

    @property
    def day_began(self) -> int:
        """For a driver who does not start rested, as late as the hours driven allow."""
        break_ = self.rule.break_ if self.driven_today > self.driven else 0
        return -self.legs[0].stop - self.legs[0].gap - self.driven_today - break_

    def break_credits(self) -> list[int]:
        """For each leg, the seconds by which a break before it may be shorter because of work.

        Where work counts towards a break, all the time between two drives is one break. The credit
        is the part of that time that is certain, apart from the standing just before the leg.
        """
        if not self.rule.is_work_a_break:
            return [0] * len(self.legs)
        credits: list[int] = []
        standing, work, arrival = list[int](), 0, 0
        for leg in self.legs:
            standing.append(leg.stop)
            if leg.fixed:
                standing[-1] += leg.gap + leg.earliest - arrival
                arrival = leg.earliest + leg.fixed.road_rest
            if leg.kind == WORK:
                work += leg.travel
            else:
                credits += [work + sum(standing) - own for own in standing]
                standing, work = [], 0
        return credits + [0] * len(standing)  # No break is due after the last drive.


def is_outlasted(rule: DrivingRule, before: Hours, option: RestOption, standing: int) -> bool:
    """Whether an option counts on a first part of a break, though this standing completes one."""
    counts_on_one = option.rest == rule.first_part or (before.has_first_part and not option.rest)
    is_complete = standing >= rule.rest_of_break(before.has_first_part)
    return bool(rule.first_part) and counts_on_one and is_complete


class Driver:
    """Gives the lawful options on each leg of some tour."""

    def __init__(self, tour: Tour) -> None:
        self._tour, self._rule = tour, tour.rule
        self._before = [0, *accumulate(leg.driving for leg in tour.legs)]  # the driving before each
        self._credits = tour.break_credits()
        self._may_rest_on_road = self._out_of_reach()
        self._is_rounded = not any(self._may_rest_on_road)
        self._rested = Hours(tour.rule.driving, tour.rule.daily_driving, False, False)
        self.at_start = Hours(
            max(0, tour.rule.driving - tour.driven),
            max(0, tour.rule.daily_driving - tour.driven_today),
            has_first_part=False,
            has_driven=tour.driven > 0,
        )
        self.options = cache(self._options)

    def _options(self, at: int, hours: Hours) -> list[RestOption]:
        rule, leg, options = self._rule, self._tour.legs[at], list[RestOption]()
        if leg.fixed:
            return [leg.fixed._replace(hours=self._usable(at + 1, leg.fixed.hours))]
        for rest, rested in self._rests(at, hours):
            is_new_day = rest == rule.daily_rest or (at == 0 and not self._tour.driven_today)
            if leg.kind == WORK:
                options += self._works(at, rest, rested, is_new_day)
                continue
            for on_road, after in self._drives(at, rested):
                standing, day_ends, day_begins = 0, NONE, 0 if is_new_day else NONE
                for driving, seconds in on_road:
                    if seconds == rule.daily_rest:
                        day_ends = driving + standing if day_ends == NONE else day_ends
                        day_begins = driving + standing + seconds
                    standing += seconds
                day_ends = leg.travel + standing if day_ends == NONE else day_ends
                day_ends = NONE if is_new_day else day_ends
                after = self._usable(at + 1, after)
                options.append(RestOption(rest, on_road, standing, day_ends, day_begins, after))
        return options

    def _works(self, at: int, rest: int, hours: Hours, is_new_day: bool) -> list[RestOption]:
        """The one way to do some work after this rest, or none if no day is long enough for it."""
        rule, seconds = self._rule, self._tour.legs[at].travel
        if rule.limits_work and seconds > rule.day:
            return []
        day_ends = seconds if rule.limits_work and not is_new_day else NONE
        day_begins = 0 if is_new_day else NONE
        return [RestOption(rest, (), 0, day_ends, day_begins, self._usable(at + 1, hours))]

    def _rests(self, at: int, hours: Hours) -> list[tuple[int, Hours]]:
        """The rests before a leg, the shortest first. A break is offered only while one is due."""
        rule, leg, rests = self._rule, self._tour.legs[at], [(0, hours)]
        if not leg.may_rest or (at == 0 and not self._tour.driven_today):
            return rests
        if hours.until_break < self._before[-1] - self._before[at]:
            if rule.first_part and not hours.has_first_part and hours.has_driven:
                rests.append((rule.first_part, hours._replace(has_first_part=True)))
            seconds, after = self._break(hours)
            rests.append((max(0, seconds - self._credits[at]), after))
        rests.append((rule.daily_rest, self._rested))
        # A stop is a rest as long as itself, so the shorter ones are no choice.
        return rests[sum(rest <= leg.stop for rest, _ in rests) - 1 :]

    def _break(self, hours: Hours) -> tuple[int, Hours]:
        seconds = self._rule.rest_of_break(hours.has_first_part)
        return seconds, Hours(self._rule.driving, hours.until_daily_rest, False, False)

    def _drives(self, at: int, hours: Hours) -> Iterator[tuple[RoadRests, Hours]]:
        """A truck that must rest on the road drives until it reaches a limit."""
        travel = self._tour.legs[at].travel
        if travel <= min(hours[:2]) or self._may_rest_on_road[at]:
            yield self._drive(travel, hours)
        remaining = self._before[-1] - self._before[at]
        is_break_first = hours.until_break < min(travel, hours.until_daily_rest)
        if self._may_rest_on_road[at] and is_break_first and hours.until_daily_rest < remaining:
            # Ending the day there saves the break.
            yield self._drive(travel, hours._replace(until_daily_rest=hours.until_break))

    def _drive(self, travel: int, hours: Hours) -> tuple[RoadRests, Hours]:
        rests, driven = list[tuple[int, int]](), 0
        while True:
            seconds = min(travel - driven, *hours[:2])
            driven += seconds
            hours = Hours(hours[0] - seconds, hours[1] - seconds, hours.has_first_part, True)
            if driven == travel:
                return tuple(rests), hours
            rest, hours = (
                self._break(hours)
                if hours.until_daily_rest
                else (self._rule.daily_rest, self._rested)
            )
            rests.append((driven, rest))

    def _usable(self, at: int, hours: Hours) -> Hours:
        """Without the time that no leg from `at` on can use, so that equivalent hours are equal."""
        before, now = self._before, self._before[at]
        limits = [min(now + seconds, before[-1]) for seconds in hours[:2]]
        if self._is_rounded:
            limits = [before[bisect_right(before, limit) - 1] for limit in limits]
        is_break_due = limits[0] < before[-1]
        return Hours(
            limits[0] - now,
            limits[1] - now,
            has_first_part=hours.has_first_part and is_break_due,
            has_driven=hours.has_driven or not is_break_due,
        )

    def _out_of_reach(self) -> list[bool]:
        """For each leg, whether no rest before it can bring the next place to rest within reach."""
        legs, flags = self._tour.legs, list[bool]()
        for stop in range(1, len(legs) + 1):
            if stop == len(legs) or legs[stop].may_rest:
                start = len(flags)
                reach = self._rule.driving
                if not legs[start].may_rest:  # the vehicle's origin
                    today = self._rule.daily_driving - self._tour.driven_today
                    reach = min(reach - self._tour.driven, today)
                flags += [self._before[stop] - self._before[start] > reach] * (stop - start)
        return flags
