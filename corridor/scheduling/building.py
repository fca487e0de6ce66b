"""From a scenario and its trips to the problem in numbers.

Vehicles are put in the order of their names, so that no answer follows the order of the rows.
"""

import re
from functools import cache
from typing import NamedTuple

import numpy as np

from corridor.arrays import Flags, Floats, Longs, ranges
from corridor.scenario.schema import Scenario
from corridor.scheduling.driving.alone import Arrival, Label, earliest_plan
from corridor.scheduling.driving.rest_graph import GraphBuilder
from corridor.scheduling.driving.rests import FOREVER, NO_RULE, NONE, DrivingRule, Tour, TourLeg
from corridor.scheduling.problem import DeparturePlan, Problem
from corridor.scheduling.trips.obstacles import Obstacle
from corridor.scheduling.trips.trips import LONGEST_SECONDS, Trips

LIMIT_STEP = 900  # seconds to which limits are rounded up, so that trucks can share a graph


class Earlier(NamedTuple):
    """A plan that is being carried out."""

    now: int
    departures: Longs  # for each leg of the trips, or NOT_PLANNED


NOT_PLANNED = -FOREVER


class LegSources(NamedTuple):
    """For each leg of the problem: where it comes from, and the standing that its trip states."""

    leg: Longs  # among those of the trips
    trip: Longs
    stop: Longs
    gap: Longs  # before the stop, from the end of the trip before until the start of this one
    has_left: Flags


class ImpossibleTripsError(Exception):
    def __init__(self, obstacles: list[Obstacle]) -> None:
        super().__init__(obstacles)
        self.obstacles = obstacles  # Of a vehicle's trips, only the first that fails.


def problem_of(
    scenario: Scenario, trips: Trips, rule: DrivingRule = NO_RULE, earlier: Earlier | None = None
) -> tuple[Problem, LegSources]:
    legs = _Legs(scenario, trips, rule, earlier)
    choices = _RestChoices(legs)
    for truck in np.flatnonzero(~legs.is_plain).tolist():
        choices.add(truck)
    if choices.obstacles:
        raise ImpossibleTripsError(choices.obstacles)
    graph = choices.builder.graph().only(choices.graph_leg)
    latest = legs.spare.repeat(np.diff(graph.first_node)) - graph.road_rest
    problem = Problem(
        first=legs.first,
        fleet=trips.fleet[legs.first_trip],
        day_began=legs.day_began,
        road=legs.road,
        km=legs.km,
        travel=legs.travel,
        ready=legs.ready,
        standing=legs.standing,
        max_wait=legs.max_wait,
        earliest=legs.earliest,
        preferred=legs.preferred,
        ends_trip=legs.ends_trip,
        waiting_cost=legs.waiting_cost,
        due=choices.due,
        hub=legs.hub,
        spaces=legs.spaces,
        graph=graph._replace(latest=np.minimum(graph.latest, latest)),
        alone=choices.alone,
        road_rests=tuple(choices.builder.road_rests),
        rule=rule,
        saving_per_km=legs.saving_per_km,
        cap=scenario.max_platoon_size or 0,
    )
    return problem, LegSources(legs.leg, legs.trip, legs.stop, legs.gap, legs.has_left)


def _natural(name: str) -> tuple[list[str | tuple[int, str]], str]:
    """A key that sorts T9 before T10."""
    parts = re.split(r"0*([0-9]+)", name)
    return [(len(part), part) if at % 2 else part for at, part in enumerate(parts)], name


def _arrivals(plan: Label) -> Longs:
    """The delay at the end of each leg."""
    pairs = zip(plan.delays, plan.options, strict=True)
    return np.array([delay + option.road_rest for delay, option in pairs], np.int64)


