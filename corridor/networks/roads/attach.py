"""Attaches points to the roads: finds the nearest road, and cuts it there to make a place.

The roads must still be straight, as they are before chains are joined.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain, pairwise
from typing import NamedTuple, Self

import numpy as np

from corridor.arrays import Flags, Floats, Longs
from corridor.errors import InputError
from corridor.inputs.networks.layer import Point
from corridor.networks.roads.graph import (
    GONE,
    RoadGraph,
    best_within,
    components,
    great_circle_km,
    in_space,
    offsets_km,
)
from corridor.networks.roads.record import Attachment
from corridor.scenario.fields import LONGEST_LABEL
from corridor.scenario.network import Network

SAME_SPOT_KM = 0.01  # a cut this near to a place, or to another cut, is made there
MEDIAN_KM = 0.3  # the furthest apart that the carriageways of one road are taken to lie
PENALTY_KM = 1.0  # a main road is preferred to a ramp or a stray piece that is nearer by less
_STRAY = 0.1  # a piece with less than this share of the largest one's length
_OPPOSED = -0.5  # the cosine of the angle between two headings that count as opposite
_NO_COORDINATES = (
    "the roads have no coordinates in degrees, so a point cannot be put on them. Add "
    "network.places, with a crs if they are projected, or name a place instead."
)


class Spots(NamedTuple):
    """Spots on roads, each the nearest of its road to some point."""

    point: Longs  # the point's index
    road: Longs
    share: Floats  # of the way from the road's tail to its head
    km: Floats  # from the point

    def take(self, some: Longs | Flags) -> Self:
        return type(self)._make(column[some] for column in self)

    def best(self, costs: Floats | None = None) -> Self:
        """For each point that has any, the nearest, or else the cheapest."""
        return self.take(best_within(self.point, (self.km if costs is None else costs).round(9)))


class RoadIndex:
    """Finds the roads near points, among all that have coordinates or among `roads`."""

    def __init__(self, graph: RoadGraph, roads: Longs | None = None) -> None:
        from scipy.spatial import KDTree  # slow to import

        self.graph, is_placed = graph, ~np.isnan(graph.points[:, 0])
        roads = np.arange(len(graph.km)) if roads is None else roads
        roads = roads[is_placed[graph.tails[roads]] & is_placed[graph.heads[roads]]]
        if not len(roads):
            raise InputError(_NO_COORDINATES)
        tails, heads = graph.points[graph.tails[roads]], graph.points[graph.heads[roads]]
        halves = great_circle_km(tails, heads) / 2
        middles = in_space(position(graph, roads, np.full(len(roads), 0.5)))
        # A tree holds the roads' middles, so a search must reach half a road's length further.
        # Roads of like length share a tree, so that one long road does not widen every search.
        grades = np.log2(np.maximum(halves, 0.05)) // 2
        self._trees = [
            (KDTree(middles[some], balanced_tree=False), roads[some], halves[some].max())
            for some in (grades == grade for grade in np.unique(grades))
        ]

    def within(self, points: Floats, km: Floats | float) -> Spots:
        """Every road that passes this near to each point."""
        km, found = np.broadcast_to(km, len(points)), []
        for tree, roads, half in self._trees:
            near = tree.query_ball_point(in_space(points), 1.1 * (km + half))
            owners = np.repeat(np.arange(len(points)), [len(some) for some in near])
            found.append((owners, roads[np.fromiter(chain.from_iterable(near), np.int64)]))
        point, road = map(np.concatenate, zip(*found, strict=True))
        spots = spots_on(self.graph, road, points, point)
        return spots.take(spots.km <= km[point])

    def around(self, points: Floats, slack_km: float = 0.0) -> Spots:
        """For each point, at least its nearest road and all that are up to `slack_km` further."""
        chords = np.array([tree.query(in_space(points))[0] for tree, _, _ in self._trees]).min(0)
        # The arc is longer than the chord: by a hair nearby, and by 57% across the globe.
        return self.within(points, chords * (1.001 + (chords / 12_000) ** 2) + slack_km + 1e-6)

    def nearest(self, points: Floats, penalties_km: Floats) -> Spots:
        """One spot for each point, in order. Each road counts as further off by its penalty."""
        spots = self.around(points, float(penalties_km.max()))
        return spots.best(spots.km + penalties_km[spots.road])

    def heading_along(
        self, points: Floats, nearest: Spots, towards: Floats, penalties_km: Floats
    ) -> Spots:
        """Each point's spot on its nearest road, or on one beside it, that runs in its heading."""
        near = self.within(points[nearest.point], nearest.km + MEDIAN_KM)
        near = near._replace(point=nearest.point[near.point])
        agreement = (headings(self.graph, near.road) * towards[near.point]).sum(axis=1)
        near = near.take(np.isnan(agreement) | (agreement > 0))
        return near.best(near.km + penalties_km[near.road])

    def across(self, spots: Spots, penalties_km: Floats) -> Spots:
        """For those on a divided road, the spot on the other carriageway."""
        graph = self.graph
        spots = spots.take(graph.opposite(spots.road) == GONE)
        near = self.within(position(graph, spots.road, spots.share), MEDIAN_KM)
        own = spots.road[near.point]
        facing = are_opposed(graph, own, near.road) & (graph.opposite(near.road) == GONE)
        near = near.take(facing).best((near.km + penalties_km[near.road])[facing])
        return near._replace(point=spots.point[near.point], km=spots.km[near.point])


