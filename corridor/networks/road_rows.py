"""Roads that are rows of a table or entries of a list, each from one named place to another."""

import csv
from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from corridor import limits
from corridor.arrays import Floats, Longs, offsets
from corridor.errors import InputError
from corridor.inputs.cells.words import spaced
from corridor.inputs.networks import pairs, tntp
from corridor.inputs.networks.closures import open_roads
from corridor.inputs.networks.directions import BACKWARDS, FORWARDS
from corridor.inputs.networks.names import name_key, tidy
from corridor.inputs.networks.options import (
    KM_IN,
    ORIGIN,
    UNIT_WORDS,
    RoadEntry,
    RoadFile,
    list_entries,
)
from corridor.inputs.networks.pairs import Pairs, refuse_first, refuse_past
from corridor.inputs.tables.account import Account
from corridor.inputs.tables.numbers import read_numbers
from corridor.inputs.tables.selection import without_last_total
from corridor.inputs.tables.table import Column, Table, loose
from corridor.inputs.text import GUESSED_ENCODING, read_text
from corridor.networks.attributes import read_minutes, read_road_names
from corridor.networks.roads.graph import RoadGraph, Texts, best_within
from corridor.networks.roads.record import NetworkRecord
from corridor.phrases import listed, quoted
from corridor.scenario.fields import LONGEST_LABEL, MOST

FILTERED = "by the filter"
_FEWER = "Add simplify = true under [network], or keep only the main roads"
_BY_ENDS = "If the rows give their ends as coordinates, name those: from_x, from_y, to_x and to_y."


class Roads(NamedTuple):
    """The roads as they were read, with what later stages need to know of their file."""

    graph: RoadGraph
    account: Account
    rows: Table | None = None  # those that `graph.rows` counts, unless they are a list
    are_taken_as_one_way: bool = False  # for want of an option or a column that says
    ends: Longs | None = None  # the places where lines end, if the roads are drawn
    landmarks: tuple[list[str], Floats] = ([], np.empty((0, 2)))
    aliases: Mapping[str, str] = {}  # further names of places
    path: Path | None = None  # of their file, which may hold counts too
    key: str | None = None  # the column by which counts refer to the roads, if the user names it

    @property
    def is_drawn(self) -> bool:
        return self.ends is not None


def read_road_list(given: Any, *, simplify: bool, route_kmh: float | None) -> Roads:
    entries, account = list_entries(RoadEntry, given)
    roads = pairs.listed_pairs(entries, [road.km for road in entries])
    minutes = np.array([road.own_minutes for road in entries], float)
    graph = _graph(roads, minutes, np.array([road.name or "" for road in entries], object), account)
    shares = [road.untimed_km / road.km if road.untimed_km else 0.0 for road in entries]
    graph = replace(graph, untimed_share=np.array(shares), route_kmh=route_kmh)
    lines = [(row, np.array(road.line)) for row, road in enumerate(entries) if road.line]
    for row, line in lines:
        graph.points[[graph.tails[row], graph.heads[row]]] = line[[0, -1]]
    if lines:
        bends = np.concatenate([line[1:-1] for _, line in lines])
        first = offsets(map(_number_of_bends, entries))
        graph = replace(graph, first_bend=first, bends=bends).straightened()[0]
    graph = graph.directed(
        np.ones(len(entries), bool), np.array([e.two_way for e in entries], bool)
    )
    _check(graph, roads.lines, account, simplify or bool(lines))
    is_said = any("two_way" in road.model_fields_set for road in entries)
    return Roads(graph, account, are_taken_as_one_way=not is_said)


def _number_of_bends(road: RoadEntry) -> int:
    """The points of its line between its two ends."""
    return len(road.line) - 2 if road.line else 0


