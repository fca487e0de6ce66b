"""Where the rows of a file lie: by its shapes, or by coordinates in two columns or in one."""

import re
from typing import NamedTuple

import numpy as np

from corridor.inputs.cells.positions import decimal_degrees, position_in
from corridor.inputs.cells.words import MISSING, fold
from corridor.inputs.networks.files import require_gis
from corridor.inputs.networks.layer import Layer
from corridor.inputs.networks.options import LAT, LON, NetworkFile, PointFile
from corridor.inputs.networks.pairs import find_columns, optional_column, refuse_first
from corridor.inputs.tables.numbers import read_numbers
from corridor.inputs.tables.selection import chosen_rows, data_rows
from corridor.inputs.tables.table import Column, Floats, Table, Test
from corridor.phrases import quoted
from corridor.scenario.fields import MOST

_NEAR_DEGREES = 1.0  # how far outside the roads' extent the points of a file may lie


class Points(NamedTuple):
    xy: Floats  # (rows, 2), NaN where a row has none
    are_degrees: bool  # or else projected, in a system that is not known


def rows_of(layer: Layer, labels: list[Column], options: PointFile, is_name: Test) -> Table:
    """The rows that pass the filter. A table may also have totals and remarks to leave out."""
    table = layer.table
    if layer.shapes is None:
        return data_rows(table, labels, options, is_name)
    return table.take(np.flatnonzero(chosen_rows(table, options, np.zeros(len(table.lines), bool))))


def has_points(layer: Layer, options: PointFile) -> bool:
    columns = (optional_column(layer.table, role, options) for role in (LON, LAT))
    return layer.shapes is not None or any(columns)


def has_positions(layer: Layer, options: PointFile) -> bool:
    """Whether it has points, or a column with both coordinates in each cell."""
    return has_points(layer, options) or bool(_column_of_positions(layer.table, options))


def read_points(
    layer: Layer, rows: Table, options: PointFile, roads: Floats | None = None
) -> Points:
    """`roads` has points of the roads, which show in which order a cell gives its two degrees."""
    if layer.shapes is not None:
        from corridor.inputs.networks.gis.vector import middles

        return Points(middles(layer.shapes_of(rows)), True)
    if column := _column_of_positions(rows, options):
        return _in_one_column(rows, column, options, roads)
    lon, lat = find_columns(rows, options, LON, LAT)
    return in_columns(rows, lon, lat, options)


def in_columns(rows: Table, lon: Column, lat: Column, options: NetworkFile) -> Points:
    most = MOST if options.crs else 360
    xy = np.column_stack([read_numbers(rows, _decimal(c), options, most) for c in (lon, lat)])
    has_both = ~np.isnan(xy).any(axis=1)
    xy[~has_both] = np.nan
    if options.crs:
        require_gis("Converting from a crs")
        from corridor.inputs.networks.gis.crs import to_degrees

        xy[has_both] = to_degrees(xy[has_both], None, options.crs, rows.account)
        return Points(xy.round(7), True)
    is_outside = (abs(xy[:, 0]) > 180) | (abs(xy[:, 1]) > 90)
    # Planar coordinates may be small near their origin, but a single large one is a slip.
    is_planar = not lon.name.lower().startswith("l") and is_outside.sum() > 1
    is_large = 2 * (abs(xy) > 180).any(axis=1).sum() > has_both.sum()
    if (is_planar or is_large) and not (abs(xy) > MOST).any():
        return Points(xy, False)
    refuse_first(
        is_outside,
        rows.lines,
        lambda row: (
            f"{quoted(lon.cell(row))} and {quoted(lat.cell(row))} are no longitude (-180 to 180) "
            "and latitude (-90 to 90). Check their order. If all rows are projected, add a crs."
        ),
        rows.account,
    )
    return Points(xy, True)


def read_degrees(
    layer: Layer, rows: Table, options: PointFile, roads: Floats | None = None
) -> Floats:
    """For points that are to be put on the roads."""
    return as_degrees(read_points(layer, rows, options, roads), rows, options)


def as_degrees(points: Points, rows: Table, options: NetworkFile) -> Floats:
    if not points.are_degrees:
        raise rows.account.refusal(
            "the coordinates are not degrees. Look up their coordinate system where the file is "
            f"published, and add it as in {options.spell('crs', 'EPSG:3006')}."
        )
    return points.xy


def _decimal(column: Column) -> Column:
    return Column(column.name, list(map(decimal_degrees, column.values)), column.codes)


def _column_of_positions(table: Table, options: PointFile) -> Column | None:
    """The column with both coordinates in each cell, unless they have a column each."""
    lon, lat = (optional_column(table, role, options) for role in (LON, LAT))
    if lon and lat and lon is not lat:
        return None
    named = [column for column in (lon, lat) if column]
    return next((c for c in named or table.columns if c.mostly(position_in, 0.5)), None)


def _in_one_column(rows: Table, column: Column, options: PointFile, roads: Floats | None) -> Points:
    found = [position_in(cell) for cell in column.values]
    refuse_first(
        column.test(lambda cell: fold(cell) not in MISSING and not position_in(cell)),
        rows.lines,
        lambda row: f"{quoted(column.cell(row))} is no position. Write it as POINT(LON LAT).",
        rows.account,
    )
    pairs = np.array([one[:2] if one else ("", "") for one in found], object)
    is_open = np.array([one is not None and not one.is_lon_first for one in found])
    order = ""
    if is_open.any() and _is_lat_first(pairs[is_open].astype(float), column, rows, roads):
        pairs[is_open], order = pairs[is_open, ::-1], ", with the latitude first"
    rows.account.note(f"Positions: in {quoted(column.name)}{order}.")
    x, y = (Column(column.name, list(texts), column.codes) for texts in pairs.T)
    return in_columns(rows, x, y, options.model_copy(update={"decimal": "point"}))


def _is_lat_first(pairs: Floats, column: Column, rows: Table, roads: Floats | None) -> bool:
    """By the column's name, or else by the only order that puts most points near the roads."""
    if named := re.search(r"(lat).*(?:lon|lng)|(?:lon|lng).*lat", fold(column.name)):
        return bool(named[1])
    low, high = np.array([-180.0, -90.0]), np.array([180.0, 90.0])
    if roads is not None and not np.isnan(roads).all():
        low = np.nanmin(roads, axis=0) - _NEAR_DEGREES
        high = np.nanmax(roads, axis=0) + _NEAR_DEGREES
    as_given, swapped = (
        ((low <= points) & (points <= high)).all(axis=1).sum() for points in (pairs, pairs[:, ::-1])
    )
    if min(as_given, swapped) >= max(as_given, swapped) / 2:
        raise rows.account.refusal(
            f"the pairs in {quoted(column.name)} may begin with either degree. Call the column "
            "lat_lon or lon_lat, or write each as POINT(LON LAT)."
        )
    return bool(swapped > as_given)
