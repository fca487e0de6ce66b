"""Finds the column of each role in a table of trips, and the rows that are trips."""

import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from corridor.errors import suggest
from corridor.inputs.cells.clocks import is_number, is_value
from corridor.inputs.cells.words import MISSING, fold, names_total
from corridor.inputs.tables.options import Role
from corridor.inputs.tables.selection import chosen_rows
from corridor.inputs.tables.table import Column, Table, Test
from corridor.phrases import listed, quoted
from corridor.scheduling.trips import headers
from corridor.scheduling.trips.itineraries import ARROW
from corridor.scheduling.trips.options import NO_COLUMN, TripOptions

Columns = dict[str, Column]  # by role, of those that the table has
Cells = dict[str, list[str]]  # by role, of all. Those of a column that is not there are empty.

ENDS = ("origin", "destination")
_WORD = re.compile(r"[^\W_]")  # a letter or a digit
_ROLES = {role.key: role for role in headers.ROLES}
_NOT_GIVEN = {mark for mark in MISSING if not mark.startswith("#")}  # a failed formula is a fault
_NO_NAME = {"-", "\u2013", "\u2014", "n/a", "null", "<na>", "\\n"}  # 'NA' and 'X' may be names
_MAY_BE_NAMES = ("truck", "trip", "fleet", "alliance", "origin_zone", "destination_zone")
_ALWAYS_READ = ("start", "date", "route", *ENDS)


def find_columns(table: Table, options: TripOptions, is_place: Test) -> Columns:
    """Those that the options name, and then those with usual names."""
    account = table.account
    for key in sorted(options.columns.keys() - _ROLES.keys()):
        raise account.refusal(f"{quoted(key)} is not a column of trips. {suggest(key, _ROLES)}")
    given = {key: name for key, name in options.columns.items() if fold(name) != NO_COLUMN}
    found = {key: table.column(name) for key, name in given.items()}

    def search(role: Role) -> bool:
        free = replace(table, columns=tuple(c for c in table.columns if c not in found.values()))
        if role.key in (*found, *options.columns) or not (some := next(role.candidates(free), [])):
            return False
        if len(some) > 1 and role.key in ENDS:  # such as 'Pickup City' beside 'Pickup Name'
            some = [column for column in some if column.mostly(is_place, 0.5)] or some
        if len(some) > 1 and role is not headers.TRIP:
            hint = f"Name one, as in {options.spell('columns', some[0].name, role.key)}."
            raise account.refusal(f"several columns may hold {role.holds}: {_names(some)}. {hint}")
        found[role.key] = some[0]
        return True

    for role in headers.ROLES:
        search(role)
    _drop_other_meanings(found, given)
    # Beside 'Pickup Time', 'Delivery Time' is what was promised. Beside 'start' it may be anything.
    plain = headers.START._replace(usual=headers.START.usual[:2])
    is_plain = found.get("start") in next(plain.candidates(table), [])
    if "deadline" in options.columns and "deadline" not in given:
        found.pop("deadline_date", None)
    elif not is_plain:
        has_deadline = bool(found.keys() & {"deadline", "deadline_date"})
        guessed = [r.key for r in (headers.ARRIVAL, headers.ARRIVAL_DATE) if search(r)]
        if guessed and not has_deadline:
            account.warn(
                f"{quoted(found[guessed[0]].name)} is read as the deadline. If it is none, "
                f"add {options.spell('columns', NO_COLUMN, 'deadline')}."
            )
    for time, date in (("start", "date"), ("deadline", "deadline_date")):
        if time not in (*found, *options.columns) and date in found:
            found[time] = found.pop(date)  # 'Pickup Date' often holds the time too.
    _require(found, table, options)
    return found


