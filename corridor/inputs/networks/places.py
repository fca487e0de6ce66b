"""Where the places lie, for the map."""

from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np

from corridor.inputs.networks.names import PlaceNames, name_key
from corridor.inputs.networks.options import NAME, PlaceFile
from corridor.inputs.networks.pairs import find_columns, refuse_first
from corridor.inputs.tables.account import Account
from corridor.inputs.tables.numbers import read_numbers
from corridor.inputs.tables.selection import data_rows
from corridor.inputs.tables.table import Column, Floats, Longs, Table, loose
from corridor.phrases import counted, listed, quoted

_SAME_DEGREES = 0.01  # about a kilometre


class Positions(NamedTuple):
    name: Column
    degrees: Floats  # (rows, 2) longitude and latitude
    lines: Longs


def read_places(table: Table, options: PlaceFile, places: PlaceNames) -> Positions:
    account, columns = table.account, find_columns(table, options, _names(table, options, places))
    rows = data_rows(table, columns[:1], options, places.has)
    name, lon, lat = (rows.columns[table.columns.index(column)] for column in columns)
    degrees = np.stack([read_numbers(rows, c, options, 360) for c in (lon, lat)], axis=1)
    refuse_first(
        (abs(degrees[:, 0]) > 180) | (abs(degrees[:, 1]) > 90),
        rows.lines,
        lambda row: (
            f"{quoted(lon.cell(row))} and {quoted(lat.cell(row))} are no longitude (-180 to 180) "
            "and latitude (-90 to 90). Check their order, convert them to degrees, or do without "
            "places."
        ),
        account,
    )
    whole = np.flatnonzero(~np.isnan(degrees).any(axis=1))
    account.left_out["without coordinates"] += len(degrees) - len(whole)
    account.note_rows(len(whole))
    return Positions(name.take(whole), degrees[whole], rows.lines[whole])


def read_zones(table: Table, options: PlaceFile, places: PlaceNames) -> dict[str, set[str]]:
    """The places in each zone, if this is a GMNS file of nodes."""
    zones = defaultdict(set)
    name = _names(table, options, places)
    for column in (column for column in table.columns if loose(column.name) == "zoneid"):
        for row in np.flatnonzero(column.test(bool) & name.test(places.has)):
            zones[name_key(column.cell(row))].add(str(places.find(name.cell(row))))
    return dict(zones)


def placed(positions: Positions, places: PlaceNames, account: Account) -> list[dict[str, Any]]:
    """One position for each place on the roads that has any, in the places' order."""
    names = [places.find(name) for name in positions.name.values]
    if not any(names):
        problem = places.unknown(positions.name.cell(0)) if names else "Fill them in."
        raise account.refusal(f"no place of the roads has coordinates here: {problem}")
    found: dict[str, tuple[list[float], int]] = {}
    rows = positions.name.codes.tolist(), positions.degrees.tolist(), positions.lines.tolist()
    for code, degrees, line in zip(*rows, strict=True):
        if (name := names[code]) is None:
            continue
        before, first = found.setdefault(name, (degrees, line))
        if max(abs(a - b) for a, b in zip(before, degrees, strict=True)) > _SAME_DEGREES:
            raise account.refusal(
                f"{quoted(name)} lies elsewhere than in {account.lines([first])}. Give each place "
                "one position.",
                line,
            )
        found[name] = min(before, degrees), first
    if off := [text for text, name in zip(positions.name.values, names, strict=True) if not name]:
        account.note(f"On no road, and left out: {listed(off, 5)}.")
    if without := [name for name in places.names if name not in found]:
        account.warn(
            f"The map lacks the coordinates of {counted(len(without), 'place')}: "
            f"{listed(without, 5)}."
        )
    return [
        {"name": name, "lon": found[name][0][0], "lat": found[name][0][1]}
        for name in places.names
        if name in found
    ]


def _names(table: Table, options: PlaceFile, places: PlaceNames) -> Column:
    """A file may have both a name and a number for each place. The roads use one of them."""
    usual = [column for group in NAME.candidates(table) for column in group]
    if options.name or not usual:
        return NAME.find(table, options.name, options)
    return max(usual, key=lambda column: sum(map(places.has, column.values)))
