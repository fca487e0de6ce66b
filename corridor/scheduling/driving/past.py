"""Fixes the part of a tour that has happened, so that a new plan can only go on from it.

The driver is taken to have kept to the earlier plan as far as the trips, as they now stand, allow.
A stop that has been added holds the truck up, and it leaves as soon as it has also had the rest
that was planned there. A truck on its way goes on to the next place where it may rest. If it would
pass a limit before that, it rests on the road, though never before now.
"""

from collections.abc import Sequence
from typing import NamedTuple

from corridor.scheduling.driving.rests import (
    FOREVER,
    NO_RULE,
    NONE,
    WORK,
    Hours,
    RestOption,
    RoadRests,
    Tour,
    TourLeg,
)

NOT_PLANNED = -FOREVER  # the departure of a leg that the earlier plan lacks


class PlannedLeg(NamedTuple):
    """A leg as the earlier plan has it, in seconds."""

    departure: int
    rest: int = 0  # before it
    further_rest: int = 0  # the part of that rest that no stop covered
    on_road: RoadRests = ()
    precision: int = 0  # to which the driving before each rest on the road is known


def with_past(tour: Tour, planned: Sequence[PlannedLeg | None], now: int) -> tuple[Tour, int]:
    """The tour as it stands now, and how many of its legs have begun.

    `planned` is None for a leg that cannot have begun. Times count as the legs' `ready` does.
    """
    driver, legs, arrival, begun = _DriverSoFar(tour, now), list[TourLeg](), 0, 0
    for leg, old in zip(tour.legs, planned, strict=True):
        rest = min(old.rest, old.further_rest + leg.stop) if old else 0
        delay = max(0, arrival + max(0, rest - leg.stop) - leg.gap)
        if old:
            delay = max(delay, old.departure - leg.ready)
        if old and leg.ready + delay < now and begun == len(legs):
            begun += 1
        elif begun and tour.rule != NO_RULE and not leg.may_rest and leg.kind != WORK:
            rest, delay = 0, max(0, arrival, now - leg.ready)
        else:
            break
        standing = leg.stop + leg.gap + delay - arrival
        option = driver.take(leg, leg.ready + delay, standing, rest, old)
        legs.append(leg._replace(earliest=delay, fixed=option))
        arrival = delay + option.road_rest
    legs += [leg._replace(earliest=max(0, now - leg.ready)) for leg in tour.legs[len(legs) :]]
    return tour._replace(legs=tuple(legs)), begun


class _DriverSoFar:
    """Counts a driver's hours over legs whose times are known."""

    def __init__(self, tour: Tour, now: int) -> None:
        self._rule, self._now = tour.rule, now
        self._until_break = tour.rule.driving - tour.driven
        self._until_daily_rest = tour.rule.daily_driving - tour.driven_today
        self._has_first_part, self._has_driven = False, tour.driven > 0
        self._day_began = tour.day_began if tour.driven_today else None
        self._off_the_wheel = 0  # the seconds since the last driving

    def take(
        self, leg: TourLeg, departure: int, standing: int, rest: int, old: PlannedLeg | None
    ) -> RestOption:
        """Stand, and then drive or work the leg. `rest` is what the standing was meant as."""
        rule = self._rule
        if rule.first_part and rest == rule.rest_of_break(True):
            rest = rest if standing >= rule.rest_of_break(self._has_first_part) else 0
        self._stand(standing)
        day_begins, on_road = NONE, list[tuple[int, int]]()
        if self._day_began is None:
            self._day_began = departure
        if leg.kind == WORK:
            self._off_the_wheel += leg.travel
            self._stand(0)
        else:
            on_road = self._drive(leg.travel, departure, old or PlannedLeg(NOT_PLANNED))
        if self._day_began >= departure:
            day_begins = self._day_began - departure
        hours = Hours(
            max(0, self._until_break),
            max(0, self._until_daily_rest),
            self._has_first_part,
            self._has_driven,
        )
        road_rest = sum(seconds for _, seconds in on_road)
        return RestOption(rest, tuple(on_road), road_rest, NONE, day_begins, hours)

    def _stand(self, seconds: int) -> None:
        rule = self._rule
        self._off_the_wheel += seconds
        towards_break = self._off_the_wheel if rule.is_work_a_break else seconds
        if seconds >= rule.daily_rest:
            self._until_daily_rest, self._day_began = rule.daily_driving, None
        if towards_break >= rule.rest_of_break(self._has_first_part):
            self._until_break, self._has_first_part, self._has_driven = rule.driving, False, False
        elif self._has_driven and 0 < rule.first_part <= seconds:
            self._has_first_part = True

    def _drive(self, travel: int, clock: int, old: PlannedLeg) -> list[tuple[int, int]]:
        """The rests on the road: those planned, until a limit calls for another."""
        rule, planned = self._rule, list(old.on_road)
        rests, driven = list[tuple[int, int]](), 0
        while True:
            assert self._day_began is not None
            today = min(self._until_daily_rest, self._day_began + rule.day - clock)
            lawful = max(0, min(self._until_break, today))
            allowed = max(lawful, self._now - clock)  # What has been driven cannot be undone.
            if planned and planned[0][0] - driven <= allowed + old.precision:
                place, rest = planned.pop(0)
                seconds = min(max(0, place - driven), allowed)
                if abs(place - driven - lawful) <= old.precision:  # It was planned at the limit.
                    seconds = lawful
            else:
                seconds, planned = allowed, []
                is_day_over = today <= allowed
                rest = rule.daily_rest if is_day_over else rule.rest_of_break(self._has_first_part)
            seconds = min(seconds, travel - driven)
            driven, clock = driven + seconds, clock + seconds
            self._until_break -= seconds
            self._until_daily_rest -= seconds
            self._has_driven, self._off_the_wheel = True, 0
            if driven == travel:
                return rests
            rests.append((driven, rest))
            self._stand(rest)
            clock += rest
            if self._day_began is None:
                self._day_began = clock