def _drop_other_meanings(found: Columns, given: Iterable[str]) -> None:
    """In dispatch systems 'Route' may be a tour's number, and 'Stops' a count."""
    is_placed = all(_has_end(found, end) for end in ENDS)
    for key, fits in (("route", ARROW.search), ("stops", lambda cell: not is_number(cell))):
        cells = [cell for cell in found[key].values if cell] if key in found else []
        if (
            cells
            and key not in given
            and (is_placed or key != "route")
            and not any(map(fits, cells))
        ):
            del found[key]


def _has_end(found: Columns, end: str) -> bool:
    return end in found or f"{end}_zone" in found or {f"{end}_lon", f"{end}_lat"} <= found.keys()


def _require(found: Columns, table: Table, options: TripOptions) -> None:
    lacking = [] if found.keys() & {"truck", "trip"} else ["truck"]
    lacking += [] if "start" in found else ["start"]
    lacking += [end for end in ENDS if "route" not in found and not _has_end(found, end)]
    if lacking:
        wanted = " or ".join(f"'{key}', for {_ROLES[key].holds}" for key in lacking)
        hint = " ".join(options.spell("columns", "NAME", key) for key in lacking[:1])
        raise table.account.refusal(
            f"there is no column {wanted}. Trips need truck, start, and origin and destination or "
            f"else route. Name {'each' if lacking[1:] else 'it'} as in {hint}. "
            f"There are: {_names(table.columns)}."
        )


def warn_of_unread(table: Table, found: Columns, options: TripOptions) -> None:
    """A misspelt 'deadline' must not pass in silence."""
    read = (*found.values(), *map(table.column, options.where))
    if others := [column for column in table.columns if column not in read]:
        free = next((key for key in ("deadline", "fleet") if key not in found), None)
        hint = ""
        if free:
            hint = f" To read one, name it as in {options.spell('columns', 'NAME', free)}."
        table.account.warn(f"These columns are not read: {_names(others)}.{hint}")


def trip_rows(table: Table, found: Columns, options: TripOptions) -> Table:
    """The rows that pass `where`, without repeated headers, lines of units, totals and footnotes.

    A row that may be meant as a trip is never dropped here, but is named with its faults.
    """
    untimed = ~found["start"].test(is_value)
    kept = chosen_rows(table, options, untimed)
    naming = [found[key] for key in ("truck", "trip") if key in found]
    placing = [column for key, column in found.items() if key.startswith((*ENDS, "route"))]
    for row in np.flatnonzero(kept & untimed).tolist():
        cells = list(filter(None, table.cells(row)))
        first, is_alone = cells[0] if cells else "", len(cells) == 1
        is_remark = (
            first.startswith("#") or names_total(first) or (is_alone and first.count(" ") > 1)
        )
        is_unnamed = not any(_WORD.search(column.cell(row)) for column in naming)
        is_units = is_unnamed and not any(map(is_value, cells))
        is_placed = not is_alone and any(_WORD.search(column.cell(row)) for column in placing)
        if (is_remark or is_units) and not is_placed:
            kept[row] = False
            table.account.warn(f"Line {table.lines[row]} is left out as no trip: {quoted(first)}.")
    if not kept.any():
        raise table.account.refusal("no row under the header holds a trip. Is it the right file?")
    return table if kept.all() else table.take(np.flatnonzero(kept))


def cells_of(table: Table, found: Columns) -> Cells:
    """With markers such as 'n/a' made empty. `table` may have lost rows since `found` was made."""
    cells = {key: [""] * len(table.lines) for key in _ROLES}
    by_name = {column.name: column for column in table.columns}
    for key, column in ((key, by_name[column.name]) for key, column in found.items()):
        marks = _NO_NAME if key in _MAY_BE_NAMES else _NOT_GIVEN
        if key in _ALWAYS_READ:
            marks = set()
        values = ["" if fold(text) in marks else text for text in column.values]
        cells[key] = [values[code] for code in column.codes.tolist()]
    return cells


def _names(columns: Iterable[Column]) -> str:
    return listed((column.name for column in columns), 30)