def read_road_table(
    table: Table,
    options: RoadFile,
    path: Path,
    record: NetworkRecord,
    *,
    simplify: bool,
    route_kmh: float | None,
) -> Roads:
    account = table.account
    if options.join_m or options.crs:
        raise account.refusal(
            "join_m and crs are for roads that are lines, and a table's roads meet by their "
            f"places' names. Remove them: a crs for coordinates goes with places. {_BY_ENDS}"
        )
    try:
        columns = pairs.find_columns(table, options)
    except InputError as error:
        if len(table.columns) < 4 or options.origin or any(ORIGIN.candidates(table)):
            raise
        raise InputError(f"{error} {_BY_ENDS}") from None
    unit = _unit(table, columns, options, path)
    positions = [table.columns.index(column) for column in columns]
    table = without_last_total(table, columns[:2])
    columns = [table.columns[at] for at in positions]
    rows, origin, to, length = pairs.pair_rows(table, columns, options)
    record.drop(FILTERED, account.left_out[FILTERED], ())
    open_rows, directions, closed = open_roads(rows, options, is_drawn=False)
    for reason, is_closed in closed.items():
        record.drop(reason, int(is_closed.sum()), ())
        with suppress(InputError):  # A closed road needs no length.
            lengths = read_numbers(rows.with_own_account(), length, options)
            record.dropped_km[reason] = float(np.nansum(lengths[is_closed])) * KM_IN[unit]
    rows, origin, to, length = (
        rows.take(open_rows),
        *(c.take(open_rows) for c in (origin, to, length)),
    )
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
    roads = Pairs(
        _tidied(origin, rows), _tidied(to, rows), km if unit == "km" else km.round(9), rows.lines
    )
    minutes = read_minutes(rows, roads.amounts, options)
    account.note_rows(len(km))
    is_ascii = "".join((*origin.values, *to.values)).isascii()
    if table.description.startswith(GUESSED_ENCODING) and not (options.encoding or is_ascii):
        fix = f"save it as UTF-8, or add one such as {options.spell('encoding', 'cp1250')}"
        account.warn(f"The file names no encoding. If places look wrong, {fix}.")
    # Without simplify, names are read only if asked for. Earlier releases stored none for such
    # roads, and their folders resume only if the roads are the same.
    graph = _graph(roads, minutes, read_road_names(rows, options, by_default=simplify), account)
    graph = replace(graph, route_kmh=route_kmh)
    graph = graph.directed(directions.codes & FORWARDS > 0, directions.codes & BACKWARDS > 0)
    _check(graph, rows.lines, account, simplify)
    return Roads(graph, account, rows, directions.are_assumed)


def _tidied(end: Column, rows: Table) -> Column:
    end = Column(end.name, list(map(tidy, end.values)), end.codes)
    refuse_first(
        ~end.test(lambda name: 0 < len(name) <= LONGEST_LABEL and name.isprintable()),
        rows.lines,
        f"{quoted(end.name)} holds no name. Write 1 to {LONGEST_LABEL} visible characters.",
        rows.account,
    )
    return end


def _graph(roads: Pairs, minutes: Floats, road_names: Texts, account: Account) -> RoadGraph:
    spelling = _spellings(roads, account)
    numbers = {name: number for number, name in enumerate(dict.fromkeys(spelling.values()))}
    tails, heads = (
        np.array([numbers[spelling[name]] for name in end.values], np.int64)[end.codes]
        for end in (roads.origin, roads.to)
    )
    names, rows = np.array([*numbers], object), np.arange(len(tails))
    return RoadGraph.of_rows(names, (tails, heads), roads.amounts, minutes, rows, road_names)


def _check(graph: RoadGraph, row_lines: Longs, account: Account, will_be_joined: bool) -> None:
    """Refuse too few or too many roads, and note those that no route will take."""
    lines = np.tile(row_lines, 2)[graph.rows]
    roads = np.flatnonzero(graph.tails != graph.heads)
    if not len(roads):
        raise account.refusal("no road leads from one place to another. Add one.")
    pair = (graph.tails * graph.size + graph.heads)[roads]
    shortest = roads[best_within(pair, graph.costs[roads], graph.km[roads], lines[roads])]
    if not will_be_joined:
        places, twice = np.append(graph.tails[roads], graph.heads[roads]), np.tile(lines[roads], 2)
        refuse_past(limits.MAX_PLACES, "places", twice[best_within(places, twice)], _FEWER, account)
        what = "roads, one for each direction,"
        refuse_past(limits.MAX_ROADS, what, lines[shortest], _FEWER, account)
    loops, longer = graph.tails == graph.heads, np.setdiff1d(roads, shortest)
    empty = shortest[:0] if will_be_joined else shortest[graph.km[shortest] == 0]
    best = "shortest" if graph.route_kmh is None else "fastest"
    for some, sentence in (
        (loops, "Roads that end where they begin are on no route, and are left out:"),
        (longer, f"Of parallel roads the {best} is used, and so not those of"),
        (empty, "A road of no length takes one step, and a follower gains nothing on it:"),
    ):
        if found := np.unique(lines[some]).tolist():
            account.note(f"{sentence} {account.lines(found)}.")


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


def _unit(table: Table, columns: list[Column], options: RoadFile, path: Path) -> str:
    account, is_gmns = table.account, loose(columns[0].name) == "fromnodeid"
    said = pairs.stated(columns[2], UNIT_WORDS)
    if is_gmns and not said:
        said = _gmns_unit(path.with_name("config.csv"), account)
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
    """GMNS states the unit of a link's length in a file beside the links.

    That file may hold no number at all, so the reader of tables would not find its header.
    """
    with suppress(InputError, ValueError, IndexError, csv.Error):
        lines = filter(str.strip, read_text(config, max_bytes=1_000_000).text.splitlines())
        header, values = list(lines)[:2]
        separator = max(",;\t", key=header.count)
        names, cells = csv.reader((header, values), delimiter=separator)
        written = spaced(cells[[loose(name) for name in names].index("longlength")])
        for unit, words in UNIT_WORDS.items():
            if words.search(written):
                account.note(f"{config.name} gives the lengths in {unit}.")
                return unit
    return None
