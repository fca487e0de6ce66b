"""Roads: their lengths and directions, and which of them a route can take."""

from collections import defaultdict
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from corridor import limits
from corridor.errors import InputError
from corridor.inputs.cells.words import NO, YES, fold, spaced
from corridor.inputs.networks import pairs, tntp
from corridor.inputs.networks.names import name_key, tidy
from corridor.inputs.networks.options import KM_IN, UNIT_WORDS, RoadFile
from corridor.inputs.networks.pairs import Pairs, refuse_first, refuse_past
from corridor.inputs.tables.account import Account
from corridor.inputs.tables.files import open_table
from corridor.inputs.tables.numbers import read_numbers
from corridor.inputs.tables.options import FileOptions
from corridor.inputs.tables.table import Column, Mask, Table, loose
from corridor.phrases import counted, listed, quoted
from corridor.scenario.fields import LONGEST_LABEL, MOST
from corridor.scenario.network import place_order

# Columns that give each road's directions: whether it is two-way for a yes, and for an empty cell.
_DIRECTIONS = {
    "twoway": (True, False),
    "bidirectional": (True, False),
    "oneway": (False, True),
    "directed": (False, False),
}
_FEWER = "Keep only the main roads"


def read_roads(table: Table, options: RoadFile, folder: Path) -> tuple[Pairs, Mask]:
    """Each row's ends and km, and whether it runs both ways."""
    account, columns = table.account, pairs.find_columns(table, options)
    unit = _unit(table, columns, options, folder)
    rows, origin, to, length = pairs.pair_rows(table, columns, options)
    km = read_numbers(rows, length, options) * KM_IN[unit]
    refuse_first(
        ~((km >= 0) & (km <= MOST)),
        rows.lines,
        lambda row: (
            f"the road from {quoted(origin.cell(row))} to {quoted(to.cell(row))} has "
            + ("no length" if np.isnan(km[row]) else f"the length {length.cell(row)[:30]}")
            + f". Write a length from 0 to {MOST:g} in {quoted(length.name)}, or remove the row."
        ),
        account,
    )
    origin, to = (Column(end.name, list(map(tidy, end.values)), end.codes) for end in (origin, to))
    for end in (origin, to):
        refuse_first(
            ~end.test(lambda name: 0 < len(name) <= LONGEST_LABEL and name.isprintable()),
            rows.lines,
            f"{quoted(end.name)} holds no name. Write 1 to {LONGEST_LABEL} visible characters.",
            account,
        )
    two_way = _two_way(rows, options, account)
    account.note_rows(len(km))
    return Pairs(origin, to, km if unit == "km" else km.round(9), rows.lines), two_way


def usable_roads(roads: Pairs, two_way: Mask, account: Account) -> list[dict[str, Any]]:
    """The roads that a route can take, each in one direction, in an order of their own."""
    spelling = _spellings(roads, account)
    ways: dict[tuple[str, str], list[tuple[float, int]]] = defaultdict(list)
    loops = []
    for row, (km, line) in enumerate(
        zip(roads.amounts.tolist(), roads.lines.tolist(), strict=True)
    ):
        ends = spelling[roads.origin.cell(row)], spelling[roads.to.cell(row)]
        if ends[0] == ends[1]:
            loops.append(line)
            continue
        for way in (ends, ends[::-1]) if two_way[row] else (ends,):
            ways[way].append((km, line))
    if not ways:
        raise account.refusal("no road leads from one place to another. Add one.")
    first = {name: ways[ends][0][1] for ends in reversed(ways) for name in ends}
    refuse_past(limits.MAX_PLACES, "places", np.array([*first.values()]), _FEWER, account)
    lines = np.array([way[0][1] for way in ways.values()])
    refuse_past(limits.MAX_ROADS, "roads, one for each direction,", lines, _FEWER, account)
    longer = {line for way in ways.values() for _, line in sorted(way)[1:]}
    empty = {min(way)[1] for way in ways.values() if min(way)[0] == 0}
    for found, sentence in (
        (loops, "Roads that end where they begin are on no route, and are left out"),
        (longer, "Of parallel roads the shortest is used, and so not those of"),
        (empty, "A road of no length takes one step, and a follower gains nothing on it"),
    ):
        if found:
            account.note(f"{sentence}{':' * (found is not longer)} {account.lines(sorted(found))}.")
    ordered = sorted(ways, key=lambda ends: tuple(map(place_order, ends)))
    return [{"from": start, "to": end, "km": min(ways[start, end])[0]} for start, end in ordered]


