"""Roads that are drawn as lines: from a GIS file's features to a graph of their segments."""

from dataclasses import replace

import numpy as np
import shapely

from corridor.arrays import Flags, Floats, Longs
from corridor.inputs.cells.words import YES, fold
from corridor.inputs.networks import pairs
from corridor.inputs.networks.closures import open_roads
from corridor.inputs.networks.directions import BACKWARDS, FORWARDS, Directions
from corridor.inputs.networks.gis.crs import geodesic_km
from corridor.inputs.networks.gis.lengths import read_lengths, shape_km, warn_of_stray_vertices
from corridor.inputs.networks.layer import Layer, Shapes
from corridor.inputs.networks.names import as_label, name_key
from corridor.inputs.networks.options import (
    CLASS_COLUMNS,
    DESTINATION,
    ORIGIN,
    RoadFile,
)
from corridor.inputs.networks.tags import MAIN_CLASS, column_named
from corridor.inputs.tables.selection import chosen_rows
from corridor.inputs.tables.table import Column, Table
from corridor.networks.attributes import read_minutes, read_road_names
from corridor.networks.road_rows import FILTERED, Roads
from corridor.networks.roads.graph import RoadGraph, best_within, great_circle_km, shares_within
from corridor.networks.roads.join import close_gaps, shared_vertices, unite
from corridor.networks.roads.record import NetworkRecord
from corridor.phrases import counted, quoted

_LINES = (shapely.GeometryType.LINESTRING, shapely.GeometryType.MULTILINESTRING)
_SAME_END_KM = 0.2  # how far apart the ends may lie that a column gives the same name


def read_lines(layer: Layer, options: RoadFile, record: NetworkRecord) -> Roads:
    rows, directions = _open_rows(layer, options, record)
    account = rows.account
    _warn_of_ferries(rows, options)
    lines, row_of_line = shapely.get_parts(layer.shapes_of(rows), return_index=True)
    vertices, line_of = shapely.get_coordinates(
        lines, include_z=layer.has_node_ids, return_index=True
    )
    del lines
    points, places = shared_vertices(vertices)
    goes_on = np.diff(line_of) == 0
    ends = np.column_stack([places[np.append(True, ~goes_on)], places[np.append(~goes_on, True)]])
    row_of_end = row_of_line[line_of[np.append(True, ~goes_on)]]
    starts = np.flatnonzero(goes_on & (places[:-1] != places[1:]))
    if not len(starts):
        raise account.refusal(
            "no line leads from one point to another. Check the file and its crs."
        )
    tails, heads, row = places[starts], places[starts + 1], row_of_line[line_of[starts]]
    measured = geodesic_km(points[tails], points[heads])
    warn_of_stray_vertices(points, tails, heads, measured, rows.lines[row], account)
    km = read_lengths(rows, row, (points[tails], points[heads]), measured, layer, options)
    shares, minutes = shares_within(row, measured), read_minutes(rows, km, options)
    graph = RoadGraph.of_rows(
        np.full(len(points), "", object),
        (tails, heads),
        km[row] * shares,
        minutes[row] * shares,
        row,
        read_road_names(rows, options, by_default=True),
    )
    graph = replace(graph, points=points, row_is_ramp=_is_ramp(rows))
    graph, into, aliases = _with_named_ends(graph, ends, row_of_end, rows, options)
    ends = into[ends]
    if options.join_m:
        before = graph.km.sum()
        graph, into, gaps = close_gaps(graph, ends, options.join_m / 1000)
        ends = into[ends]
        account.note(f"join_m closes {counted(gaps, 'gap')}.")
        if (lost := graph.km[graph.tails == graph.heads].sum()) > 0.01 * before:
            account.warn(f"join_m shrinks {lost:,.1f} km of road to points. Lower it.")
    graph = graph.take(np.flatnonzero(graph.tails != graph.heads))
    graph = graph.directed(directions.codes & FORWARDS > 0, directions.codes & BACKWARDS > 0)
    if not len(graph.km):
        raise account.refusal("no road is left that leads from one place to another.")
    account.note_rows(len(rows.lines))
    return Roads(
        graph, account, rows, ends=ends.ravel(), landmarks=layer.landmarks, aliases=aliases
    )


def thinned(lines: list[Floats], most_points: int) -> list[Floats]:
    """The lines without bends of under 5 m, or of more if they would have too many points."""
    shapes, degrees = np.array([shapely.linestrings(line) for line in lines]), 5e-5
    while True:
        shapes = shapely.simplify(shapes, degrees, preserve_topology=False)
        if shapely.get_num_coordinates(shapes).sum() <= max(most_points, 2 * len(lines)):
            return [shapely.get_coordinates(shape) for shape in shapes]
        degrees *= 2


