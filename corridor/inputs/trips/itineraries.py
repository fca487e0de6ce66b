"""A trip's roads and stops, from the places that its row names."""

from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from corridor.inputs.networks.names import PlaceNames
from corridor.inputs.tables.numbers import readings
from corridor.inputs.trips.trips import LONGEST_SECONDS
from corridor.limits import MAX_SCHEDULE_DAYS
from corridor.model.routes import CORRIDOR_END, routes_of
from corridor.phrases import listed, quoted
from corridor.scenario.schema import Scenario


class Itinerary(NamedTuple):
    """The lists have an entry for each road. Seconds count from the start, without any waiting."""

    roads: list[int]
    stops: list[int]
    departures: list[int]
    arrival: int


class Itineraries:
    def __init__(self, scenario: Scenario) -> None:
        self.routes = routes = routes_of(scenario)
        seconds = np.minimum(3600 * routes.km / scenario.speed_kmh, 2 * LONGEST_SECONDS)
        self.travel = np.floor(seconds + 0.5 + 1e-9).astype(np.int64)
        self._names, self._network = PlaceNames(routes.places), scenario.network
        ends = zip(routes.tails.tolist(), routes.heads.tolist(), strict=True)
        self._roads = {pair: road for road, pair in enumerate(ends)}
        self.read = cache(self._read)

    def is_stop(self, text: str) -> bool:
        name, _, minutes = text.rpartition(":")
        return not name.isdecimal() and self._names.has(name) and bool(readings(minutes))

    def _read(self, origin: str, destination: str, route: str, stops: str) -> Itinerary | list[str]:
        """The itinerary, or all that is wrong with it."""
        faults: list[str] = []
        roads = self._route(origin, destination, route, faults)
        rests = self._stops(stops, roads, faults)
        if faults:
            return list(dict.fromkeys(faults))
        arrivals = np.cumsum(self.travel[roads] + rests)
        departures = (arrivals - self.travel[roads]).tolist()
        if arrivals[-1] > LONGEST_SECONDS:
            return [f"the trip takes over {MAX_SCHEDULE_DAYS} days. Check its stops and speed_kmh."]
        if len(set(zip(roads, departures, strict=True))) < len(roads):
            return ["the route circles on roads of no length. Leave the circle out."]
        return Itinerary(roads, rests, departures, int(arrivals[-1]))

    def _route(self, origin: str, destination: str, route: str, faults: list[str]) -> list[int]:
        if not (route or (origin and destination)):
            faults.append("it needs an origin and a destination, or a route such as A>B>C.")
            return []
        texts = route.replace("->", ">").replace("\u2192", ">").split(">") if route else []
        places = [self._place(text.strip(), faults) for text in texts or (origin, destination)]
        for text, place in ((origin, places[0]), (destination, places[-1])):
            if text and self._place(text, faults) != place and not faults:
                faults.append(f"the route does not begin or end at {quoted(text)}. Mend one.")
        if faults:
            return []
        names = [quoted(self.routes.places[place]) for place in places]
        if len(set(places)) == 1:
            faults.append(f"the trip never leaves {names[0]}. Name where it goes, or remove it.")
            return []
        if not route:
            if not (roads := self.routes.roads_between(*places)):
                faults.append(f"no route leads from {names[0]} to {names[1]}. Roads run one way.")
            return roads
        for pair, (here, there) in zip(pairwise(places), pairwise(names), strict=True):
            if pair not in self._roads:
                faults.append(f"no road leads from {here} to {there}. List every place between.")
        for place, name in zip(places[1:-1], names[1:-1], strict=True):
            if self._network and self.routes.places[place] in self._network.no_through:
                faults.append(f"the route passes {name}, which is in network.no_through.")
        return [] if faults else [self._roads[pair] for pair in pairwise(places)]

    def _stops(self, text: str, roads: list[int], faults: list[str]) -> list[int]:
        """Stops at a place that is passed twice go to its visits in turn."""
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
        return seconds[:-1]

    def _place(self, text: str, faults: list[str]) -> int:
        if (name := self._names.find(text)) is not None:
            return self.routes.numbers[name]
        end = f" The place after a corridor's last hub is '{CORRIDOR_END}'." * (not self._network)
        faults.append(self._names.unknown(text) + end)
        return -1
