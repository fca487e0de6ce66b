"""Joins each vehicle's trips into a tour, and fixes what has happened of it.

Vehicles are put in the order of their names, so that no answer follows the order of the rows.
"""

import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from corridor.arrays import Flags, Longs, ranges
from corridor.model.savings import SavingRates
from corridor.scenario.schema import Scenario
from corridor.scheduling.driving.past import PlannedLeg, with_past
from corridor.scheduling.driving.rests import (
    FOREVER,
    NO_RULE,
    NONE,
    ROAD,
    WORK,
    DrivingRule,
    Tour,
    TourLeg,
)
from corridor.scheduling.prices import LegRates
from corridor.scheduling.trips.trips import LONGEST_SECONDS, Trips


class Earlier(NamedTuple):
    """A plan that is being carried out."""

    now: int
    legs: Mapping[int, PlannedLeg]  # by the leg of the trips
    may_have_left: Flags  # by trip: whether the plan has it, and its start has not been put off
    change_cost: float


class Tours:
    """The legs of all vehicles, as arrays. Each vehicle's trips follow one another."""

    def __init__(
        self, scenario: Scenario, trips: Trips, rule: DrivingRule, earlier: Earlier | None
    ) -> None:
        self.trips, self.rule, routes = trips, rule, trips.routes
        names = trips.vehicle_names
        rank = np.argsort(sorted(range(len(names)), key=lambda at: _natural(names[at])))
        order = np.lexsort((trips.turn, rank[trips.vehicle]))
        lengths = np.diff(trips.first)[order]
        self.leg, self.trip = (
            ranges(trips.first[order], trips.first[order + 1]),
            order.repeat(lengths),
        )
        ends, is_first = lengths.cumsum() - 1, trips.turn[order] == 0
        starts = ends + 1 - lengths
        self.first, self.first_trip = np.append(starts[is_first], len(self.leg)), order[is_first]
        self.kind, self.stop = trips.kind[self.leg], trips.stop[self.leg]
        is_road, road = self.kind == ROAD, trips.road[self.leg]
        self.road = np.where(is_road, road, len(routes.km) + np.cumsum(~is_road))
        if trips.alliance.any():
            own_roads = self.road + (self.road.max() + 1) * trips.alliance[self.trip]
            self.road = np.unique(own_roads, return_inverse=True)[1]
        self.minutes = np.where(is_road, np.array(scenario.leg_minutes)[road], 0.0)
        self.km, self.travel = np.where(is_road, routes.km[road], 0.0), trips.seconds[self.leg]
        self.ready, self.gap = trips.ready[self.leg], np.zeros_like(self.leg)
        self.gap[self.first[:-1]] = [trips.rows[trip].stood for trip in self.first_trip.tolist()]
        self.ends_trip = self.leg == trips.arrives_with[self.trip]
        self.spare = np.where(self.ends_trip, trips.spare[self.trip], FOREVER)
        last = self.first[1:] - 1  # It may be work, which has no deadline.
        self.spare[last] = np.minimum(self.spare[last], LONGEST_SECONDS)
        for start, end in zip(starts[~is_first].tolist(), ends[~is_first].tolist(), strict=True):
            self._follow_on(start, end)

        self.hub, limits = trips.tail[self.leg], scenario.spaces
        is_hub = np.isin(routes.places, list(scenario.waiting_places))[self.hub]
        spaces = np.array([limits.get(place, NONE) for place in routes.places], np.int64)[self.hub]
        self.spaces = np.where(spaces < np.bincount(self.hub)[self.hub], spaces, NONE)
        # Work and jams come on arrival, so at a hub the truck rests and waits after them.
        self.may_rest = (is_hub & is_road) | (self.stop > 0) | (self.gap > 0)
        self.may_rest[starts] |= is_hub[starts] | ~is_first
        self.may_rest[1:] |= (self.kind[:-1] == WORK) & (self.trip[:-1] == self.trip[1:])
        self.may_rest &= rule != NO_RULE
        max_wait = LONGEST_SECONDS
        if scenario.max_wait_minutes is not None:
            max_wait = int(min(max_wait, 60 * scenario.max_wait_minutes + 1e-6))
        self.max_wait = np.where(is_hub & is_road & (spaces != 0), max_wait, 0)
        costs = np.nan_to_num(trips.waiting_cost_per_hour, nan=scenario.waiting_cost_per_hour)
        self.waiting_cost = np.where(self.ends_trip, costs[self.trip] / 3600, 0.0)
        latest = max(int((self.ready + self.travel).max()), earlier.now if earlier else 0)
        hours = (latest + LONGEST_SECONDS) // 3600 + 1
        self.rates = LegRates.by_hour(SavingRates.of(scenario), trips.calendar.hours_of_day(hours))

        self.driven, self.driven_today = (
            trips.driven[self.first_trip],
            trips.driven_today[self.first_trip],
        )
        self.standing = self.stop + self.gap
        self.standing[self.first[:-1][self.driven == 0]] = FOREVER
        hours_before = self.driven_today + np.where(self.driven_today > self.driven, rule.break_, 0)
        self.day_began = (self.ready - self.stop - self.gap)[self.first[:-1]] - hours_before
        self.earliest, self.preferred = np.zeros_like(self.leg), np.full(len(self.leg), NONE)
        self.has_left = np.zeros(len(self.leg), bool)
        self.change_cost = earlier.change_cost if earlier else 0.0
        self.replanned: dict[int, Tour] = {}  # by truck, if it was ready before now
        if earlier:
            self._go_on_from(earlier)
        self.is_plain = self._plain()

    def _follow_on(self, start: int, end: int) -> None:
        """Let the trip with these legs begin after the one before it."""
        last_stop = self.trips.last_stop[self.trip[start - 1]]
        free = self.ready[start - 1] + self.travel[start - 1] + last_stop
        gap = self.ready[start] - self.stop[start] - free
        self.gap[start], self.stop[start] = max(0, gap), self.stop[start] + last_stop
        self.ready[start : end + 1] += max(0, -gap)
        if self.trips.has_deadline[self.trip[end]]:
            self.spare[start + self.ends_trip[start : end + 1].argmax()] -= max(0, -gap)

    def tour(self, truck: int) -> Tour:
        """The vehicle's tour as if nothing had been planned."""
        own = slice(*self.first[truck : truck + 2].tolist())
        columns = (self.travel, self.stop, self.gap, self.may_rest, self.max_wait, self.kind)
        ready = self.ready[own] - self.ready[own.start]
        legs = map(TourLeg, ready.tolist(), *(column[own].tolist() for column in columns))
        return Tour(self.rule, tuple(legs), int(self.driven[truck]), int(self.driven_today[truck]))

    def _go_on_from(self, earlier: Earlier) -> None:
        """Fix what has happened, and prefer the earlier departures for the rest."""
        planned = [earlier.legs.get(leg) for leg in self.leg.tolist()]
        may_have_left = earlier.may_have_left[self.trip].tolist()
        for truck in np.flatnonzero(self.ready[self.first[:-1]] < earlier.now).tolist():
            start, stop = self.first[truck : truck + 2].tolist()
            zero, own = int(self.ready[start]), list[PlannedLeg | None]()
            for leg in range(start, stop):
                old = planned[leg] if may_have_left[leg] else None
                own.append(old._replace(departure=old.departure - zero) if old else None)
            tour, begun = with_past(self.tour(truck), own, earlier.now - zero)
            self.replanned[truck] = tour
            self.earliest[start:stop] = [leg.earliest for leg in tour.legs]
            self.has_left[start : start + begun] = True
        delays = np.array([old.departure if old else NONE for old in planned]) - self.ready
        delays = np.where(self.has_left, self.earliest, delays)
        self.preferred = np.where((delays >= self.earliest) & (self.kind == ROAD), delays, NONE)

    def _plain(self) -> Flags:
        """By truck, whether it makes one new trip, on roads alone, and cannot need a rest."""
        starts, ends, rule = self.first[:-1], self.first[1:] - 1, self.rule
        is_special = (self.earliest > 0) | (self.preferred != NONE) | (self.kind != ROAD)
        is_special |= self.spare < 0
        driving = np.add.reduceat(self.travel, starts)
        km, minutes = np.add.reduceat(self.km, starts), np.add.reduceat(self.minutes, starts)
        worth = self.rates.most_added(km, minutes)
        room = rule.day - (self.ready[ends] + self.travel[ends] - self.day_began)
        is_plain: Flags = (
            ~np.logical_or.reduceat(is_special, starts)
            & (self.trip[starts] == self.trip[ends])
            & (self.driven + driving <= rule.driving)
            & (self.driven_today + driving <= rule.daily_driving)
            & ((self.spare[ends] <= room) | (worth < self.waiting_cost[ends] * room))
        )
        self.spare[ends[is_plain]] = np.minimum(self.spare[ends], room)[is_plain]
        return is_plain


def legs_that_left(scenario: Scenario, trips: Trips, rule: DrivingRule, earlier: Earlier) -> Longs:
    """By trip, how many of its legs have begun."""
    legs = Tours(scenario, trips, rule, earlier)
    return np.bincount(legs.trip[legs.has_left], minlength=len(trips.names))


def _natural(name: str) -> tuple[list[str | tuple[int, str]], str]:
    """A key that sorts T9 before T10."""
    parts = re.split(r"0*([0-9]+)", name)
    return [(len(part), part) if at % 2 else part for at, part in enumerate(parts)], name
