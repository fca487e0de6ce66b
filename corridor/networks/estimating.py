"""From counts on the simplified roads to flows: which estimator serves, and on which roads."""

import numpy as np

from corridor.arrays import Longs
from corridor.inputs.networks.options import ReadingOptions
from corridor.networks.counts import entropy, fit, gravity
from corridor.networks.counts.attaching import Counted
from corridor.networks.counts.estimate import FlowEstimate
from corridor.networks.counts.next_counts import roads_to_count
from corridor.networks.counts.reading import Counts
from corridor.networks.counts.trips import (
    MOST_ENDS,
    MOST_ENDS_OF_ALL_PAIRS,
    PossibleTrips,
    some_places,
    trips_of_places,
    trips_of_zones,
)
from corridor.networks.layout import RoadLayout
from corridor.networks.roads.graph import GONE, RoadGraph
from corridor.networks.roads.record import NetworkRecord, RoadToCount
from corridor.networks.roads.trips import PlaceFlows
from corridor.scenario.network import FEW_COUNTED_PERCENT, Estimation

_ROADS_TO_COUNT = 5
_SAME_FLOWS = 0.002  # of all trucks: two estimates that differ by less are the same in effect


def estimated(
    counts: Counts,
    layout: RoadLayout,
    road_numbers: Longs,
    options: ReadingOptions,
    record: NetworkRecord | None,
) -> tuple[PlaceFlows, Estimation]:
    """The flows between the places of `layout.graph`, and what is stored of how they were found.

    `road_numbers` has the number in that graph of each road that `counts` refers to. The estimate
    is made on the roads as they would be without sites, so that no flow depends on a site.
    """
    graph, numbers = layout.without_sites or (layout.graph, road_numbers)
    estimate = _estimate(graph, counts.counted.moved(numbers), layout, options)
    if not estimate.trucks.any():
        between = "places" if estimate.trips.places is not None else "the zones"
        raise counts.account.refusal(
            f"no route between {between} passes a road with trucks counted on it."
        )
    counted = counts.counted.moved(road_numbers)
    flows, loads = estimate.trips.flows(estimate.trucks), estimate.loads
    if layout.without_sites:
        flows = _among_sites(estimate, counted, layout, options)
        roads = layout.graph.digraph(layout.is_closed)
        loads = roads.routes(flows.origins, flows.destinations).T @ flows.trucks
    estimation = _estimation(estimate, options)
    fit.warn(counts, estimate, estimation, options)
    if record:
        record.counts += fit.count_fits(counts, counted, loads, layout.graph)
        record.roads_to_count += _roads_to_count(estimate)
    return flows, estimation


def _estimate(
    graph: RoadGraph, counted: Counted, layout: RoadLayout, options: ReadingOptions
) -> FlowEstimate:
    """By default that of `entropy`, unless it leaves much of the traffic on uncounted roads."""
    assert options.mean_trip_km
    places = np.arange(graph.size)
    if options.estimator != "gravity" and not options.flow_sample:
        estimate = _by_entropy(graph, counted, places, layout, options.mean_trip_km)
        if options.estimator == "entropy" or estimate.counted_percent >= FEW_COUNTED_PERCENT:
            return estimate
    if layout.roads.is_drawn:
        # Draws follow the order of the places. A site may rename one, but it cannot move one.
        places = np.lexsort(graph.points.T[::-1])
    trips = _trips(graph, some_places(places, graph, counted.road, MOST_ENDS), layout)
    trucks = gravity.estimate_flows(
        trips, graph, counted, options.mean_trip_km, sample=options.flow_sample or 0, places=places
    )
    return FlowEstimate(graph, counted, trips, trucks, "gravity")


def _by_entropy(
    graph: RoadGraph, counted: Counted, places: Longs, layout: RoadLayout, mean_trip_km: float
) -> FlowEstimate:
    trips = _trips(graph, some_places(places, graph, counted.road, MOST_ENDS_OF_ALL_PAIRS), layout)
    trucks = entropy.estimate_flows(trips, counted, mean_trip_km)
    return FlowEstimate(graph, counted, trips, trucks, "entropy")


def _trips(graph: RoadGraph, places: Longs, layout: RoadLayout) -> PossibleTrips:
    is_closed = graph.mask(layout.no_through or ())
    if layout.trip_zones:
        return trips_of_zones(layout.trip_zones, graph, is_closed)
    return trips_of_places(places, graph, is_closed)


def _among_sites(
    estimate: FlowEstimate, counted: Counted, layout: RoadLayout, options: ReadingOptions
) -> PlaceFlows:
    """The flows of an estimate without sites, between the same places of the graph with them.

    Release 0.3.0 estimated on the roads as the sites cut them, so a count on a cut road weighed
    double. That hardly matters if the counts agree. Its flows are then kept, to keep its results.
    """
    assert options.mean_trip_km
    graph = layout.graph
    places = np.array([graph.numbers.get(name, GONE) for name in estimate.graph.names])
    own = estimate.trips.flows(estimate.trucks)
    flows = PlaceFlows(places[own.origins], places[own.destinations], own.trucks)
    if estimate.estimator != "entropy":
        return flows
    earlier = _by_entropy(graph, counted, np.sort(places), layout, options.mean_trip_km)
    earlier_flows = earlier.trips.flows(earlier.trucks)
    pairs = [one.origins * graph.size + one.destinations for one in (flows, earlier_flows)]
    pair = np.unique(np.concatenate(pairs), return_inverse=True)[1]
    differences = np.bincount(pair, np.append(flows.trucks, -earlier_flows.trucks))
    return earlier_flows if abs(differences).sum() < _SAME_FLOWS * flows.trucks.sum() else flows


def _estimation(estimate: FlowEstimate, options: ReadingOptions) -> Estimation:
    counted = estimate.counted
    error = 100 * abs(estimate.loads[counted.road] - counted.trucks).sum() / counted.trucks.sum()
    is_default = estimate.estimator == "entropy" and estimate.counted_percent >= FEW_COUNTED_PERCENT
    return Estimation(
        counts=len(np.unique(counted.row)),
        mean_trip_km=round(estimate.mean_trip_km, 1),
        error_percent=round(float(error), 1),
        counted_percent=round(estimate.counted_percent, 1),
        estimator=None if is_default else estimate.estimator,
        flow_sample=options.flow_sample or None,
    )


def _roads_to_count(estimate: FlowEstimate) -> list[RoadToCount]:
    graph, counted_roads = estimate.graph, np.unique(estimate.counted.road)
    roads = roads_to_count(estimate.trips, estimate.trucks, graph, counted_roads, _ROADS_TO_COUNT)
    return [
        RoadToCount(
            origin=graph.names[graph.tails[road]],
            to=graph.names[graph.heads[road]],
            name=graph.road_name(road),
            km=float(graph.km[road]),
            trucks=float(estimate.loads[road]),
        )
        for road in roads
    ]
