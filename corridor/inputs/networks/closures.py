"""What closes a road to a truck, whatever the file's format. `_RULES`, at the end, lists it all.

Each rule reads the columns that it knows, and gives every row the directions that it bars.
"""

import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from corridor.arrays import Longs
from corridor.inputs.cells.words import fold
from corridor.inputs.networks.directions import (
    BACKWARDS,
    BOTH,
    CLOSED,
    FORWARDS,
    Directions,
    read_directions,
)
from corridor.inputs.networks.options import RoadFile
from corridor.inputs.networks.tags import class_column, column_named, pieces, tag_column
from corridor.inputs.tables.table import Mask, Table

NO_TRUCKS = "as closed to trucks"

_NO_ROAD = re.compile(
    r"footway|cycleway|path|steps|pedestrian|bridleway|corridor|platform|elevator|via_ferrata"
    r"|proposed|planned|construction|abandoned|disused|razed|raceway|escape|bus_guideway"
)
_NO_ROAD_KEYS = (
    "waterway", "railway", "aerialway", "aeroway", "barrier", "manmade", "power", "natural",
    "boundary",
)  # fmt: skip
_CLOSED_UNLESS_TAGGED = re.compile(r"track(_grade\d)?|busway")

_TRUCKS = re.compile(r"\b(trucks?|hgv|hdv|lorry|freight)\b")
# AequilibraE writes a letter for each mode, and MATSim a word.
_OTHER_MODES = re.compile(r"[wb]+|((walk|foot|bike|bicycle|pt|bus|tram|rail|subway)\b[,; ]*)+")

_ACCESS_KEYS = ("access", "vehicle", "motor_vehicle", "hgv")  # each overrules those before it
_LETS_THROUGH = {"yes", "designated", "permissive", "official", "discouraged"}
_LETS_NONE_THROUGH = {
    "no", "private", "destination", "delivery", "customers", "residents", "permit", "agricultural",
    "forestry", "military", "emergency", "psv", "bus",
}  # fmt: skip
_SUFFIXES = {FORWARDS: ":forward", BACKWARDS: ":backward"}

_TRUCK = {  # in tonnes and metres. A lower limit closes the road.
    "maxweight": 40.0,
    "maxweightrating": 40.0,
    "maxaxleload": 10.0,
    "maxheight": 4.0,
    "maxwidth": 2.5,
    "maxlength": 16.5,
}
# A full American truck weighs 40 short tons, or 80,000 lb, so a short ton counts as a tonne.
_UNITS = {"": 1, "t": 1, "st": 1, "kg": 1e-3, "lb": 5e-4, "lbs": 5e-4, "m": 1, "ft": 0.3048}
_AMOUNT = re.compile(r"(\d+(?:\.\d+)?) ?([a-z]*)")
_FEET_AND_INCHES = re.compile(r"(\d+) ?' ?(?:(\d+(?:\.\d+)?) ?(?:\\?\"|'')?)?")


class OpenRoads(NamedTuple):
    rows: Longs  # those that are not barred both ways
    directions: Directions  # in which trucks may drive each of those
    closed: dict[str, Mask]  # over all rows, by a reason that completes "Left out ..."


def open_roads(table: Table, options: RoadFile, *, is_drawn: bool) -> OpenRoads:
    """The roads that a truck may drive through. One that several rules close counts once."""
    barred = {reason: rule(table, options) for reason, rule in _RULES.items()}
    is_left_out = np.bitwise_or.reduce(list(barred.values())) == BOTH
    if is_left_out.all():
        reasons = " or ".join(reason for reason, bars in barred.items() if bars.any())
        raise table.account.refusal(
            f"all of its roads are left out {reasons}. Check that it is the right file, or remove "
            "the column that closes them."
        )
    rows = np.flatnonzero(~is_left_out)
    directions = read_directions(table.take(rows), options, is_drawn=is_drawn)
    codes = np.full(len(table.lines), BOTH)
    codes[rows] = directions.codes
    closed = {NO_TRUCKS: codes == CLOSED}
    for reason, bars in barred.items():
        is_hit, codes = codes & bars > 0, codes & ~bars
        is_closed = is_hit & (codes == CLOSED)
        closed[reason] = closed.get(reason, False) | is_closed
        closed[f"in one direction, {reason}"] = is_hit & ~is_closed
        table.account.left_out[reason] += int((is_closed & is_left_out).sum())
    closed = {reason: some for reason, some in closed.items() if some.any()}
    return OpenRoads(rows, directions._replace(codes=codes[rows]), closed)


def _both_ways(is_barred: Mask) -> Longs:
    return np.where(is_barred, BOTH, CLOSED)


