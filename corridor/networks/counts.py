"""Counts on roads: which one-way roads each row of a list or a file is about."""

import re
from collections import defaultdict
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from corridor.inputs.cells.words import spaced
from corridor.inputs.networks import pairs
from corridor.inputs.networks.files import open_layer, path_of, with_decimal_point
from corridor.inputs.networks.headings import holds_degrees, read_headings
from corridor.inputs.networks.layer import Layer
from corridor.inputs.networks.names import PlaceNames, name_key
from corridor.inputs.networks.options import (
    DESTINATION,
    HEADING,
    ORIGIN,
    PER_DAY,
    PERIOD_WORDS,
    TRUCKS,
    CountEntry,
    CountFile,
    file_options,
    list_entries,
)
from corridor.inputs.networks.pairs import Pairs, optional_column, refuse_first
from corridor.inputs.networks.points import has_points, read_degrees, rows_of
from corridor.inputs.tables.account import Account
from corridor.inputs.tables.numbers import read_numbers
from corridor.inputs.tables.table import Column, Floats, Longs, Mask, Table, loose
from corridor.networks.flows import period
from corridor.networks.road_rows import Roads
from corridor.networks.roads import counting
from corridor.networks.roads.counting import Counted
from corridor.networks.roads.graph import GONE, RoadGraph
from corridor.phrases import quoted
from corridor.scenario.fields import MOST

_ROW_NUMBERS = ("id", "fid", "objectid", "ogcfid", "gid", "index", "nr", "no")  # in any GIS file


class Counts(NamedTuple):
    counted: Counted
    trucks: Floats  # (rows,) as given, a day
    lines: Longs
    points: Floats  # (rows, 2), NaN without coordinates
    account: Account


def read_counts(given: Any, folder: Path, roads: Roads, snap_km: float) -> Counts:
    counts = _read(given, folder, roads, snap_km)
    if not len(counts.counted.row):
        raise counts.account.refusal("no count is on a road that is kept. Check the roads' filter.")
    _, first = np.unique(counts.counted.road, return_index=True)
    if again := np.unique(counts.lines[np.delete(counts.counted.row, first)]).tolist():
        counts.account.warn(
            "Some roads have several counts, and get their mean: see "
            f"{counts.account.lines(again)}. If these are directions, name their column as "
            "heading. If they are lanes or classes, add them up."
        )
    return counts._replace(counted=counting.with_parallels_added(roads.graph, counts.counted))


def _read(given: Any, folder: Path, roads: Roads, snap_km: float) -> Counts:
    graph = roads.graph
    if isinstance(given, list | tuple):
        entries, account = list_entries(CountEntry, given)
        ends = pairs.listed_pairs(entries, [entry.trucks_per_day for entry in entries])
        counted = _by_ends(ends, np.array([entry.two_way for entry in entries]), graph, account)
        return Counts(
            counted, ends.amounts, ends.lines, np.full((len(entries), 2), np.nan), account
        )
    options = file_options(CountFile, given)
    layer = open_layer(options, folder)
    options, account = with_decimal_point(options, layer), layer.table.account
    is_roads_file = roads.path == path_of(options, folder).resolve() and not (
        options.key or options.layer
    )
    names = PlaceNames(graph.numbers)
    origin, to = (optional_column(layer.table, role, options) for role in (ORIGIN, DESTINATION))
    has_ends = bool(
        origin and to and (options.origin or layer.shapes is None or origin.mostly(names.has))
    )
    if has_ends and not options.origin and origin and (options.key or has_points(layer, options)):
        has_ends = not options.key and origin.mostly(names.has)
    rows, trucks = _trucks(layer, [c for c in (origin, to) if c and has_ends], options, names)
    points = np.full((len(trucks), 2), np.nan)
    if is_roads_file and roads.rows:
        account.note("Each count is that of the road in its own row, for all of its directions.")
        numbers = {line: [row] for row, line in enumerate(roads.rows.lines.tolist())}
        own = [numbers.get(line, []) for line in rows.lines.tolist()]
        counted = counting.on_rows(graph, own, trucks, points, points)
    elif has_ends:
        origin, to = pairs.find_columns(rows, options, ORIGIN, DESTINATION)
        two_way = np.full(len(trucks), options.two_way)
        counted = _by_ends(Pairs(origin, to, trucks, rows.lines), two_way, graph, account)
    else:
        points = read_degrees(layer, rows, options) if has_points(layer, options) else points
        counted = _by_key_or_point(rows, trucks, points, roads, options, snap_km)
    account.note_rows(len(trucks))
    return Counts(counted, trucks, rows.lines, points, account)


def _trucks(
    layer: Layer, labels: list[Column], options: CountFile, names: PlaceNames
) -> tuple[Table, Floats]:
    """The rows that have a count, and their trucks a day."""
    table, account = layer.table, layer.table.account
    (column,) = pairs.find_columns(table, options, TRUCKS)
    in_file_name = "day" if re.search("aad[tf]", Path(options.file).stem, re.IGNORECASE) else None
    multiplier, divisor = PER_DAY[
        period(pairs.stated(column, PERIOD_WORDS) or in_file_name, options, account)
    ]
    rows = rows_of(
        layer,
        labels or [next(c for c in table.columns if c is not column or len(table.columns) == 1)],
        options,
        names.has,
    )
    column = rows.columns[table.columns.index(column)]
    trucks = read_numbers(rows, column, options) * multiplier / divisor
    refuse_first(
        (trucks < 0) | (trucks > MOST),
        rows.lines,
        lambda row: (
            f"{column.cell(row)[:30]} is no count. Write a number from 0 to {MOST:g} a day, or "
            "leave it empty."
        ),
        account,
    )
    account.left_out["without a count"] += int(np.isnan(trucks).sum())
    if not (trucks > 0).any():
        raise account.refusal(
            "no count has any trucks. Check that it is the right file and column."
        )
    return rows.take(np.flatnonzero(~np.isnan(trucks))), trucks[~np.isnan(trucks)]


