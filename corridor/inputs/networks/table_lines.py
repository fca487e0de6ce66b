"""Roads that a table draws itself: by the coordinates of their two ends, or as well-known text."""

import re

import numpy as np

from corridor import limits
from corridor.inputs.networks.files import require_gis
from corridor.inputs.networks.layer import Layer, Shapes
from corridor.inputs.networks.options import END_KEYS, RoadFile
from corridor.inputs.networks.pairs import optional_column
from corridor.inputs.networks.points import Points, as_degrees, in_columns
from corridor.inputs.tables.selection import data_rows, without_last_total
from corridor.inputs.tables.table import Column, Table
from corridor.phrases import quoted

_LINE = re.compile(r"(?:srid=(\d+); *)?((?:multi)?linestring\b.*)", re.IGNORECASE | re.DOTALL)


def with_lines(layer: Layer, options: RoadFile) -> Layer:
    """The layer with a line for each row. It stays as it is unless it is a table that has lines."""
    table = layer.table
    if layer.shapes is not None:
        if options.from_x:
            raise table.account.refusal(
                "it has shapes of its own. Remove from_x, from_y, to_x and to_y, or name a table."
            )
        return layer
    if options.from_x:
        columns = [table.column(getattr(options, key)) for key in END_KEYS]
    elif text := _column_of_lines(table, options):
        columns = [text]
    else:
        return layer
    require_gis(f"{table.account.place} gives its roads as lines, and reading those")
    # The filter comes later, so that `check` can draw the roads that it leaves out.
    positions = [table.columns.index(column) for column in columns]
    rows = data_rows(table, columns, options.model_copy(update={"where": {}}))
    rows = without_last_total(rows, [rows.columns[at] for at in positions])
    columns = [rows.columns[at] for at in positions]
    if options.from_x:
        return Layer(rows, _between_ends(rows, columns, options), is_typed=True)
    return Layer(rows, _from_text(rows, columns[0], options), is_typed=True)


def _column_of_lines(table: Table, options: RoadFile) -> Column | None:
    """A table with places and lengths needs no lines, unless an option for lines is given."""
    is_complete = all(optional_column(table, role, options) for role in options.roles)
    if is_complete and not (options.crs or options.join_m):
        return None
    return next((column for column in table.columns if column.mostly(_LINE.match)), None)


def _between_ends(rows: Table, columns: list[Column], options: RoadFile) -> Shapes:
    import shapely

    if len(set(columns)) < len(columns):
        raise rows.account.refusal("from_x, from_y, to_x and to_y need a column each.")
    first, last = (
        as_degrees(in_columns(rows, x, y, options), rows, options)
        for x, y in (columns[:2], columns[2:])
    )
    ends = np.stack([first, last], axis=1)
    is_whole = ~np.isnan(ends).any(axis=(1, 2))
    shapes = np.full(len(ends), None, object)
    shapes[is_whole] = shapely.linestrings(ends[is_whole])
    rows.account.note("Each row is a straight line between its two ends.")
    return shapes


def _from_text(rows: Table, column: Column, options: RoadFile) -> Shapes:
    import shapely

    from corridor.inputs.networks.gis.crs import to_degrees

    found = [_LINE.match(" ".join(cell.split())) for cell in column.values]
    texts = np.array([one[2] if one else None for one in found], object)
    with np.errstate(invalid="ignore", over="ignore"):
        shapes = shapely.force_2d(shapely.from_wkt(texts[column.codes], on_invalid="ignore"))
    xy = shapely.get_coordinates(shapes)
    if len(xy) > limits.MAX_VERTICES:
        raise rows.account.refusal(
            f"it has {len(xy):,} vertices, and the limit is {limits.MAX_VERTICES:,}. Keep only "
            "the main roads."
        )
    systems = {f"EPSG:{one[1]}" for one in found if one and one[1]}
    if len(systems) > 1:
        raise rows.account.refusal("its lines are in several coordinate systems. Convert them.")
    if options.crs or systems:
        xy = to_degrees(xy, min(systems, default=None), options.crs, rows.account)
    else:
        xy = as_degrees(Points(xy, bool((abs(xy) <= (180, 90)).all())), rows, options)
    rows.account.note(f"Lines: in {quoted(column.name)}.")
    return np.asarray(shapely.set_coordinates(shapes, xy))
