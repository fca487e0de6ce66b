"""A trip's roads and stops, from the places that its row names."""

import re
from functools import cache
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from corridor.inputs.networks.names import PlaceNames
from corridor.inputs.tables.numbers import readings
from corridor.limits import MAX_SCHEDULE_DAYS
from corridor.model.roads.routes import CORRIDOR_END, routes_of
from corridor.phrases import listed, quoted
from corridor.scenario.schema import Scenario
from corridor.scheduling.trips.calendars import LONGEST_SECONDS

ARROW = re.compile("-?>|\u2192")  # between the places of a route


class End(NamedTuple):
    """Where a trip begins or ends. A zone or a point may offer several places."""

    text: str
    places: tuple[int, ...]  # none if the row does not say


class Itinerary(NamedTuple):
    """The lists have an entry for each road. Seconds count from the start, without any waiting."""

    roads: list[int]
    stops: list[int]
    departures: list[int]
    arrival: int
    last_stop: int  # at the destination


class Itineraries:
    def __init__(self, scenario: Scenario) -> None:
        self.routes = routes = routes_of(scenario)
        seconds = np.minimum(scenario.leg_seconds, 2 * LONGEST_SECONDS)
        self.travel = np.floor(seconds + 0.5 + 1e-9).astype(np.int64)
        self._names, self.network = PlaceNames(routes.places), scenario.network
        ends = zip(routes.tails.tolist(), routes.heads.tolist(), strict=True)
        self._roads = {pair: road for road, pair in enumerate(ends)}
        zones = self.network.zone_places if self.network else ()
        self._with_zones = PlaceNames((*routes.places, *zones))
        self.between = cache(self._between)

    def has(self, text: str) -> bool:
        """Whether a place or a zone has this name."""
        return self._with_zones.has(text)

    def number_of(self, text: str) -> int | None:
        return None if (name := self._names.find(text)) is None else self.routes.numbers[name]

    def unknown(self, text: str) -> str:
        """The fault of a name that is no place's."""
        if self.has(text):
            return f"{quoted(text)} is a zone, but a route or a stop needs a place. Name one."
        fault = self._with_zones.unknown(text)
        if not self.network:
            fault += f" The place after a corridor's last hub is '{CORRIDOR_END}'."
        return fault

    def ends_of(self, way: Itinerary) -> list[End]:
        places = self.routes.tails[way.roads[0]], self.routes.heads[way.roads[-1]]
        return [End(self.routes.places[place], (int(place),)) for place in places]

    def is_stop(self, text: str) -> bool:
        name, _, minutes = text.rpartition(":")
        return not name.isdecimal() and self._names.has(name) and bool(readings(minutes))

    def _between(
        self, origin: End, destination: End, route: str, stops: str
    ) -> Itinerary | list[str]:
        """The itinerary, or all that is wrong with it."""
        faults: list[str] = []
        if route:
            roads = self._listed(origin, destination, route, faults)
        else:
            roads = self._shortest(origin, destination, faults)
        *rests, last_stop = self._stops(stops, roads, faults) or [0]
        if faults:
            return list(dict.fromkeys(faults))
        arrivals = np.cumsum(self.travel[roads] + rests)
        departures = (arrivals - self.travel[roads]).tolist()
        if arrivals[-1] > LONGEST_SECONDS:
            return [f"the trip takes over {MAX_SCHEDULE_DAYS} days. Check its stops and speed_kmh."]
        if len(set(zip(roads, departures, strict=True))) < len(roads):
            return ["the route circles on roads of no length. Leave the circle out."]
        return Itinerary(roads, rests, departures, int(arrivals[-1]), last_stop)

    def _shortest(self, origin: End, destination: End, faults: list[str]) -> list[int]:
        """Of the routes between any of their places, the shortest."""
        if not (origin.places and destination.places):
            faults.append("it needs an origin and a destination, or a route such as A>B>C.")
            return []
        if origin.places == destination.places:
            faults.append(_never_leaves(self.routes.places[origin.places[0]]))
            return []
        pairs = product(origin.places, destination.places)
        if not (routes := [roads for pair in pairs if (roads := self.routes.roads_between(*pair))]):
            here, there = quoted(origin.text), quoted(destination.text)
            faults.append(f"no route leads from {here} to {there}. Roads run one way.")
        return min(routes, key=lambda roads: self.routes.km[roads].sum(), default=[])

    def _listed(self, origin: End, destination: End, route: str, faults: list[str]) -> list[int]:
        places = [self._place(text.strip(), faults) for text in ARROW.split(route)]
        for end, place in ((origin, places[0]), (destination, places[-1])):
            if end.places and place not in end.places and not faults:
                faults.append(f"the route does not begin or end at {quoted(end.text)}. Mend one.")
        if faults:
            return []
        if len(set(places)) == 1:
            faults.append(_never_leaves(self.routes.places[places[0]]))
            return []
        names = [quoted(self.routes.places[place]) for place in places]
        for pair, (here, there) in zip(pairwise(places), pairwise(names), strict=True):
            if pair not in self._roads:
                faults.append(f"no road leads from {here} to {there}. List every place between.")
        for place, name in zip(places[1:-1], names[1:-1], strict=True):
            if self.network and self.routes.places[place] in self.network.no_through:
                faults.append(f"the route passes {name}, which is in network.no_through.")
        return [] if faults else [self._roads[pair] for pair in pairwise(places)]

    def _stops(self, text: str, roads: list[int], faults: list[str]) -> list[int]:
        """The seconds at each place. Stops at one that is passed twice go to its visits in turn."""
        places = [*self.routes.tails[roads].tolist(), *self.routes.heads[roads[-1:]].tolist()]
        seconds, used = [0] * len(places), set()
        for stop in filter(None, map(str.strip, text.split(";"))):
            name, _, number = stop.rpartition(":")
            minutes = min(readings(number.strip().removesuffix("min")).values(), default=-1)
            if not name or minutes < 0:
                faults.append(f"the stop {quoted(stop)} is not PLACE:MINUTES, as in Umeå:45.")
                continue
            place = self._place(name.strip(), faults)
            if visits := [at for at, passed in enumerate(places) if passed == place]:
                used.add(at := next((at for at in visits if at not in used), visits[-1]))
                seconds[at] += round(min(60 * minutes, 2 * LONGEST_SECONDS))
            elif roads and place >= 0:
                route = listed((self.routes.places[passed] for passed in places), 12)
                faults.append(f"the stop at {quoted(name)} is not on its route: {route}.")
        return seconds

    def _place(self, text: str, faults: list[str]) -> int:
        if (place := self.number_of(text)) is None:
            faults.append(self.unknown(text))
        return -1 if place is None else place


def _never_leaves(place: str) -> str:
    return f"the trip never leaves {quoted(place)}. Name where it goes, or remove it."
