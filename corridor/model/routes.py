"""Which road a truck takes next, by where it is and where it is going."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from corridor.arrays import Floats, Longs, Portable, Shorts
from corridor.scenario.network import Network
from corridor.scenario.schema import Scenario

NO_ROAD = -1
CORRIDOR_END = "the end"  # the place after a corridor's last hub
MILLIMETRES_PER_KM = 1e6


@dataclass(frozen=True, eq=False)
class Routes(Portable):
    """Places and roads by number. Road r is the scenario's leg r."""

    places: tuple[str, ...]
    tails: Longs  # (roads,) the place that each leaves
    heads: Longs  # (roads,) the place that each reaches
    km: Floats  # (roads,)
    next_road: Shorts  # (places, destinations) NO_ROAD on arrival, and where there is no route

    @cached_property
    def numbers(self) -> dict[str, int]:
        return {name: number for number, name in enumerate(self.places)}

    def roads_between(self, origin: int, destination: int) -> list[int]:
        """The route. It is empty if there is none."""
        roads = []
        while (road := int(self.next_road[origin, destination])) != NO_ROAD:
            roads.append(road)
            origin = self.heads[road]
        return roads


def routes_of(scenario: Scenario) -> Routes:
    if scenario.network:
        return shortest_routes(scenario.network)
    places = np.arange(len(scenario.hubs) + 1)
    return Routes(
        places=(*(hub.name for hub in scenario.hubs), CORRIDOR_END),
        tails=places[:-1],
        heads=places[1:],
        km=np.array([hub.km_to_next for hub in scenario.hubs]),
        next_road=np.where(places[:, None] < places, places[:, None], NO_ROAD).astype(np.int16),
    )


def shortest_routes(network: Network) -> Routes:
    """Of equally short routes, a truck takes that whose next place comes first by name.

    Lengths are whole millimetres, so that ties are exact. Each road counts one more, so that no
    route can circle on roads of no length.
    """
    from scipy.sparse import csgraph, csr_array  # slow to import

    places, legs = network.place_names, network.legs
    numbers = {name: number for number, name in enumerate(places)}
    tails = np.array([numbers[leg.origin] for leg in legs])
    heads = np.array([numbers[str(leg.to)] for leg in legs])
    km = np.array([leg.km for leg in legs])
    lengths = np.round(km * MILLIMETRES_PER_KM) + 1
    # A place that no route may pass is left from a twin, which no road reaches.
    size, closed = len(places), [numbers[name] for name in network.no_through]
    starts = np.where(np.isin(tails, closed), tails + size, tails)
    ends = heads.astype(np.int32), starts.astype(np.int32)
    backwards = csr_array((lengths, ends), shape=(2 * size, 2 * size))
    remaining = csgraph.dijkstra(backwards, indices=np.arange(size)).T.copy()
    next_road = np.full((size, size), NO_ROAD, np.int16)
    for road in reversed(range(len(legs))):
        beyond = remaining[heads[road]] + lengths[road]
        next_road[tails[road], np.isfinite(beyond) & (beyond == remaining[starts[road]])] = road
    np.fill_diagonal(next_road, NO_ROAD)
    return Routes(places, tails, heads, km, next_road)
