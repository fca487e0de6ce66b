"""Zones: each is one or more places, given by name or by coordinates."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from corridor.inputs.networks.files import open_given
from corridor.inputs.networks.names import PlaceNames, as_label, name_key
from corridor.inputs.networks.options import (
    PLACE,
    WEIGHT,
    ZONE,
    ZoneEntry,
    ZoneFile,
    list_entries,
)
from corridor.inputs.networks.pairs import find_columns, optional_column, refuse_first
from corridor.inputs.networks.points import has_positions, read_degrees, rows_of
from corridor.inputs.tables.account import Account
from corridor.inputs.tables.numbers import read_numbers
from corridor.inputs.tables.table import Floats, Longs
from corridor.networks.roads.attach import as_point, attach
from corridor.networks.roads.graph import RoadGraph
from corridor.networks.roads.record import Attachment, NetworkRecord
from corridor.networks.roads.trips import Access
from corridor.phrases import counted, listed, quoted
from corridor.scenario.fields import MOST
from corridor.scenario.network import ZoneSpec, place_order

Zones = Mapping[str, list[ZoneSpec]]

_FAR_KM = 20  # a zone's centre may lie well off the roads, so snap_km does not bind it
_TOO_FAR_KM = 200


class _ZoneRow(NamedTuple):
    name: str
    places: tuple[str, ...]  # none if it has coordinates
    point: tuple[float, ...]
    weight: float
    line: int


def read_zones(
    given: Any, folder: Path, graph: RoadGraph, aliases: Zones, record: NetworkRecord
) -> tuple[RoadGraph, Zones]:
    """The graph with a place for each zone that has coordinates, and the zones."""
    known = PlaceNames([*graph.numbers, *aliases])
    rows, account = (
        _listed(given)
        if isinstance(given, list | tuple)
        else _from_file(given, folder, known, graph)
    )
    spelling: dict[str, str] = {}
    for name in sorted({row.name for row in rows}):
        spelling.setdefault(name_key(name), name)
    if dotted := [spelling[key] for key in spelling if key.endswith(".") and key[:-1] in spelling]:
        account.warn(f"Taken as other zones than without their full stop: {listed(dotted, 5)}.")
    rows = [row._replace(name=spelling[name_key(row.name)]) for row in rows]
    rows.sort(key=lambda row: (place_order(row.name), row[1:]))
    attached: list[Attachment] = []
    if by_point := [row for row in rows if not row.places]:
        points = np.array([row.point for row in by_point])
        graph, attached = attach(
            graph, [row.name for row in by_point], points, both_carriageways=True
        )
        _check_distances(attached, [row.line for row in by_point], account)
    found = iter(attached)
    zones: dict[str, list[ZoneSpec]] = defaultdict(list)
    for row in rows:
        one = _named(row, graph, known, aliases, account) if row.places else next(found)
        zones[row.name].append(_spec(one, row.weight))
        record.zones.append(one)
    if empty := [name for name, own in zones.items() if not any(one.weight for one in own)]:
        raise account.refusal(
            f"all weights of {listed(empty, 5)} are 0. Give each zone one above 0."
        )
    account.tell("zones")
    return graph, dict(zones)


def zones_at(attachments: Iterable[Attachment]) -> dict[str, list[ZoneSpec]]:
    return {one.name: [_spec(one, 1.0)] for one in attachments}


def places_of(zones: Iterable[Sequence[ZoneSpec]]) -> list[str]:
    return [name for zone in zones for one in zone for name in (one.place, one.opposite) if name]


def accesses(zone: Sequence[ZoneSpec], graph: RoadGraph) -> list[Access]:
    numbers = graph.numbers
    return [
        Access(numbers[z.place], numbers[z.opposite or z.place], z.weight) for z in zone if z.weight
    ]


def _spec(one: Attachment, weight: float) -> ZoneSpec:
    opposite = one.places[1] if len(one.places) > 1 else None
    return ZoneSpec(name=one.name, place=one.places[0], opposite=opposite, weight=weight)


def _named(
    row: _ZoneRow, graph: RoadGraph, known: PlaceNames, aliases: Zones, account: Account
) -> Attachment:
    places: list[str] = []
    for text in row.places:
        if (name := known.find(text)) is None:
            if known.names:
                raise account.refusal(known.unknown(text), row.line)
            raise account.refusal(
                "the roads' places have no names. Give the zone lon and lat, or name the places "
                "with network.places.",
                row.line,
            )
        places += [name] if name in graph.numbers else places_of([aliases[name]])
    points = graph.points[[graph.numbers[name] for name in places]]
    reached = () if np.isnan(points).any() else tuple(map(as_point, points))
    return Attachment(row.name, None, tuple(places), reached, 0.0)


def _listed(given: Any) -> tuple[list[_ZoneRow], Account]:
    entries, account = list_entries(ZoneEntry, given)
    return [
        _ZoneRow(
            z.name,
            tuple(filter(None, (z.place, z.opposite))) if z.place else (),
            (z.lon or 0.0, z.lat or 0.0),
            z.weight,
            line,
        )
        for line, z in enumerate(entries, 1)
    ], account


def _from_file(
    given: Any, folder: Path, known: PlaceNames, graph: RoadGraph
) -> tuple[list[_ZoneRow], Account]:
    layer, options = open_given(ZoneFile, given, folder)
    account = layer.table.account
    labels = find_columns(layer.table, options, ZONE)
    rows = rows_of(layer, labels, options, lambda _: False)
    has_zone = rows.columns[layer.table.columns.index(labels[0])].test(as_label)
    account.left_out["without a zone"] += int((~has_zone).sum())
    if not has_zone.any():
        raise account.refusal(f"{quoted(labels[0].name)} is empty. Write each zone's name there.")
    rows = rows.take(np.flatnonzero(has_zone))
    name, count = rows.columns[layer.table.columns.index(labels[0])], len(rows.lines)
    place, points = optional_column(rows, PLACE, options), np.zeros((count, 2))
    is_named = place and (options.place or any(map(known.has, place.values)))
    if has_positions(layer, options) and (not is_named or options.lon):
        place, points = None, read_degrees(layer, rows, options, graph.points)
        problem = "this zone has no coordinates. Fill them in, or remove the row."
        refuse_first(np.isnan(points[:, 0]), rows.lines, problem, account)
    else:
        (place,) = find_columns(rows, options, PLACE)
    weights: Floats = np.ones(count)
    if weight := optional_column(rows, WEIGHT, options):
        account.note(f"A zone's rows share its trucks by {quoted(weight.name)}.")
        weights = read_numbers(rows, weight, options)
        is_alone = np.bincount(name.codes)[name.codes] == 1
        weights[np.isnan(weights) & is_alone] = 1.0
        problem = f"{quoted(weight.name)} has no weight here. Write a number from 0 to {MOST:g}."
        refuse_first(~((weights >= 0) & (weights <= MOST)), rows.lines, problem, account)
    account.note_rows(count)
    each = enumerate(zip(points.tolist(), weights.tolist(), rows.lines.tolist(), strict=True))
    return [
        _ZoneRow(
            as_label(name.cell(row)), (place.cell(row),) if place else (), tuple(xy), share, line
        )
        for row, (xy, share, line) in each
    ], account


def _check_distances(attached: list[Attachment], lines: list[int], account: Account) -> None:
    km = np.array([one.km for one in attached])
    rows: Longs = np.array(lines)
    refuse_first(
        km > _TOO_FAR_KM,
        rows,
        lambda at: (
            f"{quoted(attached[at].name)} lies {km[at]:,.0f} km from the nearest road. Check that "
            "lon and lat have not changed places, or name its place instead."
        ),
        account,
    )
    divided = sum(len(one.places) > 1 for one in attached)
    both = f", and {divided:,} on both carriageways of a divided one" if divided else ""
    account.note(f"Put on the nearest road: {counted(len(km), 'point')}{both}.")
    if far := [f"{quoted(one.name)} ({one.km:,.0f} km)" for one in attached if one.km > _FAR_KM]:
        account.warn(f"Far from any road, and put on the nearest: {listed(far, 5, quote=False)}.")
