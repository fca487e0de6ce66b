"""What a row says of its road, in a table or a GIS file alike: its time and its name."""

import re

import numpy as np

from corridor.inputs.cells.words import fold, spaced
from corridor.inputs.networks.names import as_label
from corridor.inputs.networks.options import KM_IN, ROAD_NAME_COLUMNS, RoadFile
from corridor.inputs.networks.pairs import refuse_first
from corridor.inputs.networks.tags import MAIN_CLASS, class_column, column_named, pieces
from corridor.inputs.tables.numbers import read_numbers
from corridor.inputs.tables.table import Column, Floats, Mask, Table, nearest
from corridor.networks.roads.graph import Texts
from corridor.phrases import counted, listed, quoted
from corridor.scenario.fields import MOST

_MPH = re.compile(r"\bmph\b|(?<=\d)mph")
_SPEED_UNIT = re.compile(r"\s*(mph|km/?h|kph)$")
# OpenStreetMap's limits that are no one number, such as "none", "DE:urban" and "80;100"
_NO_SPEED = re.compile(r"none|signals|variable|walk|unknown|[a-z]{2}:.*|.*[;|\[].*")
_PLAUSIBLE_KMH = (5, 150)


def read_minutes(rows: Table, km: Floats, options: RoadFile) -> Floats:
    """Each row's driving time: its own, or else its class's. NaN where the scenario's holds."""
    minutes = np.full(len(km), np.nan)
    if name := options.speed or options.minutes:
        minutes = _own_minutes(rows, name, km, options)
    if options.speeds:
        is_lacking = np.isnan(minutes)
        minutes[is_lacking] = (60 * km / _class_speeds(rows, is_lacking, options))[is_lacking]
    return minutes


def _class_speeds(rows: Table, is_needed: Mask, options: RoadFile) -> Floats:
    """A road that was joined from ways of several classes has the lowest of their speeds."""
    account, classes = rows.account, class_column(rows, options)
    if classes is None:
        ask = options.ask("class", rows.columns)
        raise account.refusal(f"speeds needs the column with the roads' classes. {ask}")
    given = {fold(name): speed for name, speed in options.speeds.items()}
    held = {one for cell in classes.values for one in pieces(cell)}
    # A region may well have no trunk_link, so only other names are taken for misspellings.
    unknown = [name for name in given if name not in held and not MAIN_CLASS.fullmatch(name)]
    if unknown or not held & given.keys():
        names = unknown or [*given]
        account.warn(
            f"speeds names {listed(names)}, which no road has in {quoted(classes.name)}. "
            f"{nearest(names[0], sorted(held))}"
        )
    speeds: Floats = classes.read(
        lambda cell: min((given[one] for one in pieces(cell) if one in given), default=np.nan)
    )
    note = f"Times: by the speeds of the classes in {quoted(classes.name)}."
    if others := classes.take(np.flatnonzero(is_needed & np.isnan(speeds))).values:
        note += f" Without one, and so at speed_kmh: {listed(sorted(others))}."
    account.note(note)
    return speeds


def _own_minutes(rows: Table, name: str, km: Floats, options: RoadFile) -> Floats:
    account, column = rows.account, rows.column(name)
    if options.speed:
        bare = [
            "" if _NO_SPEED.fullmatch(c) else _SPEED_UNIT.sub("", c)
            for c in map(fold, column.values)
        ]
        amounts = read_numbers(rows, Column(column.name, bare, column.codes), options, most=1_000)
        in_mph = column.test(lambda cell: _MPH.search(f"{spaced(column.name)} {fold(cell)}"))
        speeds = np.where(amounts > 0, amounts, np.nan) * np.where(in_mph, KM_IN["mi"], 1)
        minutes = 60 * km / speeds
    else:
        minutes = amounts = read_numbers(rows, column, options)
    refuse_first(
        (amounts < 0) | (minutes > MOST) | np.isinf(amounts),
        rows.lines,
        lambda row: (
            f"{quoted(column.cell(row))} in {quoted(column.name)} is no "
            f"{'speed' if options.speed else 'time'}. Write a number above 0, or nothing."
        ),
        account,
    )
    lacking = int(np.isnan(minutes).sum())
    instead = "by their class" if options.speeds else "at speed_kmh"
    rest = f" Without one, and so {instead}: {counted(lacking, 'row')}." if lacking else ""
    tell = account.warn if lacking == len(km) else account.note
    tell(
        f"Times: by the {'speeds' if options.speed else 'minutes'} in {quoted(column.name)}.{rest}"
    )
    if (is_timed := (minutes > 0) & (km > 0)).any():
        typical = np.median(60 * km[is_timed] / minutes[is_timed])
        if not _PLAUSIBLE_KMH[0] <= typical <= _PLAUSIBLE_KMH[1]:
            account.warn(
                f"By {quoted(column.name)}, trucks drive at {typical:,.4g} km/h on a typical road. "
                f"Check that it is in {'km/h' if options.speed else 'minutes'}."
            )
    return np.asarray(minutes)


def read_road_names(rows: Table, options: RoadFile, *, by_default: bool) -> Texts:
    """Each row's name: a road's number where it has one, and otherwise what it is called."""
    usual = (column_named(rows, name) for name in ROAD_NAME_COLUMNS if by_default)
    names = np.full(len(rows.lines), "", object)
    for column in [rows.column(options.name)] if options.name else filter(None, usual):
        labels = np.array([as_label(cell) for cell in column.values], object)[column.codes]
        names = np.where(names == "", labels, names)
    return names
