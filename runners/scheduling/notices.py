"""Warnings about a plan: what a dispatcher should know before drivers get it."""

from collections.abc import Iterator

import numpy as np

from corridor.arrays import Longs
from corridor.phrases import counted, listed
from corridor.scenario.schema import Scenario
from corridor.scheduling.driving.rests import NO_RULE, RULES
from runners.scheduling.rows import Timetable

LONG_WAIT_SECONDS = 6 * 3600  # of a trip that only the cost of waiting limits
NAMED = 5  # trucks in one warning


def about_rests(table: Timetable) -> Iterator[str]:
    if table.problem.rule == NO_RULE and (count := trucks_without_breaks(table)):
        yield (
            f"{counted(count, 'truck')} would drive for more than 4.5 hours without a break. For a "
            "lawful plan, add --rests eu or --rests us."
        )
    if len(legs := np.flatnonzero(table.problem.road_rest(table.plan))):
        yield (
            f"{_trucks(table, legs)} must rest on the way, alone, because the next hub is out of "
            "reach. The column road_rests says where. Check that a truck can park there, or give "
            "the trip a stop."
        )


def about_waits(table: Timetable, scenario: Scenario) -> Iterator[str]:
    """Only a vehicle's last trip counts, since each trip limits the waits of those before it."""
    problem, legs = table.problem, table.problem.first[1:] - 1
    late = problem.lateness(table.plan)[legs]
    is_loose = (problem.waiting_cost[legs] == 0) | (late > LONG_WAIT_SECONDS)
    is_loose &= ~table.trips.has_deadline[table.layout.trip[legs]]
    if scenario.max_wait_minutes is None and late[is_loose].any():
        hours = late[is_loose] / 3600
        yield (
            f"Nothing bounds the waits of {_trucks(table, legs[is_loose])}: no deadline, and "
            f"little or no cost of waiting. They wait {hours.mean():,.1f} hours on average, and "
            f"up to {hours.max():,.1f}. Give deadlines, waiting_cost_per_hour or max_wait_minutes."
        )


def trucks_without_breaks(table: Timetable) -> int:
    """How many pass the EU's limit. Any standing that is long enough counts as a break."""
    problem, rule = table.problem, RULES["eu"]
    starts = problem.first[:-1]
    came = np.roll(table.arrivals, 1)
    came[starts] = (problem.ready - table.layout.stop)[starts]
    standing, travel = (table.departures - came).tolist(), problem.travel.tolist()
    at_start, count = table.trips.driven[table.layout.trip[starts]], 0
    for truck in np.flatnonzero(at_start + problem.by_truck(problem.travel) > rule.driving):
        driven, needed = int(at_start[truck]), rule.break_
        for leg in range(*problem.first[truck : truck + 2]):
            if standing[leg] >= needed:
                driven, needed = 0, rule.break_
            elif driven and standing[leg] >= rule.first_part:
                needed = rule.break_ - rule.first_part
            if (driven := driven + travel[leg]) > rule.driving:
                count += 1
                break
    return count


def _trucks(table: Timetable, legs: Longs) -> str:
    names = list(dict.fromkeys(table.names(legs)))
    return f"{counted(len(names), 'truck')} ({listed(names, NAMED)})"
