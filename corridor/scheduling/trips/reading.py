"""Reads trips from a file or from records, and names every row that cannot be planned."""

import logging
import os
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from corridor.arrays import Floats, Longs
from corridor.errors import InputError
from corridor.inputs.cells.clocks import clock_text
from corridor.inputs.tables.account import Account
from corridor.inputs.tables.files import open_table
from corridor.inputs.tables.numbers import read_numbers, readings
from corridor.inputs.tables.table import Column, Table
from corridor.inputs.text import GUESSED_ENCODING
from corridor.limits import MAX_TRIPS
from corridor.loading import SHIPPED
from corridor.phrases import counted, quoted
from corridor.scenario.schema import Scenario
from corridor.scheduling.trips import columns, vehicles
from corridor.scheduling.trips.calendars import UNKNOWN
from corridor.scheduling.trips.columns import Cells, Columns
from corridor.scheduling.trips.ends import read_ends
from corridor.scheduling.trips.itineraries import ARROW, End, Itineraries, Itinerary
from corridor.scheduling.trips.options import Faults, TripOptions
from corridor.scheduling.trips.times import read_times
from corridor.scheduling.trips.trips import Trips, TripsFile, trips_of

Records = Iterable[Mapping[str, Any]]

_DAY_MINUTES = 24 * 60


def read_trips(
    scenario: Scenario,
    options: TripOptions,
    records: Records | None = None,
    fit: Callable[[TripsFile, Faults], TripsFile] | None = None,
) -> Trips:
    """From the file that the options name, unless there are records.

    When replanning, `fit` fits the rows to the earlier schedule. That schedule then decides the day
    of a start without a date, and whether a trip may miss its deadline.
    """
    table = open_table(_located(options), Path()) if records is None else _tabulated(records)
    try:
        file, faults = _read_rows(scenario, table, options, is_replanned=fit is not None)
        trips = trips_of(fit(file, faults) if fit else file, faults)
        _warn_of_vehicles(trips, table.account)
        return trips
    finally:  # A warning may explain a refusal.
        for warning in table.account.warnings:
            logging.getLogger("corridor").warning("%s: %s", table.account.place, warning)


def _read_rows(
    scenario: Scenario, table: Table, options: TripOptions, *, is_replanned: bool
) -> tuple[TripsFile, Faults]:
    account, itineraries = table.account, Itineraries(scenario)
    found = columns.find_columns(table, options, itineraries.has)
    columns.warn_of_unread(table, found, options)
    table = columns.trip_rows(table, found, options)
    if (rows := len(table.lines)) > MAX_TRIPS:
        raise account.refusal(f"there are {rows:,} trips; the limit is {MAX_TRIPS:,}. Plan fewer.")
    cells, faults = columns.cells_of(table, found), Faults(account.place, table.lines)
    _check_stray_stops(table, found, itineraries, faults)
    trucks = vehicles.vehicle_names(cells["truck"], cells["trip"], account, faults)
    fleets = vehicles.fleet_names(cells["fleet"], trucks, faults)
    alliances = vehicles.company_names(cells["alliance"])
    is_hourly = len(np.unique(scenario.fuel_saving)) > 1
    times = read_times(
        cells,
        found,
        table,
        options,
        faults,
        has_hourly_prices=is_hourly,
        guesses_night=not is_replanned,
    )
    costs = _amounts("waiting_cost_per_hour", cells, table, options, faults)
    driven, driven_today = _driven(cells, table, options, faults)
    trips = []
    for row, origin, destination, way in _ways(cells, itineraries, options, account, faults):
        start, deadline = int(times.start[row]), int(times.deadline[row])
        is_read = row not in faults.by_row
        late = 0 if UNKNOWN in (start, deadline) else start + way.arrival - deadline
        if late > 0 and not is_replanned:
            written = f"{cells['deadline_date'][row]} {cells['deadline'][row]}".strip()
            faults.add(
                row,
                f"truck {quoted(trucks[row])} misses its deadline {quoted(written)} by "
                f"{clock_text(late, with_seconds=True)} even without waiting. "
                "Move its start or its deadline.",
            )
        if is_read:
            trip = vehicles.TripRow(
                row=row,
                line=int(table.lines[row]),
                name=cells["trip"][row] or trucks[row],
                vehicle=trucks[row],
                fleet=fleets[row],
                alliance=alliances[row],
                start=start,
                deadline=deadline,
                offset=int(times.calendar.offsets[row]),
                waiting_cost_per_hour=float(costs[row]),
                driven=int(driven[row]),
                driven_today=int(driven_today[row]),
                origin=origin,
                destination=destination,
                way=way,
                states_hours=bool(
                    cells["driven_minutes"][row] or cells["driven_today_minutes"][row]
                ),
            )
            trips.append(trip)
    vehicles.check_turns([trip for trip in trips if trip.row not in faults.by_row], faults)
    _suggest_encoding(cells, table, itineraries, options, faults)
    hours, read = defaultdict(list), {trip.row for trip in trips}
    for row in np.flatnonzero(driven_today).tolist():
        if row not in read:
            stated = int(driven[row]), int(driven_today[row]), int(times.start[row])
            hours[trucks[row]].append(vehicles.StatedHours(*stated))
    file = TripsFile(
        place=account.place,
        options=options,
        itineraries=itineraries,
        calendar=times.calendar,
        lines=table.lines,
        trucks=trucks,
        trips=trips,
        hours=hours,
    )
    return file, faults


def _located(options: TripOptions) -> TripOptions:
    """A shipped scenario's name stands for its example trips, unless a file has that name."""
    shipped = {file.stem: str(file) for file in SHIPPED.glob("*.csv")}
    if options.file in shipped and not os.path.isfile(options.file):
        return options.model_copy(update={"file": shipped[options.file]})
    return options


