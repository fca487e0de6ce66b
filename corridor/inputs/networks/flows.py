"""Flows: trucks a day from place to place, and whether a route leads there."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from corridor import limits
from corridor.inputs.cells.words import MISSING, fold
from corridor.inputs.networks import pairs
from corridor.inputs.networks.matrix import as_rows
from corridor.inputs.networks.names import PlaceNames, name_key
from corridor.inputs.networks.options import PER_DAY, PERIOD_WORDS, FlowFile
from corridor.inputs.networks.pairs import Pairs, refuse_first, refuse_past
from corridor.inputs.tables.account import Account
from corridor.inputs.tables.numbers import read_numbers
from corridor.inputs.tables.table import Column, Longs, Table, loose
from corridor.model.routes import NO_ROAD, shortest_routes
from corridor.phrases import counted, quoted
from corridor.scenario.fields import MOST
from corridor.scenario.network import Network

Zones = Mapping[str, set[str]]
"""The places in each of GMNS's zones, by the zone's `name_key`."""

_NO_TRUCKS = {"", "-", "--", "\u2013", "\u2014", ".", "x"}  # as a matrix writes it


def read_flows(table: Table, options: FlowFile, places: PlaceNames, zones: Zones) -> Pairs:
    """The ends and the trucks a day of each row, or cell of a matrix, that has trucks."""
    account = table.account
    if matrix := as_rows(table, options, places):
        rows, (origin, to, amount), said = matrix, matrix.columns, None
    else:
        columns = pairs.find_columns(table, options)
        said = pairs.stated(columns[2], PERIOD_WORDS)
        rows, origin, to, amount = pairs.pair_rows(table, columns, options, places.has)
    times, over = PER_DAY[_period(said, options, account)]
    trucks = read_numbers(rows, amount, options) * times / over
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
    return _from_zones(flows, zones, account) if loose(origin.name) == "ozoneid" else flows


def routed_flows(flows: Pairs, network: Network, account: Account) -> list[dict[str, Any]]:
    """Each origin and destination once, in an order of their own. `network` has the roads."""
    places = PlaceNames(network.place_names)
    origins, ends = _numbered(flows, places, account)
    _check_routes(flows, origins, ends, network, account)
    order = np.lexsort((ends, origins))
    is_first = np.diff(origins[order] * len(places.names) + ends[order], prepend=-1) != 0
    firsts = order[is_first]
    mend = "Leave out the smallest, or join places that lie close together"
    refuse_past(limits.MAX_FLOWS, "flows", flows.lines[firsts], mend, account)
    if not is_first.all():
        again = np.sort(flows.lines[order[~is_first]]).tolist()
        account.note(f"Flows between the same places are added up: {account.lines(again)}.")
    amounts, cuts = flows.amounts[order].tolist(), np.flatnonzero(is_first).tolist()
    return [
        {
            "from": places.names[origins[row]],
            "to": places.names[ends[row]],
            "trucks_per_day": math.fsum(amounts[start:stop]),  # exact, so in any order
        }
        for row, start, stop in zip(firsts, cuts, [*cuts[1:], len(order)], strict=True)
    ]


def _period(said: str | None, options: FlowFile, account: Account) -> str:
    pairs.warn_if_other("per", options.per, said, options, account)
    if not (per := options.per or said):
        problem = "per is missing: the file does not say in what time its trucks come."
        raise account.refusal(f"{problem} Add {options.either('per', *PER_DAY)}.")
    a_day = {"hour": ", times 24 for a day", "day": "", "year": ", divided by 365 for a day"}
    account.note(f"Trucks: per {per}{a_day[per]}.")
    return per


def _from_zones(flows: Pairs, zones: Zones, account: Account) -> Pairs:
    """GMNS gives demand between zones, and its file of nodes says which node each zone has."""
    if not zones:
        account.warn(
            "Each zone is taken as the place of the same number. If it is another, give places "
            "a file with the columns node_id and zone_id."
        )
        return flows

    def placed(end: Column) -> Column:
        found = [zones.get(name_key(zone), set()) for zone in end.values]
        refuse_first(
            np.array([len(names) != 1 for names in found])[end.codes],
            flows.lines,
            lambda row: (
                f"zone {quoted(end.cell(row))} has {counted(len(found[end.codes[row]]), 'place')} "
                "on the roads. In the file of places, give this zone_id to exactly one."
            ),
            account,
        )
        return Column(end.name, [min(names) for names in found], end.codes)

    account.note("Zones: each is the place that has its zone_id.")
    return flows._replace(origin=placed(flows.origin), to=placed(flows.to))


def _numbered(flows: Pairs, places: PlaceNames, account: Account) -> tuple[Longs, Longs]:
    numbers: dict[str | None, int] = {name: at for at, name in enumerate(places.names)}
    origins, ends = (
        end.read(lambda name: numbers.get(places.find(name), -1))
        for end in (flows.origin, flows.to)
    )
    refuse_first(
        (origins < 0) | (ends < 0),
        flows.lines,
        lambda row: places.unknown((flows.origin if origins[row] < 0 else flows.to).cell(row)),
        account,
    )
    return origins, ends


def _check_routes(
    flows: Pairs, origins: Longs, ends: Longs, network: Network, account: Account
) -> None:
    has_route = shortest_routes(network).next_road != NO_ROAD

    def problem(row: int) -> str:
        start, end, names = origins[row], ends[row], network.place_names
        mend = "Add the missing road, or remove the flow."
        if not has_route[start].any():
            mend = f"No road leaves {quoted(names[start])}. Add one, or remove the flow."
        elif not has_route[:, end].any():
            mend = f"No road reaches {quoted(names[end])}. Add one, or remove the flow."
        elif network.no_through:
            free = shortest_routes(network.model_copy(update={"no_through": ()}))
            if free.next_road[start, end] != NO_ROAD:
                mend = "Every way passes a place of no_through. Add a road, or list fewer places, "
                mend += "as in no_through = [] under [network]."
        if has_route[end, start]:
            mend += " One leads back: if roads run both ways, give the roads two_way = true."
        return f"no route leads from {quoted(names[start])} to {quoted(names[end])}. {mend}"

    stuck = (origins != ends) & (flows.amounts > 0) & ~has_route[origins, ends]
    refuse_first(stuck, flows.lines, problem, account)
