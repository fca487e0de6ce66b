"""A trip's roads and stops, from the places that its row names."""

import re
from collections.abc import Sequence
from functools import cache
from itertools import accumulate, pairwise, product
from typing import NamedTuple

import numpy as np

from corridor.inputs.networks.names import PlaceNames
from corridor.inputs.tables.numbers import readings
from corridor.limits import MAX_SCHEDULE_DAYS
from corridor.model.roads.routes import CORRIDOR_END, routes_of
from corridor.phrases import listed, quoted
from corridor.scenario.schema import Scenario
from corridor.scheduling.driving.rests import JAM, NONE, ROAD, WORK
from corridor.scheduling.trips.calendars import LONGEST_SECONDS

ARROW = re.compile("-?>|\u2192")  # between the places of a route
LEG_KINDS = {"work": WORK, "delay": JAM}  # the kinds of stop that become legs
STOP_KINDS = ("rest", *LEG_KINDS)


class End(NamedTuple):
    """Where a trip begins or ends. A zone or a point may offer several places."""

    text: str
    places: tuple[int, ...]  # none if the row does not say
    is_off_road: bool = False  # whether the truck must drive between it and its place


class ItineraryLeg(NamedTuple):
    """A road, or a stop for work or in a jam."""

    kind: int
    road: int  # or NONE
    tail: int  # the place where it begins
    head: int
    seconds: int
    stop: int  # the rest that the trip states before it


class Itinerary(NamedTuple):
    """Seconds count from the start, without any waiting."""

    legs: tuple[ItineraryLeg, ...]
    departures: list[int]
    arrives_with: int  # the last leg that is no work
    arrival: int
    last_stop: int  # the rest at the destination, after all legs
    has_plain_stop: bool  # one that names no kind, and so is only taken to be rest


def itinerary_of(
    legs: Sequence[ItineraryLeg], last_stop: int = 0, has_plain_stop: bool = False
) -> Itinerary:
    ends = list(accumulate(leg.stop + leg.seconds for leg in legs))
    departures = [end - leg.seconds for end, leg in zip(ends, legs, strict=True)]
    last = max((at for at, leg in enumerate(legs) if leg.kind != WORK), default=len(legs) - 1)
    return Itinerary(tuple(legs), departures, last, ends[last], last_stop, has_plain_stop)


class _Stop(NamedTuple):
    kind: str  # as in STOP_KINDS, or "" if none is written
    seconds: int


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
        places = way.legs[0].tail, way.legs[-1].head
        return [End(self.routes.places[place], (place,)) for place in places]

    def road_leg(self, tail: int, head: int, stop: int) -> ItineraryLeg | None:
        """The leg on the road between two places, if there is one."""
        if (road := self._roads.get((tail, head))) is None:
            return None
        return ItineraryLeg(ROAD, road, tail, head, int(self.travel[road]), stop)

    def is_stop(self, text: str) -> bool:
        name, minutes, _ = _stop_parts(text)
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
        at_places = self._stops(stops, roads, faults)
        if faults:
            return list(dict.fromkeys(faults))
        way = self._laid_out(roads, at_places)
        if way.departures[-1] + way.legs[-1].seconds > LONGEST_SECONDS:
            return [f"the trip takes over {MAX_SCHEDULE_DAYS} days. Check its stops and speed_kmh."]
        entries = {(leg.road, at) for leg, at in zip(way.legs, way.departures, strict=True)}
        if len(entries) < len(way.legs):
            return ["the route circles on roads of no length. Leave the circle out."]
        return way

    def _laid_out(self, roads: list[int], at_places: list[list[_Stop]]) -> Itinerary:
        """Each place's stops come in the order in which they are written, and then its road."""
        places, legs, rest = self._places(roads), [], 0
        for at, place in enumerate(places):
            for kind, seconds in at_places[at]:
                if kind not in LEG_KINDS:
                    rest += seconds
                elif seconds:
                    legs.append(ItineraryLeg(LEG_KINDS[kind], NONE, place, place, seconds, rest))
                    rest = 0
            if at < len(roads):
                seconds = int(self.travel[roads[at]])
                legs.append(ItineraryLeg(ROAD, roads[at], place, places[at + 1], seconds, rest))
                rest = 0
        has_plain_stop = any(not stop.kind and stop.seconds for own in at_places for stop in own)
        return itinerary_of(legs, rest, has_plain_stop)

    def _places(self, roads: list[int]) -> list[int]:
        return [*self.routes.tails[roads].tolist(), *self.routes.heads[roads[-1:]].tolist()]

    def _shortest(self, origin: End, destination: End, faults: list[str]) -> list[int]:
        """Of the routes between any of their places, the shortest, or else the fastest."""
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
        costs = self.travel if self.network and self.network.routes == "fastest" else self.routes.km
        return min(routes, key=lambda roads: costs[roads].sum(), default=[])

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

    def _stops(self, text: str, roads: list[int], faults: list[str]) -> list[list[_Stop]]:
        """The stops at each place. Those at one that is passed twice go to its visits in turn."""
        places = self._places(roads)
        at_places: list[list[_Stop]] = [[] for _ in places]
        for stop in filter(None, map(str.strip, text.split(";"))):
            name, number, kind = _stop_parts(stop)
            minutes = min(readings(number).values(), default=-1)
            if not name or minutes < 0:
                faults.append(
                    f"the stop {quoted(stop)} is not PLACE:MINUTES or PLACE:MINUTES:KIND, as in "
                    "Umeå:45 or Umeå:45:work."
                )
                continue
            if kind and kind not in STOP_KINDS:
                faults.append(
                    f"the stop {quoted(stop)} has an unknown kind. Write rest, work (such as "
                    "loading) or delay (such as a jam)."
                )
                continue
            place = self._place(name.strip(), faults)
            if visits := [at for at, passed in enumerate(places) if passed == place]:
                at = next((at for at in visits if not at_places[at]), visits[-1])
                at_places[at].append(_Stop(kind, round(min(60 * minutes, 2 * LONGEST_SECONDS))))
            elif roads and place >= 0:
                route = listed((self.routes.places[passed] for passed in places), 12)
                faults.append(f"the stop at {quoted(name)} is not on its route: {route}.")
        return at_places

    def _place(self, text: str, faults: list[str]) -> int:
        if (place := self.number_of(text)) is None:
            faults.append(self.unknown(text))
        return -1 if place is None else place


def _stop_parts(text: str) -> tuple[str, str, str]:
    """A stop's place, minutes and kind. A place's name may itself have a colon."""
    rest, _, last = text.rpartition(":")
    kind = ""
    if ":" in rest and not any(map(str.isdigit, last)):
        kind = last.strip().lower()
        rest, _, last = rest.rpartition(":")
    return rest, last.strip().removesuffix("min").strip(), kind


def _never_leaves(place: str) -> str:
    return f"the trip never leaves {quoted(place)}. Name where it goes, or remove it."