def _deleted(rows: Table, _: RoadFile) -> Longs:
    """An editor keeps a deleted way in its file until the change is uploaded."""
    is_deleted = np.zeros(len(rows.lines), bool)
    if action := column_named(rows, "action"):
        is_deleted = action.test(lambda cell: cell == "delete")
    return _both_ways(is_deleted)


def _no_roads(rows: Table, options: RoadFile) -> Longs:
    is_no_road = np.zeros(len(rows.lines), bool)
    if classes := class_column(rows, options):
        is_no_road |= classes.test(lambda cell: any(map(_NO_ROAD.fullmatch, pieces(cell))))
        if classes.name.lower() != "highway":  # Elsewhere a corridor is no passage in a building.
            is_no_road &= ~classes.test(lambda cell: fold(cell) == "corridor")
    if highway := column_named(rows, "highway"):
        # GDAL's layer of lines holds every way. A line that a user has added there has no osm_id.
        keys = (*_NO_ROAD_KEYS, "osmid") if column_named(rows, "othertags") else _NO_ROAD_KEYS
        for column in filter(None, (column_named(rows, key) for key in keys)):
            is_no_road |= column.test(bool) & ~highway.test(bool)
    return _both_ways(is_no_road)


def _no_access(rows: Table, options: RoadFile) -> Longs:
    bars = _both_ways(_is_for_others(rows))
    is_track = np.zeros(len(rows.lines), bool)
    if classes := class_column(rows, options):
        is_track = classes.test(
            lambda cell: any(map(_CLOSED_UNLESS_TAGGED.fullmatch, pieces(cell)))
        )
    for direction, suffix in _SUFFIXES.items():
        is_barred = is_track
        for key in _ACCESS_KEYS:
            for tag in filter(None, (tag_column(rows, key), tag_column(rows, key + suffix))):
                is_barred = (is_barred & ~tag.test(_lets_through)) | tag.test(_lets_none_through)
        bars[is_barred] |= direction
    return bars


def _is_for_others(rows: Table) -> Mask:
    """By a column of the modes that may use each road."""
    is_closed = np.zeros(len(rows.lines), bool)
    if uses := column_named(rows, "alloweduses"):
        # Where no road names trucks, "auto" stands for all motor vehicles.
        has_trucks = any(_TRUCKS.search(fold(cell)) for cell in uses.values)
        general = "all" if has_trucks else "all|auto|drive|motor|vehicle|car"
        allows = re.compile(rf"^$|{_TRUCKS.pattern}|\b({general})\b")
        is_closed |= ~uses.test(lambda cell: allows.search(fold(cell)))
    if modes := column_named(rows, "modes"):
        is_closed |= modes.test(_OTHER_MODES.fullmatch)
    return is_closed


def _lets_through(cell: str) -> bool:
    return any(_LETS_THROUGH & _values(piece) for piece in pieces(cell))


def _lets_none_through(cell: str) -> bool:
    return any(_values(piece) <= _LETS_NONE_THROUGH for piece in pieces(cell))


def _values(tag: str) -> set[str]:
    return {value.strip() for value in tag.split(";")}


def _too_small(rows: Table, _: RoadFile) -> Longs:
    bars = np.zeros(len(rows.lines), np.int64)
    for key, needed in _TRUCK.items():
        for direction, suffix in _SUFFIXES.items():
            limits = np.full(len(rows.lines), np.inf)
            for name in (key, key + suffix, f"{key}:hgv", f"{key}:hgv{suffix}"):
                if tag := tag_column(rows, name):  # Each overrules those before it.
                    stated = tag.read(_limit)
                    limits = np.where(np.isnan(stated), limits, stated)
            if physical := tag_column(rows, f"{key}:physical"):
                limits = np.fmin(limits, physical.read(_limit))
            bars[limits < needed] |= direction
    return bars


def _limit(cell: str) -> float:
    """In tonnes or metres, the lowest of a joined road's. NaN if the cell states none."""
    return float(np.fmin.reduce([_amount(piece) for piece in pieces(cell)]))


def _amount(text: str) -> float:
    if text == "none":
        return np.inf
    if found := _FEET_AND_INCHES.fullmatch(text):
        return _UNITS["ft"] * (int(found[1]) + float(found[2] or 0) / 12)
    text = re.sub(r",(?=\d{3}\b)", "", text).replace(",", ".")
    if (found := _AMOUNT.fullmatch(text)) and found[2] in _UNITS:
        return float(found[1]) * _UNITS[found[2]] or np.nan  # Exports write 0 for no limit.
    return np.nan


_RULES: dict[str, Callable[[Table, RoadFile], Longs]] = {
    "as deleted in an editor": _deleted,
    "as paths, rivers and the like": _no_roads,
    NO_TRUCKS: _no_access,
    "for a limit of weight or size": _too_small,
}
