"""Makes a place halfway between two different counts on one drawn road.

Trips must begin or end between such counts. The place is measured along the road, so that it does
not depend on where the line happens to have a vertex.
"""

from dataclasses import replace

import numpy as np

from corridor.arrays import Flags, Floats, Longs, ranges
from corridor.networks.counts.attaching import Counted
from corridor.networks.roads import simplify
from corridor.networks.roads.attach import cut, spots_on
from corridor.networks.roads.graph import GONE, RoadGraph, best_within, followed, renumbering
from corridor.networks.roads.record import NetworkRecord

_ONE_STATION_KM = 0.1  # points this near each other count the same trucks, and get their mean


def cut_between_counts(
    graph: RoadGraph, keep: Flags, counted: Counted, *, are_points: bool
) -> tuple[RoadGraph, Counted, Longs]:
    """The graph with those places, the counts on its roads, and the places.

    The roads must still be straight. A count holds at its point if `are_points`, and otherwise for
    its whole road. Nothing is cut between two counts that a place in `keep` separates already.
    """
    single, new_numbers = simplify.without_loops_and_parallels(graph, NetworkRecord())
    order, chain = simplify.chains(single, keep)
    # Positions are km along all the chains, laid end to end.
    road_stops = np.cumsum(single.km[order])
    road_starts = np.append(0, road_stops[:-1])
    ranks = followed(new_numbers[counted.road], renumbering(order, len(single.km)))
    entries = np.flatnonzero(ranks != GONE)
    if not len(entries):
        return graph, counted, entries
    ranks = ranks[entries]
    starts, stops = road_starts[ranks], road_stops[ranks]
    if are_points:
        shares = spots_on(graph, counted.road[entries], counted.where, entries).share
        starts = stops = starts + shares * (stops - starts)
    along = np.lexsort((starts, ranks))
    entries, ranks, starts, stops = entries[along], ranks[along], starts[along], stops[along]

    # A station is the counts at one spot, or on one road.
    is_apart = np.diff(starts) > _ONE_STATION_KM if are_points else np.diff(ranks) > 0
    is_first = np.append(True, is_apart | (np.diff(chain[ranks]) != 0))
    station, firsts = np.cumsum(is_first) - 1, np.flatnonzero(is_first)
    means = np.bincount(station, counted.trucks[entries]) / np.bincount(station)
    if are_points:
        counted = _gathered(counted, entries, entries[firsts][station])

    is_change = (np.diff(chain[ranks[firsts]]) == 0) & ~np.isclose(means[:-1], means[1:])
    after = firsts[1:][is_change]
    halfway = (stops[after - 1] + starts[after]) / 2
    rank = np.searchsorted(road_stops, halfway).clip(ranks[after - 1], ranks[after])
    roads = order[rank]
    shares = 1 - (road_stops[rank] - halfway) / np.maximum(single.km[roads], 1e-12)
    return _cut(
        graph,
        counted,
        graph.find(single.tails[roads], single.heads[roads]),
        shares.clip(0, 1),
        are_points=are_points,
    )


def _gathered(counted: Counted, entries: Longs, leaders: Longs) -> Counted:
    """With each of these entries moved to the spot of its leader."""
    road, where = counted.road.copy(), counted.where.copy()
    road[entries], where[entries] = road[leaders], where[leaders]
    return counted._replace(road=road, where=where)


def _cut(
    graph: RoadGraph, counted: Counted, roads: Longs, shares: Floats, *, are_points: bool
) -> tuple[RoadGraph, Counted, Longs]:
    # Cutting passes a road's row on to its pieces, so this tells which road each was part of.
    new, places = cut(replace(graph, rows=np.arange(len(graph.km))), roads, shares)
    by_whole = np.argsort(new.rows, kind="stable")
    first, last = (np.searchsorted(new.rows[by_whole], counted.road + step) for step in (0, 1))
    entry = np.repeat(np.arange(len(first)), last - first)
    on_pieces = counted.take(entry)._replace(road=by_whole[ranges(first, last)])
    if are_points:
        km = spots_on(new, on_pieces.road, counted.where, entry).km
        on_pieces = on_pieces.take(best_within(entry, km))
    return replace(new, rows=graph.rows[new.rows]), on_pieces, places
