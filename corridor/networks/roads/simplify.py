"""Makes one road of each chain through places where nothing happens, and names what remains.

No route changes, and neither does its length or time.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from corridor.arrays import Flags, Floats, Longs, ranges
from corridor.networks.roads.attach import Namer
from corridor.networks.roads.graph import (
    GONE,
    RoadGraph,
    best_within,
    components,
    followed,
    in_space,
    renumbering,
)
from corridor.networks.roads.record import NetworkRecord

LOOP = "as loops, which no route takes"
LONGER = "as the longer of two roads between the same places"
SLOWER = "as the slower of two roads between the same places"
_NAMED_WITHIN_KM = 0.05  # of a named point, such as a motorway exit


def without_loops_and_parallels(graph: RoadGraph, record: NetworkRecord) -> tuple[RoadGraph, Longs]:
    """Of parallel roads only the best stays. Also returns the roads' new numbers."""
    roads = np.flatnonzero(graph.tails != graph.heads)
    keys = (graph.tails * graph.size + graph.heads)[roads]
    distinct, pair = np.unique(keys, return_inverse=True)
    if len(distinct) == len(graph.km):
        return graph, np.arange(len(graph.km))
    kept, costs = graph.best_of_parallels(roads, pair), graph.costs
    is_copy = np.ones(len(roads), bool)
    for amounts in (graph.km, costs):
        is_copy &= amounts[roads] <= amounts[kept[pair]] * (1 + 1e-6)
    moved = np.full(len(graph.km), GONE)
    moved[roads[is_copy]] = pair[is_copy]
    loops = np.flatnonzero((graph.tails == graph.heads) & (graph.km > 0))
    worse = LONGER if graph.route_kmh is None else SLOWER
    for reason, some in ((LOOP, loops), (worse, roads[~is_copy])):
        record.drop(reason, len(some), ((graph.road_name(r), graph.line(r)) for r in some))
    return graph.take(kept), moved


def join_chains(
    graph: RoadGraph,
    keep: Flags,
    record: NetworkRecord,
    counts: Floats | None = None,
) -> tuple[RoadGraph, Longs]:
    """The graph with only its junctions, its dead ends and the places in `keep`.

    Also returns the road that each former one is now part of. `counts` has each road's trucks, or
    NaN: a place also stays wherever they change along a chain, since trips must begin or end there.
    """
    keep = keep & graph.is_used
    while True:
        trial = NetworkRecord()
        joined, moved = _join_until_none_is_left(graph, keep, trial, counts)
        # A ring with fewer than two places has vanished. Where it is needed, it keeps more.
        lost = keep & ~joined.is_used
        wider = keep.copy()
        if not len(joined.km):
            wider[graph.tails[0]] = True
        wider[graph.heads[lost[graph.tails]]] = wider[graph.tails[lost[graph.heads]]] = True
        if np.array_equal(wider, keep):
            record.add_dropped(trial)
            return joined, moved
        keep = wider


def _join_until_none_is_left(
    graph: RoadGraph, keep: Flags, record: NetworkRecord, counts: Floats | None
) -> tuple[RoadGraph, Longs]:
    """Join in rounds, since one round may make new chains.

    Two joined chains may be parallel. The worse is dropped, and their ends may be no junctions.
    """
    graph, moved = without_loops_and_parallels(graph, record)
    keep = keep.copy()
    while ((following := following_roads(graph, keep)) != GONE).any():
        order, chain = _in_driving_order(following)
        needed = _turning_places(graph, order, chain)
        if counts is not None and not len(needed):
            now, is_counted = np.full(len(graph.km), np.nan), ~np.isnan(counts) & (moved != GONE)
            now[moved[is_counted]] = counts[is_counted]
            needed = _count_changes(graph, order, chain, now[order])
        if len(needed):
            keep[needed] = True
            continue
        graph, chains = _joined(graph, order, chain)
        graph, remaining = without_loops_and_parallels(graph, record)
        moved = followed(moved, followed(chains, remaining))
    return graph, moved


def chains(graph: RoadGraph, keep: Flags) -> tuple[Longs, Longs]:
    """The roads in driving order, chain by chain, and each one's chain, as joining first finds."""
    keep = keep.copy()
    keep[_turning_places(graph, *_in_driving_order(following_roads(graph, keep)))] = True
    return _in_driving_order(following_roads(graph, keep))


