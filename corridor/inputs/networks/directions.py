"""In which directions the rows of a file of roads run."""

import re
from typing import NamedTuple

import numpy as np

from corridor.inputs.cells.words import MISSING, NO, YES, fold
from corridor.inputs.networks.layer import OSM
from corridor.inputs.networks.names import tidy
from corridor.inputs.networks.options import DIRECTION_COLUMNS, RoadFile
from corridor.inputs.networks.pairs import refuse_first
from corridor.inputs.networks.tags import column_named, tag_column
from corridor.inputs.tables.table import Column, Mask, Table, loose
from corridor.phrases import counted, listed, quoted

CLOSED, FORWARDS, BACKWARDS, BOTH = range(4)  # a bit for each direction
_UNKNOWN = -1


def _codes(forwards: str, backwards: str, both: str) -> dict[str, int]:
    groups = {FORWARDS: forwards, BACKWARDS: backwards, BOTH: both}
    return {word: code for code, words in groups.items() for word in words.split()}


_WORDS = _codes(
    "ft ab forward forwards oneway", "-1 tf ba backward backwards reverse", "b both twoway"
)
_LETTERS = _codes("f", "t", "")  # from the first end, and to it
_MEANINGS = {  # by the kind of column
    "two-way": dict.fromkeys(YES, BOTH) | dict.fromkeys(NO | {""}, FORWARDS),
    "directed": dict.fromkeys(YES | {""}, FORWARDS) | dict.fromkeys(NO, BOTH),
    "one-way": dict.fromkeys(YES, FORWARDS)
    | dict.fromkeys(NO | {"", "alternating", "unknown"}, BOTH)
    | {"reversible": CLOSED, "reversed": BACKWARDS}
    | _WORDS,
    "coded": _codes("1 +1 +", "-", "0") | {"": BOTH} | _WORDS | _LETTERS,
}
_COMPASS = re.compile(r"([nsew]{1,2}b?|(north|south|east|west)\w*)?")
# osm2pgrouting's numbers. Other tools mean other things by a 2, such as backwards.
_PGROUTING = {"2": BOTH, "3": CLOSED}


class Directions(NamedTuple):
    codes: np.ndarray  # for each row
    are_assumed: bool  # neither an option nor a column says


def read_directions(rows: Table, options: RoadFile, *, is_drawn: bool) -> Directions:
    """Without a column or an option, a table's rows run one way and a GIS file's lines both."""
    account = rows.account
    if options.two_way is not None:
        account.note(f"Directions: each row runs {'both ways' if options.two_way else 'one way'}.")
        return Directions(np.full(len(rows.lines), BOTH if options.two_way else FORWARDS), False)
    column, kind = _column(rows, options)
    is_implied = _one_way_unless_tagged(rows) & is_drawn
    if column is None:
        codes = np.where(is_implied, FORWARDS, BOTH if is_drawn else FORWARDS)
        but = ", but for motorways and roundabouts" if is_implied.any() else ""
        account.note(f"Directions: each row runs {'both ways' if is_drawn else 'one way'}{but}.")
        return Directions(_for_trucks(codes, rows), True)
    meanings = _meanings(column, kind, rows, options)
    codes = column.read(lambda cell: meanings.get(_word(cell), _UNKNOWN))
    if rows.description == OSM:  # An unknown tag there counts as no tag, and is not refused.
        is_untagged = ~column.test(bool) | (codes == _UNKNOWN)
        codes = np.where(is_untagged, np.where(is_implied, FORWARDS, BOTH), codes)
    is_unsaid = column.test(lambda cell: _word(cell) in ("", "unknown"))
    codes = np.where(is_implied & is_unsaid, FORWARDS, codes)
    refuse_first(
        codes == _UNKNOWN,
        rows.lines,
        lambda row: (
            f"{quoted(column.cell(row))} in {quoted(column.name)} is neither yes nor no, nor a "
            "known direction. Write yes, no, or -1 for backwards. Only if all rows run alike, add "
            f"{options.spell('two_way', True)} or false instead."
        ),
        account,
    )
    backwards = int((codes == BACKWARDS).sum())
    back = f" and {backwards:,} backwards" if backwards else ""
    both = counted(int((codes == BOTH).sum()), "row")
    account.note(f"Directions: by {quoted(column.name)}, which makes {both} two-way{back}.")
    return Directions(_for_trucks(codes, rows), False)


def _for_trucks(codes: np.ndarray, rows: Table) -> np.ndarray:
    """A road may be one-way for trucks alone, or for all but trucks."""
    for key in ("oneway:vehicle", "oneway:motor_vehicle", "oneway:hgv"):
        if tag := tag_column(rows, key):
            own = tag.read(lambda cell: _MEANINGS["one-way"].get(_word(cell), _UNKNOWN))
            codes = np.where(tag.test(_word) & (own != _UNKNOWN), own, codes)
    return codes


def _word(cell: str) -> str:
    word = re.sub(r"(?<=[a-z])[ _-]|(?<=\d)[.,]0+$", "", fold(tidy(cell)).replace("\u2212", "-"))
    return "" if word in MISSING - {"-", "x", "?", "*"} else word


def _column(rows: Table, options: RoadFile) -> tuple[Column | None, str]:
    if options.direction:
        named = rows.column(options.direction)
        is_yes_or_no = bool(set(map(_word, named.values)) & ((YES | NO) - {"0", "1", "f", "t"}))
        return named, DIRECTION_COLUMNS.get(
            loose(named.name), "one-way" if is_yes_or_no else "coded"
        )
    kinds = {
        c: DIRECTION_COLUMNS[loose(c.name)]
        for c in rows.columns
        if loose(c.name) in DIRECTION_COLUMNS
    }
    for column in sorted(kinds, key=lambda column: kinds[column] == "coded"):
        words = set(map(_word, column.values))
        if kinds[column] != "coded" or (any(words) and words <= _MEANINGS["coded"].keys()):
            return column, kinds[column]
        if not all(map(_COMPASS.fullmatch, words)):  # "Northbound" only describes a row.
            rows.account.warn(
                f"{quoted(column.name)} is ignored, since it has {listed(column.values, 5)}. Known "
                "codes are 0, 1 and -1, or B, FT and TF, for both ways, forwards and backwards."
            )
    return None, ""


def _meanings(column: Column, kind: str, rows: Table, options: RoadFile) -> dict[str, int]:
    words = set(map(_word, column.values))
    if kind != "one-way":
        return _MEANINGS[kind]
    if column_named(rows, "reversecost") and words & _PGROUTING.keys():
        return _MEANINGS[kind] | _PGROUTING
    if words & {"ft", "tf"}:  # As ArcGIS writes them, where N is neither direction.
        return _MEANINGS[kind] | _LETTERS | {"n": CLOSED}
    letters = options.letters or ("directions" if "b" in words else None)
    if letters is None and words & {"f", "t"} and words <= {"f", "t", ""}:
        raise rows.account.refusal(
            f"F and T in {quoted(column.name)} may mean forwards and backwards, as in shapefiles "
            "of OpenStreetMap, or false and true. Add "
            f"{options.either('letters', 'directions', 'booleans')}."
        )
    return _MEANINGS[kind] | (_LETTERS if letters == "directions" else {})


def _one_way_unless_tagged(rows: Table) -> Mask:
    is_implied = np.zeros(len(rows.lines), bool)
    if classes := column_named(rows, "highway"):
        is_implied |= classes.test(lambda cell: cell == "motorway")
    if junction := column_named(rows, "junction"):
        is_implied |= junction.test(lambda cell: cell in ("roundabout", "circular"))
    return is_implied
