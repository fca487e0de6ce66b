"""Which rows of a file of roads are open to trucks, and in which directions."""

import re
from typing import NamedTuple

import numpy as np

from corridor.inputs.cells.words import MISSING, NO, YES, fold
from corridor.inputs.networks.layer import OSM
from corridor.inputs.networks.names import tidy
from corridor.inputs.networks.options import CLASS_COLUMNS, DIRECTION_COLUMNS, RoadFile
from corridor.inputs.networks.pairs import refuse_first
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
    | dict.fromkeys(NO | {"", "alternating"}, BOTH)
    | {"reversible": CLOSED}
    | _WORDS,
    "coded": _codes("1 +1 +", "-", "0") | {"": BOTH} | _WORDS | _LETTERS,
}
_COMPASS = re.compile(r"([nsew]{1,2}b?|(north|south|east|west)\w*)?")
_NO_ROADS = re.compile(
    r"footway|cycleway|path|steps|pedestrian|bridleway|corridor|platform|proposed|construction"
)
_TRUCKS = re.compile(r"\b(trucks?|hgv|hdv|lorry|freight)\b")


class Directions(NamedTuple):
    codes: np.ndarray  # for each row
    are_assumed: bool  # neither an option nor a column says


def column_named(rows: Table, *names: str) -> Column | None:
    by_name = {loose(column.name): column for column in reversed(rows.columns)}
    return next((by_name[name] for name in names if name in by_name), None)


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
        return Directions(codes, True)
    meanings = _meanings(column, kind, rows, options)
    codes = column.read(lambda cell: meanings.get(_word(cell), _UNKNOWN))
    if rows.description == OSM:  # An unknown tag there counts as no tag, and is not refused.
        is_untagged = ~column.test(bool) | (codes == _UNKNOWN)
        codes = np.where(is_untagged, np.where(is_implied, FORWARDS, BOTH), codes)
    codes = np.where(is_implied & ~column.test(_word), FORWARDS, codes)
    refuse_first(
        codes == _UNKNOWN,
        rows.lines,
        lambda row: (
            f"{quoted(column.cell(row))} in {quoted(column.name)} is neither yes nor no, nor a "
            f"known direction. Mend it, or add {options.spell('two_way', True)} or false for all "
            "rows."
        ),
        account,
    )
    backwards = int((codes == BACKWARDS).sum())
    back = f" and {backwards:,} backwards" if backwards else ""
    both = counted(int((codes == BOTH).sum()), "row")
    account.note(f"Directions: by {quoted(column.name)}, which makes {both} two-way{back}.")
    return Directions(codes, False)


def closed_to_trucks(rows: Table, *, is_drawn: bool) -> Mask:
    """By GMNS's allowed_uses, and on lines by OpenStreetMap's classes and tags of access."""
    is_closed = np.zeros(len(rows.lines), bool)
    if uses := column_named(rows, "alloweduses"):
        # Where no road names trucks, "auto" stands for all motor vehicles.
        has_trucks = any(_TRUCKS.search(fold(cell)) for cell in uses.values)
        general = "all" if has_trucks else "all|auto|drive|motor|vehicle|car"
        allows = re.compile(rf"^$|{_TRUCKS.pattern}|\b({general})\b")
        is_closed |= ~uses.test(lambda cell: allows.search(fold(cell)))
    if is_drawn and (classes := column_named(rows, *CLASS_COLUMNS)):
        is_closed |= classes.test(_NO_ROADS.fullmatch)
    is_barred = np.zeros(len(rows.lines), bool)
    for key in ("access", "vehicle", "motorvehicle", "hgv") if is_drawn else ():
        if tag := column_named(rows, key):  # The more special tag overrules the more general.
            says_no = tag.test(lambda cell: fold(cell) in ("no", "private"))
            is_barred = np.where(tag.test(bool), says_no, is_barred)
    return is_closed | is_barred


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