def _spellings(roads: Pairs, account: Account) -> dict[str, str]:
    """For each way of writing a place, the most frequent one."""
    uses: dict[str, dict[str, int]] = defaultdict(lambda: defaultdict(int))
    for end in (roads.origin, roads.to):
        for name, count in zip(end.values, np.bincount(end.codes).tolist(), strict=False):
            uses[name_key(name)][name] += count
    if several := [" and ".join(map(quoted, names)) for names in uses.values() if len(names) > 1]:
        account.warn(
            f"Taken as one place: {listed(several, 5, quote=False)}. If they are different "
            "places, give them names that differ by more."
        )
    best = {key: max(sorted(names), key=names.__getitem__) for key, names in uses.items()}
    if dotted := [best[key] for key in best if key.endswith(".") and key[:-1] in best]:
        account.warn(f"Taken as other places than without their full stop: {listed(dotted, 5)}.")
    return {name: best[key] for key, names in uses.items() for name in names}


def _unit(table: Table, columns: list[Column], options: RoadFile, folder: Path) -> str:
    account, is_gmns = table.account, loose(columns[0].name) == "fromnodeid"
    said = pairs.stated(columns[2], UNIT_WORDS)
    if is_gmns and not said:
        said = _gmns_unit((folder / options.file).with_name("config.csv"), account)
    pairs.warn_if_other("unit", options.unit, said, options, account)
    if unit := options.unit or said:
        account.note(f"Lengths: in {unit}.")
    elif tntp.is_tntp(table):
        raise account.refusal(
            f"the unit of {quoted(columns[2].name)} is missing, and TNTP has no usual one. Look it "
            f"up where the network is published, and add {options.either('unit', *KM_IN)}."
        )
    else:
        tell = account.warn if is_gmns else account.note
        tell('Lengths: taken as km. If they are not, add unit = "m", "mi" or "ft".')
    return unit or "km"


def _gmns_unit(config: Path, account: Account) -> str | None:
    """GMNS states the unit of a link's length in a file beside the links."""
    with suppress(InputError):
        table = open_table(FileOptions(file=config.name), config.parent)
        written = spaced(table.column("long_length").cell(0))
        for unit, words in UNIT_WORDS.items():
            if words.search(written):
                account.note(f"{config.name} gives the lengths in {unit}.")
                return unit
    return None


def _two_way(rows: Table, options: RoadFile, account: Account) -> Mask:
    column = next((column for column in rows.columns if loose(column.name) in _DIRECTIONS), None)
    if options.two_way is not None or column is None:
        ways = "both ways" if options.two_way else "one way"
        account.note(f"Directions: each row runs {ways}.")
        return np.full(len(rows.lines), bool(options.two_way))
    refuse_first(
        ~column.test(lambda cell: fold(tidy(cell)) in YES | NO | {""}),
        rows.lines,
        lambda row: (
            f"{quoted(column.cell(row))} in {quoted(column.name)} is neither yes nor no. Mend it, "
            f"or add {options.spell('two_way', True)} or false for all rows."
        ),
        account,
    )
    if_yes, if_empty = _DIRECTIONS[loose(column.name)]
    two_way = column.test(lambda cell: (fold(tidy(cell)) in YES) == if_yes if cell else if_empty)
    both = counted(int(two_way.sum()), "row")
    account.note(f"Directions: by {quoted(column.name)}, which makes {both} two-way.")
    return two_way
