"""Where the rows of a file lie: by its shapes, or by two columns of coordinates."""

import re
from typing import NamedTuple

import numpy as np

from corridor.inputs.networks.files import require_gis
from corridor.inputs.networks.layer import Layer
from corridor.inputs.networks.options import LAT, LON, NetworkFile, PointFile
from corridor.inputs.networks.pairs import find_columns, optional_column, refuse_first
from corridor.inputs.tables.numbers import read_numbers
from corridor.inputs.tables.selection import chosen_rows, data_rows
from corridor.inputs.tables.table import Column, Floats, Table, Test
from corridor.phrases import quoted
from corridor.scenario.fields import MOST

_PART = r"(\d+(?:[.,]\d+)?)"
_SEXAGESIMAL = re.compile(  # such as 96°46'12.5"W, N 43° 36.7' and -96:46:12
    rf"([-+nsew]?) ?{_PART}(?:(?: ?[°ºd:] ?| )(?:{_PART} ?(?:['\u2032\u2019m:] ?|\b ?)"
    rf"(?:{_PART} ?(?:\"|''|\u2033|\u201d)?)?)?)? ?([nsew]?)",
    re.IGNORECASE,
)
_IS_SEXAGESIMAL = re.compile(r"[°º:]|\dd ?\d|^[nsew]|[nsew]$", re.IGNORECASE)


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


def read_points(layer: Layer, rows: Table, options: PointFile) -> Points:
    if layer.shapes is not None:
        from corridor.inputs.networks.gis.vector import middles

        return Points(middles(layer.shapes_of(rows)), True)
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


def read_degrees(layer: Layer, rows: Table, options: PointFile) -> Floats:
    """For points that are to be put on the roads."""
    return as_degrees(read_points(layer, rows, options), rows, options)


def as_degrees(points: Points, rows: Table, options: NetworkFile) -> Floats:
    if not points.are_degrees:
        raise rows.account.refusal(
            "the coordinates are not degrees. Look up their coordinate system where the file is "
            f"published, and add it as in {options.spell('crs', 'EPSG:3006')}."
        )
    return points.xy


def _decimal(column: Column) -> Column:
    """With degrees and minutes written as decimal degrees."""

    def decimal(cell: str) -> str:
        if not (_IS_SEXAGESIMAL.search(cell) and (found := _SEXAGESIMAL.fullmatch(cell))):
            return cell
        parts = [float((part or "0").replace(",", ".")) for part in found.groups()[1:4]]
        sign = -1 if set((found[1] + found[5]).lower()) & set("-sw") else 1
        is_valid = max(parts[1:]) < 60
        return f"{sign * (parts[0] + parts[1] / 60 + parts[2] / 3600):.7f}" if is_valid else cell

    return Column(column.name, list(map(decimal, column.values)), column.codes)
