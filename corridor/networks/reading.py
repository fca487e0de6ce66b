"""From a `[network]` as users write it, with files or lists, to the `Network` as read.

That has true lengths and times, and does not depend on the step. Schedules and estimates from
counts use it as it is. `corridor.model.preparing` cuts it to a simulation's steps.
"""

import logging
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from corridor.arrays import Longs
from corridor.inputs.networks import tntp
from corridor.inputs.networks.files import open_layer, path_of, with_decimal_point
from corridor.inputs.networks.layer import OSM
from corridor.inputs.networks.names import PlaceNames
from corridor.inputs.networks.options import RoadFile, file_options
from corridor.inputs.networks.table_lines import with_lines
from corridor.inputs.tables.account import Account
from corridor.networks import routing, storing
from corridor.networks.counts.reading import Counts, one_for_each_road, read_counts
from corridor.networks.estimating import estimated
from corridor.networks.flows import Ends, Flows, read_flows
from corridor.networks.geography import wrong_scale
from corridor.networks.given import Given, checked
from corridor.networks.layout import (
    RoadLayout,
    attached,
    simplified,
    with_hubs_and_closed_places,
    with_places_between_counts,
)
from corridor.networks.road_rows import FILTERED, Roads, read_road_list, read_road_table
from corridor.networks.roads import gaps
from corridor.networks.roads.record import NetworkRecord
from corridor.networks.roads.trips import PlaceFlows, SplitFlows
from corridor.phrases import counted, listed
from corridor.scenario.network import Network, place_order
from corridor.scenario.validation import validated

log = logging.getLogger("corridor")


class RoutedFlows(NamedTuple):
    """The trucks between the places of the simplified roads."""

    trips: PlaceFlows
    estimation: Any = None  # what is stored as `estimated`, if the trips come from counts


def read_network(
    keys: Mapping[str, Any],
    folder: Path,
    speed_kmh: float,
    record: NetworkRecord | None = None,
    *,
    is_for_schedule: bool = False,
) -> Network:
    """The same roads and flows give the same network, whatever their form and order.

    `speed_kmh` is the scenario's. It matters only for fastest routes, on roads without a time.
    A `record` is filled in with what was understood, also if the network is then refused.
    """
    wants_record, record = record is not None and not is_for_schedule, record or NetworkRecord()
    given = replace(checked(keys, folder), is_for_schedule=is_for_schedule)
    layout = attached(given, _read_roads(given, speed_kmh, record), record)
    layout, counts = _with_counts(given, layout)
    flows = _read_flows(given, layout)
    layout, new_road_numbers = simplified(given, layout, flows, counts, record)
    layout = with_hubs_and_closed_places(given, layout)
    if wants_record:
        gaps.describe(layout.graph, _source(layout.roads, record), record)
    layout = _with_centroids_closed(given, layout, flows)
    if counts:
        for_check = record if wants_record and not given.is_for_schedule else None
        demand = _estimated(given, layout, counts, new_road_numbers, for_check)
    else:
        demand = _routed(given, layout, flows, record)
    network = _as_network(given, layout, demand)
    _warn_of_coordinates(given, layout, network)
    return network


def _read_roads(given: Given, speed_kmh: float, record: NetworkRecord) -> Roads:
    route_kmh = speed_kmh if given.keys.get("routes") == "fastest" else None
    simplify = given.is_simplified(is_drawn=False)
    with given.reading("roads") as source:
        if given.is_list("roads"):
            roads = read_road_list(source, simplify=simplify, route_kmh=route_kmh)
        else:
            options = file_options(RoadFile, source)
            layer = with_lines(open_layer(options, given.folder, tntp.read_net), options)
            path = path_of(options, given.folder)
            if layer.shapes is None:
                roads = read_road_table(
                    layer.table, options, path, record, simplify=simplify, route_kmh=route_kmh
                )
            else:
                from corridor.networks.lines import read_lines  # needs the GIS libraries

                roads = read_lines(layer, with_decimal_point(options, layer), record)
                roads = roads._replace(graph=replace(roads.graph, route_kmh=route_kmh))
            roads = roads._replace(path=path.resolve(), key=options.key)
    if route_kmh and np.isnan(roads.graph.minutes).all():
        roads.account.warn(
            'routes = "fastest" gives the shortest routes, since no road has a speed or time of '
            "its own. Give a file of roads the option speed, minutes or speeds, or give entries "
            "speed_kmh."
        )
    roads.account.tell("roads")
    return roads


def _route_keys(given: Given, layout: RoadLayout) -> dict[str, Any]:
    """Shortest routes are stored without a key, so that earlier folders keep their identity."""
    graph = layout.roads.graph
    if graph.route_kmh is None:
        return {"routes": None, "routed_at_kmh": None}
    is_untimed = np.isnan(graph.minutes)
    follows_speed = (is_untimed | (graph.untimed_share > 0)).any() and not is_untimed.all()
    if given.is_list("roads") and given.keys.get("routed_at_kmh"):
        return {}  # Its parallel roads and carriageways were chosen at that speed.
    return {"routed_at_kmh": graph.route_kmh if follows_speed else None}


