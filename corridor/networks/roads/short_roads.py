"""Merges places that lie less than a step or two apart, where routes would be too slow otherwise.

Every road takes at least a step. `model.travel_steps` makes up for a few short roads on the longer
ones around them, but in a town there are no longer ones. Clusters of places then become one place
each. The roads between clusters take over the lengths inside them, fitted by least squares to the
true lengths of the flows' routes. Ever larger clusters are tried until the routes' times are right.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from corridor import limits
from corridor.arrays import Flags, Floats, Longs
from corridor.model.roads import travel_steps
from corridor.networks.roads.graph import GONE, RoadGraph, best_within, renumbering
from corridor.networks.roads.trips import PlaceFlows

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_WIDTHS = (0.5, 1.0, 1.5, 2.0)  # of a cluster, in steps
_WORTHWHILE = 0.8  # larger clusters must leave at most this part of the trucks that were off


class Timing(NamedTuple):
    speed_kmh: float
    step_minutes: float

    def steps(self, graph: RoadGraph) -> Floats:
        return graph.driving_minutes(self.speed_kmh) / self.step_minutes


class Merged(NamedTuple):
    graph: RoadGraph  # ordered
    places: Longs  # the new number of each former place


def merge_short_roads(
    graph: RoadGraph, trips: PlaceFlows, is_fixed: Flags, is_closed: Flags, timing: Timing
) -> Merged:
    """The least merging of an ordered graph that does its job. Fixed places stay as they are."""
    best = Merged(graph, np.arange(graph.size))
    if not len(trips.trucks):
        return best
    routes = graph.digraph(is_closed).routes(trips.origins, trips.destinations)
    true_steps = routes @ timing.steps(graph)

    def trucks_off(merged: Merged, its_routes: "csr_array") -> float:
        if merged.graph.size > limits.MAX_PLACES or len(merged.graph.km) > limits.MAX_ROADS:
            return np.inf
        steps = its_routes @ travel_steps.balanced(timing.steps(merged.graph), its_routes)
        return float(trips.trucks[travel_steps.is_off(steps, true_steps)].sum())

    least = trucks_off(best, routes)
    candidates = _clusterings(graph, trips, is_fixed | is_closed, timing)
    while least and (centres := next(candidates, None)) is not None:
        if np.array_equal(centres[trips.origins], centres[trips.destinations]):
            continue  # no truck would be left on any road
        merged = _merged(graph, centres, routes, trips, timing)
        closed = merged.graph.mask(graph.names[is_closed])
        ends = merged.places[trips.origins], merged.places[trips.destinations]
        if (off := trucks_off(merged, merged.graph.digraph(closed).routes(*ends))) < (
            _WORTHWHILE * least
        ):
            best, least = merged, off
    return best


def _clusterings(
    graph: RoadGraph, trips: PlaceFlows, is_fixed: Flags, timing: Timing
) -> Iterator[Longs]:
    """Each place's centre, under ever bolder rules.

    At first a cluster must lead from each way in to each way out, so that it opens no turn that
    the roads lack. Then directions are ignored, and the routes' times show if that did harm.
    """
    steps, seen = timing.steps(graph), {np.arange(graph.size).tobytes()}
    is_free = ~is_fixed[graph.tails] & ~is_fixed[graph.heads]
    ending = np.bincount(trips.origins, trips.trucks, graph.size)
    ending += np.bincount(trips.destinations, trips.trucks, graph.size)
    degree = np.bincount(np.append(graph.tails, graph.heads), minlength=graph.size)
    for is_directed, width in product((True, False), _WIDTHS):
        roads = np.flatnonzero(is_free & (steps < min(width, 1)))
        roads = roads[np.argsort(steps[roads], kind="stable")]
        near = _reachable(
            graph, np.flatnonzero(is_free & (steps <= width)), steps, width, is_directed
        )
        groups = np.unique(_grouped(graph, roads, near, trips, is_directed), return_inverse=True)[1]
        centres = best_within(groups, -ending, -degree)[groups]
        if centres.tobytes() not in seen:
            seen.add(centres.tobytes())
            yield centres


def _reachable(
    graph: RoadGraph, roads: Longs, steps: Floats, width: float, is_directed: bool
) -> list[set[int]]:
    """For each place, those that these roads lead to within `width` steps."""
    from scipy.sparse import csgraph  # slow to import

    links, near = _links(graph, roads, steps), [{place} for place in range(graph.size)]
    places = np.union1d(graph.tails[roads], graph.heads[roads])
    for some in np.array_split(places, 1 + len(places) * graph.size // 4_000_000):
        apart = csgraph.dijkstra(links, is_directed, indices=some, limit=width)
        for row, place in zip(*np.nonzero(np.isfinite(apart)), strict=True):
            near[some[row]].add(int(place))
    return near


def _grouped(
    graph: RoadGraph, roads: Longs, near: list[set[int]], trips: PlaceFlows, is_directed: bool
) -> Longs:
    """A label for each place, after joining the ends of each road in turn where that is allowed."""
    before: list[set[int]] = [set() for _ in near]
    after: list[set[int]] = [set() for _ in near]
    for tail, head in zip(graph.tails.tolist(), graph.heads.tolist(), strict=True):
        before[head].add(tail)
        after[tail].add(head)
    for neighbours, ends in ((before, trips.origins), (after, trips.destinations)):
        for place in np.unique(ends).tolist():
            neighbours[place].add(GONE)  # Trips come from, and go to, outside every cluster.
    clusters = [frozenset({place}) for place in range(graph.size)]
    for tail, head in zip(graph.tails[roads].tolist(), graph.heads[roads].tolist(), strict=True):
        both = clusters[tail] | clusters[head]
        entries = {place for place in both if not (is_directed and before[place] <= both)}
        exits = {place for place in both if not (is_directed and after[place] <= both)}
        # A piece of the network keeps at least one road, or its places would be on none.
        has_road = any((before[place] | after[place]) - both - {GONE} for place in both)
        if has_road and all(exits <= near[entry] for entry in entries):
            for place in both:
                clusters[place] = both
    return np.array([min(cluster) for cluster in clusters])


def _merged(
    graph: RoadGraph, centres: Longs, routes: "csr_array", trips: PlaceFlows, timing: Timing
) -> Merged:
    from scipy.sparse import csgraph, csr_array, linalg

    tails, heads = centres[graph.tails], centres[graph.heads]
    outer, inner = np.flatnonzero(tails != heads), np.flatnonzero(tails == heads)
    pair = np.unique((tails * graph.size + heads)[outer], return_inverse=True)[1]
    kept = outer[best_within(pair, -(routes.T @ trips.trucks)[outer], graph.km[outer])]
    is_merged = np.bincount(centres, minlength=graph.size)[centres] > 1
    changes = (is_merged[graph.tails] | is_merged[graph.heads])[kept]
    becomes = csr_array((np.ones(len(outer)), (outer, pair)), shape=(len(tails), len(kept)))
    taken = routes @ becomes
    weights = 1 / travel_steps.tolerance(routes @ timing.steps(graph))
    system = csr_array(taken[:, np.flatnonzero(changes)].multiply(weights[:, None]))

    def fitted(amounts: Floats) -> Floats:
        """From centre to centre at first, and then corrected to fit the routes."""
        links = _links(graph, inner, amounts)
        to_centre = csgraph.dijkstra(links, False, indices=np.unique(centres), min_only=True)
        detour = (to_centre[graph.tails] + to_centre[graph.heads])[kept]
        new: Floats = amounts[kept] + detour
        missing = weights * (routes @ amounts - taken @ new)
        new[changes] += linalg.lsqr(system, missing, damp=0.1 * weights.mean(), iter_lim=300)[0]
        return np.where(changes, np.maximum(new, amounts[kept] / 2).round(6), amounts[kept])

    minutes = graph.minutes[kept]
    if not np.isnan(graph.minutes).all():
        minutes = np.where(changes, fitted(graph.driving_minutes(timing.speed_kmh)), minutes)
    new = replace(
        graph.take(kept), tails=tails[kept], heads=heads[kept], km=fitted(graph.km), minutes=minutes
    )
    # The places are in order already, so those that remain are numbered by their rank.
    return Merged(new.ordered()[0], renumbering(np.flatnonzero(new.is_used), graph.size)[centres])


def _links(graph: RoadGraph, roads: Longs, costs: Floats) -> "csr_array":
    from scipy.sparse import csr_array

    ends = graph.tails[roads].astype(np.int32), graph.heads[roads].astype(np.int32)
    return csr_array((costs[roads] + 1e-12, ends), shape=(graph.size, graph.size))
