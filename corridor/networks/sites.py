"""Sites: the truck parks that serve as hubs, each at a place or put on its nearest road."""

import logging
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from corridor import limits
from corridor.arrays import Floats
from corridor.inputs.cells.words import fold
from corridor.inputs.networks.files import open_given
from corridor.inputs.networks.headings import holds_degrees, read_headings
from corridor.inputs.networks.names import PlaceNames, as_label
from corridor.inputs.networks.options import (
    SITE,
    SITE_HEADING,
    SPACES,
    SiteEntry,
    SiteFile,
    list_entries,
)
from corridor.inputs.networks.pairs import find_columns, optional_column, refuse_first
from corridor.inputs.networks.points import has_points, has_positions, read_degrees, rows_of
from corridor.inputs.tables.account import Account
from corridor.inputs.tables.numbers import read_numbers
from corridor.inputs.tables.table import Column, Table
from corridor.networks.roads.attach import Namer, as_point, attach
from corridor.networks.roads.graph import RoadGraph
from corridor.networks.roads.one_way import Sites, warn_if_facing
from corridor.networks.roads.record import Attachment, NetworkRecord
from corridor.networks.zones import Zones, places_of
from corridor.phrases import counted, listed, printable, quoted
from corridor.scenario.network import SiteSpec, place_order

_MOST_NAMED = 10  # sites, in a warning


class _SiteRow(NamedTuple):
    name: str
    place: str  # "" if it has coordinates
    point: tuple[float, ...]
    spaces: int | None
    line: int
    heading: Floats  # a unit vector east and north, or NaN if it serves both directions


def read_sites(
    given: Any, folder: Path, graph: RoadGraph, zones: Zones, snap_km: float, record: NetworkRecord
) -> tuple[RoadGraph, Sites]:
    """The graph with a place for each site, and the sites that lie near enough to a road."""
    known, places_before = PlaceNames([*graph.numbers, *zones]), set(graph.numbers)
    rows, account = (
        _listed(given)
        if isinstance(given, list | tuple)
        else _from_file(given, folder, known, graph)
    )
    rows = [_at_place(row, graph, known, zones, account) if row.place else row for row in rows]
    # Sorted, and named before any is left out, so that neither order nor snap_km changes a name.
    rows.sort(key=lambda row: (not row.place, place_order(row.name), row.point, row.spaces or 0))
    names = _distinct_names(rows, graph, zones)
    by_point = [at for at, row in enumerate(rows) if not row.place]
    found = [_on_place(names[at], row.place, graph) for at, row in enumerate(rows) if row.place]
    if by_point:
        graph, attached = attach(
            graph,
            [names[at] for at in by_point],
            np.array([rows[at].point for at in by_point]),
            both_carriageways=False,
            within_km=snap_km,
            towards=np.array([rows[at].heading for at in by_point]),
        )
        found += attached
    for at in by_point:  # A site that lies at the place of its own name needs no other.
        if found[at].places == (rows[at].name,) and rows[at].name not in names:
            names[at], found[at] = rows[at].name, found[at]._replace(name=rows[at].name)
    record.sites += found
    _check_distances(found, snap_km, account)
    _note_new_names(rows, found, account)
    headings = {
        one.name: row.heading
        for row, one in zip(rows, found, strict=True)
        if one.places and not np.isnan(row.heading[0])
    }
    warn_if_facing([one for one in found if one.name not in headings], graph, account)
    account.tell("sites")
    sites = (
        SiteSpec(
            name=one.name,
            place=None if one.places == (one.name,) else one.places[0],
            spaces=row.spaces,
        )
        for row, one in zip(rows, found, strict=True)
        if one.places
    )
    specs = tuple(sorted(sites, key=lambda site: place_order(site.name)))
    return graph, Sites(specs, graph.numbers.keys() - places_before, headings)


