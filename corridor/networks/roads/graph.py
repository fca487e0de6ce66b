"""Places and one-way roads as arrays: the form in which every stage takes and returns a network."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from corridor.arrays import Flags, Floats, Longs, ranges
from corridor.model.roads.shortest_paths import Digraph
from corridor.scenario.network import place_order

Texts = NDArray[np.object_]
GONE = -1  # in place of the new number of a road that a stage has left out


@dataclass(frozen=True, eq=False)
class RoadGraph:
    """Until chains are joined, every vertex of a line is a place and every road is straight.

    A stage may leave places that no road touches. Only `ordered` renumbers the places.
    """

    names: Texts  # (places,) "" where the files give none
    points: Floats  # (places, 2) longitude and latitude, or NaN
    tails: Longs  # (roads,)
    heads: Longs
    km: Floats
    minutes: Floats  # NaN where the scenario's speed holds
    untimed_share: Floats  # of a road with minutes, the part of its length that they leave out
    rows: Longs  # the row of the input that each road comes from
    row_names: Texts  # (rows,) the road's name, or ""
    row_is_ramp: Flags
    first_bend: Longs  # (roads + 1,) where each road's points begin in `bends`
    bends: Floats  # the points between each road's ends
    # None if routes are the shortest. If they are the fastest, the speed where no time is given.
    route_kmh: float | None = None

    @classmethod
    def of_rows(
        cls,
        names: Texts,
        ends: tuple[Longs, Longs],
        km: Floats,
        minutes: Floats,
        rows: Longs,
        row_names: Texts,
    ) -> Self:
        """Straight roads between places without coordinates."""
        return cls(
            names=names,
            points=np.full((len(names), 2), np.nan),
            tails=ends[0],
            heads=ends[1],
            km=km,
            minutes=minutes,
            untimed_share=np.zeros(len(km)),
            rows=rows,
            row_names=row_names,
            row_is_ramp=np.zeros(len(row_names), bool),
            first_bend=np.zeros(len(km) + 1, np.int64),
            bends=np.empty((0, 2)),
        )

    @property
    def size(self) -> int:
        """The number of places."""
        return len(self.names)

    @cached_property
    def is_used(self) -> Flags:
        """For each place, whether a road begins or ends there."""
        is_used = np.zeros(self.size, bool)
        is_used[self.tails] = is_used[self.heads] = True
        return is_used

    @cached_property
    def numbers(self) -> dict[str, int]:
        """Of the places that have a name and a road."""
        named = np.flatnonzero((self.names != "") & self.is_used)
        return dict(zip(self.names[named].tolist(), named.tolist(), strict=True))

    def mask(self, names: Iterable[str]) -> Flags:
        """For each place, whether it has one of these names."""
        is_named = np.zeros(self.size, bool)
        is_named[[self.numbers[name] for name in names if name in self.numbers]] = True
        return is_named

    def find(self, tails: Longs, heads: Longs) -> Longs:
        """A road between each pair of places, or GONE."""
        keys, order = self._sorted_keys
        wanted = tails * self.size + heads
        found = np.searchsorted(keys, wanted).clip(max=len(keys) - 1)
        return np.where(keys[found] == wanted, order[found], GONE)

    @cached_property
    def _sorted_keys(self) -> tuple[Longs, Longs]:
        order = np.argsort(keys := self.tails * self.size + self.heads, kind="stable")
        return keys[order], order

    def opposite(self, roads: Longs) -> Longs:
        """The other direction of each road, or GONE if it is one-way."""
        return self.find(self.heads[roads], self.tails[roads])

    @cached_property
    def is_dead_end(self) -> Flags:
        """For each place, whether it has only one neighbour."""
        lowest, highest = np.full(self.size, self.size), np.full(self.size, -1)
        for here, there in ((self.tails, self.heads), (self.heads, self.tails)):
            np.minimum.at(lowest, here, there)
            np.maximum.at(highest, here, there)
        return np.asarray(lowest == highest)

    def road_name(self, road: int | np.integer[Any]) -> str:
        return str(self.row_names[self.rows[road]])

    def line(self, road: int | np.integer[Any]) -> Floats:
        """The road's points with both ends, or none if an end has no coordinates."""
        ends = self.points[[self.tails[road], self.heads[road]]]
        if np.isnan(ends).any():
            return ends[:0]
        bends = self.bends[self.first_bend[road] : self.first_bend[road + 1]]
        return np.concatenate([ends[:1], bends, ends[1:]])

    def digraph(self, is_closed: Flags) -> Digraph:
        """For routing, once the graph is `ordered`."""
        minutes = None if self.route_kmh is None else self.costs
        return Digraph(self.tails, self.heads, self.km, is_closed, minutes)

    @property
    def costs(self) -> Floats:
        """For each road, what routes make least: its km, or its minutes if they are the fastest."""
        if self.route_kmh is None:
            return self.km
        untimed_km = self.km * np.where(np.isnan(self.minutes), 1, self.untimed_share)
        return np.asarray(np.nan_to_num(self.minutes) + 60 * untimed_km / self.route_kmh)

    def best_of_parallels(self, roads: Longs, pair: Longs) -> Longs:
        """Of the roads with each number in `pair`, the one that routes take."""
        order = [self.km[roads], self.untimed_share[roads], self.minutes[roads]]
        if self.route_kmh is not None:
            order.insert(0, self.costs[roads].round(6))
        best: Longs = roads[best_within(pair, *order)]
        return best

    def take(self, roads: Longs) -> Self:
        """With these roads alone, in this order."""
        starts, stops = self.first_bend[roads], self.first_bend[roads + 1]
        return replace(
            self,
            tails=self.tails[roads],
            heads=self.heads[roads],
            km=self.km[roads],
            minutes=self.minutes[roads],
            untimed_share=self.untimed_share[roads],
            rows=self.rows[roads],
            first_bend=np.append(0, np.cumsum(stops - starts)),
            bends=self.bends[ranges(starts, stops)],
        )

    def directed(self, forwards: Flags, backwards: Flags) -> Self:
        """Straight roads in the directions that each row is open in.

        A row that is driven backwards gets a second number: its own plus the number of rows.
        """
        ahead, back = np.flatnonzero(forwards[self.rows]), np.flatnonzero(backwards[self.rows])
        return replace(
            self.take(np.concatenate([ahead, back])),
            tails=np.concatenate([self.tails[ahead], self.heads[back]]),
            heads=np.concatenate([self.heads[ahead], self.tails[back]]),
            rows=np.concatenate([self.rows[ahead], self.rows[back] + len(self.row_names)]),
            row_names=np.tile(self.row_names, 2),
            row_is_ramp=np.tile(self.row_is_ramp, 2),
        )

    def with_places(self, points: Floats) -> Self:
        """With new places at these points, numbered after the others."""
        names = np.append(self.names, np.full(len(points), "", object))
        return replace(self, names=names, points=np.concatenate([self.points, points]))

    def ordered(self) -> tuple[Self, Longs]:
        """Numbered as the stored network will be, and each road's new number."""
        places = [self.numbers[name] for name in sorted(self.numbers, key=place_order)]
        new = renumbering(np.array(places, np.int64), self.size)
        tails, heads = new[self.tails], new[self.heads]
        order = np.lexsort((heads, tails))
        graph = replace(
            self, names=self.names[places], points=self.points[places], tails=tails, heads=heads
        )
        return graph.take(order), renumbering(order, len(order))

    def straightened(self) -> tuple[Self, Longs]:
        """With a place at every bend, and for each straight road the one that it was part of."""
        parts = np.diff(self.first_bend) + 1
        whole = np.repeat(np.arange(len(parts)), parts)
        is_first = np.diff(whole, prepend=-1) != 0
        is_last = np.roll(is_first, -1)
        tails, heads = self.tails[whole], self.heads[whole]
        tails[~is_first] = heads[~is_last] = self.size + np.arange(len(self.bends))
        graph = self.with_places(self.bends)
        lengths = np.nan_to_num(great_circle_km(graph.points[tails], graph.points[heads]))
        shares = shares_within(whole, lengths)
        straight = replace(
            graph,
            tails=tails,
            heads=heads,
            km=self.km[whole] * shares,
            minutes=self.minutes[whole] * shares,
            untimed_share=self.untimed_share[whole],
            rows=self.rows[whole],
            first_bend=np.zeros(len(whole) + 1, np.int64),
            bends=self.bends[:0],
        )
        return straight, whole


