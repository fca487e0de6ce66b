"""Replays a finished plan against the law, and says what that shows and what it assumes."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from corridor.errors import RunError
from corridor.phrases import counted, quoted
from corridor.scheduling.driving import tachograph
from corridor.scheduling.driving.rests import WORK
from corridor.scheduling.driving.tachograph import Activity, Record
from runners.scheduling.earlier.changes import Changes
from runners.scheduling.rows import Timetable

LAWS = {"eu": "EU Regulation 561/2006", "us": "49 CFR 395.3"}
NAMED = 5  # drivers in one sentence
SHORTEST_WEEK_SECONDS = 56 * 3600  # No weekly limit can be exceeded in less time.


class Finding(NamedTuple):
    truck: str  # the vehicle
    breach: str


class RestCheck(NamedTuple):
    """What the replay of a plan found. Anything else that it finds ends the planning."""

    law: str
    past: list[Finding]  # daily limits that were exceeded before now, so that no plan can keep them
    weekly: list[Finding]
    conditions: list[str]
    omits_ways: bool  # whether some truck must drive to or from the network's roads

    def sentences(self) -> Iterator[str]:
        limits = f"the breaks and daily limits of {LAWS[self.law]}"
        verdict = f"Every driver keeps {limits}"
        if self.past:
            verdict = f"{self._about_past()} Apart from that, the plan keeps {limits}"
        if self.omits_ways:
            verdict += ", not counting the way to and from these roads"
        yield f"{verdict}, {_joined([f'if {condition}' for condition in self.conditions])}."
        if self.weekly:
            yield self._about_weeks()
        else:
            yield "No driver exceeds a weekly limit, counting only the hours in this plan."

    def warnings(self) -> Iterator[str]:
        if self.past:
            yield self._about_past()
        if self.weekly:
            yield self._about_weeks()

    def _about_past(self) -> str:
        return f"It is too late to keep the daily limits for {_named(self.past)}."

    def _about_weeks(self) -> str:
        return f"Weekly limits are not planned for, and are exceeded by {_named(self.weekly)}."

    def as_dict(self) -> dict[str, Any]:
        return {
            "verdict": " ".join(self.sentences()),
            "past_breaches": [finding._asdict() for finding in self.past],
            "weekly_breaches": [finding._asdict() for finding in self.weekly],
        }


def checked(table: Timetable, law: str, now: int | None, changes: Changes | None) -> RestCheck:
    """Raises `RunError` if the plan exceeds a daily limit that it could still keep."""
    calendar, past, weekly = table.trips.calendar, list[Finding](), list[Finding]()
    midnights = calendar.midnights(int(table.arrivals.max()))
    weekday = calendar.local(0).weekday() if calendar.has_dates else None
    for truck, record in records(table):
        passed = []
        for activity, limit in tachograph.daily_breaches(law, record):
            # Driving can be ended now, while work that has begun goes on as its trip states.
            if now is None or (
                activity.end > now if activity.is_driving else activity.start >= now
            ):
                raise _faulty(f"the driver of {quoted(truck)} {limit}, against {LAWS[law]}")
            passed.append(limit)
        past += [Finding(truck, limit) for limit in dict.fromkeys(passed)]
        began = record.stated_at - record.driven_today
        if record.activities[-1].end - began > SHORTEST_WEEK_SECONDS:
            found = tachograph.weekly_breaches(law, record, midnights, weekday)
            weekly += [Finding(truck, breach) for breach in found]
    return RestCheck(law, past, weekly, list(_conditions(table, changes)), _omits_ways(table))


def check_times(table: Timetable) -> None:
    """Raises `RunError` if a truck leaves before its start, its arrival or the end of a stop."""
    trips, leg, trip = table.trips, table.layout.leg, table.layout.trip
    is_early = table.departures < trips.ready[leg]
    stops = trips.stop[leg[1:]] + np.where(np.diff(trip) != 0, trips.last_stop[trip[:-1]], 0)
    is_same_vehicle = np.diff(trips.vehicle[trip]) == 0
    is_early[1:] |= is_same_vehicle & (table.departures[1:] < table.arrivals[:-1] + stops)
    if is_early.any():
        name = table.names(np.flatnonzero(is_early))[0]
        raise _faulty(f"truck {quoted(name)} leaves before it is ready")


def records(table: Timetable) -> Iterator[tuple[str, Record]]:
    """Each vehicle and its driver's record, from the plan's times and the trips as read."""
    trips, first = table.trips, table.problem.first.tolist()
    departures, seconds = table.departures.tolist(), trips.seconds[table.layout.leg].tolist()
    is_driving = (table.kinds != WORK).tolist()
    for start, stop in pairwise(first):
        activities = []
        for leg in range(start, stop):
            clock, done = departures[leg], 0
            for driving, rest in (*table.road_rests[leg], (seconds[leg], 0)):
                activities.append(Activity(clock, clock + driving - done, is_driving[leg]))
                clock, done = activities[-1].end + rest, driving
        row = trips.rows[table.layout.trip[start]]
        yield row.vehicle, Record(activities, row.driven, row.driven_today, row.start - row.stood)


def _conditions(table: Timetable, changes: Changes | None) -> Iterator[str]:
    """What the check has had to take for granted."""
    trips = table.trips
    if trips.driven_today[trips.turn == 0].any():
        yield "drivers start with only the stated hours behind them"
    else:
        yield "drivers start rested"
    if any(row.way.has_plain_stop for row in trips.rows):
        yield "no stop is work or a delay without saying so"
    if trips.turn.any() or any(row.stood for row in trips.rows):
        yield "the time between trips is rest"
    if table.problem.road_rest(table.plan).any():
        yield "trucks can park where they must rest on the way"
    if changes:
        yield "they have so far kept to the earlier schedule as far as their stops allow"
    if changes and changes.is_undone_planned:
        yield "the departures that are taken not to have happened did not"


def _omits_ways(table: Timetable) -> bool:
    """That is also so where a vehicle's first trip is left out, as the next may begin elsewhere."""
    trips = table.trips
    if any(row.origin.is_off_road or row.destination.is_off_road for row in trips.rows):
        return True
    firsts = {
        row.vehicle: row for row, turn in zip(trips.rows, trips.turn, strict=True) if not turn
    }
    by_line = {row.line: row for row in trips.file.trips}
    for line, vehicle, _ in trips.left_out:
        first, row = firsts.get(vehicle), by_line.get(line)
        if first and (
            not row or (row.start < first.start and row.origin.places != first.origin.places)
        ):
            return True
    return False


def _named(findings: list[Finding]) -> str:
    by_truck = defaultdict(list)
    for truck, breach in findings:
        by_truck[truck].append(breach)
    named = [f"{quoted(truck)} {_joined(found)}" for truck, found in by_truck.items()]
    more = f"; and {len(named) - NAMED:,} more" if len(named) > NAMED else ""
    return f"{counted(len(named), 'driver')}: {'; '.join(named[:NAMED])}{more}"


def _joined(parts: list[str]) -> str:
    return f"{', '.join(parts[:-1])} and {parts[-1]}" if len(parts) > 1 else parts[0]


def _faulty(finding: str) -> RunError:
    return RunError(
        f"The finished plan failed its check: {finding}. Nothing is written. This is a fault in "
        "corridor, so please report it with the trips. Another method may give a sound plan."
    )