def ramp_penalties(graph: RoadGraph) -> Floats:
    return np.where(graph.row_is_ramp[graph.rows], PENALTY_KM, 0.0)


def _stray_penalties(graph: RoadGraph) -> Floats:
    """For each road, the km by which it counts as further off if it is on a stray piece.

    The edge of an extract cuts off such pieces, and no route leads anywhere from them.
    """
    piece = components(graph.size, graph.tails, graph.heads)[graph.tails]
    km = np.bincount(piece, graph.km)
    return np.where(km[piece] < _STRAY * km.max(), 1.5 * PENALTY_KM, 0.0)


def spots_on(graph: RoadGraph, roads: Longs, points: Floats, point: Longs) -> Spots:
    """Where each road comes nearest to its point, which is `points[point]`."""
    tail = offsets_km(points[point], graph.points[graph.tails[roads]])
    along = offsets_km(points[point], graph.points[graph.heads[roads]]) - tail
    share = (-(tail * along).sum(axis=1) / np.maximum((along**2).sum(axis=1), 1e-18)).clip(0, 1)
    return Spots(point, roads, share, great_circle_km(points[point], position(graph, roads, share)))


def position(graph: RoadGraph, roads: Longs, shares: Floats) -> Floats:
    tails, heads = graph.points[graph.tails[roads]], graph.points[graph.heads[roads]]
    return _wrapped(tails + shares[:, None] * _wrapped(heads - tails))


def _wrapped(degrees: Floats) -> Floats:
    """With longitudes from -180 to 180, since a road may cross the 180th meridian."""
    is_beyond = abs(degrees[:, 0]) > 180
    degrees[is_beyond, 0] -= 360 * np.sign(degrees[is_beyond, 0])
    return degrees


def headings(graph: RoadGraph, roads: Longs) -> Floats:
    """Each road's direction, as a unit vector east and north."""
    along = offsets_km(graph.points[graph.tails[roads]], graph.points[graph.heads[roads]])
    units: Floats = along / np.maximum(np.linalg.norm(along, axis=1, keepdims=True), 1e-12)
    return units


def are_opposed(graph: RoadGraph, roads: Longs, others: Longs) -> Flags:
    return np.asarray((headings(graph, roads) * headings(graph, others)).sum(axis=1) < _OPPOSED)


def cut(
    graph: RoadGraph, roads: Longs, shares: Floats, same_km: float = SAME_SPOT_KM
) -> tuple[RoadGraph, Longs]:
    """The graph with a place at each spot, and those places. A two-way road is cut both ways.

    Places keep their numbers, and roads do not.
    """
    tails, heads = graph.tails[roads], graph.heads[roads]
    lengths = great_circle_km(graph.points[tails], graph.points[heads])
    places = np.where(shares < 0.5, tails, heads)
    inner = np.flatnonzero(np.minimum(shares, 1 - shares) * lengths > same_km)
    from_lower = np.where(tails < heads, shares, 1 - shares)
    stops: dict[tuple[int, int], list[tuple[float, int]]] = defaultdict(list)  # by lower, upper end
    made: list[int] = []
    for spot in inner[np.argsort(from_lower[inner], kind="stable")].tolist():
        before = stops[min(tails[spot], heads[spot]), max(tails[spot], heads[spot])]
        if not before or (from_lower[spot] - before[-1][0]) * lengths[spot] > same_km:
            before.append((from_lower[spot], graph.size + len(made)))
            made.append(spot)
        places[spot] = before[-1][1]
    if not made:
        return graph, places
    keys = np.minimum(graph.tails, graph.heads) * graph.size + np.maximum(graph.tails, graph.heads)
    is_cut = np.isin(keys, keys[roads[made]])
    parts = []
    for road in np.flatnonzero(is_cut).tolist():
        lower, upper = sorted((graph.tails[road], graph.heads[road]))
        way = [(0.0, lower), *stops[lower, upper], (1.0, upper)]
        way = way if graph.tails[road] == lower else way[::-1]
        parts += [(road, a[1], b[1], abs(b[0] - a[0])) for a, b in pairwise(way)]
    wholes, starts, ends, fractions = map(np.array, zip(*parts, strict=True))
    new = graph.with_places(position(graph, roads[made], shares[made]))
    new = new.take(np.concatenate([np.flatnonzero(~is_cut), wholes]))
    added = slice(-len(wholes), None)
    new.tails[added], new.heads[added] = starts, ends
    new.km[added] *= fractions
    new.minutes[added] *= fractions
    return new, places


