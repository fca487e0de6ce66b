"""Places: where a table's places lie, or what the places of drawn roads are called."""

from collections import defaultdict
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from corridor.inputs.cells.words import YES, fold
from corridor.inputs.networks import tntp
from corridor.inputs.networks.files import open_given
from corridor.inputs.networks.names import PlaceNames, as_label, name_key
from corridor.inputs.networks.options import NAME, PlaceFile, list_entries
from corridor.inputs.networks.points import read_degrees, read_points, rows_of
from corridor.inputs.networks.tags import column_named
from corridor.inputs.tables.account import Account
from corridor.inputs.tables.table import Column, Floats, Longs, Table
from corridor.networks.roads.attach import SAME_SPOT_KM, attach
from corridor.networks.roads.graph import RoadGraph, in_space
from corridor.networks.zones import Zones, zones_at
from corridor.phrases import listed, quoted
from corridor.scenario.network import PlaceSpec, ZoneSpec, place_order

_SAME_DEGREES = 0.01  # about a kilometre


@dataclass(frozen=True)
class Places:
    """What the list or file of places adds to the roads."""

    graph: RoadGraph
    names: tuple[str, ...] = ()  # of the places that it gives
    projected: dict[str, list[float]] = field(default_factory=dict)  # x and y, in no known system
    zones: Zones = field(default_factory=dict)  # by a column of zones
    centroids: tuple[str, ...] = ()
    aliases: Zones = field(
        default_factory=dict
    )  # names whose point is on a divided road, or on a place


class _Rows(NamedTuple):
    name: Column
    xy: Floats
    lines: Longs


def read_places(given: Any, folder: Path, graph: RoadGraph, snap_km: float | None) -> Places:
    """`snap_km` is None unless the roads are drawn. Places that they lack are then put on them."""
    known, table, are_degrees = PlaceNames(graph.numbers), None, True
    if isinstance(given, list | tuple):
        entries, account = list_entries(PlaceSpec, given)
        name = Column.of("name", (place.name for place in entries))
        xy, lines = np.array([(p.lon, p.lat) for p in entries]), np.arange(len(entries)) + 1
    else:
        layer, options = open_given(PlaceFile, given, folder, tntp.read_nodes)
        account = layer.table.account
        name = _names(layer.table, options, known)
        account.note(f"Names: in {quoted(name.name)}.")
        table = rows_of(layer, [name], options, known.has)
        name, lines = table.columns[layer.table.columns.index(name)], table.lines
        if snap_km is None:
            xy, are_degrees = read_points(layer, table, options)
        else:
            xy = read_degrees(layer, table, options, graph.points)
    whole = np.flatnonzero(~np.isnan(xy[:, 0]) & name.test(bool))
    rows = _Rows(name.take(whole), xy[whole], lines[whole])
    if table:
        account.left_out["without coordinates"] += len(xy) - len(whole)
        account.note_rows(len(whole))
    if snap_km is not None:
        places = _on_drawn_roads(rows, graph, known, snap_km, account)
    elif are_degrees:
        found, points = _positions(rows, known, account), graph.points.copy()
        points[[graph.numbers[place] for place in found]] = [*found.values()]
        places = Places(replace(graph, points=points), tuple(found))
    else:
        account.note(
            "The coordinates are not degrees, and are drawn as they are. For a map on the globe, "
            'add their system as in crs = "EPSG:3006".'
        )
        places = Places(graph, projected=_positions(rows, known, account))
    account.tell("places")
    return _with_zones(places, name, table) if table else places


def _positions(rows: _Rows, places: PlaceNames, account: Account) -> dict[str, list[float]]:
    """One position for each place on the roads that has any."""
    names = [places.find(name) for name in rows.name.values]
    if not any(names):
        problem = places.unknown(rows.name.cell(0)) if names else "Fill them in."
        raise account.refusal(f"no place of the roads has coordinates here: {problem}")
    found = _one_each(names, rows, account)
    if off := [text for text, name in zip(rows.name.values, names, strict=True) if not name]:
        account.note(f"On no road, and left out: {listed(off, 5)}.")
    return found


