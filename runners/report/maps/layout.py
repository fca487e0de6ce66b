"""Where a network's places lie on a sheet: by their coordinates, or else by the roads' lengths."""

from typing import NamedTuple

import numpy as np

from corridor.arrays import Flags, Floats
from corridor.scenario.network import Network

KM_PER_DEGREE = 111.2
ROUNDS = 150
SHORTEST_SHARE = 0.3  # of the median road: a schematic stretches shorter ones, so that they show
GOLDEN_ANGLE = 2.39996


class MapLayout(NamedTuple):
    km: Floats  # (places, 2) east and north, in the order of the network's `place_names`
    located: Flags  # (places,) those that lie at their coordinates. None do in a schematic


def lay_out(network: Network) -> MapLayout:
    """A map if most places have coordinates, with the others fitted in between."""
    given = {place.name: (place.lon, place.lat) for place in network.places}
    degrees = np.array([given.get(name, (np.nan, np.nan)) for name in network.place_names])
    located = ~np.isnan(degrees[:, 0])
    if 2 * located.sum() < len(located) or not np.ptp(degrees[located], axis=0).any():
        return MapLayout(_schematic(_distances(network)), np.zeros_like(located))
    km = np.zeros_like(degrees)
    km[located] = _projected(*degrees[located].T)
    if not located.all():
        apart = _distances(network)
        nearest = np.flatnonzero(located)[apart[:, located].argmin(axis=1)]
        km = _relaxed(km[nearest], apart, ~located)
    return MapLayout(km, located)


def _projected(lon: Floats, lat: Floats) -> Floats:
    """True to scale at the middle latitude, and whole across the date line."""
    lon = (lon - lon[0] + 180) % 360 - 180
    narrowing = np.cos(np.radians((lat.min() + lat.max()) / 2))
    return KM_PER_DEGREE * np.column_stack([lon * narrowing, lat])


def _distances(network: Network) -> Floats:
    """Along the roads in either direction. Parts that no road joins are set a little apart."""
    from scipy.sparse import csgraph, csr_array

    numbers = {name: number for number, name in enumerate(network.place_names)}
    ends = np.array([(numbers[leg.origin], numbers[str(leg.to)]) for leg in network.legs], np.int32)
    km = np.array([leg.km for leg in network.legs])
    km = np.maximum(km, SHORTEST_SHARE * np.median(km[km > 0]) if km.any() else 1.0)
    roads = csr_array((km, tuple(ends.T)), shape=(len(numbers), len(numbers)))
    apart: Floats = csgraph.dijkstra(roads, directed=False)
    apart[np.isinf(apart)] = 1.2 * apart[np.isfinite(apart)].max()
    return apart


def _schematic(apart: Floats) -> Floats:
    """Classical scaling gives the outline, with its long side across, and relaxing the detail."""
    squares = np.square(apart)
    centred = squares.mean(axis=0) + squares.mean(axis=1)[:, None] - squares.mean() - squares
    values, vectors = np.linalg.eigh(centred / 2)
    km = vectors[:, :-3:-1] * np.sqrt(np.maximum(values[:-3:-1], 0))
    km *= np.where(km[0] > 0, -1, 1)  # the first place is to the left, whatever the solver's signs
    return _relaxed(km, apart, np.ones(len(km), bool))


def _relaxed(start: Floats, apart: Floats, free: Flags) -> Floats:
    """Stress majorization: a free place moves to where its distances to the others are truest."""
    wanted = apart[free]
    weights = np.divide(1, np.square(wanted), out=np.zeros_like(wanted), where=wanted > 0)
    weights /= weights.sum(axis=1, keepdims=True)
    points, reach = start @ [1, 1j], weights * wanted
    # Places that start at one point would never part.
    points[free] += 0.05 * wanted[wanted > 0].min() * np.exp(1j * GOLDEN_ANGLE * free.nonzero()[0])
    for _ in range(ROUNDS):
        push = reach / np.maximum(np.abs(points[free, None] - points), 1e-9)
        best = (weights - push) @ points + push.sum(axis=1) * points[free]
        points[free] = (points[free] + best) / 2
    return np.column_stack([points.real, points.imag])
