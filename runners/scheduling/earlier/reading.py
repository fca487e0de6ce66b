"""Reads the trips of an earlier schedule.csv."""

import datetime as dt
import os
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from corridor.arrays import Longs
from corridor.errors import InputError
from corridor.inputs.cells.clocks import DAY_SECONDS
from corridor.inputs.tables.files import open_table
from corridor.inputs.tables.options import TableOptions
from corridor.phrases import listed, quoted
from corridor.scheduling.driving.past import PlannedLeg
from corridor.scheduling.driving.rests import ROAD, DrivingRule
from corridor.scheduling.trips.calendars import Calendar
from corridor.scheduling.trips.itineraries import LEG_KINDS
from corridor.scheduling.trips.vehicles import StatedHours
from runners.output.text import plain
from runners.scheduling.rows import HOURS_COLUMNS, rest_names

NEEDED = ("truck", "from", "to", "departure")
_ROAD_REST = re.compile(r"(\d+) min (?:at (\d+\.\d) km|after (\d+) s)")

Row = Mapping[str, Any]
Source = str | os.PathLike[str] | Iterable[Row]


class OldLeg(NamedTuple):
    """A row of the schedule. Times are in seconds."""

    kind: int
    ends: tuple[str, str]
    departure: int
    arrival: int
    written: str  # the departure, as the schedule has it
    stop: int
    rest: int  # with the part of it that the stop covers
    further_rest: int
    wait: int
    road_rests: tuple[tuple[int, float], ...]  # the length, and the km or a jam's seconds before it

    @property
    def seconds(self) -> int:
        """That it takes, without rests."""
        return self.arrival - self.departure - sum(length for length, _ in self.road_rests)

    def as_planned(self, km: float, seconds: int) -> PlannedLeg:
        """On a road that has this length, and takes this long."""
        pace = seconds / km if self.kind == ROAD and km else 1.0
        on_road = tuple((round(place * pace), length) for length, place in self.road_rests)
        precision = round(0.05 * pace) + 1  # The km have one decimal.
        return PlannedLeg(self.departure, self.rest, self.further_rest, on_road, precision)


class OldTrip(NamedTuple):
    name: str
    vehicle: str
    legs: list[OldLeg]
    hours: StatedHours | None  # on a vehicle's first trip, if any were stated
    alliance: str | None  # None if the schedule has no such column

    @property
    def departure(self) -> int:
        return self.legs[0].departure

    @property
    def roads(self) -> list[OldLeg]:
        return [leg for leg in self.legs if leg.kind == ROAD]


class OldRows:
    def __init__(self, source: Source) -> None:
        self.place, self._rows, self._lines = _rows(source)
        if missing := [name for name in NEEDED if not self._rows or name not in self._rows[0]]:
            raise InputError(
                f"{self.place} is no schedule: it lacks {listed(missing)}. To replan, name the "
                "schedule.csv that --out wrote."
            )

    @property
    def roads(self) -> set[tuple[str, str]]:
        """The ends of the roads that its trucks drive."""
        ends = {(name_key(row["from"]), name_key(row["to"])) for row in self._rows}
        return {pair for pair in ends if pair[0] != pair[1]}

    @property
    def waiting_places(self) -> set[str]:
        waits = (row for row in self._rows if str(row.get("wait_seconds") or 0).strip("0."))
        return {name_key(row["from"]) for row in waits}

    def trips(self, calendar: Calendar, rule: DrivingRule) -> list[OldTrip]:
        """In the order of their departures."""
        legs, hours = defaultdict(list), dict[object, StatedHours]()
        alliances: dict[object, str] = {}
        lengths = {name: seconds for seconds, name in rest_names(rule).items()}
        for row, line in zip(self._rows, self._lines, strict=True):
            name = name_key(row["truck"])
            trip = name, name_key(row.get("vehicle") or name), row.get("trip")
            try:
                legs[trip].append(leg := _leg(row, calendar, lengths))
                driven, today, before = (_number(row, key) for key in HOURS_COLUMNS)
            except ValueError as error:
                raise InputError(
                    f"{self.place}, line {line}: {error} is not written as a schedule of these "
                    "trips writes it. Use schedule.csv as it was written, and give the trips' "
                    "times in the same form as then, with or without dates and offsets."
                ) from None
            if "alliance" in row:
                alliances[trip] = name_key(row["alliance"] or "")
            if today:
                hours[trip] = StatedHours(driven, today, leg.departure - before, True)
        trips = [
            OldTrip(
                name=trip[0],
                vehicle=trip[1],
                legs=sorted(own, key=lambda leg: leg.departure),
                hours=hours.get(trip),
                alliance=alliances.get(trip),
            )
            for trip, own in legs.items()
        ]
        return sorted(trips, key=lambda trip: trip.departure)


