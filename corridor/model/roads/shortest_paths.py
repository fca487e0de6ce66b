"""Shortest or fastest paths on a directed graph, with one rule for ties wherever routes are needed.

Lengths are whole millimetres, so that ties are exact. Each road counts one more, so that no route
can circle on roads of no length. A tie goes to the road with the lower number.

Times are whole millionths of a minute. Dividing by a speed seldom gives a whole number of those, so
times that differ by less than rounding can explain are a tie, and each road counts more than that.
"""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from corridor.arrays import Flags, Floats, Longs

if TYPE_CHECKING:
    from scipy.sparse import csr_array

NO_ROAD = -1
MILLIMETRES_PER_KM = 1e6
_TICKS_PER_MINUTE = 1e6
_TIE_TICKS, _ROAD_TICKS = 25, 100  # 1.5 and 6 milliseconds
_CELLS_AT_ONCE = 4_000_000  # destinations x roads, which bounds the memory of a search

NextRoads = NDArray[np.signedinteger[Any]]  # (places, destinations)
Hops = Iterator[tuple[Longs, Longs]]  # for each road of the way: the trips that go on, and where


class Digraph(NamedTuple):
    """Roads in the order of their tails, with no two between the same places."""

    tails: Longs
    heads: Longs
    km: Floats
    is_closed: Flags  # (places,) where a route may begin or end, but not pass
    minutes: Floats | None = None  # given if routes are the fastest, and not the shortest

    def next_roads(self, destinations: Longs) -> NextRoads:
        """The road to take at each place. NO_ROAD on arrival, and where there is no route."""
        kind = np.int16 if len(self.km) < 2**15 else np.int32
        table = np.full((len(self.is_closed), len(destinations)), NO_ROAD, kind)
        costs, starts = self._costs(), self._starts(self.tails)
        tie = 0 if self.minutes is None else _TIE_TICKS
        for first, remaining in self._remaining(destinations):
            beyond = remaining[:, self.heads] + costs
            column, road = np.nonzero(np.isfinite(beyond) & (beyond <= remaining[:, starts] + tie))
            is_first = np.diff(column * len(table) + self.tails[road], prepend=-1) != 0
            table[self.tails[road[is_first]], first + column[is_first]] = road[is_first]
        table[destinations, np.arange(len(destinations))] = NO_ROAD
        return table

    def distances(self, origins: Longs, destinations: Longs) -> Floats:
        """The km of each trip's route, or infinity if it has none."""
        if self.minutes is None:
            return self.costs(origins, destinations) / MILLIMETRES_PER_KM
        targets, column = np.unique(destinations, return_inverse=True)
        next_roads = self.next_roads(targets)
        has_route = (next_roads[origins, column] != NO_ROAD) | (origins == destinations)
        km = np.where(has_route, 0.0, np.inf)
        for trips, roads in drive(next_roads, self.heads, origins, column):
            km[trips] += self.km[roads]
        return km

    def costs(self, origins: Longs, destinations: Longs) -> Floats:
        """What each trip's route makes least, in millimetres or ticks. Infinity if it has none."""
        targets, column = np.unique(destinations, return_inverse=True)
        costs, starts = np.zeros(len(origins)), self._starts(origins)
        for first, remaining in self._remaining(targets):
            trips = np.flatnonzero((column >= first) & (column < first + len(remaining)))
            costs[trips] = remaining[column[trips] - first, starts[trips]]
        return np.where(origins == destinations, 0.0, costs)

    def routes(self, origins: Longs, destinations: Longs) -> "csr_array":
        """A row for each trip, with a 1 for each road that it takes."""
        targets, column = np.unique(destinations, return_inverse=True)
        hops = drive(self.next_roads(targets), self.heads, origins, column)
        return incidence(hops, len(origins), len(self.km))

    def _costs(self) -> Floats:
        if self.minutes is None:
            return np.round(self.km * MILLIMETRES_PER_KM) + 1
        return np.round(self.minutes * _TICKS_PER_MINUTE) + _ROAD_TICKS

    def _starts(self, places: Longs) -> Longs:
        """A place that no route may pass is left from a copy of it, which no road reaches."""
        return np.where(self.is_closed[places], places + len(self.is_closed), places)

    def _remaining(self, destinations: Longs) -> Iterator[tuple[int, Floats]]:
        """Dijkstra's algorithm, backwards from a few destinations at a time."""
        from scipy.sparse import csgraph, csr_array  # slow to import

        size = len(self.is_closed)
        if self.is_closed.any():
            size *= 2  # for the copies that `_starts` numbers
        ends = self.heads.astype(np.int32), self._starts(self.tails).astype(np.int32)
        backwards = csr_array((self._costs(), ends), shape=(size, size))
        at_once = max(1, _CELLS_AT_ONCE // max(size, len(self.km)))
        for first in range(0, len(destinations), at_once):
            yield first, csgraph.dijkstra(backwards, indices=destinations[first : first + at_once])


def drive(next_road: NextRoads, heads: Longs, origins: Longs, columns: Longs) -> Hops:
    """Move all trips along, a road at a time. `columns` has each trip's column of `next_road`."""
    trips, places = np.arange(len(origins)), origins
    while len(trips):
        roads = next_road[places, columns[trips]].astype(np.int64)
        trips, roads = trips[roads != NO_ROAD], roads[roads != NO_ROAD]
        yield trips, roads
        places = heads[roads]


def incidence(hops: Hops, trips: int, roads: int) -> "csr_array":
    """The matrix with a row for each trip and a 1 for each road that it takes."""
    from scipy.sparse import csr_array

    parts = [np.empty((2, 0), np.int32), *(np.array(hop, np.int32) for hop in hops)]
    rows, columns = np.concatenate(parts, axis=1)
    return csr_array((np.ones(len(rows)), (rows, columns)), shape=(trips, roads))
