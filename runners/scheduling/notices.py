"""Warnings about a plan: what a dispatcher should know before drivers get it."""

from collections.abc import Iterator

import numpy as np

from corridor.arrays import Longs
from corridor.phrases import counted, listed
from corridor.scenario.schema import Scenario
from corridor.scheduling.driving.rests import NO_RULE, NONE
from corridor.scheduling.driving.tachograph import NO_BREAK, daily_breaches
from corridor.scheduling.trips.vehicles import NO_ROW
from runners.scheduling.earlier.changes import Changes
from runners.scheduling.earlier.schedule import EarlierSchedule
from runners.scheduling.rows import Timetable
from runners.scheduling.verdict import records

LONG_WAIT_SECONDS = 6 * 3600  # of a trip that only the cost of waiting limits
NAMED = 5  # trucks in one warning


def about_rests(table: Timetable) -> Iterator[str]:
    if table.problem.rule == NO_RULE and (count := _trucks_without_breaks(table)):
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
    if len(legs := np.flatnonzero((table.late_starts > 0) & (table.problem.spaces != NONE))):
        yield (
            f"{_trucks(table, legs)} must start late to keep the driving rule. A late start takes "
            "none of a hub's spaces, so the truck must stay where it is parked. The column "
            "late_start_seconds says for how long."
        )


def about_waits(table: Timetable, scenario: Scenario) -> Iterator[str]:
    """Only a vehicle's last trip counts, since each trip limits the waits of those before it."""
    problem = table.problem
    arriving = np.where(problem.ends_trip, np.arange(len(problem.road)), 0)
    legs = np.maximum.reduceat(arriving, problem.first[:-1])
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


def about_replanning(table: Timetable, earlier: EarlierSchedule, changes: Changes) -> Iterator[str]:
    if changes.undone:
        yield (
            f"{_counted(changes.undone)} should have left by now, but the trips now have them "
            "later, elsewhere or not at all. Those departures are taken not to have happened."
        )
    if changes.held:
        yield (
            f"Stops have held up {_counted(changes.held)}. They are taken to have gone on as soon "
            "as they could, after any rest that was planned, and changes.csv has those times. If "
            "one stood longer, lengthen its stop. If a jam came after such a rest, enter it at the "
            "next place. A road that is slower than in the earlier scenario holds trucks up too."
        )
    driven = [row.name for row in table.trips.rows if row.row == NO_ROW]
    if driven := driven + earlier.with_unlisted_stops:
        yield (
            f"The trips no longer have all that {_counted(driven)} did before now. That stays in "
            "the plan, as the drivers' hours depend on it. If it did not happen, remove its rows "
            "from the earlier schedule too."
        )
    if earlier.on_other_days:
        yield (
            f"New trips without dates are taken to start on another day than now: "
            f"{listed(earlier.on_other_days, NAMED, quote=False)}. If they do not, give dates."
        )


def _trucks_without_breaks(table: Timetable) -> int:
    """How many pass the EU's limit."""
    return sum(
        any(breach.limit == NO_BREAK for breach in daily_breaches("eu", record))
        for _, record in records(table)
    )


def _trucks(table: Timetable, legs: Longs) -> str:
    return _counted(table.names(legs))


def _counted(trucks: list[str]) -> str:
    names = list(dict.fromkeys(trucks))
    return f"{counted(len(names), 'truck')} ({listed(names, NAMED)})"