def _listed(given: Any) -> tuple[list[_SiteRow], Account]:
    entries, account = list_entries(SiteEntry, given)
    column = Column.of("heading", (site.heading or "" for site in entries))
    headings = read_headings(column, np.arange(len(entries)) + 1, account, in_degrees=True)
    rows = []
    for line, (site, heading) in enumerate(zip(entries, headings, strict=True), 1):
        if site.lon is None or site.lat is None:
            rows.append(_SiteRow(site.name, site.hub, (), site.spaces, line, heading))
        else:
            rows.append(_SiteRow(site.name, "", (site.lon, site.lat), site.spaces, line, heading))
    return rows, account


def _from_file(
    given: Any, folder: Path, known: PlaceNames, graph: RoadGraph
) -> tuple[list[_SiteRow], Account]:
    layer, options = open_given(SiteFile, given, folder)
    account = layer.table.account
    (label,) = find_columns(layer.table, options, SITE)
    are_points = has_points(layer, options) or (
        has_positions(layer, options) and not label.mostly(known.has)
    )
    column_names = {fold(column.name) for column in layer.table.columns}
    # "Total" may well be a service area's name. A row of totals has no coordinates.
    is_name = (lambda cell: fold(cell) not in column_names) if are_points else known.has
    table = rows_of(layer, [label], options, is_name)
    name, count = table.columns[layer.table.columns.index(label)], len(table.lines)
    points = np.full((count, 2), np.nan)
    if are_points:
        points = read_degrees(layer, table, options, graph.points)
    headings, rows, unplaced = _headings(table, options), [], []
    each = zip(points.tolist(), _spaces(table, options), table.lines.tolist(), strict=True)
    for at, (point, spaces, line) in enumerate(each):
        text = as_label(name.cell(at))
        if not np.isnan(point[0]):
            rows.append(_SiteRow(text or "Site", "", tuple(point), spaces, line, headings[at]))
        elif text and (known.has(text) or not are_points):
            rows.append(_SiteRow(text, text, (), spaces, line, headings[at]))
        else:
            unplaced.append(line)
    if not rows:
        raise account.refusal("no site has coordinates, or the name of a place. Fill them in.")
    if unplaced:
        account.left_out["without a position"] += len(unplaced)
        account.warn(f"Left out, without coordinates or a place's name: {account.lines(unplaced)}.")
    account.note_rows(len(rows))
    return rows, account


def _headings(table: Table, options: SiteFile) -> Floats:
    if not (column := optional_column(table, SITE_HEADING, options)):
        return np.full((len(table.lines), 2), np.nan)
    table.account.note(f"Headings: by {quoted(column.name)}.")
    return read_headings(column, table.lines, table.account, in_degrees=holds_degrees(column))


def _spaces(table: Table, options: SiteFile) -> list[int | None]:
    account = table.account
    if not optional_column(table, SPACES, options):
        account.note(
            "No column has a usual name for the spaces, so the sites have no limit of their own. "
            f"If there is one, name it with {options.spell('spaces', 'NAME')}."
        )
        return [None] * len(table.lines)
    column = SPACES.find(table, options.spaces, options)
    # OpenStreetMap says yes where nobody has counted the spaces, and no where there are none.
    if (is_uncounted := column.test(lambda cell: fold(cell) == "yes")).any():
        account.warn(
            f"{quoted(column.name)} says yes, but not how many, so these sites have no limit of "
            f"their own: {account.lines(table.lines[is_uncounted])}."
        )
    cells = [{"yes": "", "no": "0"}.get(fold(cell), cell) for cell in column.values]
    numbers = Column(column.name, cells, column.codes)
    spaces = read_numbers(table, numbers, options, limits.MAX_SPACES, whole=True)
    is_given = ~np.isnan(spaces)
    refuse_first(
        is_given & ((spaces < 0) | (spaces > limits.MAX_SPACES) | (spaces != spaces.round())),
        table.lines,
        lambda row: (
            f"{quoted(column.cell(row))} in {quoted(column.name)} is no number of spaces. Write a "
            f"whole number from 0 to {limits.MAX_SPACES:,}, or leave it empty for no limit."
        ),
        account,
    )
    note = f"Spaces: {spaces[is_given].sum():,.0f} in {quoted(column.name)}."
    if lacking := int((~is_given).sum()):
        note += f" {counted(lacking, 'row')} without a number."
    account.note(note)
    return [None if np.isnan(number) else int(number) for number in spaces.tolist()]


