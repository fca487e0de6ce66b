"""Attaches counts to one-way roads: by a road's ends, by its row in the file, or by a point.

A count without a direction is split equally between the directions that its road has.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple, Self

import numpy as np

from corridor.arrays import Flags, Floats, Longs
from corridor.networks.roads.attach import (
    MEDIAN_KM,
    RoadIndex,
    Spots,
    headings,
    position,
    ramp_penalties,
    spots_on,
)
from corridor.networks.roads.graph import GONE, RoadGraph, best_within, offsets_km
from corridor.networks.roads.simplify import following_roads


class Counted(NamedTuple):
    """An entry for each count and each one-way road that it holds for."""

    row: Longs  # of the counts
    road: Longs
    trucks: Floats  # a day
    where: Floats  # (entries, 2) on the road, or NaN

    def take(self, some: Longs | Flags) -> Self:
        return type(self)._make(column[some] for column in self)

    def by_road(self, roads: int) -> Floats:
        """The mean count on each of so many roads, or NaN."""
        sums, sizes = (np.bincount(self.road, weights, roads) for weights in (self.trucks, None))
        means: Floats = np.divide(sums, sizes, out=np.full(roads, np.nan), where=sizes > 0)
        return means

    def moved(self, roads: Longs) -> Self:
        """The counts after a stage. `roads` has the new number of each former road."""
        new = self._replace(road=roads[self.road])
        new = new.take(new.road != GONE)
        order = np.argsort(keys := new.row * len(roads) + new.road, kind="stable")
        sizes = np.unique(keys, return_counts=True)[1]
        return new.take(
            order[np.cumsum(sizes) - sizes // 2 - 1]
        )  # a count's middle entry on a road


def between_places(
    graph: RoadGraph, tails: Longs, heads: Longs, trucks: Floats, two_way: Flags
) -> Counted:
    """Counts on the road between two places, which may have been cut into pieces."""
    is_end = np.zeros(graph.size, bool)
    is_end[tails] = is_end[heads] = True
    following = following_roads(graph, np.zeros(graph.size, bool)).tolist()
    leaving = defaultdict(list)
    for road in np.flatnonzero(is_end[graph.tails]).tolist():
        leaving[int(graph.tails[road])].append(road)

    def road_between(tail: int, head: int) -> list[int]:
        ways = [[road] for road in leaving[tail]]
        # The ways grow side by side, so that a short one is found without walking the long ones.
        found: list[list[int]] = []
        while ways and not (found and len(found[0]) == 1):
            found += [way for way in ways if graph.heads[way[-1]] == head]
            ways = [way for way in ways if graph.heads[way[-1]] not in (head, tail)]
            ways = [way for way in ways if following[way[-1]] != GONE]
            for way in ways:
                way.append(following[way[-1]])
        return min(found, key=lambda way: graph.km[way].sum(), default=[])

    entries = []
    for row, (tail, head) in enumerate(zip(tails.tolist(), heads.tolist(), strict=True)):
        ends = ((tail, head), (head, tail)) if two_way[row] else ((tail, head),)
        ways = [way for pair in ends if (way := road_between(*pair))]
        entries += [(row, road, trucks[row] / len(ways)) for way in ways for road in way]
    return _counted(graph, entries)


def on_ways(
    graph: RoadGraph, rows: Sequence[Sequence[int]], trucks: Floats, is_backward: Flags
) -> Counted:
    """Counts on one direction of given rows of the file of roads: as written, or against that."""
    roads_of, file_rows = _roads_by_row(graph), len(graph.row_names) // 2
    entries = [
        (count, road, trucks[count])
        for count, own in enumerate(rows)
        for row in own
        for road in roads_of[row + file_rows if is_backward[count] else row]
    ]
    return _counted(graph, entries)


def on_rows(
    graph: RoadGraph, rows: Sequence[Sequence[int]], trucks: Floats, towards: Floats, points: Floats
) -> Counted:
    """Counts on given rows of the file of roads. `towards` has each count's heading, or NaN.

    A way is one direction of a row. The backward one has the row's number plus `file_rows`.
    """
    roads_of, file_rows = _roads_by_row(graph), len(graph.row_names) // 2
    steps = np.nan_to_num(offsets_km(graph.points[graph.tails], graph.points[graph.heads]))
    along = np.column_stack([np.bincount(graph.rows, step, 2 * file_rows) for step in steps.T])
    entries = []
    for count, own in enumerate(rows):
        ways = [way for row in own for way in (row, row + file_rows) if len(roads_of[way])]
        if len(own) > 2 and not np.isnan(points[count, 0]):
            ways = _nearest_ways(graph, ways, roads_of, points[count])
        if not np.isnan(towards[count, 0]):
            # Turned by a hair, so that a road at right angles still has one direction for each.
            heading = towards[count] + 1e-6 * np.array([towards[count, 1], -towards[count, 0]])
            ways, directions = [way for way in ways if along[way] @ heading > 0], 1
        else:
            roads = np.concatenate([np.empty(0, np.int64), *(roads_of[way] for way in ways)])
            is_two_way = np.isin(
                graph.tails[roads] * graph.size + graph.heads[roads],
                graph.heads[roads] * graph.size + graph.tails[roads],
            ).any()
            are_opposed = (along[ways] @ along[ways[:1]].T < 0).any()
            directions = 2 if is_two_way or are_opposed else 1
        entries += [
            (count, road, trucks[count] / directions) for way in ways for road in roads_of[way]
        ]
    return _counted(graph, entries)


def lie_near(graph: RoadGraph, rows: Sequence[Sequence[int]], points: Floats, km: float) -> bool:
    """Whether most points lie on their rows' roads, as they do if a shared column is a key."""
    roads_of, file_rows, near = _roads_by_row(graph), len(graph.row_names) // 2, []
    for own, point in list(zip(rows, points, strict=True))[:: 1 + len(rows) // 200]:
        roads = np.array(
            [r for row in own for way in (row, row + file_rows) for r in roads_of[way]]
        )
        if len(roads) and not np.isnan(apart := _spots(graph, roads, point).km).all():
            near.append(np.nanmin(apart) <= km)
    return bool(2 * sum(near) >= len(near))


def at_points(
    graph: RoadGraph, points: Floats, trucks: Floats, towards: Floats, km: float
) -> Counted:
    """Counts on the nearest road within `km`, or on one beside it that heads their way."""
    index, placed = RoadIndex(graph), np.flatnonzero(~np.isnan(points[:, 0]))
    spots = index.around(points[placed], MEDIAN_KM)
    spots = spots._replace(point=placed[spots.point])
    least = np.full(len(points), np.inf)
    np.minimum.at(least, spots.point, spots.km)
    spots = spots.take(spots.km <= np.minimum(least[spots.point] + MEDIAN_KM, km))
    agreement = (headings(graph, spots.road) * towards[spots.point]).sum(axis=1)
    directed, plain = spots.take(agreement > 0).best(), spots.take(np.isnan(agreement)).best()
    back = plain._replace(road=graph.opposite(plain.road), share=1 - plain.share)
    parts = (
        directed,
        plain,
        back.take(back.road != GONE),
        index.across(plain, ramp_penalties(graph)),
    )
    found = Spots._make(map(np.concatenate, zip(*parts, strict=True)))
    shares = trucks[found.point] / np.bincount(found.point)[found.point]
    return Counted(found.point, found.road, shares, position(graph, found.road, found.share))


def with_parallels_added(graph: RoadGraph, counted: Counted) -> Counted:
    """Routes take only one of the roads between two places, so it must carry all their counts."""
    ends = (graph.tails * graph.size + graph.heads)[counted.road]
    pairs = np.unique(ends, return_inverse=True)[1]
    # Some files list a two-way road twice, and a count on both copies is still one count.
    once = best_within(
        pairs * (counted.row.max() + 1) + counted.row, graph.km[counted.road], counted.road
    )
    counted, pairs = counted.take(once), pairs[once]
    _, first, road = np.unique(counted.road, return_index=True, return_inverse=True)
    means = np.bincount(road, counted.trucks) / np.bincount(road)
    others = np.bincount(pairs[first], means)[pairs] - means[road]
    shortest = counted.road[best_within(pairs, graph.costs[counted.road])]
    return counted._replace(road=shortest[pairs], trucks=counted.trucks + others)


def _roads_by_row(graph: RoadGraph) -> "_Groups":
    return _Groups(graph.rows, len(graph.row_names))


class _Groups:
    """The indices that have each label."""

    def __init__(self, labels: Longs, size: int) -> None:
        self._order = np.argsort(labels, kind="stable")
        self._first = np.append(0, np.cumsum(np.bincount(labels, minlength=size)))

    def __getitem__(self, label: int) -> Longs:
        return self._order[self._first[label] : self._first[label + 1]]


def _nearest_ways(graph: RoadGraph, ways: list[int], roads_of: _Groups, point: Floats) -> list[int]:
    """Of many rows with one key, such as a road's number, those that pass the count's point."""
    km = np.array([_spots(graph, roads_of[way], point).km.min() for way in ways])
    if not len(ways) or np.isnan(km).any():
        return ways
    return [way for way, own in zip(ways, km, strict=True) if own <= km.min() + 0.05]


def _spots(graph: RoadGraph, roads: Longs, point: Floats) -> Spots:
    return spots_on(graph, roads, point[None], np.zeros(len(roads), np.int64))


def _counted(graph: RoadGraph, entries: Iterable[tuple[int, int, float]]) -> Counted:
    rows, roads, trucks = np.reshape(list(entries), (-1, 3)).T
    roads = roads.astype(np.int64)
    return Counted(
        rows.astype(np.int64), roads, trucks, position(graph, roads, np.full(len(roads), 0.5))
    )