def _by_ends(rows: Pairs, two_way: Mask, graph: RoadGraph, account: Account) -> Counted:
    names = PlaceNames(graph.numbers)
    if not names.names:
        raise account.refusal("the roads' places have no names. Name them with network.places.")
    tails, heads = (
        end.read(lambda cell: graph.numbers.get(names.find(cell) or "", GONE))
        for end in (rows.origin, rows.to)
    )
    refuse_first(
        (tails == GONE) | (heads == GONE),
        rows.lines,
        lambda row: names.unknown((rows.origin if tails[row] == GONE else rows.to).cell(row)),
        account,
    )
    counted = counting.between_places(graph, tails, heads, rows.amounts, two_way)
    refuse_first(
        ~np.isin(np.arange(len(tails)), counted.row),
        rows.lines,
        lambda row: (
            f"no road leads from {quoted(rows.origin.cell(row))} to {quoted(rows.to.cell(row))}. A "
            "count names the two ends of one road, in the direction of travel. Trips over several "
            "roads are flows."
        ),
        account,
    )
    return counted


def _by_key_or_point(
    rows: Table,
    trucks: Floats,
    points: Floats,
    roads: Roads,
    options: CountFile,
    snap_km: float,
) -> Counted:
    account, graph, headings = rows.account, roads.graph, _headings(rows, options)
    if not np.isnan(headings).all() and np.isnan(graph.points).all():
        raise account.refusal("a heading needs roads with coordinates. Add network.places.")
    if found := _shared_key(rows, points, roads, options, snap_km):
        account.note(f"Each count is on the road with the same {quoted(found[0].name)}.")
        counted = counting.on_rows(graph, found[1], trucks, headings, points)
        why = f"no road has their {quoted(found[0].name)} and direction"
    elif not np.isnan(points).all():
        account.note("Each count is on the nearest road.")
        counted = counting.at_points(graph, points, trucks, headings, snap_km)
        why = f"no road in their direction lies within snap_km = {snap_km:g}"
        if np.isnan(points).any():
            why = f"they have no coordinates, or {why}"
    else:
        raise account.refusal(
            "nothing says which road a count is on. Give it columns from and to, or lon and lat, "
            f"or a column that the roads have too. {options.ask('key', rows.columns)}"
        )
    if not len(counted.row):
        raise account.refusal(f"no count is on a road, since {why}.")
    if lost := np.delete(rows.lines, counted.row).tolist():
        account.warn(f"Left out, since {why}: {len(lost):,} of the counts ({account.lines(lost)}).")
    return counted


def _shared_key(
    rows: Table, points: Floats, roads: Roads, options: CountFile, snap_km: float
) -> tuple[Column, list[list[int]]] | None:
    """The counts' column that says which road each is on, and each count's rows of the roads."""
    has_theirs = roads.key and loose(roads.key) in (loose(column.name) for column in rows.columns)
    if name := options.key or (roads.key if has_theirs else None):
        if roads.rows is None:
            raise rows.account.refusal("key needs roads that come from a file. Remove it.")
        return rows.column(name), _matches(rows.column(name), roads.rows.column(roads.key or name))
    theirs = {loose(column.name): column for column in roads.rows.columns} if roads.rows else {}
    has_points, found = not np.isnan(points).all(), []
    for column in rows.columns:
        other = theirs.get(name := loose(column.name))
        if not other or (has_points and name in _ROW_NUMBERS) or not _is_key(other):
            continue
        matches = _matches(column, other)
        is_near = not has_points or counting.lie_near(roads.graph, matches, points, snap_km)
        if 2 * sum(map(bool, matches)) > len(matches) and is_near:
            found.append((column, matches))
    if any(matches != found[0][1] for _, matches in found):
        ask = options.ask("key", (column for column, _ in found))
        raise rows.account.refusal(f"several columns may say which road a count is on. {ask}")
    return found[0] if found else None


def _is_key(column: Column) -> bool:
    """Whether most rows have a value of their own, which is no measurement."""
    filled = int(column.test(bool).sum())
    is_measured = any(re.fullmatch(r"-?\d+[.,]\d*[1-9]\d*", cell) for cell in column.sample)
    is_length = re.search(r"\b(km|len|length|lanes|speed)\b", spaced(column.name))
    is_common = 2 * filled > len(column.codes)
    return is_common and 2 * len(column.values) >= filled and not (is_measured or is_length)


def _matches(ours: Column, theirs: Column) -> list[list[int]]:
    keys, rows = list(map(name_key, theirs.values)), defaultdict(list)
    for row, code in enumerate(theirs.codes.tolist()):
        rows[keys[code]].append(row)
    by_value = [rows.get(name_key(cell), []) if cell else [] for cell in ours.values]
    return [by_value[code] for code in ours.codes.tolist()]


def _headings(rows: Table, options: CountFile) -> Floats:
    """Each count's direction as a unit vector east and north, or NaN if it is of both."""
    account, column = rows.account, optional_column(rows, HEADING, options)
    if column is None or options.two_way:
        account.note("The counts have no heading, so each is split between its road's directions.")
        return np.full((len(rows.lines), 2), np.nan)
    headings = read_headings(column, rows.lines, account, in_degrees=holds_degrees(column))
    note = f"Headings: by {quoted(column.name)}."
    if lacking := int(np.isnan(headings[:, 0]).sum()):
        note += f" Those without one are split equally: {lacking:,}."
    account.note(note)
    return headings