class _Legs:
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
        self.road, self.stop = trips.road[self.leg], trips.stop[self.leg]
        self.km, self.travel = routes.km[self.road].astype(float), trips.travel[self.road]
        self.ready, self.gap = trips.ready[self.leg], np.zeros_like(self.leg)
        self.ends_trip = np.isin(np.arange(len(self.leg)), ends)
        self.spare = np.where(self.ends_trip, trips.spare[self.trip], FOREVER)
        for start, end in zip(starts[~is_first].tolist(), ends[~is_first].tolist(), strict=True):
            self._follow_on(start, end)

        self.hub, limits = routes.tails[self.road].astype(np.int64), scenario.spaces
        is_hub = np.isin(routes.places, list(scenario.waiting_places))[self.hub]
        spaces = np.array([limits.get(place, NONE) for place in routes.places], np.int64)[self.hub]
        self.spaces = np.where(spaces < np.bincount(self.hub)[self.hub], spaces, NONE)
        self.may_rest = is_hub | (self.stop > 0)
        self.may_rest[starts[~is_first]] = True
        self.may_rest &= rule != NO_RULE
        max_wait = LONGEST_SECONDS
        if scenario.max_wait_minutes is not None:
            max_wait = int(min(max_wait, 60 * scenario.max_wait_minutes + 1e-6))
        self.max_wait = np.where(is_hub & (spaces != 0), max_wait, 0)
        costs = np.nan_to_num(trips.waiting_cost_per_hour, nan=scenario.waiting_cost_per_hour)
        self.waiting_cost = np.where(self.ends_trip, costs[self.trip] / 3600, 0.0)
        hours = int((self.ready + self.travel).max() + LONGEST_SECONDS) // 3600 + 1
        saving = np.broadcast_to(scenario.fuel_saving, 24)[trips.calendar.hours_of_day(hours)]
        self.saving_per_km: Floats = scenario.fuel_cost_per_km * saving

        self.driven, self.driven_today = (
            trips.driven[self.first_trip],
            trips.driven_today[self.first_trip],
        )
        self.standing = self.stop + self.gap
        self.standing[self.first[:-1][self.driven == 0]] = FOREVER
        hours_before = self.driven_today + (self.driven_today > self.driven) * rule.break_
        self.day_began = (self.ready - self.stop)[self.first[:-1]] - hours_before
        self.earliest, self.preferred = np.zeros_like(self.leg), np.full(len(self.leg), NONE)
        self.has_left = np.zeros(len(self.leg), bool)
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
            self.spare[end] -= max(0, -gap)

    def _go_on_from(self, earlier: Earlier) -> None:
        """A leg has left if it was to leave before now, and the trip as it stands allows that."""
        departures = earlier.departures[self.leg]
        delays, starts = departures - self.ready, self.first[:-1]
        least = np.maximum(0, np.roll(delays, 1) - self.gap)
        least[starts] = 0
        is_open = (departures >= earlier.now) | (delays < least)
        open_so_far = is_open.cumsum()
        self.has_left = open_so_far == (open_so_far - is_open)[starts].repeat(np.diff(self.first))
        self.earliest = np.where(self.has_left, delays, np.maximum(0, earlier.now - self.ready))
        self.preferred = np.where(delays >= self.earliest, delays, NONE)

    def _plain(self) -> Flags:
        """By truck, whether it makes one new trip and cannot come to need a rest."""
        starts, ends, rule = self.first[:-1], self.first[1:] - 1, self.rule
        is_special = (
            self.ends_trip.astype(np.int64) + (self.earliest > 0) + (self.preferred != NONE)
        )
        driving, worth = np.add.reduceat(self.travel, starts), np.add.reduceat(self.km, starts)
        room = rule.day - (self.ready[ends] + self.travel[ends] - self.day_began)
        is_plain: Flags = (
            (np.add.reduceat(is_special, starts) == 1)
            & (self.driven + driving <= rule.driving)
            & (self.driven_today + driving <= rule.daily_driving)
            & (
                (self.spare[ends] <= room)
                | (worth * self.saving_per_km.max() < self.waiting_cost[ends] * room)
            )
        )
        self.spare[ends[is_plain]] = np.minimum(self.spare[ends], room)[is_plain]
        return is_plain