def renumbering(kept: Longs, size: int) -> Longs:
    """For each of `size` old numbers, its index in `kept`, or GONE."""
    new = np.full(size, GONE)
    new[kept] = np.arange(len(kept))
    return new


def followed(first: Longs, second: Longs) -> Longs:
    """The new numbers after two stages."""
    return (
        np.where(first == GONE, GONE, second[first]) if len(second) else np.full_like(first, GONE)
    )


def shares_within(groups: Longs, amounts: Floats) -> Floats:
    """Each amount as a share of its group's sum. Equal shares where that is 0."""
    amounts = np.where(np.bincount(groups, amounts)[groups] > 0, amounts, 1.0)
    shares: Floats = amounts / np.bincount(groups, amounts)[groups]
    return shares


def best_within(groups: Longs, *costs: NDArray[Any]) -> Longs:
    """For each group in turn, the index of its lowest cost. Later costs break ties."""
    order = np.lexsort((*reversed(costs), groups))
    best: Longs = order[np.diff(groups[order], prepend=-1) != 0]
    return best


def components(size: int, tails: Longs, heads: Longs) -> Longs:
    """A label for each of `size` nodes, the same for those that links connect."""
    from scipy.sparse import csgraph, csr_array  # slow to import

    ends = tails.astype(np.int32), heads.astype(np.int32)
    links = csr_array((np.ones(len(tails), bool), ends), shape=(size, size))
    return csgraph.connected_components(links, directed=False)[1].astype(np.int64)


EARTH_RADIUS_KM = 6371.0


def in_space(points: Floats) -> Floats:
    """Longitudes and latitudes as km from the earth's centre, in which a k-d tree can search.

    Tables of roads must work without the GIS libraries, so nearness is judged on a sphere.
    """
    lon, lat = np.radians(points).T
    unit = np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    return np.asarray(EARTH_RADIUS_KM * unit)


def great_circle_km(here: Floats, there: Floats) -> Floats:
    chords = np.linalg.norm(in_space(here) - in_space(there), axis=1)
    km: Floats = 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(chords / (2 * EARTH_RADIUS_KM), 1))
    return km


def offsets_km(origins: Floats, points: Floats) -> Floats:
    """How far east and north of its origin each point lies, on a plane around the origin."""
    degrees = points - origins
    degrees[:, 0] = ((degrees[:, 0] + 180) % 360 - 180) * np.cos(np.radians(origins[:, 1]))
    km: Floats = EARTH_RADIUS_KM * np.radians(degrees)
    return km
