"""Finds which trip of the earlier schedule each trip is, and which day its start is on."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from corridor.inputs.cells.clocks import DAY_SECONDS, HOUR_SECONDS
from corridor.inputs.cells.words import fold
from corridor.scheduling.driving.rests import NONE, ROAD
from corridor.scheduling.trips.calendars import NEAR_SECONDS, UNKNOWN
from corridor.scheduling.trips.itineraries import ItineraryLeg, itinerary_of
from corridor.scheduling.trips.vehicles import EMPTY_RUN, TripRow
from runners.scheduling.earlier.reading import OldLeg, OldTrip, name_key

MOVED_SOONER_SECONDS = 6 * HOUR_SECONDS  # at most, for a start without a date


class Pairing(NamedTuple):
    old: int  # the number of the old trip
    shared: int  # how many roads the two share, from their beginning


def paired(
    trips: Sequence[TripRow],
    olds: Sequence[OldTrip],
    places: Sequence[str],
    now: int,
    *,
    by_clock: bool = False,
) -> dict[int, Pairing]:
    """By the trip's index. `by_clock` is for starts whose days are not yet known.

    Of several trips of one name, those pair up that share most roads and start nearest in time.
    """
    by_name, options = defaultdict(list), []
    vehicles = {name_key(trip.vehicle) for trip in trips}
    for number, old in enumerate(olds):
        by_name[old.name].append(number)
    for index, trip in enumerate(trips):
        route = [(places[leg.tail], places[leg.head]) for leg in trip.way.legs if leg.kind == ROAD]
        for number in by_name[name_key(trip.name)]:
            old, roads = olds[number], olds[number].roads
            is_swapped = old.vehicle != name_key(trip.vehicle)
            if is_swapped and old.departure < now and old.vehicle in vehicles:
                continue  # What a driver has driven stays that driver's.
            same = [leg.ends == ends for leg, ends in zip(roads, route, strict=False)]
            shared, apart = [*same, False].index(False), abs(trip.start - old.departure)
            if by_clock:
                apart = min(apart % DAY_SECONDS, -apart % DAY_SECONDS)
            elif old.departure < now and trip.start - old.departure > DAY_SECONDS - NEAR_SECONDS:
                continue  # It is the same run on a later day, and the old one is finished.
            # Work at the origin is shared even if the trip then goes elsewhere.
            first = trip.way.legs[0]
            if shared or (old.legs[0].kind != ROAD and old.legs[0].ends[0] == places[first.tail]):
                unshared = len(roads) + len(route) - 2 * shared
                options.append((is_swapped, unshared, apart, number, index, shared))
    pairs, used = dict[int, Pairing](), set()
    for *_, number, index, shared in sorted(options):
        if number not in used and index not in pairs:
            used.add(number)
            pairs[index] = Pairing(number, shared)
    return pairs


def paired_legs(trip: TripRow, old: OldTrip, shared: int) -> list[OldLeg | None]:
    """The old leg, if any, for each leg of the trip until its way parts from the old one."""
    by_key = dict(zip(_keys([leg.kind for leg in old.legs]), old.legs, strict=True))
    legs = []
    for key in _keys([leg.kind for leg in trip.way.legs]):
        if key[:2] == (shared, ROAD):
            break
        legs.append(by_key.get(key))
    return legs


def with_past_stops(trip: TripRow, old: OldTrip, shared: int, now: int) -> TripRow:
    """The trip with any work and jams that have begun, even if its stops no longer name them."""
    legs, partners = list(trip.way.legs), paired_legs(trip, old, shared)
    at = 0  # among the trip's legs, just after the last old leg so far
    for leg in old.legs:
        if leg in partners:
            at = partners.index(leg) + 1
        elif leg.kind == ROAD or leg.departure >= now:
            break
        else:
            place = legs[at - 1].head if at else legs[0].tail
            legs.insert(at, ItineraryLeg(leg.kind, NONE, place, place, leg.seconds, stop=0))
            partners.insert(at, leg)
            at += 1
    if len(legs) == len(trip.way.legs):
        return trip
    return trip._replace(way=itinerary_of(legs, trip.way.last_stop, trip.way.has_plain_stop))


def with_past_driving(trip: TripRow, old: OldTrip, shared: int, now: int) -> TripRow:
    """The trip with each road that it has entered taking no less time than it was planned to.

    A scenario that has become faster since then would otherwise turn past driving into rest.
    """
    legs = list(trip.way.legs)
    for at, past in enumerate(paired_legs(trip, old, shared)):
        if past and past.kind == ROAD and past.departure < now and past.seconds > legs[at].seconds:
            legs[at] = legs[at]._replace(seconds=past.seconds)
    if tuple(legs) == trip.way.legs:
        return trip
    return trip._replace(way=itinerary_of(legs, trip.way.last_stop, trip.way.has_plain_stop))


def respelt(olds: list[OldTrip], trips: Sequence[TripRow]) -> list[OldTrip]:
    """The old trips, with names that differ from the trips' only in case or spacing as theirs."""
    now = {name_key(name) for trip in trips for name in (trip.name, trip.vehicle)}
    now |= {name + EMPTY_RUN for name in now}
    then = {name for old in olds for name in (old.name, old.vehicle)}
    new = {fold(name): name for name in sorted(now - then)}
    spelling = {name: new.get(fold(name), name) for name in then - now}
    return [
        old._replace(
            name=spelling.get(old.name, old.name), vehicle=spelling.get(old.vehicle, old.vehicle)
        )
        for old in olds
    ]


def _keys(kinds: list[int]) -> Iterator[tuple[int, int, int]]:
    """For each leg: the roads before it, its kind, and how many of that kind precede it there."""
    roads, seen = 0, Counter[tuple[int, int]]()
    for kind in kinds:
        yield roads, kind, seen[roads, kind]
        seen[roads, kind] += 1
        if kind == ROAD:
            roads += 1


def soonest_start(old: OldTrip, first: OldTrip) -> int:
    """The start without a date that an old trip now has is the next after this second.

    `first` is its vehicle's first trip. A later trip may leave long after its start, but it never
    starts before the first.
    """
    leg = first.legs[0]
    start = leg.departure - leg.wait - leg.stop - leg.further_rest
    return max(0, start - (MOVED_SOONER_SECONDS if old is first else HOUR_SECONDS))


def soonest_new_start(now: int) -> int:
    """Likewise for a new trip. It is on the day of `now`, unless the next day is much nearer, or it
    was ready just before midnight. In doubt it is later, so that it cannot leave too soon.
    """
    midnight = now - now % DAY_SECONDS
    return max(0, now - DAY_SECONDS // 2, min(midnight, now - NEAR_SECONDS))


def moved(trip: TripRow, seconds: int) -> TripRow:
    deadline = UNKNOWN if trip.deadline == UNKNOWN else trip.deadline + seconds
    return trip._replace(start=trip.start + seconds, deadline=deadline)
