"""A plan as the columns of a dispatcher's tables."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from corridor.arrays import Flags, Floats, Longs
from corridor.inputs.cells.clocks import DAY_SECONDS
from corridor.scheduling.building import LegSources
from corridor.scheduling.driving.rests import JAM, NO_RULE, ROAD, DrivingRule, RoadRests
from corridor.scheduling.payments import FleetAccounts
from corridor.scheduling.problem import DeparturePlan, PlatoonPositions, Problem
from corridor.scheduling.trips.itineraries import LEG_KINDS
from corridor.scheduling.trips.trips import Trips

Columns = dict[str, list[Any]]

HOURS_COLUMNS = ("driven_seconds", "driven_today_seconds", "since_driven_seconds")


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
    def roads(self) -> Longs:
        """As the scenario numbers them, whatever the alliance. NONE for work or a jam."""
        return self.trips.road[self.layout.leg]

    @cached_property
    def savings(self) -> Floats:
        return self.problem.leg_savings(self.plan)

    @cached_property
    def savings_apart(self) -> dict[str, Floats]:
        """The savings on fuel and those besides it. Empty if the scenario has only the first."""
        if not self.problem.rates.rates.follower_per_hour:
            return {}
        fuel = replace(self.problem, rates=self.problem.rates.fuel_only()).leg_savings(self.plan)
        return {"fuel_savings": fuel, "other_savings": self.savings - fuel}

    @cached_property
    def departures(self) -> Longs:
        return self.problem.ready + self.delays

    @cached_property
    def arrivals(self) -> Longs:
        return self.departures + self.problem.travel + self.problem.road_rest(self.plan)

    @cached_property
    def rests(self) -> Longs:
        """The rest before each leg, with the part of it that a stop covers.

        A wait that completes a daily rest is shown as that rest, since the plan may count on it.
        """
        rests = self.problem.graph.rest[self.problem.arcs(self.plan)]
        return np.where(self._waits_for_daily_rest > 0, self.problem.rule.daily_rest, rests)

    @cached_property
    def _waits_for_daily_rest(self) -> Longs:
        """The part of each wait that makes the standing before the leg a daily rest, or 0."""
        standing = self.departures - np.roll(self.arrivals, 1)
        standing[self.problem.first[:-1]] = 0
        lacking = self.problem.rule.daily_rest - (standing - self.problem.waits(self.plan))
        is_complete = (standing >= self.problem.rule.daily_rest) & ~self.layout.has_left
        return np.where(is_complete, np.maximum(0, lacking), 0)

    @cached_property
    def road_rests(self) -> list[RoadRests]:
        numbers = self.problem.graph.on_road[self.problem.nodes(self.plan)]
        return [self.problem.road_rests[number] for number in numbers.tolist()]

    @cached_property
    def waits(self) -> Longs:
        return self.problem.waits(self.plan) - self._waits_for_daily_rest

    @cached_property
    def kinds(self) -> Longs:
        return self.trips.kind[self.layout.leg]

    @cached_property
    def is_road(self) -> Flags:
        flags: Flags = self.kinds == ROAD
        return flags

    @cached_property
    def overdue(self) -> Longs:
        """The seconds by which a trip that arrives with the leg misses its deadline."""
        trips, trip = self.trips, self.layout.trip
        deadlines = np.array([row.deadline for row in trips.rows])[trip]
        counts = self.problem.ends_trip & trips.has_deadline[trip]
        return np.where(counts, np.maximum(0, self.arrivals - deadlines), 0)

    @cached_property
    def late_starts(self) -> Longs:
        """The part of each wait that the truck would need alone too, to keep the driving rule."""
        problem, alone = self.problem, self.problem.alone
        needed = np.where(problem.waits(alone) > 0, np.minimum(alone.delays, self.delays), 0)
        free: Longs = np.maximum(self.delays - self.waits, problem.earliest)
        return np.maximum(0, needed - free)

    def ends(self, legs: Longs) -> tuple[list[str], list[str]]:
        """The places where these legs begin, and those where they end."""
        places, sources = list(self.trips.routes.places), self.layout.leg[legs]
        return _named(places, self.trips.tail[sources]), _named(places, self.trips.head[sources])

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
    roles = np.where(table.sizes == 1, "alone", roles)
    for name, kind in LEG_KINDS.items():
        roles[table.kinds == kind] = name
    platoons = zip(table.platoons.number[legs].tolist(), table.is_road[legs].tolist(), strict=True)
    columns = {
        "truck": table.names(legs),
        "fleet": _named(trips.fleet_names, trips.fleet[trip]),
        **_where_and_when(table, legs),
        "platoon": [number + 1 if is_road else None for number, is_road in platoons],
        "role": roles[legs].tolist(),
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
    if any(trips.alliance_names):
        columns["alliance"] = _named(trips.alliance_names, trips.alliance[trip])
    if table.overdue.any():
        columns["overdue_seconds"] = table.overdue[legs].tolist()
    if table.late_starts.any():
        columns["late_start_seconds"] = table.late_starts[legs].tolist()
    if problem.rule != NO_RULE and trips.driven_today.any():
        columns |= _hours_columns(table, legs)
    return columns


def rest_names(rule: DrivingRule) -> dict[int, str]:
    """By their seconds. Any other rest is a break that work has shortened."""
    return {
        rule.first_part: "first part of break",
        rule.break_ - rule.first_part: "second part of break",
        rule.break_: "break",
        rule.daily_rest: "daily rest",
        0: "",
    }


def _hours_columns(table: Timetable, legs: Longs) -> Columns:
    """The hours that drivers begin with, so that replanning has them even if their row is gone."""
    values = np.zeros((len(HOURS_COLUMNS), len(legs)), np.int64)
    for leg in table.problem.first[:-1].tolist():
        if (row := table.trips.rows[table.layout.trip[leg]]).driven_today:
            since = table.departures[leg] - row.start + row.stood
            values[:, leg] = row.driven, row.driven_today, since
    return dict(zip(HOURS_COLUMNS, values[:, legs].tolist(), strict=True))


def _rest_columns(table: Timetable, legs: Longs) -> Columns:
    problem, names = table.problem, rest_names(table.problem.rule)
    km_a_second, kinds = (problem.km / np.maximum(1, problem.travel)).tolist(), table.kinds.tolist()

    def where(leg: int, driving: int) -> str:
        if kinds[leg] == JAM:
            return f"after {driving} s"
        return f"at {driving * km_a_second[leg]:.1f} km"

    return {
        "rest": [names.get(seconds, "break") for seconds in table.rests[legs].tolist()],
        "road_rest_seconds": problem.road_rest(table.plan)[legs].tolist(),
        "road_rests": [
            "; ".join(
                f"{seconds // 60} min {where(leg, driving)}"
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
    sizes, savings = table.sizes[leaders], {"saving": table.savings} | table.savings_apart
    return {
        "platoon": (number[leaders] + 1).tolist(),
        **_where_and_when(table, leaders),
        "trucks": sizes.tolist(),
        "leader": [names[one] for one in at],
        "followers": ["; ".join(names[i + 1 : i + n]) for i, n in zip(at, sizes, strict=True)],
        **{
            name: np.bincount(number, one)[number[leaders]].tolist()
            for name, one in savings.items()
        },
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
    for name, savings in table.savings_apart.items():
        columns[name] = np.bincount(table.problem.fleet[table.problem.truck], savings).tolist()
    order = table.trips.fleets_in_file_order.tolist()
    return {name: [column[fleet] for fleet in order] for name, column in columns.items()}


def skipped_columns(trips: Trips) -> Columns:
    rows = sorted(trips.left_out)
    return {key: [getattr(row, key) for row in rows] for key in ("line", "truck", "reason")}


def _where_and_when(table: Timetable, legs: Longs) -> Columns:
    """Times without dates get the number of their day, from 1."""
    tails, heads = table.ends(legs)
    times = {"departure": table.departures[legs], "arrival": table.arrivals[legs]}
    columns: Columns = {
        "from": tails,
        "to": heads,
        **{name: table.times(seconds, legs) for name, seconds in times.items()},
    }
    if not table.trips.calendar.has_dates:
        for name, seconds in times.items():
            columns[f"{name}_day"] = (seconds // DAY_SECONDS + 1).tolist()
    return columns


def _named(names: list[str], numbers: Longs) -> list[str]:
    return [names[number] for number in numbers.tolist()]