def following_roads(graph: RoadGraph, keep: Flags) -> Longs:
    """For each road, the only one that a route can go on by, if its head can be done without."""
    tails, heads, size = graph.tails, graph.heads, graph.size
    entering, leaving = np.bincount(heads, minlength=size), np.bincount(tails, minlength=size)
    following = np.full(len(tails), GONE)
    roads = np.flatnonzero((~keep & (entering == leaving) & (leaving <= 2))[heads])
    by_tail, first_out = np.argsort(tails, kind="stable"), np.cumsum(leaving) - leaving
    place = heads[roads]
    one, other = by_tail[first_out[place]], by_tail[first_out[place] + leaving[place] - 1]
    turns_back = heads[one] == tails[roads], heads[other] == tails[roads]
    # On a one-way chain no road leads back. On a two-way chain exactly one does.
    fits = np.where(leaving[place] == 1, ~turns_back[0], turns_back[0] != turns_back[1])
    is_junction = np.zeros(size, bool)
    is_junction[place[~fits]] = True
    following[roads] = np.where(is_junction[place], GONE, np.where(turns_back[0], other, one))
    return following


def _turning_places(graph: RoadGraph, order: Longs, chain: Longs) -> Longs:
    """The place halfway along each one-way chain that ends where it begins.

    Such a chain is a dead end whose two directions are drawn apart. Drawn as one two-way road it
    would stay, and so would the junction that it leaves from.
    """
    firsts, lasts = order[np.diff(chain, prepend=-1) != 0], order[np.diff(chain, append=-1) != 0]
    is_loop = graph.tails[firsts] == graph.heads[lasts]
    if not is_loop.any():
        return order[:0]
    is_loop &= graph.opposite(firsts) == GONE
    is_inner = is_loop[chain] & (order != lasts[chain])
    km = np.bincount(chain, graph.km[order])
    from_halfway = abs(np.cumsum(graph.km[order]) - (np.cumsum(km) - km / 2)[chain])
    halfway = best_within(chain[is_inner], from_halfway[is_inner])
    places: Longs = graph.heads[order[is_inner][halfway]]
    return places


def _count_changes(graph: RoadGraph, order: Longs, chain: Longs, counts: Floats) -> Longs:
    """The place halfway between each two different counts that follow each other on a chain."""
    counted = np.flatnonzero(~np.isnan(counts))
    first, second = counted[:-1], counted[1:]
    differ = (chain[first] == chain[second]) & ~np.isclose(counts[first], counts[second])
    first, last = first[differ], second[differ] - 1
    between, pair = ranges(first, last + 1), np.repeat(np.arange(len(first)), last + 1 - first)
    km = np.cumsum(graph.km[order])
    halfway = best_within(pair, abs(km[between] - (km[first] + km[last])[pair] / 2).round(6))
    places: Longs = graph.heads[order[between[halfway]]]
    return places


def _joined(graph: RoadGraph, order: Longs, chain: Longs) -> tuple[RoadGraph, Longs]:
    firsts = np.flatnonzero(np.diff(chain, prepend=-1))
    is_last = np.diff(chain, append=-1) != 0
    km = np.bincount(chain, graph.km[order])
    minutes, untimed_share = _chain_times(graph, order, chain)
    # Each part gives its own bends and then its head, unless that is the chain's or is unplaced.
    starts, stops = graph.first_bend[order], graph.first_bend[order + 1]
    gives_head = ~is_last & ~np.isnan(graph.points[graph.heads[order], 0])
    ends = np.cumsum(stops - starts + gives_head)
    bends = np.empty((ends[-1] if len(ends) else 0, 2))
    own = ranges(ends - gives_head - (stops - starts), ends - gives_head)
    bends[own] = graph.bends[ranges(starts, stops)]
    bends[ends[gives_head] - 1] = graph.points[graph.heads[order[gives_head]]]
    is_whole = np.bincount(chain) == 1
    joined = replace(
        graph,
        tails=graph.tails[order[firsts]],
        heads=graph.heads[order[is_last]],
        # Rounding removes what the order of a sum would leave in the last digits.
        km=np.where(is_whole, km, km.round(9)),
        minutes=np.where(is_whole, minutes, minutes.round(9)),
        untimed_share=untimed_share,
        rows=_main_rows(graph, order, chain),
        first_bend=np.append(0, ends[is_last]),
        bends=bends,
    )
    return joined, followed(renumbering(order, len(graph.km)), chain)


