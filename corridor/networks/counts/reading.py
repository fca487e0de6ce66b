"""Counts on roads: which one-way roads each row of a list or a file is about."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from corridor.inputs.networks import pairs
from corridor.inputs.networks.files import open_given, path_of
from corridor.inputs.networks.headings import holds_degrees, read_headings
from corridor.inputs.networks.layer import Layer
from corridor.inputs.networks.names import PlaceNames
from corridor.inputs.networks.options import (
    DESTINATION,
    HEADING,
    ORIGIN,
    CountEntry,
    CountFile,
    list_entries,
)
from corridor.inputs.networks.pairs import Pairs, optional_column, refuse_first
from corridor.inputs.networks.points import has_points, has_positions, read_degrees, rows_of
from corridor.inputs.tables.account import Account
from corridor.inputs.tables.table import Column, Floats, Longs, Mask, Table
from corridor.networks.counts import attaching
from corridor.networks.counts.attaching import Counted
from corridor.networks.counts.columns import truck_columns, trucks_a_day
from corridor.networks.counts.keys import is_row_number, shared_key
from corridor.networks.road_rows import Roads
from corridor.networks.roads.graph import GONE, RoadGraph
from corridor.phrases import quoted


class Counts(NamedTuple):
    """A row with a column for each direction gives two counts, which share their line."""

    counted: Counted
    trucks: Floats  # (counts,) as given, a day
    lines: Longs
    points: Floats  # (counts, 2), NaN without coordinates
    account: Account
    are_points: bool = False  # whether each holds at its point alone, and not for a whole road
    are_zeros_meant: bool = False  # whether the user has said that a 0 was counted


class _Rows(NamedTuple):
    """A file's rows, once for each count that they hold."""

    table: Table
    trucks: Floats  # a day
    is_backward: Mask | None  # None unless the options name a column for each direction


def read_counts(given: Any, folder: Path, roads: Roads, snap_km: float) -> Counts:
    if isinstance(given, list | tuple):
        counts = _from_list(given, roads.graph)
    else:
        counts = _from_file(given, folder, roads, snap_km)
    if not len(counts.counted.row):
        raise counts.account.refusal("no count is on a road that is kept. Check the roads' filter.")
    return counts


def one_for_each_road(counts: Counts, graph: RoadGraph) -> Counts:
    """Warn of roads with several counts, and add up the counts of parallel roads."""
    _, first = np.unique(counts.counted.road, return_index=True)
    if again := np.unique(counts.lines[np.delete(counts.counted.row, first)]).tolist():
        counts.account.warn(
            "Some roads have several counts, and get their mean: see "
            f"{counts.account.lines(again)}. If these are directions, name their column as "
            "heading. If they are lanes or classes, add them up."
        )
    return counts._replace(counted=attaching.with_parallels_added(graph, counts.counted))


def _from_list(given: Any, graph: RoadGraph) -> Counts:
    entries, account = list_entries(CountEntry, given)
    ends = pairs.listed_pairs(entries, [entry.trucks_per_day for entry in entries])
    counted = _by_ends(ends, np.array([entry.two_way for entry in entries]), graph, account)
    return Counts(counted, ends.amounts, ends.lines, np.full((len(entries), 2), np.nan), account)


def _from_file(given: Any, folder: Path, roads: Roads, snap_km: float) -> Counts:
    layer, options = open_given(CountFile, given, folder)
    graph, account = roads.graph, layer.table.account
    is_roads_file = roads.path == path_of(options, folder).resolve() and not (
        options.key or options.layer
    )
    names = PlaceNames(graph.numbers)
    origin, to = (optional_column(layer.table, role, options) for role in (ORIGIN, DESTINATION))
    has_ends = bool(
        origin and to and (options.origin or layer.shapes is None or origin.mostly(names.has))
    )
    if (
        has_ends
        and not options.origin
        and origin
        and (options.key or has_positions(layer, options))
    ):
        has_ends = not options.key and origin.mostly(names.has)
    rows = _counted_rows(layer, [c for c in (origin, to) if c and has_ends], options, names)
    lines, are_points = rows.table.lines, False
    points = np.full((len(lines), 2), np.nan)
    if is_roads_file and roads.rows:
        counted = _on_own_rows(rows, roads.rows, graph)
    elif has_ends:
        counted = _between_own_ends(rows, options, graph)
    else:
        points = _points(layer, rows.table, roads, options, snap_km)
        counted, are_points = _by_key_or_point(rows, points, roads, options, snap_km)
    account.note_rows(len(np.unique(lines)))
    are_zeros_meant = options.zero == "counted"
    return Counts(counted, rows.trucks, lines, points, account, are_points, are_zeros_meant)


def _counted_rows(
    layer: Layer, labels: list[Column], options: CountFile, names: PlaceNames
) -> _Rows:
    table, account = layer.table, layer.table.account
    columns = truck_columns(table, options)
    others = [column for column in table.columns if column not in columns.of_counts]
    rows = rows_of(layer, labels or [(others or table.columns)[0]], options, names.has)
    by_option = trucks_a_day(table, rows, columns, options)
    trucks = np.column_stack(list(by_option.values()))
    account.left_out["without a count"] += int(np.isnan(trucks).all(axis=1).sum())
    if not (trucks > 0).any():
        raise account.refusal(
            "no count has any trucks. Check that it is the right file and column."
        )
    row, option = np.nonzero(~np.isnan(trucks))
    is_backward = None if "trucks" in by_option else np.array([*by_option])[option] == "backward"
    return _Rows(rows.take(row), trucks[row, option], is_backward)