def _with_counts(given: Given, layout: RoadLayout) -> tuple[RoadLayout, Counts | None]:
    if not given.has("counts"):
        return layout, None
    roads = layout.roads._replace(graph=layout.graph)
    with given.reading("counts") as source:
        counts = read_counts(source, given.folder, roads, given.options.snap_km)
    layout, counts = with_places_between_counts(given, layout, counts)
    return layout, one_for_each_road(counts, layout.graph)


def _read_flows(given: Given, layout: RoadLayout) -> Flows | None:
    if not given.has("flows"):
        return None
    ends = Ends(PlaceNames(layout.graph.numbers), layout.aliases, layout.zones, layout.places.zones)
    if given.was_read_before and given.is_list("flows"):
        # Stored flows run between places, even where a zone has the name of a place.
        ends = ends._replace(aliases=layout.zones, zones={})
    with given.reading("flows") as source:
        flows = read_flows(source, given.folder, ends)
    if not given.is_list("flows"):
        routing.warn_if_counts(flows, layout.graph)
    return flows


def _source(roads: Roads, record: NetworkRecord) -> gaps.Source:
    return gaps.Source(
        is_drawn=roads.is_drawn,
        is_filtered=FILTERED in record.dropped_counts or bool(record.dropped_km),
        is_osm=bool(roads.rows and roads.rows.description == OSM),
    )


def _with_centroids_closed(given: Given, layout: RoadLayout, flows: Flows | None) -> RoadLayout:
    """Keep routes out of the zones' centroids, unless the scenario sets `no_through` itself."""
    centroids = [name for name in layout.places.centroids if name in layout.graph.numbers]
    if not centroids or "no_through" in given.keys:
        return layout
    no_through = sorted({*centroids, *(layout.no_through or ())}, key=place_order)
    closed = replace(layout, no_through=no_through)
    if flows and not given.is_for_schedule:
        # If no trip gets longer, the key stays unset, as it is in folders of earlier releases.
        shared = _shared_out(given, layout, flows)
        roads = closed.graph.digraph(closed.is_closed)
        km = roads.distances(shared.trips.origins, shared.trips.destinations)
        if np.array_equal(km, shared.km):
            return layout
    log.info("places: No route passes through a centroid: %s.", listed(sorted(centroids), 5))
    return closed


def _shared_out(given: Given, layout: RoadLayout, flows: Flows) -> SplitFlows:
    with given.reading("flows"):
        return routing.shared_out(flows, layout.zones, layout.graph, layout.is_closed)


def _routed(
    given: Given, layout: RoadLayout, flows: Flows | None, record: NetworkRecord
) -> RoutedFlows:
    """The given flows between places, each of which has a route."""
    graph, shared = layout.graph, None
    trips = PlaceFlows(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0))
    if flows:
        shared, source = _shared_out(given, layout, flows), _source(layout.roads, record)
        with given.reading("flows"):
            routing.check_routes(flows, shared, graph, layout.is_closed, source, record)
            routing.check_flows(flows, shared, graph)
        flows.account.tell("flows")
        trips = shared.trips
    if layout.roads.are_taken_as_one_way and not given.was_read_before:
        account = Account("")
        routing.warn_if_listed_once(graph, layout.is_closed, shared, account)
        account.tell("roads")
    if flows and not given.is_list("flows"):
        return RoutedFlows(trips)  # A file has replaced any stored flows that were estimated.
    return RoutedFlows(trips, given.keys.get("estimated"))


def _estimated(
    given: Given,
    layout: RoadLayout,
    counts: Counts,
    road_numbers: Longs,
    record: NetworkRecord | None,
) -> RoutedFlows:
    with given.reading("counts"):
        trips, estimation = estimated(counts, layout, road_numbers, given.options, record)
    counts.account.tell("counts")
    return RoutedFlows(trips, estimation)


def _as_network(given: Given, layout: RoadLayout, demand: RoutedFlows) -> Network:
    graph, is_drawn = layout.graph, layout.roads.is_drawn
    zones = (one for zone in {**layout.aliases, **layout.zones}.values() for one in zone)
    data = {
        **given.passed_on,
        **_route_keys(given, layout),
        "roads": storing.road_entries(graph, is_drawn=is_drawn),
        "flows": routing.flow_entries(demand.trips, graph),
        "places": storing.place_entries(graph),
        "zones": storing.zone_entries(zones, graph),
        "sites": layout.sites.specs or None,
        "hubs": layout.hubs,
        "no_through": layout.no_through or (),
        "estimated": demand.estimation,
    }
    if projected := layout.places.projected:
        data["map_places"] = storing.map_place_entries(graph, projected)
    if given.is_simplified(is_drawn=is_drawn):
        data["simplify"] = True
    is_changed = is_drawn or any(map(data.get, ("simplify", "zones", "sites", "estimated")))
    data["prepared"] = True if is_changed else None
    storing.check_storable(data)
    return validated(Network, data, "network")


def _warn_of_coordinates(given: Given, layout: RoadLayout, network: Network) -> None:
    placed = {place.name for place in network.places}
    placed |= {place.name for place in network.map_places or ()}
    unplaced = [name for name in layout.graph.names if name not in placed]
    if given.has("places") and unplaced:
        some = counted(len(unplaced), "place"), listed(unplaced, 5)
        log.warning("places: The map lacks the coordinates of %s: %s.", *some)
    if not (layout.roads.is_drawn or given.was_read_before) and (warning := wrong_scale(network)):
        log.warning("%s", warning)