def _chain_times(graph: RoadGraph, order: Longs, chain: Longs) -> tuple[Floats, Floats]:
    """Each chain's own minutes (NaN if no part has any), and the share of it that has none."""
    km, is_timed = graph.km[order], ~np.isnan(graph.minutes[order])
    has_time = np.bincount(chain, is_timed) > 0
    minutes = np.bincount(chain, np.nan_to_num(graph.minutes[order]))
    untimed_km = np.bincount(chain, np.where(is_timed, graph.untimed_share[order] * km, km))
    share = untimed_km / np.maximum(np.bincount(chain, km), 1e-12)
    return np.where(has_time, minutes, np.nan), np.where(has_time, share, 0.0)


def _in_driving_order(following: Longs) -> tuple[Longs, Longs]:
    """The roads chain by chain, and each one's chain. Rings have no beginning and are left out."""
    from scipy.sparse import csgraph, csr_array  # slow to import

    count, inner = len(following), np.flatnonzero(following != GONE)
    is_first = np.ones(count, bool)
    is_first[following[inner]] = False
    firsts = np.flatnonzero(is_first)
    # A breadth-first search from a root before every chain meets each chain's roads in order.
    before = np.append(inner, np.full(len(firsts), count)).astype(np.int32)
    after = np.append(following[inner], firsts).astype(np.int32)
    links = csr_array((np.ones(len(after), bool), (before, after)), shape=(count + 1, count + 1))
    met = csgraph.breadth_first_order(links, count, return_predecessors=False)[1:].astype(np.int64)
    labels = components(count, inner, following[inner])
    chain = renumbering(labels[firsts], count)[labels[met]]
    order = np.argsort(chain, kind="stable")
    return met[order], chain[order]


def _main_rows(graph: RoadGraph, order: Longs, chain: Longs) -> Longs:
    """For each chain, a row with the name that it has for the longest stretch."""
    codes: dict[str, int] = {"": 0}
    by_row = np.array([codes.setdefault(name, len(codes)) for name in graph.row_names.tolist()])
    rows = graph.rows[order]
    keys = (chain * len(codes) + by_row[rows]) * 2 + graph.row_is_ramp[rows]
    _, first, group = np.unique(keys, return_index=True, return_inverse=True)
    km = np.bincount(group, graph.km[order])
    return rows[first[best_within(chain[first], by_row[rows[first]] == 0, -km)]]


def named(graph: RoadGraph, landmarks: Sequence[str], where: Floats) -> RoadGraph:
    """With a name for every place: a landmark's on the spot, or else its roads' and a number."""
    from scipy.spatial import KDTree

    places = np.flatnonzero(graph.is_used & (graph.names == ""))
    if not len(places):
        return graph
    places = places[np.lexsort(graph.points[places].T[::-1])]
    nearest = np.full(len(places), len(landmarks))
    if len(landmarks):
        tree, points = KDTree(in_space(where)), in_space(graph.points[places])
        nearest = np.asarray(tree.query(points, distance_upper_bound=_NAMED_WITHIN_KM)[1])
    road_names: dict[int, set[str]] = defaultdict(set)
    for road in np.flatnonzero(graph.row_names[graph.rows] != "").tolist():
        for place in (graph.tails[road], graph.heads[road]):
            road_names[place].add(graph.road_name(road))
    names, namer = graph.names.copy(), Namer(graph)
    for number, (place, landmark) in enumerate(zip(places.tolist(), nearest, strict=True), 1):
        roads = "/".join(name[:30] for name in sorted(road_names[place])[:2])
        # The number is our own, so it must not read as a signposted junction, such as M27 J9.
        numbered = f"{roads} node {number}".strip()
        names[place] = namer(landmarks[landmark] if landmark < len(landmarks) else numbered)
    return replace(graph, names=names)
