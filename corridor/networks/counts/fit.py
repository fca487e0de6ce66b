"""What users are told of an estimate: how it fits each count, and what may be wrong."""

import numpy as np

from corridor.arrays import Floats
from corridor.inputs.networks.layer import Point
from corridor.inputs.networks.options import ReadingOptions
from corridor.networks.counts.attaching import Counted
from corridor.networks.counts.estimate import FlowEstimate
from corridor.networks.counts.reading import Counts
from corridor.networks.roads.attach import as_point
from corridor.networks.roads.graph import RoadGraph, components
from corridor.networks.roads.record import CountFit
from corridor.phrases import counted
from corridor.scenario.network import FEW_COUNTED_PERCENT, Estimation

_POOR_FIT_PERCENT = 10
_MEAN_TRIP_SLACK = 0.05


def warn(
    counts: Counts, estimate: FlowEstimate, found: Estimation, options: ReadingOptions
) -> None:
    account, trips, wanted_km = counts.account, estimate.trips, options.mean_trip_km
    assert wanted_km
    _warn_of_unmet_counts(counts, estimate)
    if not counts.are_zeros_meant:
        _warn_of_zeros(counts, estimate.counted, estimate.graph)
    if trips.places is not None and trips.ends < estimate.graph.size:
        fix = "Add network.zones to say where they do"
        if estimate.estimator == "entropy":
            fix += ', or set estimator = "gravity", which uses more places and so fits more counts'
        account.warn(
            f"Trips are taken to begin and end at {trips.ends:,} of the {estimate.graph.size:,} "
            f"places. {fix}."
        )
    reached_km = estimate.mean_trip_km
    if abs(reached_km - wanted_km) > _MEAN_TRIP_SLACK * wanted_km:
        account.warn(
            f"These roads and counts give a mean trip of {reached_km:,.1f} km, and cannot give "
            f"mean_trip_km = {wanted_km:g}. Count only the part of a trip that is on these "
            "roads, and leave out minor roads that cut a corner."
        )
    if found.error_percent > _POOR_FIT_PERCENT:
        account.warn(
            f"The estimated flows miss the counts by {found.error_percent:.0f}%. `corridor check` "
            "lists the worst. Check their directions and mean_trip_km, or add zones where trucks "
            "join and leave."
        )
    # Each sample has another share, and would repeat this warning.
    if estimate.counted_percent < FEW_COUNTED_PERCENT and not found.flow_sample:
        risk = "The profits are therefore uncertain."
        if estimate.estimator == "entropy":
            risk = "Elsewhere entropy spreads trucks evenly, which tends to understate the profits."
        account.warn(
            f"Only {estimate.counted_percent:.0f}% of the estimated truck-km are on counted roads. "
            f"{risk} `corridor check` names the roads to count next."
        )


def _warn_of_unmet_counts(counts: Counts, estimate: FlowEstimate) -> None:
    account, on_roads = counts.account, estimate.counted
    if lost := counts.lines[np.setdiff1d(counts.counted.row, on_roads.row)].tolist():
        worse = "longer" if estimate.graph.route_kmh is None else "slower"
        account.warn(
            f"Left out, being on a loop or on the {worse} of two roads between the same places: "
            f"{account.lines(lost)}."
        )
    is_unused = (estimate.trips.routes.sum(axis=0)[on_roads.road] == 0) & (on_roads.trucks > 0)
    if unused := np.unique(counts.lines[on_roads.row[is_unused]]).tolist():
        account.warn(
            f"No route takes the roads of {counted(len(unused), 'count')}, which cannot be met: "
            f"{account.lines(unused)}."
        )


def _warn_of_zeros(counts: Counts, on_roads: Counted, graph: RoadGraph) -> None:
    """Warn of each stretch with counts of 0 that trucks drive up to, and drive on from."""
    zeros, others = on_roads.take(on_roads.trucks == 0), on_roads.take(on_roads.trucks > 0)
    stretch_of_place = components(graph.size, graph.tails[zeros.road], graph.heads[zeros.road])
    stretches = stretch_of_place[graph.tails[zeros.road]]
    reached, left = graph.heads[others.road], graph.tails[others.road]
    suspects, example = [], ""
    for stretch in dict.fromkeys(stretches.tolist()):
        arriving = np.flatnonzero(stretch_of_place[reached] == stretch)
        if not len(arriving):
            continue
        before = arriving[others.trucks[arriving].argmax()]
        leaving = np.flatnonzero((stretch_of_place[left] == stretch) & (left != reached[before]))
        if len(leaving):
            after = leaving[others.trucks[leaving].argmax()]
            suspects += counts.lines[zeros.row[stretches == stretch]].tolist()
            both = counts.trucks[others.row[[before, after]]]
            example = example or f"{both[0]:,.0f} and {both[1]:,.0f}"
    if suspects:
        fix = "If it means that the road was not counted, leave it out"
        if counts.account.place:
            fix = 'If 0 means not counted, add zero = "missing", and otherwise zero = "counted"'
        counts.account.warn(
            f"A count of 0 lies between counts of {example} trucks a day, and lets no truck drive "
            f"through: {counts.account.lines(suspects)}. {fix}."
        )


def count_fits(
    counts: Counts, on_roads: Counted, loads: Floats, graph: RoadGraph
) -> list[CountFit]:
    """Each count beside the estimated trucks on its road, and then the counts on no road."""

    def point(degrees: Floats) -> Point | None:
        return None if np.isnan(degrees).any() else as_point(degrees)

    def about(row: int) -> tuple[str, Point | None]:
        return counts.account.lines([counts.lines[row]]), point(counts.points[row])

    fits = []
    for row, road, trucks, where in zip(*on_roads, strict=True):
        ends = graph.names[graph.tails[road]], graph.names[graph.heads[road]]
        fits.append(CountFit(*about(row), point(where), *ends, float(trucks), float(loads[road])))
    for row in np.setdiff1d(np.arange(len(counts.lines)), on_roads.row).tolist():
        fits.append(CountFit(*about(row), None, None, None, float(counts.trucks[row]), None))
    return fits
