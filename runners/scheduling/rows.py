"""A plan as the columns of a dispatcher's tables."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from corridor.arrays import Longs
from corridor.hindsight.schedules.payments import Accounts
from corridor.hindsight.schedules.problem import Platoons, Problem
from corridor.inputs.cells.clocks import DAY_SECONDS
from corridor.inputs.trips.trips import Trips

Columns = dict[str, list[Any]]


@dataclass(frozen=True, eq=False)
class Plan:
    """The arrays have an entry for each leg."""

    trips: Trips
    problem: Problem
    delays: Longs
    accounts: Accounts  # by fleet

    @cached_property
    def platoons(self) -> Platoons:
        return self.problem.platoons(self.delays)

    @cached_property
    def sizes(self) -> Longs:
        return np.bincount(self.platoons.number)[self.platoons.number]

    @cached_property
    def departures(self) -> Longs:
        return self.problem.ready + self.delays

    @cached_property
    def arrivals(self) -> Longs:
        return self.departures + self.trips.travel[self.trips.road]

    @cached_property
    def waits(self) -> Longs:
        """The seconds before each leg. `Problem.waits` gives their sum for each truck."""
        waits, starts = np.diff(self.delays, prepend=0), self.problem.first[:-1]
        waits[starts] = self.delays[starts]
        return waits


def as_records(columns: Columns) -> list[dict[str, Any]]:
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def leg_columns(plan: Plan) -> Columns:
    trips, truck = plan.trips, plan.problem.truck
    roles = np.where(
        plan.sizes == 1, "alone", np.where(plan.platoons.position, "follower", "leader")
    )
    return {
        "truck": _named(trips.names, truck),
        "fleet": _named(trips.fleet_names, trips.fleet[truck]),
        **_where_and_when(plan, np.arange(len(truck))),
        "platoon": (plan.platoons.number + 1).tolist(),
        "role": roles.tolist(),
        "wait_seconds": plan.waits.tolist(),
        "stop_seconds": trips.stop.tolist(),
    }


def platoon_columns(plan: Plan) -> Columns:
    """Those of two or more trucks."""
    number, position = plan.platoons
    legs = np.lexsort((position, number))
    legs = legs[plan.sizes[legs] > 1]
    names = _named(plan.trips.names, plan.problem.truck[legs])
    at = np.flatnonzero(position[legs] == 0)  # where each platoon begins among those legs
    leaders = legs[at]
    sizes = plan.sizes[leaders]
    return {
        "platoon": (number[leaders] + 1).tolist(),
        **_where_and_when(plan, leaders),
        "trucks": sizes.tolist(),
        "leader": [names[one] for one in at],
        "followers": ["; ".join(names[i + 1 : i + n]) for i, n in zip(at, sizes, strict=True)],
        "saving": (plan.problem.benefits(plan.delays)[leaders] * (sizes - 1)).tolist(),
    }


def fleet_columns(plan: Plan) -> Columns:
    accounts = plan.accounts
    columns: Columns = {
        "fleet": plan.trips.fleet_names,
        "trucks": accounts.trucks.tolist(),
        "saving": accounts.saving.tolist(),
        "waiting_minutes": (accounts.waiting_seconds / 60).tolist(),
        "waiting_cost": accounts.waiting_cost.tolist(),
        "payment": accounts.payment.tolist(),
        "profit": accounts.profit.tolist(),
        "profit_alone": accounts.alone.tolist(),
    }
    order = plan.trips.fleets_in_file_order.tolist()
    return {name: [column[fleet] for fleet in order] for name, column in columns.items()}


def _where_and_when(plan: Plan, legs: Longs) -> Columns:
    """Times without dates get the number of their day, from 1."""
    routes, calendar, road = plan.trips.routes, plan.trips.calendar, plan.trips.road[legs]
    places, trucks = list(routes.places), plan.problem.truck[legs]
    times = {"departure": plan.departures[legs], "arrival": plan.arrivals[legs]}
    last = int(plan.arrivals.max())
    columns: Columns = {
        "from": _named(places, routes.tails[road]),
        "to": _named(places, routes.heads[road]),
        **{name: calendar.texts(seconds, trucks, last) for name, seconds in times.items()},
    }
    for name, seconds in () if calendar.has_dates else times.items():
        columns[f"{name}_day"] = (seconds // DAY_SECONDS + 1).tolist()
    return columns


def _named(names: list[str], numbers: Longs) -> list[str]:
    return [names[number] for number in numbers.tolist()]