def _at_place(
    row: _SiteRow, graph: RoadGraph, known: PlaceNames, zones: Zones, account: Account
) -> _SiteRow:
    """The row with its place as the roads spell it."""
    if (name := known.find(row.place)) is None:
        problem = known.unknown(row.place) if known.names else "the roads' places have no names."
        raise account.refusal(f"{problem} A site beside a road needs lon and lat.", row.line)
    places = [name] if name in graph.numbers else sorted(set(places_of([zones[name]])))
    if len(places) > 1:
        raise account.refusal(
            f"{quoted(name)} stands for several places: {listed(places, 5)}. Name one of them, or "
            "give the site lon and lat.",
            row.line,
        )
    return row._replace(name=name if row.name == row.place else row.name, place=places[0])


def _distinct_names(rows: Iterable[_SiteRow], graph: RoadGraph, zones: Zones) -> list[str]:
    """A name for each site that no other site has, nor any zone or place but its own."""
    namer, names, used = Namer(graph), [], set[str]()
    for zone in zones:
        namer(zone)
    for row in rows:
        is_own = row.name == row.place or row.place in places_of([zones.get(row.name, [])])
        names.append(row.name if is_own and row.name not in used else namer(row.name))
        used.add(names[-1])
    return names


def _on_place(name: str, place: str, graph: RoadGraph) -> Attachment:
    point = graph.points[graph.numbers[place]]
    return Attachment(name, None, (place,), () if np.isnan(point[0]) else (as_point(point),), 0.0)


def _check_distances(found: list[Attachment], snap_km: float, account: Account) -> None:
    left_out = sorted((one for one in found if not one.places), key=lambda one: one.km)
    far = [one for one in left_out if one.km > snap_km]
    if wrong_way := [one.name for one in left_out if one.km <= snap_km]:
        problem = f"no road beside them runs in their heading: {listed(wrong_way, _MOST_NAMED)}."
        if len(left_out) == len(found):
            raise account.refusal(f"no site is left, since {problem} Check the headings.")
        account.warn(f"Left out, since {problem}")
    some = [f"{quoted(one.name)} ({one.km:,.{2 if one.km < 1 else 1}f} km)" for one in far]
    if len(far) == len(found):
        raise account.refusal(
            f"no site lies within snap_km = {snap_km:g} of a road. The nearest is {some[0]}. "
            "Check that lon and lat have not changed places, or raise snap_km."
        )
    if far:
        account.warn(
            f"Left out {len(far):,} of {len(found):,}, as further than snap_km = {snap_km:g} from "
            f"any road: {listed(some, _MOST_NAMED, quote=False)}."
        )


def _note_new_names(rows: list[_SiteRow], found: list[Attachment], account: Account) -> None:
    """Say which sites have got another name than the user's."""
    kept = [(row, one) for row, one in zip(rows, found, strict=True) if one.places]
    if renamed := [one.name for row, one in kept if one.name != row.name]:
        account.note(f"Numbered, as the name was taken: {listed(renamed, 5)}.")


def note_shared_hubs(sites: Iterable[Attachment]) -> None:
    """Say which sites are part of a hub of another name.

    Call this once the sites are split by heading, since that can turn one hub into two.
    """
    joined = [
        f"{quoted(one.name)} at {quoted(one.places[0])}"
        for one in sites
        if one.given and one.places and one.places != (one.name,)
    ]
    if joined:
        logging.getLogger("corridor").info(
            "sites: On the spot of a place or of another site, and so part of that hub: %s.",
            printable(listed(joined, 5, quote=False)),
        )
