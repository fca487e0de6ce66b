"""A plan as the columns of a dispatcher's tables."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from corridor.arrays import Longs
from corridor.inputs.cells.clocks import DAY_SECONDS
from corridor.scheduling.building import LegSources
from corridor.scheduling.driving.rests import NO_RULE, RoadRests
from corridor.scheduling.payments import FleetAccounts
from corridor.scheduling.problem import DeparturePlan, PlatoonPositions, Problem
from corridor.scheduling.trips.trips import Trips

Columns = dict[str, list[Any]]


@dataclass(frozen=True, eq=False)
class Timetable:
    """A plan with its trips. The arrays have an entry for each leg of the problem."""

    trips: Trips
    problem: Problem
    layout: LegSources
    plan: DeparturePlan
    accounts: FleetAccounts  # by fleet

    @property
    def delays(self) -> Longs:
        return self.plan.delays

    @cached_property
    def order(self) -> Longs:
        """The legs vehicle by vehicle, with the vehicles in the order of the file."""
        first_row = np.minimum.reduceat(self.layout.trip, self.problem.first[:-1])
        return np.argsort(first_row[self.problem.truck], kind="stable")

    @cached_property
    def platoons(self) -> PlatoonPositions:
        return self.problem.platoons(self.plan)

    @cached_property
    def sizes(self) -> Longs:
        return np.bincount(self.platoons.number)[self.platoons.number]

    @cached_property
    def departures(self) -> Longs:
        return self.problem.ready + self.delays

    @cached_property
    def arrivals(self) -> Longs:
        return self.departures + self.problem.travel + self.problem.road_rest(self.plan)

    @cached_property
    def rests(self) -> Longs:
        """The rest before each leg, with the part of it that a stop covers."""
        return self.problem.graph.rest[self.problem.arcs(self.plan)]

    @cached_property
    def road_rests(self) -> list[RoadRests]:
        numbers = self.problem.graph.on_road[self.problem.nodes(self.plan)]
        return [self.problem.road_rests[number] for number in numbers.tolist()]

    @cached_property
    def waits(self) -> Longs:
        return self.problem.waits(self.plan)

    def times(self, seconds: Longs, legs: Longs) -> list[str]:
        """As the trips of these legs write their times."""
        return self.trips.calendar.texts(seconds, self.layout.trip[legs], int(self.arrivals.max()))

    def names(self, legs: Longs) -> list[str]:
        return _named(self.trips.names, self.layout.trip[legs])


def as_records(columns: Columns) -> list[dict[str, Any]]:
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def leg_columns(table: Timetable) -> Columns:
    trips, problem, legs = table.trips, table.problem, table.order
    trip, stops = table.layout.trip[legs], table.layout.stop[legs]
    roles = np.where(table.platoons.position, "follower", "leader")
    columns = {
        "truck": table.names(legs),
        "fleet": _named(trips.fleet_names, trips.fleet[trip]),
        **_where_and_when(table, legs),
        "platoon": (table.platoons.number[legs] + 1).tolist(),
        "role": np.where(table.sizes == 1, "alone", roles)[legs].tolist(),
        "wait_seconds": table.waits[legs].tolist(),
        "stop_seconds": stops.tolist(),
        "rest_seconds": np.maximum(0, table.rests[legs] - stops).tolist(),
    }
    if problem.rule != NO_RULE:
        columns |= _rest_columns(table, legs)
    if problem.rule != NO_RULE or trips.turn.any():
        columns["late_seconds"] = problem.lateness(table.plan)[legs].tolist()
    if trips.turn.any() or _named(trips.vehicle_names, trips.vehicle) != trips.names:
        columns["vehicle"] = _named(trips.vehicle_names, trips.vehicle[trip])
        columns["trip"] = (trips.turn[trip] + 1).tolist()
    return columns


def _rest_columns(table: Timetable, legs: Longs) -> Columns:
    problem, rule = table.problem, table.problem.rule
    kinds = {
        rule.first_part: "first part of break",
        rule.break_ - rule.first_part: "second part of break",
        rule.break_: "break",
        rule.daily_rest: "daily rest",
        0: "",
    }
    km_a_second = (problem.km / np.maximum(1, problem.travel)).tolist()
    return {
        "rest": [kinds[seconds] for seconds in table.rests[legs].tolist()],
        "road_rest_seconds": problem.road_rest(table.plan)[legs].tolist(),
        "road_rests": [
            "; ".join(
                f"{seconds // 60} min at {driving * km_a_second[leg]:.1f} km"
                for driving, seconds in table.road_rests[leg]
            )
            for leg in legs.tolist()
        ],
    }


def platoon_columns(table: Timetable) -> Columns:
    """Those of two or more trucks."""
    number, position = table.platoons
    legs = np.lexsort((position, number))
    legs = legs[table.sizes[legs] > 1]
    names = table.names(legs)
    at = np.flatnonzero(position[legs] == 0)  # where each platoon begins among those legs
    leaders = legs[at]
    sizes = table.sizes[leaders]
    return {
        "platoon": (number[leaders] + 1).tolist(),
        **_where_and_when(table, leaders),
        "trucks": sizes.tolist(),
        "leader": [names[one] for one in at],
        "followers": ["; ".join(names[i + 1 : i + n]) for i, n in zip(at, sizes, strict=True)],
        "saving": (table.problem.benefits(table.plan)[leaders] * (sizes - 1)).tolist(),
    }


def fleet_columns(table: Timetable) -> Columns:
    accounts = table.accounts
    columns: Columns = {
        "fleet": table.trips.fleet_names,
        "trucks": accounts.trucks.tolist(),
        "saving": accounts.saving.tolist(),
        "waiting_minutes": (accounts.waiting_seconds / 60).tolist(),
        "waiting_cost": accounts.waiting_cost.tolist(),
        "payment": accounts.payment.tolist(),
        "profit": accounts.profit.tolist(),
        "profit_alone": accounts.alone.tolist(),
    }
    order = table.trips.fleets_in_file_order.tolist()
    return {name: [column[fleet] for fleet in order] for name, column in columns.items()}


def skipped_columns(trips: Trips) -> Columns:
    rows = sorted(trips.left_out)
    return {key: [getattr(row, key) for row in rows] for key in ("line", "truck", "reason")}


def _where_and_when(table: Timetable, legs: Longs) -> Columns:
    """Times without dates get the number of their day, from 1."""
    routes, road = table.trips.routes, table.problem.road[legs]
    times = {"departure": table.departures[legs], "arrival": table.arrivals[legs]}
    columns: Columns = {
        "from": _named(list(routes.places), routes.tails[road]),
        "to": _named(list(routes.places), routes.heads[road]),
        **{name: table.times(seconds, legs) for name, seconds in times.items()},
    }
    if not table.trips.calendar.has_dates:
        for name, seconds in times.items():
            columns[f"{name}_day"] = (seconds // DAY_SECONDS + 1).tolist()
    return columns


def _named(names: list[str], numbers: Longs) -> list[str]:
    return [names[number] for number in numbers.tolist()]
