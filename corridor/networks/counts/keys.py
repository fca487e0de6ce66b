"""Finds the column by which a file of counts refers to the rows of the roads' file."""

import re
from collections import defaultdict

import numpy as np

from corridor.arrays import Floats
from corridor.inputs.cells.words import spaced
from corridor.inputs.networks.names import name_key
from corridor.inputs.networks.options import CountFile
from corridor.inputs.tables.table import Column, Table, loose
from corridor.networks.counts import attaching
from corridor.networks.road_rows import Roads

_ROW_NUMBERS = ("id", "fid", "objectid", "ogcfid", "gid", "index", "nr", "no")  # in any GIS file


def shared_key(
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
        other = theirs.get(loose(column.name))
        if not other or (has_points and is_row_number(column)) or not _is_key(other):
            continue
        matches = _matches(column, other)
        is_near = not has_points or attaching.lie_near(roads.graph, matches, points, snap_km)
        if 2 * sum(map(bool, matches)) > len(matches) and is_near:
            found.append((column, matches))
    if any(matches != found[0][1] for _, matches in found):
        ask = options.ask("key", (column for column, _ in found))
        raise rows.account.refusal(f"several columns may say which road a count is on. {ask}")
    return found[0] if found else None


def is_row_number(column: Column) -> bool:
    """Whether it seems to number the file's own rows, so that it matches another's by chance."""
    return loose(column.name) in _ROW_NUMBERS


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
