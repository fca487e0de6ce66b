"""The lengths of roads that are lines: measured, or from a column that agrees with the lines."""

import numpy as np
import shapely

from corridor.arrays import Floats, Longs
from corridor.inputs.networks import pairs
from corridor.inputs.networks.gis.crs import geodesic_km
from corridor.inputs.networks.layer import Layer, Shapes
from corridor.inputs.networks.options import KM_IN, LENGTH, UNIT_WORDS, RoadFile
from corridor.inputs.tables.account import Account
from corridor.inputs.tables.numbers import read_numbers, readings
from corridor.inputs.tables.table import Table
from corridor.phrases import counted, quoted
from corridor.scenario.fields import MOST

_FITS = (0.95, 1.5)  # a stated length over the measured one, since a line may cut corners
_MERCATOR_RADIUS_KM = 6378.137
_STRAY_DETOUR, _STRAY_SLACK_KM = 3, 20  # as for the roads of a table
_LONGEST_SEGMENT_KM = 1_000


def read_lengths(
    rows: Table,
    row: Longs,
    ends: tuple[Floats, Floats],
    segment_km: Floats,
    layer: Layer,
    options: RoadFile,
) -> Floats:
    """A column's lengths, in whichever unit agrees with the lines, and else the measured ones.

    `row`, `ends` and `segment_km` have an entry for each straight segment.
    """
    measured = np.bincount(row, segment_km, len(rows.lines)).astype(float)
    account, column = rows.account, pairs.optional_column(rows, LENGTH, options)
    stated = np.full(len(measured), np.nan)
    if column and (options.length or layer.is_typed):
        stated = read_numbers(rows, column, options)
    elif column:
        stated = column.read(_number)
    if not column or not (has_both := (stated > 0) & (measured > 0)).any():
        account.note("Lengths: measured on the ellipsoid.")
        return measured
    ratio = float(np.median(stated[has_both] / measured[has_both]))
    on_map = np.bincount(row, _mercator_km(*ends), len(rows.lines)).astype(float)
    if _is_from_mercator(stated[has_both], measured[has_both], on_map[has_both]):
        excess = on_map[has_both].sum() / measured[has_both].sum() - 1
        found = f"{quoted(column.name)} was measured in Web Mercator, which adds {excess:.0%} here."
        if not options.length:
            account.warn(f"{found} The lines are measured on the ellipsoid instead.")
            return measured
        account.warn(f"{found} Remove length, to have the lines measured on the ellipsoid.")
    fitting = next((u for u, km in KM_IN.items() if _FITS[0] <= ratio * km <= _FITS[1]), None)
    unit = options.unit or pairs.stated(column, UNIT_WORDS) or fitting
    if unit is None and options.length:
        raise account.refusal(
            f"{quoted(column.name)} agrees with the lines in no unit. Add "
            f"{options.either('unit', *KM_IN)}, or remove length to have the lines measured."
        )
    if unit is None:
        account.warn(
            f"{quoted(column.name)} agrees with the lines in no unit, so they are measured."
        )
        return measured
    if not 0.9 <= ratio * KM_IN[unit] <= 2:
        account.warn(
            f"In {unit}, a typical length in {quoted(column.name)} is {ratio * KM_IN[unit]:,.4g} "
            "times that of its line. Check the unit and the crs."
        )
    km = stated * KM_IN[unit]
    problem = f"{quoted(column.name)} has no length from 0 to {MOST:g}. Mend it, or leave it empty."
    pairs.refuse_first((km < 0) | (km > MOST), rows.lines, problem, account)
    is_empty = ~(km > 0)
    note = f"Lengths: by {quoted(column.name)}, in {unit}."
    if is_empty.any():
        note += f" Measured, for want of one: {counted(int(is_empty.sum()), 'line')}."
    account.note(note)
    return np.where(is_empty, measured, km)


def _number(cell: str) -> float:
    """The cell's number, or NaN. A column that was found by its name alone may hold anything."""
    ways = readings(cell)
    return ways.get(".", ways.get(",", np.nan))


def _mercator_km(here: Floats, there: Floats) -> Floats:
    """The lengths that straight segments have on a web map."""
    east = np.radians(there[:, 0] - here[:, 0])
    y_here, y_there = (np.arcsinh(np.tan(np.radians(end[:, 1]))) for end in (here, there))
    return np.asarray(_MERCATOR_RADIUS_KM * np.hypot(east, y_there - y_here))


def _is_from_mercator(stated: Floats, measured: Floats, on_map: Floats) -> bool:
    """Whether most lengths are those on a web map, in some unit, and so over 1% too long."""
    misses = (np.median(abs(stated * km / on_map - 1)) for km in KM_IN.values())
    return bool(min(misses) < 0.001 and np.median(on_map / measured) > 1.01)


def shape_km(shapes: Shapes) -> float:
    """The length of all these lines together."""
    points, line = shapely.get_coordinates(shapely.get_parts(shapes), return_index=True)
    starts = np.flatnonzero(np.diff(line) == 0)
    return float(geodesic_km(points[starts], points[starts + 1]).sum())


def warn_of_stray_vertices(
    points: Floats, tails: Longs, heads: Longs, km: Floats, lines: Longs, account: Account
) -> None:
    """Warn where a line goes far off and comes back, or leaps. `lines` has each segment's row."""
    before = np.flatnonzero((heads[:-1] == tails[1:]) & (lines[:-1] == lines[1:]))
    before = before[km[before] + km[before + 1] > _STRAY_SLACK_KM]
    direct = geodesic_km(points[tails[before]], points[heads[before + 1]])
    is_stray = km[before] + km[before + 1] > _STRAY_DETOUR * direct + _STRAY_SLACK_KM
    if len(strays := before[is_stray]):
        worst = strays[km[strays].argmax()]
        lon, lat = points[heads[worst]]
        account.warn(
            f"A line goes {km[worst]:,.0f} km out of its way, to a vertex at lon {lon:g}, lat "
            f"{lat:g}, and comes back. Check the vertices of {account.lines(lines[strays])}."
        )
    is_leap = (km > _LONGEST_SEGMENT_KM) & ~np.isin(lines, lines[strays])
    if is_leap.any():
        account.warn(
            f"A line runs {km[is_leap].max():,.0f} km from one vertex to the next. Check the "
            f"vertices of {account.lines(lines[is_leap])}."
        )
