"""Puts flows on the simplified roads: refuses those without a route, and warns of likely slips."""

import math
from typing import Any

import numpy as np

from corridor import limits
from corridor.arrays import Flags, Floats
from corridor.errors import suggest
from corridor.inputs.networks.names import PlaceNames
from corridor.inputs.networks.pairs import refuse_first, refuse_past
from corridor.inputs.tables.account import Account
from corridor.model.roads.shortest_paths import Digraph
from corridor.networks.flows import Flows
from corridor.networks.roads.gaps import Source, missing_route
from corridor.networks.roads.graph import GONE, RoadGraph
from corridor.networks.roads.record import NetworkRecord
from corridor.networks.roads.trips import Access, PlaceFlows, SplitFlows, between_zones
from corridor.networks.zones import Zones, accesses, places_of
from corridor.phrases import counted, quoted

_BOTH_WAYS = "if roads run both ways, give the roads two_way = true"


def shared_out(flows: Flows, zones: Zones, graph: RoadGraph, is_closed: Flags) -> SplitFlows:
    """The flows between places. `graph` is ordered, and `zones` serves only for a hint."""
    rows, places = flows.rows, PlaceNames(graph.numbers)
    ends: list[list[Access]] = []

    def number(cell: str) -> int:
        if cell in flows.ends and set(places_of([flows.ends[cell]])) <= graph.numbers.keys():
            ends.append(accesses(flows.ends[cell], graph))
        elif name := places.find(cell):
            ends.append([Access(graph.numbers[name], graph.numbers[name], 1.0)])
        else:
            return GONE
        return len(ends) - 1

    def unknown(row: int) -> str:
        cell = (rows.origin if origins[row] == GONE else rows.to).cell(row)
        return (
            f"no zone is called {quoted(cell)}. {suggest(cell, zones)}"
            if zones
            else places.unknown(cell)
        )

    origins, destinations = rows.origin.read(number), rows.to.read(number)
    refuse_first((origins == GONE) | (destinations == GONE), rows.lines, unknown, flows.account)
    return between_zones(
        PlaceFlows(origins, destinations, rows.amounts), ends, graph.digraph(is_closed)
    )


def check_routes(
    flows: Flows,
    shared: SplitFlows,
    graph: RoadGraph,
    is_closed: Flags,
    source: Source,
    record: NetworkRecord,
) -> None:
    def problem(trip: int) -> str:
        start, end = shared.trips.origins[[trip]], shared.trips.destinations[[trip]]
        names = [quoted(graph.names[place[0]]) for place in (start, end)]
        if np.isfinite(graph.digraph(np.zeros(graph.size, bool)).distances(start, end)[0]):
            cause = (
                "Every way passes a place of no_through. Add a road, or list fewer places, as in "
                "no_through = [] under [network]."
            )
        else:
            record.gaps.insert(0, gap := missing_route(graph, int(start[0]), int(end[0]), source))
            fix = "Add the missing road, or remove the flow."
            if start[0] not in graph.tails:
                fix = f"No road leaves {names[0]}. Add one, or remove the flow."
            elif end[0] not in graph.heads:
                fix = f"No road reaches {names[1]}. Add one, or remove the flow."
            cause = gap.sentence if source.is_drawn else f"{fix} {gap.sentence}".strip()
        if np.isfinite(graph.digraph(is_closed).distances(end, start)[0]):
            back = "check which way its line is drawn" if source.is_drawn else _BOTH_WAYS
            back = "the extract's edge may cut off a carriageway" if source.is_osm else back
            cause += f" One leads back: {back}."
        return f"no route leads from {names[0]} to {names[1]}. {cause}"

    stuck = np.isinf(shared.km) & (shared.trips.trucks > 0)
    refuse_first(stuck, flows.rows.lines[shared.flow], problem, flows.account)