class _RestChoices:
    """Finds each vehicle's plan alone and its graph. Vehicles with equal tour share them."""

    def __init__(self, legs: _Legs) -> None:
        self._legs, self.builder = legs, GraphBuilder()
        self.graph_leg, self.due, delays, choices = np.zeros((4, len(legs.leg)), np.int64)
        self.alone = DeparturePlan(delays, choices)
        self.obstacles: list[Obstacle] = []
        self._earliest_plan, self._graph = cache(earliest_plan), cache(self._new_graph)

    def add(self, truck: int) -> None:
        legs = self._legs
        own = slice(*legs.first[truck : truck + 2].tolist())
        spare, costs, ends = legs.spare[own], legs.waiting_cost[own], legs.ends_trip[own]
        asked = tuple(map(Arrival, spare.tolist(), costs.tolist(), ends.tolist()))
        if ends.sum() == 1:  # its earliest plan is the same at any deadline and cost
            asked = (*asked[:-1], Arrival(ends_trip=True))
        unplanned, tour = self._tour(truck, own)
        if not (plan := self._in_time(own, unplanned, asked, is_replanned=False)):
            return
        self.due[own] = _arrivals(plan)
        if tour is not unplanned and not (
            plan := self._in_time(own, tour, asked, is_replanned=True)
        ):
            return
        limits = self._limits(own, plan)
        first_leg, choices = self._graph(tour, asked, tuple(limits.tolist()))
        self.graph_leg[own] = first_leg + np.arange(len(choices))
        self.alone.delays[own], self.alone.choices[own] = plan.delays, choices

    def _in_time(
        self, own: slice, tour: Tour, asked: tuple[Arrival, ...], *, is_replanned: bool
    ) -> Label | None:
        """The earliest plan, if it is lawful and keeps the deadlines. Otherwise note why not."""
        plan = self._earliest_plan(tour, asked)
        if isinstance(plan, int):
            self._note(own.start + plan, None, is_replanned)
            return None
        if ((late := _arrivals(plan) - self._legs.spare[own]) > 0).any():
            at = int((late > 0).argmax())
            self._note(own.start + at, int(late[at]), is_replanned)
            return None
        return plan

    def _tour(self, truck: int, own: slice) -> tuple[Tour, Tour]:
        """The vehicle's tour as if nothing had been planned, and as it stands now."""
        legs = self._legs
        arrays = legs.ready[own] - legs.ready[own.start], legs.travel[own], legs.stop[own]
        columns = [
            a.tolist() for a in (*arrays, legs.gap[own], legs.may_rest[own], legs.max_wait[own])
        ]
        hours = int(legs.driven[truck]), int(legs.driven_today[truck])
        tour = Tour(legs.rule, tuple(map(TourLeg, *columns)), *hours)
        if not (legs.earliest[own].any() or legs.has_left[own].any()):
            return tour, tour
        now = map(TourLeg, *columns, legs.earliest[own].tolist(), legs.has_left[own].tolist())
        return tour, tour._replace(legs=tuple(now))

    def _limits(self, own: slice, plan: Label) -> Longs:
        """The latest arrivals that all the vehicle's platoons could pay for."""
        legs, costs = self._legs, self._legs.waiting_cost[own]
        arrivals, road_rest = _arrivals(plan), [option.road_rest for option in plan.options]
        budget = legs.km[own].sum() * legs.saving_per_km.max() + costs @ arrivals
        with np.errstate(over="ignore"):
            paid_for = np.divide(budget, costs, out=np.full(len(costs), np.inf), where=costs > 0)
        limits = np.minimum(legs.spare[own], np.maximum(paid_for, legs.preferred[own] + road_rest))
        rounded: Longs = LIMIT_STEP * (limits // LIMIT_STEP + 1).astype(np.int64)
        return rounded

    def _new_graph(
        self, tour: Tour, asked: tuple[Arrival, ...], limits: tuple[int, ...]
    ) -> tuple[int, list[int]]:
        """Under a longest wait, only a truck that needs a daily rest may take one."""
        plan, rest = self._earliest_plan(tour, asked), tour.rule.daily_rest
        assert isinstance(plan, Label)
        needs_one = any(option.rest == rest or option.day_begins > 0 for option in plan.options)
        may_stand = any(leg.gap + leg.stop + leg.max_wait >= rest for leg in tour.legs)
        first_leg = self.builder.add(tour, limits, with_daily_rests=needs_one or may_stand)
        return first_leg, self.builder.choices(first_leg, plan.options, plan.delays)

    def _note(self, leg: int, late_seconds: int | None, is_replanned: bool) -> None:
        trip, source = int(self._legs.trip[leg]), int(self._legs.leg[leg])
        self.obstacles.append(Obstacle(trip, source, late_seconds, is_replanned))
