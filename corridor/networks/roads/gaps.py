"""The pieces that a network falls into, and why no route leads from one place to another."""

import math
from collections import Counter
from typing import NamedTuple

import numpy as np

from corridor.arrays import Flags, Longs
from corridor.inputs.networks.layer import Point
from corridor.networks.roads.attach import (
    RoadIndex,
    Spots,
    are_opposed,
    as_point,
    headings,
    position,
)
from corridor.networks.roads.graph import (
    GONE,
    RoadGraph,
    components,
    great_circle_km,
    in_space,
    offsets_km,
    renumbering,
)
from corridor.networks.roads.record import Gap, KeptRoad, NetworkRecord, Piece
from corridor.phrases import quoted

_SLIP_KM = 0.005  # so small a gap is a slip of the pen, whatever else the file lacks
_NEAR_KM = 0.1
_LONGEST_RAMP_KM = 2.0
_MOST_EXPLAINED = 30  # pieces
_POINTS_TO_SEARCH = 2_000_000  # for all of those together, which takes a few seconds


class Source(NamedTuple):
    """What is known of the file of roads, for naming a likely cause."""

    is_drawn: bool = False  # its roads are lines, so `join_m` applies
    is_filtered: bool = False  # some of its rows were left out
    is_osm: bool = False  # its roads share a node wherever they meet, so a gap is seldom a slip


