"""From counts on the simplified roads to flows, with an account of how well they fit."""

import math
from typing import Any

import numpy as np

from corridor import limits
from corridor.arrays import Flags, Floats, Longs
from corridor.inputs.networks.layer import Point
from corridor.networks.counts import Counts
from corridor.networks.roads.attach import as_point
from corridor.networks.roads.estimate import estimate_flows
from corridor.networks.roads.graph import RoadGraph
from corridor.networks.roads.record import CountFit, NetworkRecord
from corridor.networks.roads.trips import Access, PlaceFlows, between_zones
from corridor.networks.zones import Zones, accesses
from corridor.phrases import counted

_MOST_ENDS = 500  # without zones, so that the flows between them stay within MAX_FLOWS
_POOR_FIT_PERCENT = 10
_FEW_COUNTED_PERCENT = 80
_MEAN_TRIP_SLACK = 0.05


def moved_counts(counts: Counts, roads: Longs) -> Counts:
    """The counts on the simplified roads. `roads` has the new number of each former road."""
    new = counts.counted.moved(roads)
    if lost := counts.lines[np.setdiff1d(counts.counted.row, new.row)].tolist():
        counts.account.warn(
            f"Left out, being on a loop or on the longer of two roads between the same places: "
            f"{counts.account.lines(lost)}."
        )
    return counts._replace(counted=new)


def estimated(
    counts: Counts,
    *,
    zones: Zones,
    graph: RoadGraph,
    is_closed: Flags,
    is_site_only: Flags,
    mean_trip_km: float,
    record: NetworkRecord,
) -> tuple[PlaceFlows, dict[str, Any]]:
    """The flows, and what is stored of how they were found. `counts` are on the ordered `graph`."""
    account, on_roads, roads = counts.account, counts.counted, graph.digraph(is_closed)
    ends = [accesses(zone, graph) for zone in zones.values()] or _places(
        counts, graph, is_site_only
    )
    if (pairs := sum(map(len, ends)) ** 2) > limits.MAX_FLOWS:
        raise account.refusal(
            f"the zones' places make {pairs:,} flows, and the limit is {limits.MAX_FLOWS:,}. Take "
            "fewer zones."
        )
    origins, destinations = np.divmod(np.arange(len(ends) ** 2), len(ends))
    shared = between_zones(PlaceFlows(origins, destinations, np.ones(len(origins))), ends, roads)
    is_trip = np.isfinite(shared.km) & (shared.trips.origins != shared.trips.destinations)
    trips, km = shared.trips.take(is_trip), shared.km[is_trip]
    routes = roads.routes(trips.origins, trips.destinations)
    trucks = estimate_flows(routes, km, trips.trucks, on_roads, mean_trip_km)
    loads = routes.T @ trucks
    fitted = loads[on_roads.road]
    _record(counts, fitted, graph, record)
    if not trucks.any():
        between = "the zones" if zones else "places"
        raise account.refusal(
            f"no route between {between} passes a road with trucks counted on it."
        )
    error = 100 * abs(fitted - on_roads.trucks).sum() / on_roads.trucks.sum()
    reached = float(trucks @ km / trucks.sum())
    is_unused = (routes.sum(axis=0)[on_roads.road] == 0) & (on_roads.trucks > 0)
    if unused := np.unique(counts.lines[on_roads.row[is_unused]]).tolist():
        account.warn(
            f"No shortest route takes the roads of {counted(len(unused), 'count')}, which cannot "
            f"be met: {account.lines(unused)}."
        )
    if abs(reached - mean_trip_km) > _MEAN_TRIP_SLACK * mean_trip_km:
        account.warn(
            f"These roads and counts give a mean trip of {reached:,.1f} km, and cannot give "
            f"mean_trip_km = {mean_trip_km:g}. Count only the part of a trip that is on these "
            "roads. Trucks take the shortest route, so leave out minor roads that cut a corner."
        )
    if error > _POOR_FIT_PERCENT:
        account.warn(
            f"The estimated flows miss the counts by {error:.0f}%. `corridor check` lists the "
            "worst. Check their directions and mean_trip_km, or add zones where trucks join and "
            "leave."
        )
    truck_km = loads * graph.km
    on_counted = 100 * truck_km[np.unique(on_roads.road)].sum() / max(truck_km.sum(), 1e-12)
    if on_counted < _FEW_COUNTED_PERCENT:
        account.warn(
            f"Only {on_counted:.0f}% of the estimated truck-km are on counted roads. Elsewhere the "
            "estimate spreads trucks evenly, which tends to understate the profits. Count the "
            "long, busy roads first."
        )
    fit = {
        "counts": len(np.unique(on_roads.row)),
        "mean_trip_km": round(reached, 1),
        "error_percent": round(float(error), 1),
        "counted_percent": round(float(on_counted), 1),
    }
    return trips._replace(trucks=trucks).take(trucks > 0), fit


def _places(counts: Counts, graph: RoadGraph, is_site_only: Flags) -> list[list[Access]]:
    """Every place, or on a large network an even sample with the counted roads' ends first."""
    places = np.flatnonzero(~is_site_only)
    if len(places) > _MOST_ENDS:
        near = np.union1d(graph.tails[counts.counted.road], graph.heads[counts.counted.road])
        near = near[~is_site_only[near]]
        near = _evenly(near, _MOST_ENDS // 2)
        others = np.setdiff1d(places, near)
        places = np.union1d(near, _evenly(others, _MOST_ENDS - len(near)))
        counts.account.warn(
            f"Trips are taken to begin and end at {len(places):,} of the {graph.size:,} places. "
            "Add network.zones to say where they do."
        )
    return [[Access(place, place, 1.0)] for place in places.tolist()]


def _evenly(places: Longs, most: int) -> Longs:
    """At most so many of the places, at even intervals."""
    return places[:: max(1, math.ceil(len(places) / most))]


def _record(counts: Counts, fitted: Floats, graph: RoadGraph, record: NetworkRecord) -> None:
    def point(degrees: Floats) -> Point | None:
        return None if np.isnan(degrees).any() else as_point(degrees)

    def about(row: int) -> tuple[str, Point | None]:
        return counts.account.lines([counts.lines[row]]), point(counts.points[row])

    for row, road, trucks, where, fit in zip(*counts.counted, fitted.tolist(), strict=True):
        ends = graph.names[graph.tails[road]], graph.names[graph.heads[road]]
        record.counts.append(CountFit(*about(row), point(where), *ends, float(trucks), fit))
    for row in np.setdiff1d(np.arange(len(counts.lines)), counts.counted.row).tolist():
        record.counts.append(
            CountFit(*about(row), None, None, None, float(counts.trucks[row]), None)
        )