def _open_rows(layer: Layer, options: RoadFile, record: NetworkRecord) -> tuple[Table, Directions]:
    """The features that are lines, pass the filter and are open to trucks, and which way."""
    table, account, shapes = layer.table, layer.table.account, layer.shapes_of(layer.table)
    is_line = np.isin(shapely.get_type_id(shapes), _LINES) & ~shapely.is_empty(shapes)
    if not is_line.any():
        raise account.refusal("it has no lines, so it holds no roads. Name another file or layer.")
    account.left_out["that are no lines"] += int((~is_line).sum())
    if (is_broken := shapely.is_missing(shapes)).any():
        account.warn(f"Left out, with no valid shape: {account.lines(table.lines[is_broken])}.")
    table, shapes = table.take(np.flatnonzero(is_line)), shapes[is_line]
    chosen = chosen_rows(
        table, _without_absent_classes(table, options), np.zeros(len(shapes), bool)
    )
    _drop(record, FILTERED, table, shapes, ~chosen, options)
    table, shapes = table.take(np.flatnonzero(chosen)), shapes[chosen]
    open_rows, directions, closed = open_roads(table, options, is_drawn=True)
    for reason, is_closed in closed.items():
        _drop(record, reason, table, shapes, is_closed, options)
        record.dropped_km[reason] = shape_km(shapes[is_closed])
    return table.take(open_rows), directions


def _without_absent_classes(table: Table, options: RoadFile) -> RoadFile:
    """The options without the main classes of road that the file lacks.

    A region may well have no trunk_link, and the filter would take that for a misspelling.
    """
    where = dict(options.where)
    for name in where.keys() & CLASS_COLUMNS:
        held = table.column(name).values
        present = (c for c in where[name] if c in held or not MAIN_CLASS.fullmatch(c))
        where[name] = tuple(present) or where[name]
    return options.model_copy(update={"where": where})


def _warn_of_ferries(rows: Table, options: RoadFile) -> None:
    column = column_named(rows, "ferry", "isferry")
    if column and (is_ferry := column.test(lambda cell: fold(cell) in YES)).any():
        by_land = column.take(np.flatnonzero(~is_ferry))
        fix = f" To leave them out, add {options.choice(by_land)}." if any(by_land.values) else ""
        rows.account.warn(
            f"Ferries are taken as roads, on which platoons save fuel: "
            f"{rows.account.lines(rows.lines[is_ferry])}.{fix}"
        )


def _drop(
    record: NetworkRecord, reason: str, rows: Table, shapes: Shapes, some: Flags, options: RoadFile
) -> None:
    if some.any():
        names = read_road_names(rows.take(np.flatnonzero(some)), options, by_default=True)
        lines = (
            (name, shapely.get_coordinates(part))
            for name, shape in zip(names, shapes[some], strict=True)
            for part in shapely.get_parts(shape)
        )
        record.drop(reason, len(names), lines)


def _is_ramp(rows: Table) -> Flags:
    classes = column_named(rows, *CLASS_COLUMNS)
    return (
        classes.test(lambda cell: "_link" in cell) if classes else np.zeros(len(rows.lines), bool)
    )


def _with_named_ends(
    graph: RoadGraph, ends: Longs, row_of_line: Longs, rows: Table, options: RoadFile
) -> tuple[RoadGraph, Longs, dict[str, str]]:
    """Name the lines' ends by `from` and `to`, and join those of one name.

    Also returns what each place has become, and the names that share a place with another.
    """
    columns = [pairs.optional_column(rows, role, options) for role in (ORIGIN, DESTINATION)]
    # OpenStreetMap's tags `source` and `destination` are on a few lines, and mean other things.
    if not all(column and column.test(bool).mean() > 0.5 for column in columns):
        return graph, np.arange(graph.size), {}
    first = np.diff(row_of_line, prepend=-1) != 0
    places = np.append(ends[first, 0], ends[np.roll(first, -1), 1])
    spelling: dict[str, str] = {}
    cells = [
        np.array([spelling.setdefault(name_key(v), as_label(v)) for v in column.values], object)[
            column.codes[row_of_line[first]]
        ]
        for column in filter(None, columns)
    ]
    names = Column.of("", np.concatenate(cells))
    places, codes = places[names.test(bool)], names.codes[names.test(bool)].astype(np.int64)
    main = np.zeros(len(names.values), np.int64)
    main[codes] = places
    apart = great_circle_km(graph.points[places], graph.points[main[codes]])
    used = " and ".join(quoted(column.name) for column in filter(None, columns))
    if (apart > _SAME_END_KM).any():
        name = quoted(names.values[codes[apart.argmax()]])
        tell = rows.account.warn if options.origin or options.to else rows.account.note
        tell(f"{used} do not name the lines' ends, since {name} would be in two places.")
        return graph, np.arange(graph.size), {}
    rows.account.note(f"Places: named by {used}.")
    graph, into = unite(graph, places, main[codes])
    labels, texts = graph.names.copy(), np.array(names.values, object)[codes]
    chosen = best_within(into[places], texts.astype(str))
    labels[into[places[chosen]]] = texts[chosen]
    aliases = {a: b for a, b in zip(texts, labels[into[places]], strict=True) if a != b}
    return replace(graph, names=labels), into, aliases