def describe(graph: RoadGraph, source: Source, record: NetworkRecord) -> None:
    """Put the roads into the record, with their pieces and why the larger ones stand apart."""
    record.pieces, piece = pieces_of(graph)
    ends = graph.names[graph.tails], graph.names[graph.heads]
    each = enumerate(zip(*ends, graph.km.tolist(), piece.tolist(), strict=True))
    record.kept = [
        KeptRoad(origin, to, graph.road_name(road), km, number, graph.line(road))
        for road, (origin, to, km, number) in each
    ]
    affordable = max(1, _POINTS_TO_SEARCH // (len(graph.km) + len(graph.bends)))
    for number in range(1, min(len(record.pieces), _MOST_EXPLAINED + 1, affordable + 1)):
        gap = between(graph, piece == number, piece < number, source)
        if gap.sentence:
            record.gaps.append(gap._replace(sentence=f"Piece {number + 1}: {gap.sentence}"))


def pieces_of(graph: RoadGraph) -> tuple[list[Piece], Longs]:
    """The pieces, the longest first, and the piece of each road."""
    labels = components(graph.size, graph.tails, graph.heads)[graph.tails]
    is_two_way = graph.opposite(np.arange(len(labels))) != GONE
    km = np.where(is_two_way, graph.km / 2, graph.km)
    used, labels = np.unique(labels, return_inverse=True)
    piece = renumbering(np.argsort(-np.bincount(labels, km), kind="stable"), len(used))[labels]
    names: list[Counter[str]] = [Counter() for _ in used]
    for road in np.flatnonzero(graph.row_names[graph.rows] != "").tolist():
        names[piece[road]][graph.road_name(road)] += km[road]
    sizes = zip(np.bincount(piece, km).tolist(), np.bincount(piece).tolist(), names, strict=True)
    return [Piece(km, n, tuple(name for name, _ in c.most_common(3))) for km, n, c in sizes], piece


def missing_route(graph: RoadGraph, origin: int, destination: int, source: Source) -> Gap:
    """Where the roads that the origin reaches come closest to those that reach the destination."""
    reached = _reached(graph.size, graph.tails, graph.heads, origin)
    reaching = _reached(graph.size, graph.heads, graph.tails, destination)
    labels = components(graph.size, graph.tails, graph.heads)
    if labels[origin] != labels[destination]:
        here, there = (labels[graph.tails] == labels[end] for end in (origin, destination))
        gap = between(graph, here, there, source)
        return gap._replace(sentence=f"They lie on separate pieces. {gap.sentence}".strip())
    here, there = reached[graph.tails], reaching[graph.heads]
    most_km = _SLIP_KM if source.is_osm else _NEAR_KM / 4
    slip = _loose_end(graph, here, there, most_km) if source.is_drawn else None
    return slip or _wrong_way(graph, origin, destination)


def between(graph: RoadGraph, here: Flags, there: Flags, source: Source) -> Gap:
    """Why two sets of roads do not meet."""
    is_placed = ~np.isnan(graph.points[graph.tails, 0] + graph.points[graph.heads, 0])
    elsewhere = ""
    if source.is_filtered:
        elsewhere = " The roads that join them may be among those left out."
    if not ((here & is_placed).any() and (there & is_placed).any()):
        return Gap(elsewhere.strip(), None)
    if not source.is_drawn:
        return _nearest_places(graph, here & is_placed, there & is_placed)
    is_one_way = graph.opposite(np.arange(len(here))) == GONE
    lacks_ramps = is_one_way[here | there].mean() > 0.9 and not graph.row_is_ramp[graph.rows].any()
    if slip := _loose_end(
        graph, here, there, _SLIP_KM if lacks_ramps or source.is_osm else _NEAR_KM
    ):
        return slip
    roads, ends = _closest(graph, here, there)
    km = float(great_circle_km(*np.array(ends)[:, None])[0])
    names = dict.fromkeys(quoted(graph.road_name(r)) for r in roads if graph.road_name(r))
    which = " and ".join(names) if len(names) == 2 else "The roads"
    if len(names) == 1 and graph.road_name(roads[0]) == graph.road_name(roads[1]):
        kind = "carriageways" if is_one_way[[*roads]].all() else "lines"
        which = f"Two {kind} of {next(iter(names))}"
    if source.is_osm:
        elsewhere += (
            " The roads that join them may lie outside the extract, or be of another class."
        )
    if km > (_LONGEST_RAMP_KM if lacks_ramps else _NEAR_KM):
        found = f"{which} come no closer than {_distance(km)}, {_at(ends[0])}."
        return Gap(found + (elsewhere or " A road between them is missing."), ends)
    how = "cross" if km < 1e-4 else f"pass within {_distance(km)}"
    cause = "That is taken as a bridge. If it is a junction, give both lines a vertex there."
    if source.is_osm:
        cause = "They are not joined there."
    if lacks_ramps:
        cause = (
            "The likely cause is that there are no ramps: in OpenStreetMap they are motorway_link "
            "and trunk_link, so include those."
        )
    return Gap(f"{which} {how} {_at(ends[0])}, but share no vertex. {cause}{elsewhere}", ends)


def _reached(size: int, tails: Longs, heads: Longs, start: int) -> Flags:
    from scipy.sparse import csgraph, csr_array  # slow to import

    ends = tails.astype(np.int32), heads.astype(np.int32)
    links, found = csr_array((np.ones(len(tails)), ends), shape=(size, size)), np.zeros(size, bool)
    found[csgraph.breadth_first_order(links, start, return_predecessors=False)] = True
    return found


def _wrong_way(graph: RoadGraph, origin: int, destination: int) -> Gap:
    """The first one-way road on the route that goes against the fewest of them."""
    from scipy.sparse import csgraph, csr_array

    against = np.flatnonzero(graph.opposite(np.arange(len(graph.km))) == GONE)
    tails = np.append(graph.tails, graph.heads[against]).astype(np.int32)
    heads = np.append(graph.heads, graph.tails[against]).astype(np.int32)
    costs = np.append(graph.km, graph.km[against] + graph.km.sum() + 1) + 1e-6
    links = csr_array((costs, (tails, heads)), shape=(graph.size, graph.size))
    before = csgraph.dijkstra(links, indices=[origin], return_predecessors=True)[1][0]
    way = [destination]
    while way[-1] != origin:
        way.append(int(before[way[-1]]))
    later, earlier = np.array(way[:-1]), np.array(way[1:])
    road = int(graph.find(later, earlier)[graph.find(earlier, later) == GONE][-1])
    start, end, line = (
        graph.names[graph.tails[road]],
        graph.names[graph.heads[road]],
        graph.line(road),
    )
    name = f" {quoted(graph.road_name(road))}" if graph.road_name(road) else ""
    sentence = f"The way is barred by the one-way road{name} from {quoted(start)} to {quoted(end)}"
    if not len(line):
        return Gap(f"{sentence}.", None)
    ends = as_point(line[-1]), as_point(line[0])
    return Gap(f"{sentence}, {_at(ends[0])}.", ends)


def _loose_end(graph: RoadGraph, here: Flags, there: Flags, most_km: float) -> Gap | None:
    """The dead end of either set that comes nearest to the other, if any comes that near."""
    if not (here.any() and there.any()):
        return None
    fine, whole = graph.straightened()
    found: list[tuple[float, Point, Point]] = []
    for own, other in ((here[whole], there[whole]), (there[whole], here[whole])):
        for tips in (fine.heads, fine.tails):
            last = np.flatnonzero(own & fine.is_dead_end[tips])
            spots = RoadIndex(fine, np.flatnonzero(other)).within(fine.points[tips[last]], most_km)
            spots = spots.take(_could_go_on(fine, last[spots.point], tips, spots))
            ends = fine.points[tips[last[spots.point]]], position(fine, spots.road, spots.share)
            found += zip(
                spots.km.tolist(), map(as_point, ends[0]), map(as_point, ends[1]), strict=True
            )
    if not found:
        return None
    km, tip, spot = min(found)
    how = (
        f"{_distance(km)} short of the next" if km > 1e-4 else "on another without a shared vertex"
    )
    return Gap(
        f"A road ends {how}, {_at(tip)}. To join such ends, give the roads "
        f"join_m = {math.ceil(1050 * km + 0.5)}.",
        (tip, spot),
    )


def _could_go_on(graph: RoadGraph, last: Longs, tips: Longs, spots: Spots) -> Flags:
    """Whether each road points at its spot. At the edge of an extract, roads end side by side."""
    is_one_way = (graph.opposite(last) == GONE) & (graph.opposite(spots.road) == GONE)
    towards = offsets_km(graph.points[tips[last]], position(graph, spots.road, spots.share))
    outwards = headings(graph, last) * np.where(tips[last] == graph.heads[last], 1, -1)[:, None]
    is_in_line = (outwards * towards).sum(axis=1) > spots.km / 2
    is_two_way = graph.opposite(last) != GONE
    is_likely = is_in_line | is_two_way | (spots.km <= _SLIP_KM)
    return np.asarray(is_likely & ~(is_one_way & are_opposed(graph, last, spots.road)))


def _closest(
    graph: RoadGraph, here: Flags, there: Flags
) -> tuple[tuple[int, int], tuple[Point, Point]]:
    """The two roads that come closest, one of each set, and the points at which they do."""
    import shapely  # Roads that are lines were read with it.

    sides = np.flatnonzero(here), np.flatnonzero(there)
    scale = np.array([np.cos(np.radians(graph.points[graph.tails[sides[0][0]], 1])), 1])
    ours, theirs = ([shapely.linestrings(graph.line(r) * scale) for r in side] for side in sides)
    pairs, apart = shapely.STRtree(theirs).query_nearest(ours, return_distance=True)
    one, other = pairs[:, apart.argmin()]
    ends = shapely.get_coordinates(shapely.shortest_line(ours[one], theirs[other])) / scale
    return (int(sides[0][one]), int(sides[1][other])), (as_point(ends[0]), as_point(ends[1]))


def _nearest_places(graph: RoadGraph, here: Flags, there: Flags) -> Gap:
    from scipy.spatial import KDTree

    ours, theirs = (np.union1d(graph.tails[side], graph.heads[side]) for side in (here, there))
    km, nearest = KDTree(in_space(graph.points[theirs])).query(in_space(graph.points[ours]))
    best = int(np.argmin(km))
    one, other = ours[best], theirs[np.asarray(nearest)[best]]
    return Gap(
        f"They come closest at {quoted(graph.names[one])} and {quoted(graph.names[other])}, "
        f"{_distance(float(np.min(km)))} apart.",
        (as_point(graph.points[one]), as_point(graph.points[other])),
    )


def _distance(km: float) -> str:
    if km >= 1:
        return f"{km:,.1f} km"
    return f"{1000 * km:.1f} m" if km < 0.01 else f"{1000 * km:.0f} m"


def _at(point: Point) -> str:
    return f"at lon {point[0]:.5f}, lat {point[1]:.5f}"
