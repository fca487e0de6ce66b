"""Which trips one vehicle makes, in which order, and the empty runs between them."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from itertools import groupby
from typing import NamedTuple

from corridor.inputs.cells.words import fold
from corridor.inputs.networks.names import name_key
from corridor.inputs.tables.account import Account
from corridor.phrases import listed, quoted
from corridor.scheduling.trips.calendars import UNKNOWN
from corridor.scheduling.trips.itineraries import End, Itineraries, Itinerary
from corridor.scheduling.trips.options import Faults

EMPTY_RUN = " (empty run)"  # after the name of the trip that it leads to
NO_ROW = -1  # of a trip that only the earlier schedule has


class TripRow(NamedTuple):
    """One row as it was read. Times are in seconds."""

    row: int
    line: int
    name: str
    vehicle: str
    fleet: str
    alliance: str  # or "", which is an alliance too
    start: int
    deadline: int  # or UNKNOWN
    offset: int  # from UTC, as the start was written
    waiting_cost_per_hour: float
    driven: int
    driven_today: int
    origin: End
    destination: End
    way: Itinerary
    states_hours: bool = False  # whether the row gives its driven minutes, even as 0
    stood: int = 0  # from when the driver had those hours until the start
    left_at: int = -UNKNOWN  # its first departure, if that has happened
    is_empty_run: bool = False


class StatedHours(NamedTuple):
    """A driver's hours, as a row gave them that is not planned."""

    driven: int
    driven_today: int
    second: int  # at which the driver had them, or UNKNOWN
    is_from_earlier_plan: bool = False


def vehicle_names(
    trucks: list[str], trips: list[str], account: Account, faults: Faults
) -> list[str]:
    """Each row's vehicle. A trip without a truck is made by one of its own, of the trip's name."""
    names = _in_one_spelling(trucks, fold)
    if changed := sorted({own for own, name in zip(trucks, names, strict=True) if own != name}):
        account.warn(
            f"Trucks whose names differ only in case or spacing are one: {listed(changed)}."
        )
    taken, rows = set(names), defaultdict(list)
    for row in (row for row, name in enumerate(names) if not name):
        names[row] = f"{trips[row]} (trip)" if trips[row] in taken - {""} else trips[row]
        rows[trips[row]].append(row)
    for row in rows.pop("", []):
        faults.add(row, "the truck has no name. Give it one.")
    for trip, same in rows.items():
        if len(same) == 1:
            continue
        for row in same:
            line = faults.lines[same[1] if row == same[0] else same[0]]
            hint = "Name each trip apart, or add a column truck"
            faults.add(row, f"trip {quoted(trip)} is also on line {line}. {hint}.")
    return names


def fleet_names(fleets: list[str], vehicles: list[str], faults: Faults) -> list[str]:
    """Each row's fleet, which any row of its vehicle may give. A truck without one is a fleet."""
    fleets = company_names(fleets)
    of_vehicle: dict[str, set[str]] = defaultdict(set)
    for vehicle, fleet in zip(vehicles, fleets, strict=True):
        if fleet and vehicle:
            of_vehicle[vehicle].add(fleet)
    taken = set(fleets)
    for row, vehicle in enumerate(vehicles):
        if len(own := sorted(of_vehicle[vehicle])) > 1:
            hint = "Give it one, or name the trucks apart"
            faults.add(row, f"truck {quoted(vehicle)} has several fleets: {listed(own)}. {hint}.")
        if own:
            fleets[row] = own[0]
        else:
            fleets[row] = f"{vehicle} (truck)" if vehicle in taken else vehicle
    return fleets


def company_names(names: list[str]) -> list[str]:
    """Those of fleets or alliances, each in one spelling."""
    return _in_one_spelling(names, lambda name: name_key(name).rstrip("."))