def name_key(name: object) -> str:
    """A name as CSV gives it back, where one that looks like a formula has an apostrophe."""
    return plain(str(name)).strip().removeprefix("'").strip()


def _rows(source: Source) -> tuple[str, list[Row], Longs]:
    """What to call the source in messages, its rows, and their lines."""
    if not isinstance(source, str | os.PathLike):
        rows = list(source)
        return "replan", rows, np.arange(len(rows)) + 1
    file = Path(source, "schedule.csv") if Path(source).is_dir() else Path(source)
    table = open_table(TableOptions(file=str(file)), Path())
    names = [column.name for column in table.columns]
    cells = [[column.values[code] for code in column.codes.tolist()] for column in table.columns]
    records = [dict(zip(names, row, strict=True)) for row in zip(*cells, strict=True)]
    return table.account.place, list(records), table.lines


def _leg(row: Row, calendar: Calendar, rest_lengths: Mapping[str, int]) -> OldLeg:
    departure = _second(row, "departure", calendar)
    stop, further = _number(row, "stop_seconds"), _number(row, "rest_seconds")
    rests = _ROAD_REST.findall(row.get("road_rests") or "")
    return OldLeg(
        kind=LEG_KINDS.get(row.get("role", ""), ROAD),
        ends=(name_key(row["from"]), name_key(row["to"])),
        departure=departure,
        arrival=_second(row, "arrival", calendar) if "arrival" in row else departure,
        written=str(row["departure"]),
        stop=stop,
        rest=stop + further if further else min(stop, rest_lengths.get(row.get("rest", ""), 0)),
        further_rest=further,
        wait=_number(row, "wait_seconds"),
        road_rests=tuple((60 * int(minutes), float(km or after)) for minutes, km, after in rests),
    )


def _number(row: Row, key: str) -> int:
    """0 for an empty cell, or a column that the schedule lacks."""
    text = str(row.get(key) or 0)
    if not re.fullmatch(r"[0-9]{1,9}(\.0)?", text):
        raise ValueError(f"the {key} {quoted(text)}")
    return int(float(text))


def _second(row: Row, key: str, calendar: Calendar) -> int:
    """The reverse of `Calendar.texts`."""
    midnight, text = calendar.midnight, str(row[key])
    fault = ValueError(f"the {key} {quoted(text)}")
    try:
        if calendar.has_dates:
            moment, day = dt.datetime.fromisoformat(text), 1
        else:
            moment = dt.datetime.combine(midnight.date(), dt.time.fromisoformat(text))
            day = int(str(row.get(f"{key}_day")))
    except (ValueError, OverflowError):
        raise fault from None
    if calendar.zone is None and calendar.has_offsets != (moment.tzinfo is not None):
        raise fault
    moment = moment.replace(tzinfo=moment.tzinfo or calendar.zone or midnight.tzinfo)
    second = round((moment - midnight).total_seconds())
    return second if calendar.has_dates else second % DAY_SECONDS + (day - 1) * DAY_SECONDS
