"""Where a network lies on its map: by its coordinates, or else by the roads' lengths.

Positions on the map are in points (1/72 inch), from its lower left corner.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from corridor.arrays import Flags, Floats, Ints
from corridor.phrases import counted
from corridor.scenario.network import Network

WIDTH, LOWEST, TALLEST = 520, 330, 760  # of the map, without its key
MARGIN = 40  # around the roads, for names
KM_PER_DEGREE = 111.2
ROUNDS = 150  # of moving the places of a schematic towards their distances
MOST_DISTANCES = 500_000  # between places, that a schematic is fitted to
SHORTEST_SHARE = 0.3  # of the median road: a schematic stretches shorter ones, so that they show
GOLDEN_ANGLE = 2.39996

Point = tuple[float, float]


class MapRoad(NamedTuple):
    origin: str
    to: str
    km: float
    line: Sequence[Point] | Floats = ()  # longitudes and latitudes. Empty for a straight road


class MapLayout(NamedTuple):
    places: dict[str, Floats]
    lines: list[Floats]  # (points, 2) for each road
    height: float
    points_per_km: float
    project: Callable[[ArrayLike], Floats] | None  # from degrees, if the map is drawn from them
    is_schematic: bool
    note: str  # for the caption: what the positions rest on


def network_layout(network: Network) -> MapLayout:
    roads = [MapRoad(one.origin, one.to, one.km, one.line or ()) for one in network.leg_roads]
    if network.map_places:
        given = {place.name: (place.x, place.y) for place in network.map_places}
        return lay_out(roads, given, in_degrees=False)
    return lay_out(roads, {place.name: (place.lon, place.lat) for place in network.places})


def lay_out(
    roads: Sequence[MapRoad],
    given: Mapping[str, Point],
    *,
    in_degrees: bool = True,
    nearby: Sequence[Point] = (),
) -> MapLayout:
    """A map if most places have coordinates, with the others fitted in, and else a schematic.

    A place that is not `given` lies at the end of a road's line, if it has one. The map also
    covers the `nearby` points, except those so far away that the roads would become a speck.
    """
    names = list(dict.fromkeys(name for road in roads for name in road[:2]))
    numbers = {name: number for number, name in enumerate(names)}
    ends = np.array([(numbers[road.origin], numbers[road.to]) for road in roads], np.int32)
    lengths = np.array([road.km for road in roads])
    drawn = {at: road for at, road in enumerate(roads) if len(road.line) and in_degrees}
    known = {road.origin: road.line[0] for road in drawn.values()}
    known |= {road.to: road.line[-1] for road in drawn.values()} | dict(given)
    coordinates = np.array([known.get(name, (np.nan, np.nan)) for name in names], float)
    located = ~np.isnan(coordinates[:, 0])
    is_schematic = 2 * located.sum() < len(names) or not np.ptp(coordinates[located], axis=0).any()

    if is_schematic:
        km, drawn, in_degrees = _schematic(_RoadLengths(ends, lengths)), {}, False
    else:
        to_km = _projection(coordinates[located]) if in_degrees else None
        km = to_km(coordinates) if to_km else _scaled(coordinates, ends, lengths)
        if not located.all():
            km = _fitted_in(km, located, _RoadLengths(ends, lengths))
    lines = list(km[ends])
    covered = km
    if in_degrees and to_km:
        for at, road in drawn.items():
            lines[at] = to_km(road.line)
        covered = _with_nearby(np.concatenate([km, *lines]), to_km(nearby))

    low, extent = covered.min(axis=0), np.ptp(covered, axis=0)
    scale = 1 / float((extent / (np.array([WIDTH, TALLEST]) - 2 * MARGIN)).max())
    height = max(LOWEST, scale * extent[1] + 2 * MARGIN)
    shift = np.array([WIDTH, height]) / 2 - scale * (low + extent / 2)
    return MapLayout(
        dict(zip(names, scale * km + shift, strict=True)),
        [scale * line + shift for line in lines],
        height,
        scale,
        (lambda degrees: scale * to_km(degrees) + shift) if in_degrees and to_km else None,
        is_schematic,
        _note(is_schematic, in_degrees, len(roads) - len(drawn), bool(drawn), located),
    )


def _note(
    is_schematic: bool, in_degrees: bool, straight: int, has_lines: bool, located: Flags
) -> str:
    if is_schematic:
        return (
            "This is a schematic, laid out from the roads' lengths. For a map, give the "
            "coordinates of most places under network.places."
        )
    sentences = []
    if straight:
        subject = "Roads that have no line are" if has_lines else "Roads are"
        sentences.append(f"{subject} straight lines between the coordinates.")
    if not in_degrees:
        sentences.append("The coordinates have no crs, so the map has no scale.")
    if lacking := int((~located).sum()):
        places = counted(lacking, "place")
        sentences.append(f"The roads' lengths set the position of {places} without any.")
    return " ".join(sentences)


def _projection(degrees: Floats) -> Callable[[ArrayLike], Floats]:
    """From degrees to km: true to scale at the middle latitude, and whole across the date line."""
    first_lon, latitudes = degrees[0, 0], degrees[:, 1]
    narrowing = np.cos(np.radians((latitudes.min() + latitudes.max()) / 2))

    def to_km(points: ArrayLike) -> Floats:
        km = np.array(points, float).reshape(-1, 2)
        km[:, 0] = ((km[:, 0] - first_lon + 180) % 360 - 180) * narrowing
        return np.asarray(KM_PER_DEGREE * km)

    return to_km


def _scaled(coordinates: Floats, ends: Ints, lengths: Floats) -> Floats:
    """Coordinates of an unknown unit, roughly in km, so that other places can be fitted in."""
    apart = np.linalg.norm(coordinates[ends[:, 0]] - coordinates[ends[:, 1]], axis=1)
    usable = (apart > 0) & (lengths > 0)
    km_per_unit = np.median(lengths[usable] / apart[usable]) if usable.any() else 1
    return np.asarray(coordinates * km_per_unit)


def _with_nearby(km: Floats, others: Floats) -> Floats:
    reach = np.ptp(km, axis=0).max()
    is_near = ((others > km.min(axis=0) - reach) & (others < km.max(axis=0) + reach)).all(axis=1)
    return np.concatenate([km, others[is_near]])


class _RoadLengths:
    """Distances along the roads, in either direction, from each place to some landmarks.

    In a small network every place is a landmark. A large one has a sample, which keeps time and
    memory in proportion to the number of places.
    """

    def __init__(self, ends: Ints, km: Floats) -> None:
        from scipy.sparse import csgraph, csr_array

        places = int(ends.max()) + 1
        km = np.maximum(km, SHORTEST_SHARE * np.median(km[km > 0]) if km.any() else 1.0)
        order = np.argsort(km, kind="stable")  # so that the shortest of parallel roads is kept
        self.ends, first = np.unique(np.sort(ends[order], axis=1), axis=0, return_index=True)
        self.km = km[order][first]
        self.graph = csr_array((self.km, tuple(self.ends.T)), shape=(places, places))
        count = min(places, max(10, MOST_DISTANCES // places))
        self.landmarks = np.arange(count)
        if count < places:  # Each landmark is the place furthest from the earlier ones.
            nearest = np.full(places, np.inf)
            for at in range(count):
                self.landmarks[at] = farthest = nearest.argmax()
                reach = csgraph.dijkstra(self.graph, directed=False, indices=[farthest])[0]
                nearest = np.minimum(nearest, reach)
        apart = csgraph.dijkstra(self.graph, directed=False, indices=self.landmarks).T
        # Parts that no road joins are set a little apart.
        self.apart: Floats = np.where(np.isinf(apart), 1.2 * apart[np.isfinite(apart)].max(), apart)


def _schematic(lengths: _RoadLengths) -> Floats:
    """Classical scaling gives the outline, with its long side across, and relaxing the detail."""
    squares = np.square(lengths.apart)
    centred = squares.mean(axis=0) + squares.mean(axis=1)[:, None] - squares.mean() - squares
    vectors, values, _ = np.linalg.svd(centred / 2, full_matrices=False)
    km = np.zeros((len(squares), 2))
    km[:, : len(values)] = vectors[:, :2] * np.sqrt(values[:2])
    # With a sample of landmarks the outline has the wrong size, which least squares corrects.
    found = np.linalg.norm(km[:, None] - km[lengths.landmarks], axis=2)
    km *= (found * lengths.apart).sum() / (np.square(found).sum() or 1)
    km *= np.where(km[0] > 0, -1, 1)  # the first place is to the left, whatever the solver's signs
    return _relaxed(km, lengths, np.ones(len(km), bool))


def _fitted_in(km: Floats, located: Flags, lengths: _RoadLengths) -> Floats:
    """Each place without coordinates starts at the nearest one that has them."""
    from scipy.sparse import csgraph

    known = np.flatnonzero(located)
    *_, nearest = csgraph.dijkstra(
        lengths.graph, directed=False, indices=known, return_predecessors=True, min_only=True
    )
    return _relaxed(km[np.where(nearest < 0, known[0], nearest)], lengths, ~located)


def _relaxed(start: Floats, lengths: _RoadLengths, free: Flags) -> Floats:
    """Stress majorization: free places seek their distances from landmarks and neighbours."""
    place, landmark = np.indices(lengths.apart.shape).reshape(2, -1)
    place = np.concatenate([place, *lengths.ends.T])
    other = np.concatenate([lengths.landmarks[landmark], *lengths.ends.T[::-1]])
    wanted = np.concatenate([lengths.apart.ravel(), lengths.km, lengths.km])
    # A neighbour that is a landmark too must not count twice.
    is_new = (np.arange(len(place)) < lengths.apart.size) | ~np.isin(other, lengths.landmarks)
    is_used = free[place] & (place != other) & is_new
    place, other, wanted = place[is_used], other[is_used], wanted[is_used]
    weights = wanted**-2.0 / np.bincount(place, wanted**-2.0)[place]
    points = start @ [1, 1j]  # as complex numbers, x + iy
    # Places that start at one point would never part.
    points[free] += 0.05 * wanted.min() * np.exp(1j * GOLDEN_ANGLE * free.nonzero()[0])
    for _ in range(ROUNDS):
        away = points[place] - points[other]
        best = np.zeros_like(points)
        np.add.at(best, place, weights * (points[other] + away * (wanted / (np.abs(away) + 1e-9))))
        points[free] = (points[free] + best[free]) / 2
    return np.column_stack([points.real, points.imag])
