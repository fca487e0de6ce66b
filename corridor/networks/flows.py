"""Flows: trucks a day between places or zones, and which places their ends are."""

import re
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from corridor.inputs.cells.words import MISSING, fold, spaced
from corridor.inputs.networks import pairs, tntp
from corridor.inputs.networks.files import open_given
from corridor.inputs.networks.matrix import as_rows
from corridor.inputs.networks.names import PlaceNames
from corridor.inputs.networks.options import (
    PER_DAY,
    PERIOD_WORDS,
    FlowFile,
    list_entries,
)
from corridor.inputs.networks.pairs import Pairs, refuse_first
from corridor.inputs.tables.account import Account
from corridor.inputs.tables.numbers import read_numbers
from corridor.inputs.tables.table import Table
from corridor.networks.zones import Zones, places_of
from corridor.phrases import counted, listed, quoted
from corridor.scenario.fields import MOST
from corridor.scenario.network import FlowSpec, ZoneSpec

_NO_TRUCKS = {"", "-", "--", "\u2013", "\u2014", ".", "x"}  # as a matrix writes it
_NAMES_A_ZONE = re.compile(r"zone|\btaz\b")


class Ends(NamedTuple):
    """All that the end of a flow may name."""

    places: PlaceNames
    aliases: Zones  # further names of places
    zones: Zones  # as `network.zones` gives them
    zones_of_places: Zones  # as a column in the file of places gives them


class Flows(NamedTuple):
    rows: Pairs
    ends: Zones  # by cell. A place that is only named in simplifying is not among them yet
    account: Account


def read_flows(given: Any, folder: Path, ends: Ends) -> Flows:
    if isinstance(given, list | tuple):
        entries, account = list_entries(FlowSpec, given)
        rows = pairs.listed_pairs(entries, [flow.trucks_per_day for flow in entries])
    else:
        layer, options = open_given(FlowFile, given, folder, tntp.read_trips)
        names = PlaceNames([*ends.places.names, *ends.aliases, *ends.zones, *ends.zones_of_places])
        account = layer.table.account
        rows = _from_table(layer.table, options, names)
    return Flows(rows, _looked_up(rows, ends, account), account)


def _from_table(table: Table, options: FlowFile, places: PlaceNames) -> Pairs:
    """The ends and the trucks a day of each row, or cell of a matrix, that has trucks."""
    account = table.account
    if matrix := as_rows(table, options, places):
        rows, (origin, to, amount), said = matrix, matrix.columns, None
    else:
        columns = pairs.find_columns(table, options)
        said = pairs.stated(columns[2], PERIOD_WORDS)
        rows, origin, to, amount = pairs.pair_rows(table, columns, options, places.has)
    multiplier, divisor = PER_DAY[period(said, options, account)]
    trucks = read_numbers(rows, amount, options) * multiplier / divisor
    refuse_first(
        (trucks < 0) | (trucks > MOST),
        rows.lines,
        lambda row: (
            f"the flow from {quoted(origin.cell(row))} to {quoted(to.cell(row))} has "
            f"{amount.cell(row)[:30]} trucks. Write a number from 0 to {MOST:g} a day."
        ),
        account,
    )
    unknown = amount.test(lambda cell: fold(cell) in (MISSING - _NO_TRUCKS if matrix else MISSING))
    if unknown.any():
        account.warn(
            f"Left out, for want of a number of trucks: {counted(int(unknown.sum()), 'flow')} "
            f"({account.lines(rows.lines[unknown].tolist())})."
        )
    flows = Pairs(origin, to, trucks, rows.lines).keep(trucks > 0)
    if not len(flows.lines):
        raise account.refusal("no flow has any trucks. Check that it is the right file and column.")
    if not matrix:
        account.left_out["without trucks"] += len(trucks) - len(flows.lines)
    account.note_rows(len(np.unique(flows.lines)) if matrix else len(flows.lines))
    return flows


def period(said: str | None, options: FlowFile, account: Account) -> str:
    """The time in which a file's trucks come, by the option or else by what the file `said`."""
    pairs.warn_if_other("per", options.per, said, options, account)
    if not (per := options.per or said):
        problem = "per is missing: the file does not say in what time its trucks come."
        raise account.refusal(f"{problem} Add {options.either('per', *PER_DAY)}.")
    a_day = {"hour": ", times 24 for a day", "day": "", "year": ", divided by 365 for a day"}
    account.note(f"Trucks: per {per}{a_day[per]}.")
    return per


def _looked_up(rows: Pairs, ends: Ends, account: Account) -> Zones:
    cells = list(dict.fromkeys((*rows.origin.values, *rows.to.values)))
    places = _among(cells, ends.aliases) | {
        cell: [ZoneSpec(name=name, place=name)]
        for cell in cells
        if (name := ends.places.find(cell))
    }
    if ends.zones:
        zones = _among(cells, ends.zones)
        if numbers := [cell for cell in places if cell not in zones and cell.isdecimal()]:
            account.warn(
                f"No zone, and so taken as the place of that number: {listed(numbers, 5)}."
            )
        return places | zones
    zones = _among(cells, ends.zones_of_places)
    says_zones = _NAMES_A_ZONE.search(spaced(rows.origin.name))
    if ends.zones_of_places and (says_zones or len(places) < len(zones) == len(cells)):
        for end in (rows.origin, rows.to):
            refuse_first(
                ~end.test(lambda cell: cell in zones),
                rows.lines,
                lambda row, end=end: (  # type: ignore[misc]
                    f"zone {quoted(end.cell(row))} has 0 places on the roads. In the file of "
                    "places, give this zone to at least one."
                ),
                account,
            )
        account.note(
            "Zones: by the file of places. One with several places shares its trucks equally."
        )
        return zones
    if says_zones:
        account.warn(
            "Each zone is taken as the place of the same number. If it is another, add "
            "network.zones, or give places a file with the columns node_id and zone_id."
        )
    elif len(zones) == len(cells) and any(
        places_of([zones[c]]) != places_of([places[c]]) for c in cells
    ):
        account.warn(
            "The flows' ends are taken as places, but they are also the names of zones in the file "
            "of places. If they are zones, name that file as network.zones too."
        )
    return places


def _among(cells: list[str], zones: Zones) -> dict[str, list[ZoneSpec]]:
    names = PlaceNames(zones)
    return {cell: zones[name] for cell in cells if zones and (name := names.find(cell))}