def _in_one_spelling(names: list[str], key: Callable[[str], str]) -> list[str]:
    """Names with the same key get their commonest spelling. In a tie, 'Nord' beats 'NORD'."""
    times, best = Counter(names), dict[str, str]()
    ranked = sorted(filter(None, times), key=lambda n: (-times[n], n.isupper(), len(n), n))
    spelling = {name: best.setdefault(key(name), name) for name in ranked}
    return [spelling.get(name, "") for name in names]


def turn_key(trip: TripRow) -> tuple[str, int, int, int, int, str]:
    """Sorts by vehicle, and its trips by start, deadline and name. 'Leg 9' precedes 'Leg 10'.

    Trips that have left come first, in the order in which they did.
    """
    deadline = -UNKNOWN if trip.deadline == UNKNOWN else trip.deadline
    return trip.vehicle, trip.left_at, trip.start, deadline, len(trip.name), trip.name


def check_turns(trips: Iterable[TripRow], faults: Faults) -> None:
    """Note trips of one vehicle of which only the order of the rows would say which is first."""
    for _, group in groupby(sorted(trips, key=turn_key), turn_key):
        first, *others = group
        truck = f"truck {quoted(first.vehicle)}"
        if all(_content(trip) == _content(first) for trip in others):
            for copy in others:
                faults.add(
                    copy.row, f"this trip of {truck} is also on line {first.line}. Remove one."
                )
            continue
        for trip in (first, *others):
            line = (others[0] if trip is first else first).line
            hint = "Give each its own start, or name the trucks apart"
            faults.add(trip.row, f"{truck} is also on line {line}, with the same start. {hint}.")


def _content(trip: TripRow) -> tuple[object, ...]:
    cost = repr(trip.waiting_cost_per_hour)
    return trip.way, trip.offset, trip.alliance, cost, trip.driven, trip.driven_today


def with_hours(first: TripRow, stated: Iterable[StatedHours]) -> TripRow:
    """A vehicle's first planned trip, with the latest hours stated before it if it has none."""
    usable = [
        hours
        for hours in stated
        if (not first.states_hours if hours.is_from_earlier_plan else hours.second <= first.start)
    ]
    if first.driven_today or not usable:
        return first
    hours = max(usable, key=lambda one: (not one.is_from_earlier_plan, one.second, one))
    stood = 0 if hours.second == UNKNOWN else max(0, first.start - hours.second)
    return first._replace(driven=hours.driven, driven_today=hours.driven_today, stood=stood)


def in_turns(trips: Sequence[TripRow], itineraries: Itineraries, faults: Faults) -> list[TripRow]:
    """By vehicle and turn, with an empty run wherever a trip begins elsewhere than the last ended.

    An empty run is ready as soon as the trip before it, has no deadline, and waits for free.
    A trip that its vehicle cannot get to is noted in `faults`, and left out.
    """
    turns: list[TripRow] = []
    for trip in sorted(trips, key=turn_key):
        last = turns[-1] if turns and turns[-1].vehicle == trip.vehicle else None
        if last and set(last.destination.places).isdisjoint(trip.origin.places):
            way = itineraries.between(last.destination, trip.origin, "", "")
            if not isinstance(way, Itinerary):
                which = "last trip" if last.row == NO_ROW else f"trip on line {last.line}"
                faults.add(
                    trip.row,
                    f"truck {quoted(trip.vehicle)} cannot get to {quoted(trip.origin.text)} from "
                    f"{quoted(last.destination.text)}, where its {which} ends. "
                    "Add the roads between, or name the trucks apart.",
                )
                continue
            empty = trip._replace(name=trip.name + EMPTY_RUN, way=way, is_empty_run=True)
            empty = empty._replace(origin=last.destination, destination=trip.origin)
            empty = empty._replace(start=last.start, deadline=UNKNOWN, waiting_cost_per_hour=0.0)
            turns.append(empty._replace(driven=0, driven_today=0, states_hours=False))
        turns.append(trip)
    return turns