def _tabulated(records: Any) -> Table:
    """Dictionaries or a DataFrame as a table, whose lines count from 1."""
    rows = records.to_dict("records") if hasattr(records, "iterrows") else records
    rows = list(rows) if isinstance(rows, Iterable) else []
    if not rows or not all(isinstance(row, Mapping) for row in rows):
        raise InputError("trips must be a file's path, or a DataFrame or list with a row a trip.")

    def text(value: object) -> str:
        written = ">".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
        is_missing = not isinstance(value, str) and written in ("None", "nan", "NaT", "<NA>")
        return "" if is_missing else written.strip()

    keys = dict.fromkeys(chain(*rows))
    columns = tuple(Column.of(str(key), [text(row.get(key)) for row in rows]) for key in keys)
    return Table(Account("trips"), columns, np.arange(len(rows)) + 1, "", comma_separated=True)


def _check_stray_stops(
    table: Table, found: Columns, itineraries: Itineraries, faults: Faults
) -> None:
    """Without quotes, the ; between stops also ends the cell in a file of semicolons."""
    read = {column.name for column in found.values()}
    if "stops" not in found:
        return
    for column in table.columns:
        if column.name in read:
            continue
        for row in np.flatnonzero(column.test(itineraries.is_stop)).tolist():
            stop = quoted(column.cell(row))
            faults.add(row, f"{stop} stands outside the stops. Put quotes around all of them.")


def _amounts(
    key: str, cells: Cells, table: Table, options: TripOptions, faults: Faults, most: float = np.inf
) -> Floats:
    """A column's numbers from 0 to `most`, and NaN for an empty cell or a fault."""
    column, largest = Column.of(key, cells[key]), min(most, 1e100)
    is_good = column.test(lambda cell: any(0 <= v <= largest for v in readings(cell).values()))
    allowed = "from 0 up" if most == np.inf else f"from 0 to {most:,}"
    for row in np.flatnonzero(column.test(bool) & ~is_good).tolist():
        faults.add(row, f"{key} must be a number {allowed}, not {quoted(cells[key][row])}.")
    good = (cell if ok else "" for cell, ok in zip(cells[key], is_good, strict=True))
    return read_numbers(table, Column.of(key, good), options, most)


def _driven(
    cells: Cells, table: Table, options: TripOptions, faults: Faults
) -> tuple[Longs, Longs]:
    """The seconds at the wheel since the last break, and today. Either stands in for the other."""
    keys = "driven_minutes", "driven_today_minutes"
    driven, today = (_amounts(key, cells, table, options, faults, _DAY_MINUTES) for key in keys)
    for row in np.flatnonzero(today < driven).tolist():
        faults.add(row, f"{keys[1]} is less than {keys[0]}, which is part of it. Mend one.")
    # Without word of a break, none is assumed, so that the plan is lawful in either case.
    both = np.where(np.isnan(driven), today, driven), np.where(np.isnan(today), driven, today)
    seconds = np.round(60 * np.nan_to_num(both)).astype(np.int64)
    return seconds[0], seconds.max(axis=0)


def _ways(
    cells: Cells, itineraries: Itineraries, options: TripOptions, account: Account, faults: Faults
) -> Iterator[tuple[int, End, End, Itinerary]]:
    """The rows that can be driven, each with its origin, destination and itinerary."""
    ends = read_ends(cells, itineraries, options, account, faults)
    rows = zip(*ends, cells["route"], cells["stops"], strict=True)
    for row, (origin, destination, route, stops) in enumerate(rows):
        if origin is None or destination is None:
            continue
        way = itineraries.between(origin, destination, route, stops)
        if isinstance(way, Itinerary):
            first, last = itineraries.ends_of(way)
            yield (
                row,
                origin if origin.places else first,
                destination if destination.places else last,
                way,
            )
        else:
            for fault in way:
                faults.add(row, fault)


def _suggest_encoding(
    cells: Cells, table: Table, itineraries: Itineraries, options: TripOptions, faults: Faults
) -> None:
    """A place may be unknown only because the file's code page was guessed wrongly."""
    if table.description.startswith(GUESSED_ENCODING) and not options.encoding:
        hint = f"If the name looks wrong, add one such as {options.spell('encoding', 'cp1250')}."
        for row in list(faults.by_row):
            names = (
                cells["origin"][row],
                cells["destination"][row],
                *ARROW.split(cells["route"][row]),
            )
            if not all(name.isascii() or itineraries.has(name) for name in names):
                faults.add(row, f"The file names no encoding. {hint}")


def _warn_of_vehicles(trips: Trips, account: Account) -> None:
    if len(lines := trips.lines[trips.is_empty_run]):
        account.warn(
            f"A truck's trip begins elsewhere than its last one ended ({account.lines(lines)}), so "
            f"the plan has {counted(len(lines), 'empty run')} by the shortest route."
        )
    allied = {trip.vehicle for trip in trips.rows if trip.alliance}
    lacks_one = np.array([trip.vehicle in allied and not trip.alliance for trip in trips.rows])
    if len(lines := trips.lines[lacks_one & ~trips.is_empty_run & (trips.lines > 0)]):
        account.warn(
            f"A trip has no alliance though its truck's other trips do ({account.lines(lines)}), "
            "so it platoons only with trips that have none. If it is in one, name it on each row."
        )
    if len(lines := trips.lines[(trips.turn > 0) & (trips.driven_today > 0)]):
        account.warn(
            "driven_minutes and driven_today_minutes count only on a truck's first trip, and are "
            f"not used on {account.lines(lines)}. Later ones follow from the plan."
        )
