"""Reads the schedule that is being carried out, and lists what a new plan changes in it."""

import datetime as dt
import os
from collections import defaultdict
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from corridor.arrays import Longs
from corridor.errors import InputError
from corridor.inputs.cells.clocks import DAY_SECONDS, NO_OFFSET
from corridor.inputs.tables.files import open_table
from corridor.inputs.tables.options import TableOptions
from corridor.phrases import listed, quoted
from corridor.scheduling.building import NOT_PLANNED, Earlier
from corridor.scheduling.trips.trips import Calendar, Trips
from runners.output.text import plain
from runners.scheduling.rows import Columns, Timetable

NEEDED = ("truck", "from", "to", "departure")
CHANGE_COLUMNS = ("truck", "from", "to", "change", "old_departure", "departure", "moved_seconds")

Rows = Iterable[Mapping[str, Any]]


class OldLeg(NamedTuple):
    truck: str
    road: tuple[str, str]  # the places at its ends
    departure: int
    written: str  # the departure, as the schedule has it


class Changes(NamedTuple):
    columns: Columns  # of changes.csv
    undone: list[str]  # the trucks with a departure before now that the new plan does not have


class EarlierSchedule:
    """The old schedule's legs, each paired with the leg of the trips that it now is, if any."""

    def __init__(self, source: str | os.PathLike[str] | Rows, now: str, trips: Trips) -> None:
        self.now, self._old_trips = trips.calendar.second_of(now), _read(source, trips)

    def for_trips(self, trips: Trips) -> Earlier:
        departures = np.full(len(trips.road), NOT_PLANNED)
        for leg, old in self._paired(trips)[0].items():
            departures[leg] = old.departure
        return Earlier(self.now, departures)

    def changes(self, table: Timetable) -> Changes:
        pairs, dropped = self._paired(table.trips)
        before = self.for_trips(table.trips).departures[table.layout.leg]
        legs = table.order[(before != table.departures)[table.order]]
        rows: list[tuple[Any, ...]] = []
        undone = [old.truck for old in dropped if old.departure < self.now]
        times = table.times(table.departures[legs], legs)
        for leg, name, time in zip(legs.tolist(), table.names(legs), times, strict=True):
            road = _ends(table.trips, table.problem.road[leg])
            if old := pairs.get(int(table.layout.leg[leg])):
                moved = int(table.departures[leg]) - old.departure
                rows.append((name, *road, "moved", old.written, time, moved))
                if old.departure < self.now:
                    undone.append(name)
            else:
                rows.append((name, *road, "new", None, time, None))
        rows += [(old.truck, *old.road, "cancelled", old.written, None, None) for old in dropped]
        columns = {name: [row[at] for row in rows] for at, name in enumerate(CHANGE_COLUMNS)}
        return Changes(columns, list(dict.fromkeys(undone)))

    def _paired(self, trips: Trips) -> tuple[dict[int, OldLeg], list[OldLeg]]:
        """The old leg of each leg that has one, and the old legs that are left over.

        Of several trips of one name, those pair up that share most roads and start nearest in time.
        """
        ends = [_ends(trips, road) for road in range(len(trips.routes.tails))]
        first, roads, options = trips.first.tolist(), trips.road.tolist(), []
        by_name = defaultdict(list)
        for number, old in enumerate(self._old_trips):
            by_name[old[0].truck].append(number)
        for trip, name in enumerate(trips.names):
            route = [ends[road] for road in roads[first[trip] : first[trip + 1]]]
            for number in by_name[_key(name)]:
                old = self._old_trips[number]
                same = [leg.road == road for leg, road in zip(old, route, strict=False)]
                if shared := [*same, False].index(False):
                    apart = abs(old[0].departure - int(trips.ready[first[trip]]))
                    options.append(
                        (len(old) + len(route) - 2 * shared, apart, number, trip, shared)
                    )
        pairs: dict[int, OldLeg] = {}
        used: dict[int, int] = {}
        for *_, number, trip, shared in sorted(options):
            if number not in used and first[trip] not in pairs:
                used[number] = shared
                pairs.update(enumerate(self._old_trips[number][:shared], first[trip]))
        return pairs, [
            leg for at, old in enumerate(self._old_trips) for leg in old[used.get(at, 0) :]
        ]


def _key(name: object) -> str:
    """A name as CSV gives it back, where one that looks like a formula has an apostrophe."""
    return plain(str(name)).strip().removeprefix("'").strip()


def _ends(trips: Trips, road: int) -> tuple[str, str]:
    routes = trips.routes
    return _key(routes.places[routes.tails[road]]), _key(routes.places[routes.heads[road]])


def _read(source: str | os.PathLike[str] | Rows, trips: Trips) -> list[list[OldLeg]]:
    place, rows, lines = _rows(source)
    if missing := [name for name in NEEDED if not rows or name not in rows[0]]:
        raise InputError(
            f"{place} is no schedule: it lacks {listed(missing)}. To replan, name the "
            "schedule.csv that --out wrote."
        )
    old_trips: defaultdict[object, list[OldLeg]] = defaultdict(list)
    for row, line in zip(rows, lines, strict=True):
        written, truck = str(row["departure"]), _key(row["truck"])
        try:
            departure = _second(written, row.get("departure_day"), trips.calendar)
        except (ValueError, OverflowError):
            raise InputError(
                f"{place}, line {line}: the departure {quoted(written)} is not written as a "
                "schedule of these trips writes it. Use schedule.csv as it was written, and give "
                "the trips' times in the same form as then, with or without dates and offsets."
            ) from None
        leg = OldLeg(truck, (_key(row["from"]), _key(row["to"])), departure, written)
        old_trips[truck, row.get("vehicle"), row.get("trip")].append(leg)
    found = [sorted(legs, key=lambda leg: leg.departure) for legs in old_trips.values()]
    starts = dict(zip(map(_key, trips.names), trips.ready[trips.first[:-1]].tolist(), strict=True))
    apart = [starts[old[0].truck] - old[0].departure for old in found if old[0].truck in starts]
    if not apart:
        raise InputError(f"{place} has none of these trips' trucks. Name their earlier schedule.")
    if trips.calendar.has_dates:
        return found
    # Day 1 is that of the first start, which may be another now that trips have come and gone.
    shift = DAY_SECONDS * round(float(np.median(apart)) / DAY_SECONDS)
    return [[leg._replace(departure=leg.departure + shift) for leg in old] for old in found]


def _rows(source: str | os.PathLike[str] | Rows) -> tuple[str, list[Mapping[str, Any]], Longs]:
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


def _second(text: str, day: object, calendar: Calendar) -> int:
    """The reverse of `Calendar.texts`."""
    midnight = calendar.midnight
    if calendar.has_dates:
        moment = dt.datetime.fromisoformat(text)
    else:
        moment = dt.datetime.combine(midnight.date(), dt.time.fromisoformat(text))
    has_offsets = calendar.offsets[0] != NO_OFFSET
    if calendar.zone is None and has_offsets != (moment.tzinfo is not None):
        raise ValueError(text)
    moment = moment.replace(tzinfo=moment.tzinfo or calendar.zone or midnight.tzinfo)
    second = round((moment - midnight).total_seconds())
    return (
        second if calendar.has_dates else second % DAY_SECONDS + (int(str(day)) - 1) * DAY_SECONDS
    )