def check_flows(flows: Flows, shared: SplitFlows, graph: RoadGraph) -> None:
    """Refuse too many flows, and note those that are added up."""
    trips, account, lines = shared.trips, flows.account, flows.rows.lines[shared.flow]
    _, firsts = np.unique(trips.origins * graph.size + trips.destinations, return_index=True)
    fewer = "Leave out the smallest, or join places that lie close together"
    refuse_past(limits.MAX_FLOWS, "flows", lines[firsts], fewer, account)
    if again := np.sort(np.delete(lines, firsts)).tolist():
        account.note(f"Flows between the same places are added up: {account.lines(again)}.")


def warn_if_counts(flows: Flows, graph: RoadGraph) -> None:
    """Warn if each flow is one road and these follow each other, as counts on roads would.

    `graph` has the roads before simplifying.
    """
    rows = flows.rows
    tails, heads = (
        end.read(
            lambda cell: graph.numbers[flows.ends[cell][0].place] if cell in flows.ends else GONE
        )
        for end in (rows.origin, rows.to)
    )
    if GONE in tails or GONE in heads or GONE in graph.find(tails, heads):
        return
    pairs = set(zip(tails.tolist(), heads.tolist(), strict=True))
    leaving = np.bincount([tail for tail, _ in pairs], minlength=graph.size)
    # Some row begins where another ends, and is not just its way back.
    goes_on = any(leaving[head] > (1 if (head, tail) in pairs else 0) for tail, head in pairs)
    places = len({*tails, *heads})
    is_complete = len(pairs) == places * (places - 1)
    if goes_on and not is_complete:
        flows.account.warn(
            "Every flow runs between the two ends of a road, so no truck drives more than one. If "
            "these are counts on the roads, give them as counts in place of flows, with "
            "mean_trip_km."
        )


def warn_if_listed_once(
    graph: RoadGraph, is_closed: Flags, shared: SplitFlows | None, account: Account
) -> None:
    """Roads that are listed once run one way, which may send trucks the long way round."""
    one_way = np.flatnonzero(graph.opposite(np.arange(len(graph.km))) == GONE)
    if 2 * len(one_way) <= len(graph.km):
        return
    start = "Most roads are listed once, and so run one way only."
    fix = "If they run both ways, give the roads two_way = true, and otherwise two_way = false."
    if shared is None:  # Without flows, warn only if there is a ring, where detours are likely.
        if len(one_way) == len(graph.km) >= graph.size:
            account.warn(f"{start} {fix}")
        return
    tails, heads = (
        np.append(graph.tails, graph.heads[one_way]),
        np.append(graph.heads, graph.tails[one_way]),
    )
    both_ways = Digraph(tails, heads, np.append(graph.km, graph.km[one_way]), is_closed)
    trips = shared.trips
    km = both_ways.distances(trips.origins, trips.destinations)
    now = shared.km
    if graph.route_kmh is not None:  # A fastest route is often longer, which is no slip.
        shortest = Digraph(graph.tails, graph.heads, graph.km, is_closed)
        now = shortest.distances(trips.origins, trips.destinations)
    detours: Floats = np.where(trips.trucks > 0, np.nan_to_num(now, posinf=0) - 1.01 * km, 0)
    if detours[worst := int(detours.argmax())] > 0.001:
        ends = [quoted(graph.names[end[worst]]) for end in (trips.origins, trips.destinations)]
        account.warn(
            f"{start} That lengthens {counted(int((detours > 0.001).sum()), 'flow')}: from "
            f"{ends[0]} to {ends[1]} is {now[worst]:,.0f} km, and not {km[worst]:,.0f}. {fix}"
        )


def flow_entries(trips: PlaceFlows, graph: RoadGraph) -> list[dict[str, Any]]:
    """Each origin and destination once, in the order of the places."""
    trips = trips.take(np.lexsort((trips.destinations, trips.origins)))
    cuts = np.flatnonzero(np.diff(trips.origins * graph.size + trips.destinations, prepend=-1))
    amounts = trips.trucks.tolist()
    ends = graph.names[trips.origins[cuts]], graph.names[trips.destinations[cuts]]
    return [
        # The sum is exact, and so the same in any order.
        {"from": origin, "to": to, "trucks_per_day": math.fsum(amounts[start:stop])}
        for origin, to, start, stop in zip(*ends, cuts, [*cuts[1:], len(amounts)], strict=False)
    ]
