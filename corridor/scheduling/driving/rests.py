"""The rules on drivers' hours, and the rests among which a driver may choose on each leg.

A *day* runs from the first departure after a daily rest. This module counts driving time. The
limit on a day's length depends on when the truck departs, so those who choose the times keep it.

So does one limit on split breaks. Driving time counts anew as soon as a break is complete, whether
or not the plan meant the standing as one. A first part does not outlast that, and a second part
without a first is no break.
"""

from bisect import bisect_right
from collections.abc import Iterator
from functools import cache
from itertools import accumulate
from typing import NamedTuple

NONE = -1
FOREVER = 2**40  # seconds


class Rule(NamedTuple):
    """In seconds."""

    driving: int  # between breaks
    break_: int
    first_part: int  # of a break that is split in two, or 0 if none may be
    daily_driving: int
    day: int  # from its first departure, within which all its driving ends
    daily_rest: int

    def rest_of_break(self, has_first_part: bool) -> int:
        """The standing that completes a break."""
        return self.break_ - has_first_part * self.first_part


RULES = {
    "eu": Rule(270 * 60, 45 * 60, 15 * 60, 9 * 3600, 13 * 3600, 11 * 3600),  # Regulation 561/2006
    "us": Rule(8 * 3600, 30 * 60, 0, 11 * 3600, 14 * 3600, 10 * 3600),  # 49 CFR 395.3
}
NO_RULE = Rule(FOREVER, 0, 0, FOREVER, FOREVER, FOREVER)


class Leg(NamedTuple):
    """One road of a vehicle's work, in seconds. Delays count from `ready`."""

    ready: int  # the departure without waits or rests, from the vehicle's first
    travel: int
    stop: int  # that the trip states before it
    gap: int  # before the stop, until the start of a later trip
    may_rest: bool  # before it
    max_wait: int
    earliest: int = 0  # delay
    has_left: bool = False  # at the earliest delay, so that no other can be chosen


class Work(NamedTuple):
    """All that a vehicle drives, and its driver's hours at the start."""

    rule: Rule
    legs: tuple[Leg, ...]
    driven: int  # since the last break
    driven_today: int

    @property
    def day_began(self) -> int:
        """For a driver who does not start rested, as late as the hours driven allow."""
        had_break = self.driven_today > self.driven
        return -self.legs[0].stop - self.driven_today - had_break * self.rule.break_


class Hours(NamedTuple):
    """What a driver may still drive. More is better in each field."""

    until_break: int
    until_daily_rest: int
    has_first_part: bool


RoadRests = tuple[tuple[int, int], ...]  # for each rest: the driving before it, and its length


class Move(NamedTuple):
    """One way to drive a leg. Times count from its departure."""

    rest: int  # before it. A stop or a gap counts towards this.
    on_road: RoadRests
    road_rest: int  # all of those together
    day_ends: int  # the present day's last driving on this leg, or NONE if the leg begins a day
    day_begins: int  # the last day that begins on this leg, or NONE
    hours: Hours  # afterwards


def is_outlasted(rule: Rule, before: Hours, move: Move, standing: int) -> bool:
    """Whether a move counts on a first part of a break, though this standing completes one."""
    counts_on_one = move.rest == rule.first_part or (before.has_first_part and not move.rest)
    is_complete = standing >= rule.rest_of_break(before.has_first_part)
    return bool(rule.first_part) and counts_on_one and is_complete


class Driver:
    """Gives the lawful moves on each leg of some work."""

    def __init__(self, work: Work) -> None:
        self._work, self._rule = work, work.rule
        self._before = [0, *accumulate(leg.travel for leg in work.legs)]  # the driving before each
        self._may_rest_on_road = self._out_of_reach()
        self._is_rounded = not any(self._may_rest_on_road)
        self._rested = Hours(work.rule.driving, work.rule.daily_driving, False)
        self.at_start = Hours(
            max(0, work.rule.driving - work.driven),
            max(0, work.rule.daily_driving - work.driven_today),
            False,
        )
        self.moves = cache(self._moves)

    def _moves(self, at: int, hours: Hours) -> list[Move]:
        rule, travel, moves = self._rule, self._work.legs[at].travel, []
        for rest, rested in self._rests(at, hours):
            is_new_day = rest == rule.daily_rest or (at == 0 and not self._work.driven_today)
            for on_road, after in self._drives(at, rested):
                standing, day_ends, day_begins = 0, NONE, 0 if is_new_day else NONE
                for driving, seconds in on_road:
                    if seconds == rule.daily_rest:
                        day_ends = driving + standing if day_ends == NONE else day_ends
                        day_begins = driving + standing + seconds
                    standing += seconds
                day_ends = travel + standing if day_ends == NONE else day_ends
                day_ends = NONE if is_new_day else day_ends
                after = self._usable(at + 1, after)
                moves.append(Move(rest, on_road, standing, day_ends, day_begins, after))
        return moves

    def _rests(self, at: int, hours: Hours) -> list[tuple[int, Hours]]:
        """The rests before a leg, the shortest first. A break is offered only while one is due."""
        rule, leg, rests = self._rule, self._work.legs[at], [(0, hours)]
        if not leg.may_rest or (at == 0 and not self._work.driven_today):
            return rests
        if hours.until_break < self._before[-1] - self._before[at]:
            if rule.first_part and not hours.has_first_part and (at or self._work.driven):
                rests.append((rule.first_part, hours._replace(has_first_part=True)))
            rests.append(self._break(hours))
        rests.append((rule.daily_rest, self._rested))
        # A stop is a rest as long as itself, so the shorter ones are no choice.
        return rests[sum(rest <= leg.stop for rest, _ in rests) - 1 :]

    def _break(self, hours: Hours) -> tuple[int, Hours]:
        seconds = self._rule.rest_of_break(hours.has_first_part)
        return seconds, Hours(self._rule.driving, hours.until_daily_rest, False)

    def _drives(self, at: int, hours: Hours) -> Iterator[tuple[RoadRests, Hours]]:
        """A truck that must rest on the road drives until it reaches a limit."""
        travel = self._work.legs[at].travel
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
            hours = Hours(hours[0] - seconds, hours[1] - seconds, hours.has_first_part)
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
        return Hours(limits[0] - now, limits[1] - now, hours.has_first_part and is_break_due)

    def _out_of_reach(self) -> list[bool]:
        """For each leg, whether no rest before it can bring the next place to rest within reach."""
        legs, flags = self._work.legs, list[bool]()
        for stop in range(1, len(legs) + 1):
            if stop == len(legs) or legs[stop].may_rest:
                start = len(flags)
                reach = self._rule.driving
                if not legs[start].may_rest:  # the vehicle's origin
                    today = self._rule.daily_driving - self._work.driven_today
                    reach = min(reach - self._work.driven, today)
                flags += [self._before[stop] - self._before[start] > reach] * (stop - start)
        return flags