def attach(
    graph: RoadGraph,
    names: Sequence[str],
    points: Floats,
    *,
    both_carriageways: bool,
    within_km: float = np.inf,
    towards: Floats | None = None,
) -> tuple[RoadGraph, list[Attachment]]:
    """Give each point a place on its nearest road, and say where each went.

    A place that has no name yet takes the point's, made unique if need be. A point further off
    than `within_km` gets no place. Keep the places when simplifying, and find them by name.

    `towards` has each point's heading, or NaN. It chooses the carriageway of a divided road. A
    point gets no place if no road beside it runs that way.
    """
    index, penalties_km = RoadIndex(graph), ramp_penalties(graph)
    if within_km == np.inf:  # Such a point stands for an area, and is beside no one road.
        penalties_km += _stray_penalties(graph)
    nearest = index.nearest(points, penalties_km)
    spots = nearest.take(nearest.km <= within_km)
    if towards is not None and not np.isnan(towards).all():
        spots = index.heading_along(points, spots, towards, penalties_km)
    distances = nearest.km.copy()
    distances[spots.point] = spots.km
    if both_carriageways:
        others = index.across(spots, penalties_km)
        spots = Spots._make(map(np.concatenate, zip(spots, others, strict=True)))
    bounds = [_direction_name(heading) for heading in headings(graph, spots.road)]
    graph, places = cut(graph, spots.road, spots.share)
    reached: list[dict[int, str]] = [{} for _ in names]
    for point, place, bound in zip(spots.point.tolist(), places.tolist(), bounds, strict=True):
        reached[point].setdefault(place, bound)
    labels, namer, attachments = graph.names.copy(), Namer(graph), []
    for name, given, found, km in zip(names, points, reached, distances.tolist(), strict=True):
        for place, bound in found.items():
            labels[place] = labels[place] or namer(f"{name} {bound}" if len(found) > 1 else name)
        where = tuple(as_point(graph.points[place]) for place in found)
        attachments.append(Attachment(name, as_point(given), tuple(labels[[*found]]), where, km))
    return replace(graph, names=labels), attachments


class Namer:
    """Hands out names that no place has, whatever the case."""

    def __init__(self, graph: RoadGraph) -> None:
        self._taken = {name.casefold() for name in graph.numbers}
        self._repeats: dict[str, int] = defaultdict(lambda: 1)

    def __call__(self, wanted: str) -> str:
        name, stem = wanted[:LONGEST_LABEL], wanted[: LONGEST_LABEL - 10]
        while name.casefold() in self._taken:
            self._repeats[stem] += 1
            name = f"{stem} ({self._repeats[stem]})"
        self._taken.add(name.casefold())
        return name


def as_point(point: Floats) -> Point:
    return round(float(point[0]), 7), round(float(point[1]), 7)


def nearest_places(network: Network, points: Floats, count: int = 1) -> tuple[Longs, Floats]:
    """For each point, the nearest places as indices into `place_names`, and the km to them."""
    from scipy.spatial import KDTree

    if not network.places:
        raise InputError(_NO_COORDINATES)
    numbers = {name: number for number, name in enumerate(network.place_names)}
    placed = [place for place in network.places if place.name in numbers]
    where = np.array([(place.lon, place.lat) for place in placed])
    ranks = list(range(1, min(count, len(where)) + 1))
    found = np.asarray(KDTree(in_space(where)).query(in_space(points), ranks)[1])
    km = great_circle_km(points.repeat(len(ranks), axis=0), where[found.ravel()])
    return np.array([numbers[place.name] for place in placed])[found], km.reshape(found.shape)


def _direction_name(heading: Floats) -> str:
    east, north = heading
    if abs(east) > abs(north):
        return "eastbound" if east > 0 else "westbound"
    return "northbound" if north > 0 else "southbound"
