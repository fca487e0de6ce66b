"""Which road a truck takes next, by where it is and where it is going."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from corridor.arrays import Floats, Longs, Portable, Shorts
from corridor.model.roads.shortest_paths import NO_ROAD as NO_ROAD
from corridor.model.roads.shortest_paths import Digraph
from corridor.scenario.network import Network
from corridor.scenario.schema import Scenario

CORRIDOR_END = "the end"  # the place after a corridor's last hub
_FEW_PLACES = 2_000  # up to this many, the routes to all places are found in about a second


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


def routes_of(scenario: Scenario, destinations: Iterable[str] | None = None) -> Routes:
    """If `destinations` are given, a large network has routes to those places only."""
    if scenario.network:
        return shortest_routes(scenario.network, destinations)
    places = np.arange(len(scenario.hubs) + 1)
    return Routes(
        places=(*(hub.name for hub in scenario.hubs), CORRIDOR_END),
        tails=places[:-1],
        heads=places[1:],
        km=np.array([hub.km_to_next for hub in scenario.hubs]),
        next_road=np.where(places[:, None] < places, places[:, None], NO_ROAD).astype(np.int16),
    )


def shortest_routes(network: Network, destinations: Iterable[str] | None = None) -> Routes:
    """By length, or by time if the network asks for the fastest routes.

    Of equally good routes, a truck takes that whose next place comes first by name.
    """
    places, legs = network.place_names, network.legs
    numbers = {name: number for number, name in enumerate(places)}
    tails = np.array([numbers[leg.origin] for leg in legs])
    heads = np.array([numbers[str(leg.to)] for leg in legs])
    km, is_closed = np.array([leg.km for leg in legs]), np.zeros(len(places), bool)
    is_closed[[numbers[name] for name in network.no_through]] = True
    wanted = np.arange(len(places))
    if destinations is not None and len(places) > _FEW_PLACES:
        wanted = np.array(sorted({numbers[name] for name in destinations}), np.int64)
    next_road = np.full((len(places), len(places)), NO_ROAD, np.int16)
    minutes = None
    if network.routes == "fastest":
        minutes = np.array([network.route_cost(road) for road in network.leg_roads])
    next_road[:, wanted] = Digraph(tails, heads, km, is_closed, minutes).next_roads(wanted)
    return Routes(places, tails, heads, km, next_road)