def _points(layer: Layer, rows: Table, roads: Roads, options: CountFile, snap_km: float) -> Floats:
    """Where each count lies, or NaN.

    A column with two numbers in each cell may be something else, such as a range of kilometres.
    Unless the options name it, it is read only if no key says which road a count is on.
    """
    nowhere = np.full((len(rows.lines), 2), np.nan)
    if not has_positions(layer, options):
        return nowhere
    if not has_points(layer, options):
        key = shared_key(rows, nowhere, roads, options, snap_km)
        if key and (options.key or roads.key or not is_row_number(key[0])):
            return nowhere
    return read_degrees(layer, rows, options, roads.graph.points)


def _on_own_rows(rows: _Rows, road_rows: Table, graph: RoadGraph) -> Counted:
    account = rows.table.account
    numbers = {line: [row] for row, line in enumerate(road_rows.lines.tolist())}
    own = [numbers.get(line, []) for line in rows.table.lines.tolist()]
    if rows.is_backward is None:
        account.note("Each count is that of the road in its own row, for all of its directions.")
        nowhere = np.full((len(own), 2), np.nan)
        return attaching.on_rows(graph, own, rows.trucks, nowhere, nowhere)
    account.note("Each count is that of the road in its own row, in one direction.")
    counted = attaching.on_ways(graph, own, rows.trucks, rows.is_backward)
    _warn_of_closed_directions(rows, counted, np.array(list(map(bool, own))))
    return counted


def _between_own_ends(rows: _Rows, options: CountFile, graph: RoadGraph) -> Counted:
    table, size = rows.table, len(rows.trucks)
    origin, to = pairs.find_columns(table, options, ORIGIN, DESTINATION)
    ends = Pairs(origin, to, rows.trucks, table.lines)
    if rows.is_backward is None:
        return _by_ends(ends, np.full(size, options.two_way), graph, table.account)
    _by_ends(ends, np.ones(size, bool), graph, table.account)  # refuses a row that has no road
    tails, heads = _places(ends, graph, table.account)
    tails, heads = np.where(rows.is_backward, [heads, tails], [tails, heads])
    counted = attaching.between_places(graph, tails, heads, rows.trucks, np.zeros(size, bool))
    _warn_of_closed_directions(rows, counted, np.ones(size, bool))
    return counted


def _warn_of_closed_directions(rows: _Rows, counted: Counted, has_road: Mask) -> None:
    is_lost = has_road & (rows.trucks > 0)
    is_lost[counted.row] = False
    if is_lost.any():
        rows.table.account.warn(
            "Left out, with trucks in a direction that their road does not have: "
            f"{rows.table.account.lines(rows.table.lines[is_lost])}. Check the roads' directions."
        )


def _places(rows: Pairs, graph: RoadGraph, account: Account) -> tuple[Longs, Longs]:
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
    return tails, heads


def _by_ends(rows: Pairs, two_way: Mask, graph: RoadGraph, account: Account) -> Counted:
    tails, heads = _places(rows, graph, account)
    counted = attaching.between_places(graph, tails, heads, rows.amounts, two_way)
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
    counts: _Rows, points: Floats, roads: Roads, options: CountFile, snap_km: float
) -> tuple[Counted, bool]:
    """Also returns whether the counts were placed by their points."""
    rows, trucks, account, graph = counts.table, counts.trucks, counts.table.account, roads.graph
    found = shared_key(rows, points, roads, options, snap_km)
    if counts.is_backward is not None:
        return _by_key_and_direction(counts, found, graph), False
    headings = _headings(rows, options)
    if not np.isnan(headings).all() and np.isnan(graph.points).all():
        raise account.refusal("a heading needs roads with coordinates. Add network.places.")
    if found:
        account.note(f"Each count is on the road with the same {quoted(found[0].name)}.")
        counted = attaching.on_rows(graph, found[1], trucks, headings, points)
        why = f"no road has their {quoted(found[0].name)} and direction"
    elif not np.isnan(points).all():
        account.note("Each count is on the nearest road.")
        counted = attaching.at_points(graph, points, trucks, headings, snap_km)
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
    return counted, not found


def _by_key_and_direction(
    rows: _Rows, key: tuple[Column, list[list[int]]] | None, graph: RoadGraph
) -> Counted:
    assert rows.is_backward is not None
    account = rows.table.account
    if not key:
        raise account.refusal(
            "forward and backward follow the direction in which a road is written, and nothing "
            "says which road a row is about. Give the counts from and to, or a key that the roads "
            "have too. A count at a point takes a heading instead."
        )
    column, matches = key
    account.note(f"Each count is on one direction of the road with the same {quoted(column.name)}.")
    has_road = np.array(list(map(bool, matches)))
    if lost := rows.table.lines[~has_road].tolist():
        account.warn(
            f"Left out, since no road has their {quoted(column.name)}: {account.lines(lost)}."
        )
    counted = attaching.on_ways(graph, matches, rows.trucks, rows.is_backward)
    _warn_of_closed_directions(rows, counted, has_road)
    return counted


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
