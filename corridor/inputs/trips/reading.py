"""Reads trips from a file or from records, and names every row that cannot be planned."""

import logging
import os
from collections.abc import Iterable, Mapping
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from corridor.arrays import Floats, offsets
from corridor.errors import InputError
from corridor.inputs.cells.clocks import clock_text
from corridor.inputs.cells.words import MISSING, fold
from corridor.inputs.loading import SHIPPED
from corridor.inputs.tables.account import Account
from corridor.inputs.tables.files import open_table
from corridor.inputs.tables.numbers import read_numbers, readings
from corridor.inputs.tables.table import Column, Table
from corridor.inputs.trips.itineraries import Itineraries, Itinerary
from corridor.inputs.trips.options import ROLES, Faults, TripOptions
from corridor.inputs.trips.times import UNKNOWN, TripTimes, read_times
from corridor.inputs.trips.trips import LONGEST_SECONDS, Trips
from corridor.limits import MAX_TRIP_LEGS, MAX_TRIPS
from corridor.phrases import listed, quoted
from corridor.scenario.schema import Scenario

Cells = dict[str, list[str]]  # by role. Those of a column that is not there are empty.
Records = Iterable[Mapping[str, Any]]

COST = "waiting_cost_per_hour"
NOT_GIVEN = {mark for mark in MISSING if not mark.startswith("#")}  # a failed formula is a fault


def read_trips(scenario: Scenario, options: TripOptions, records: Records | None = None) -> Trips:
    """From the file that the options name, unless there are records."""
    table = open_table(_located(options), Path()) if records is None else _tabulated(records)
    account = table.account
    _at_most(len(table.lines), MAX_TRIPS, "trips", account)
    faults, itineraries = Faults(account.place, table.lines), Itineraries(scenario)
    cells = _cells(table, itineraries, faults)
    _check_names(cells["truck"], faults)
    moments = read_times(cells, table, options, faults)
    costs = _costs(cells[COST], table, options, faults)
    ways = _ways(cells, itineraries, moments, faults)
    for warning in account.warnings:
        logging.getLogger("corridor").warning("%s: %s", account.place, warning)
    faults.refuse_if_any()
    first = offsets(len(way.roads) for way in ways)
    _at_most(int(first[-1]), MAX_TRIP_LEGS, "legs (a truck on a road)", account)
    roads, stops, departures, arrivals = zip(*ways, strict=True)
    spare = np.minimum(moments.deadline - moments.start - arrivals, LONGEST_SECONDS)
    fleets = Column.of("", _fleets(cells))
    return Trips(
        routes=itineraries.routes,
        calendar=moments.calendar,
        names=cells["truck"],
        fleet_names=list(fleets.values),
        fleet=fleets.codes.astype(np.int64),
        waiting_cost_per_hour=costs,
        spare=np.where(moments.deadline == UNKNOWN, LONGEST_SECONDS, spare),
        first=first,
        road=np.fromiter(chain(*roads), np.int64),
        ready=np.fromiter(chain(*departures), np.int64) + moments.start.repeat(np.diff(first)),
        stop=np.fromiter(chain(*stops), np.int64),
        travel=itineraries.travel,
    )


def _located(options: TripOptions) -> TripOptions:
    """A shipped scenario's name stands for its example trips, unless a file has that name."""
    shipped = {file.stem: str(file) for file in SHIPPED.glob("*.csv")}
    if options.file in shipped and not os.path.isfile(options.file):
        return options.model_copy(update={"file": shipped[options.file]})
    return options


def _at_most(count: int, limit: int, what: str, account: Account) -> None:
    if count > limit:
        raise account.refusal(f"there are {count:,} {what}; the limit is {limit:,}. Plan fewer.")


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


def _cells(table: Table, itineraries: Itineraries, faults: Faults) -> Cells:
    found = {role.key: next(role.candidates(table), []) for role in ROLES}
    needed = {"truck", "start", *(() if found["route"] else ("origin", "destination"))}
    cells, account = {}, table.account
    for role in ROLES:
        if len(columns := found[role.key]) > 1:
            names = listed(column.name for column in columns)
            raise account.refusal(f"several columns may hold {role.holds}: {names}. Keep one.")
        if not columns and role.key in needed:
            raise account.refusal(
                f"there is no column '{role.key}', for {role.holds}. Trips need truck, start, and "
                f"origin and destination or else route. There are: "
                f"{listed((column.name for column in table.columns), 30)}."
            )
        column = columns[0] if columns else Column.of("", [""] * len(table.lines))
        may_lack = role.key in ("deadline", "stops", COST)
        values = ["" if may_lack and fold(text) in NOT_GIVEN else text for text in column.values]
        cells[role.key] = [values[code] for code in column.codes.tolist()]
    others = [column for column in table.columns if [column] not in found.values()]
    for column in others if found["stops"] else ():
        for row in np.flatnonzero(column.test(itineraries.is_stop)).tolist():
            stop = quoted(column.cell(row))
            faults.add(row, f"{stop} stands outside the stops. Put quotes around all of them.")
    if others:
        account.warn(f"These columns are not read: {listed(column.name for column in others)}.")
    return cells


def _check_names(names: list[str], faults: Faults) -> None:
    rows: dict[str, int] = {}
    for row, name in enumerate(names):
        if not name:
            faults.add(row, "the truck has no name. Give it one.")
        elif (earlier := rows.setdefault(name, row)) != row:
            line = faults.lines[earlier]
            faults.add(row, f"truck {quoted(name)} is also on line {line}. Name each trip apart.")


def _costs(cells: list[str], table: Table, options: TripOptions, faults: Faults) -> Floats:
    column = Column.of(COST, cells)
    is_good = column.test(lambda cell: any(0 <= v < 1e100 for v in readings(cell).values()))
    for row in np.flatnonzero(column.test(bool) & ~is_good).tolist():
        faults.add(row, f"{COST} must be a number from 0 up, not {quoted(cells[row])}.")
    good = Column.of(COST, [cell if ok else "" for cell, ok in zip(cells, is_good, strict=True)])
    return read_numbers(table, good, options)


def _ways(
    cells: Cells, itineraries: Itineraries, moments: TripTimes, faults: Faults
) -> list[Itinerary]:
    ways = []
    keys = ("origin", "destination", "route", "stops")
    for row, way in enumerate(map(itineraries.read, *(cells[key] for key in keys))):
        if not isinstance(way, Itinerary):
            for fault in way:
                faults.add(row, fault)
            continue
        ways.append(way)
        start, deadline = int(moments.start[row]), int(moments.deadline[row])
        if UNKNOWN not in (start, deadline) and (late := start + way.arrival - deadline) > 0:
            faults.add(
                row,
                f"truck {quoted(cells['truck'][row])} misses its deadline "
                f"{quoted(cells['deadline'][row])} by {clock_text(late, with_seconds=True)} even "
                "without waiting. Move its start or its deadline.",
            )
    return ways


def _fleets(cells: Cells) -> list[str]:
    """A truck without a fleet is one by itself."""
    taken = set(cells["fleet"])
    return [
        fleet or (f"{truck} (truck)" if truck in taken else truck)
        for truck, fleet in zip(cells["truck"], cells["fleet"], strict=True)
    ]
