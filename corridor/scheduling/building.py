"""From a scenario and its trips to the problem in numbers, with each vehicle's choice of rests."""

from functools import cache
from typing import NamedTuple

import numpy as np

from corridor.arrays import Flags, Longs
from corridor.scenario.schema import Scenario
from corridor.scheduling.driving.alone import Arrival, Label, earliest_plan
from corridor.scheduling.driving.rest_graph import GraphBuilder
from corridor.scheduling.driving.rests import (
    NO_RULE,
    NONE,
    WORK,
    DrivingRule,
    Tour,
)
from corridor.scheduling.problem import DeparturePlan, Problem
from corridor.scheduling.tours import Earlier, Tours
from corridor.scheduling.trips.obstacles import Obstacle
from corridor.scheduling.trips.trips import Trips

LIMIT_STEP = 900  # seconds to which limits are rounded up, so that trucks can share a graph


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
    legs = Tours(scenario, trips, rule, earlier)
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
        minutes=legs.minutes,
        travel=legs.travel,
        ready=legs.ready,
        standing=legs.standing,
        max_wait=legs.max_wait,
        earliest=legs.earliest,
        preferred=legs.preferred,
        ends_trip=legs.ends_trip,
        is_work=legs.kind == WORK,
        waiting_cost=legs.waiting_cost,
        due=choices.due,
        hub=legs.hub,
        spaces=legs.spaces,
        graph=graph._replace(latest=np.minimum(graph.latest, latest)),
        alone=choices.alone,
        road_rests=tuple(choices.builder.road_rests),
        rule=rule,
        rates=legs.rates,
        cap=scenario.max_platoon_size or 0,
        change_cost=legs.change_cost,
    )
    return problem, LegSources(legs.leg, legs.trip, legs.stop, legs.gap, legs.has_left)


def _arrivals(plan: Label) -> Longs:
    """The delay at the end of each leg."""
    pairs = zip(plan.delays, plan.options, strict=True)
    return np.array([delay + option.road_rest for delay, option in pairs], np.int64)


class _RestChoices:
    """Finds each vehicle's plan alone and its graph. Vehicles with equal tour share them."""

    def __init__(self, legs: Tours) -> None:
        self._legs, self.builder = legs, GraphBuilder()
        self.graph_leg, self.due, delays, choices = np.zeros((4, len(legs.leg)), np.int64)
        self.alone = DeparturePlan(delays, choices)
        self.obstacles: list[Obstacle] = []
        self._most_added = legs.rates.most_added(legs.km, legs.minutes)
        self._earliest_plan, self._graph = cache(earliest_plan), cache(self._new_graph)

    def add(self, truck: int) -> None:
        legs = self._legs
        own = slice(*legs.first[truck : truck + 2].tolist())
        spare, costs, ends = legs.spare[own], legs.waiting_cost[own], legs.ends_trip[own]
        asked = tuple(map(Arrival, spare.tolist(), costs.tolist(), ends.tolist()))
        if not ends[:-1].any():  # With one trip, the earliest plan suits any deadline and cost.
            asked = (*asked[:-1], Arrival(ends_trip=True))
        is_replanned = truck in legs.replanned
        tour, unplanned = self._lawful(legs.tour(truck), asked)
        plan = unplanned
        if is_replanned:
            tour, plan = self._lawful(legs.replanned[truck], asked)
        if isinstance(plan, int):
            self._note(own.start + plan, None, is_replanned)
            return
        # A trip that has left goes on even if it is late, and then as fast as it lawfully can.
        arrivals, trips = _arrivals(plan), legs.trip[own]
        if legs.has_left[own.start]:
            has_left = np.isin(trips, trips[legs.has_left[own]])
            legs.spare[own] = spare = np.where(has_left, np.maximum(spare, arrivals), spare)
        if (arrivals > spare).any():
            at = int((arrivals > spare).argmax())
            self._note(own.start + at, int(arrivals[at] - spare[at]), is_replanned)
            return
        self.due[own] = arrivals if isinstance(unplanned, int) else _arrivals(unplanned)
        limits = self._limits(own, plan)
        first_leg, choices = self._graph(tour, asked, tuple(limits.tolist()))
        self.graph_leg[own] = first_leg + np.arange(len(choices))
        self.alone.delays[own], self.alone.choices[own] = plan.delays, choices

    def _lawful(self, tour: Tour, asked: tuple[Arrival, ...]) -> tuple[Tour, Label | int]:
        """The tour's earliest plan, or else the first leg that cannot be driven lawfully.

        Work that fits into no day on arrival may follow a rest. The tour then allows that.
        """
        while isinstance(at := self._earliest_plan(tour, asked), int):
            leg = tour.legs[at]
            if leg.kind != WORK or leg.may_rest:
                break
            legs = (*tour.legs[:at], leg._replace(may_rest=True), *tour.legs[at + 1 :])
            tour = tour._replace(legs=legs)
        return tour, at

    def _limits(self, own: slice, plan: Label) -> Longs:
        """The latest arrivals that all the vehicle's platoons could pay for."""
        legs, costs = self._legs, self._legs.waiting_cost[own]
        arrivals, road_rest = _arrivals(plan), [option.road_rest for option in plan.options]
        budget = self._most_added[own].sum() + costs @ arrivals
        budget += legs.change_cost * np.count_nonzero(legs.preferred[own] != NONE)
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