def _one_each(names: list[str | None], rows: _Rows, account: Account) -> dict[str, list[float]]:
    """`names` has the place that each distinct cell means, or None to pass it over."""
    found: dict[str, tuple[list[float], int]] = {}
    each = rows.name.codes.tolist(), rows.xy.tolist(), rows.lines.tolist()
    for code, degrees, line in zip(*each, strict=True):
        if (name := names[code]) is None:
            continue
        before, first = found.setdefault(name, (degrees, line))
        if max(abs(a - b) for a, b in zip(before, degrees, strict=True)) > _SAME_DEGREES:
            raise account.refusal(
                f"{quoted(name)} lies elsewhere than in {account.lines([first])}. Give each place "
                "one position.",
                line,
            )
        found[name] = min(before, degrees), first
    return {name: degrees for name, (degrees, _) in found.items()}


def _on_drawn_roads(
    rows: _Rows, graph: RoadGraph, known: PlaceNames, snap_km: float, account: Account
) -> Places:
    """A place on a vertex names that vertex. Any other is attached to the roads as a zone is."""
    from scipy.spatial import KDTree  # slow to import

    spelling: dict[str, str] = {}
    names = [
        spelling.setdefault(name_key(v), known.find(v) or as_label(v)) for v in rows.name.values
    ]
    found = _one_each([name or None for name in names], rows, account)
    new = sorted((name for name in found if not known.has(name)), key=place_order)
    points, used = np.reshape([found[name] for name in new], (-1, 2)), np.flatnonzero(graph.is_used)
    tree = KDTree(in_space(graph.points[used]), balanced_tree=False)
    km, nearest = map(np.asarray, tree.query(in_space(points)))
    labels, aliases, others = graph.names.copy(), {}, []
    for at, (name, place) in enumerate(zip(new, used[nearest].tolist(), strict=True)):
        if km[at] > SAME_SPOT_KM:
            others.append(at)
        elif labels[place]:
            aliases[name] = [ZoneSpec(name=name, place=labels[place])]
        else:
            labels[place] = name
    graph, far = replace(graph, names=labels), []
    if others:
        graph, attached = attach(
            graph,
            [new[at] for at in others],
            points[others],
            both_carriageways=True,
            within_km=snap_km,
        )
        far = [one.name for one in attached if not one.places]
        aliases |= zones_at(one for one in attached if one.places not in ((), (one.name,)))
    if len(far) == len(found):
        raise account.refusal(
            f"no place lies within snap_km = {snap_km:g} of a road. Check the coordinates."
        )
    if far:
        account.warn(
            f"Further than snap_km = {snap_km:g} from any road, and left out: {listed(far, 5)}."
        )
    return Places(graph, tuple(found), aliases=aliases)


def _with_zones(places: Places, name: Column, table: Table) -> Places:
    """A zone is its centroids if it has any, and otherwise all of its places."""
    known, is_centroid = PlaceNames(places.graph.numbers), np.zeros(len(table.lines), bool)
    if kind := column_named(table, "nodetype"):
        is_centroid |= kind.test(lambda cell: "centroid" in fold(cell))
    if flag := column_named(table, "iscentroid", "centroid"):
        is_centroid |= flag.test(lambda cell: fold(cell) in YES)
    column = column_named(table, "zoneid", "zone", "zoneno", "taz", "tazid")
    if not (column or is_centroid.any()):
        return places
    found = [known.find(cell) for cell in name.values]
    members: dict[str, dict[str, bool]] = defaultdict(dict)
    if column and column is not name:
        for row in np.flatnonzero(column.test(as_label)):
            if place := found[name.codes[row]]:
                members[as_label(column.cell(row))][place] = bool(is_centroid[row])
    zones = {}
    for zone, own in members.items():
        its_centroids = [place for place in own if own[place]]
        zones[zone] = [ZoneSpec(name=zone, place=place) for place in sorted(its_centroids or own)]
    centroids = {found[code] for code in name.codes[is_centroid].tolist()}
    return replace(places, zones=zones, centroids=tuple(filter(None, centroids)))


def _names(table: Table, options: PlaceFile, places: PlaceNames) -> Column:
    """The column of names that the roads use, since a file may have both names and numbers.

    If the roads use none of them, it is the one with the most distinct values.
    """
    usual = [column for group in NAME.candidates(table) for column in group]
    if options.name or not usual:
        return NAME.find(table, options.name, options)
    most_used = max(usual, key=lambda column: sum(map(places.has, column.values)))
    if any(map(places.has, most_used.values)):
        return most_used
    return max(usual, key=lambda column: len(column.values))
