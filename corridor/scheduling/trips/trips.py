"""Trips as they were read, in the arrays that a schedule is planned from."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import NamedTuple

import numpy as np

from corridor.arrays import Flags, Floats, Longs, offsets
from corridor.errors import InputError
from corridor.limits import MAX_TRIP_LEGS
from corridor.model.roads.routes import Routes
from corridor.scheduling.trips.calendars import LONGEST_SECONDS as LONGEST_SECONDS
from corridor.scheduling.trips.calendars import UNKNOWN
from corridor.scheduling.trips.calendars import Calendar as Calendar
from corridor.scheduling.trips.itineraries import Itineraries
from corridor.scheduling.trips.options import Faults, TripOptions
from corridor.scheduling.trips.vehicles import NO_ROW, StatedHours, TripRow, in_turns, with_hours


class LeftOut(NamedTuple):
    """A row that cannot be planned."""

    line: int
    truck: str
    reason: str


@dataclass(frozen=True, eq=False)
class TripsFile:
    """All that was read, from which `Trips` are made again when some are left out."""

    place: str  # the file, as messages name it
    options: TripOptions
    itineraries: Itineraries
    calendar: Calendar
    lines: Longs  # (rows,)
    trucks: list[str]  # (rows,)
    trips: Sequence[TripRow]  # of the rows that could be read
    hours: Mapping[str, Sequence[StatedHours]]  # by vehicle, those that are on none of these trips

    def faults(self, by_row: Mapping[int, Sequence[str]]) -> Faults:
        faults = Faults(self.place, self.lines)
        faults.by_row.update({row: list(found) for row, found in by_row.items()})
        return faults

    def refuse_unless_skipping(self, faults: Faults) -> None:
        if len(faults.by_row) == len(self.lines):
            faults.refuse_if_any()
        if not self.options.skip_impossible:
            skip = self.options.spell("skip_impossible", True)
            faults.refuse_if_any(f"To plan the others, add {skip}.")


@dataclass(frozen=True, eq=False)
class Trips:
    """In the order of the file, with each empty run just before the trip that it leads to.

    A leg is one trip on one road, or one of its stops for work or in a jam. `ready` and `spare` are
    as if the trip were its vehicle's only one. Vehicles and fleets are numbered by name, so the
    order of the rows changes no number.
    """

    routes: Routes
    calendar: Calendar
    rows: list[TripRow]  # (trips,)
    names: list[str]  # (trips,) the trip's own if it has one, or else its vehicle's
    vehicle_names: list[str]
    vehicle: Longs  # (trips,)
    turn: Longs  # (trips,) 0 for its vehicle's first trip, and so on
    is_empty_run: Flags  # (trips,)
    fleet_names: list[str]
    fleet: Longs  # (trips,)
    alliance_names: list[str]  # with "" for the trips that name none
    alliance: Longs  # (trips,)
    waiting_cost_per_hour: Floats  # (trips,) NaN for the scenario's
    has_deadline: Flags  # (trips,)
    spare: Longs  # (trips,) the seconds that it may wait in all
    driven: Longs  # (trips,) seconds at the wheel since the last break, when it starts
    driven_today: Longs  # (trips,) and since the last daily rest
    last_stop: Longs  # (trips,) the seconds of its stop at its destination, after the deadline
    lines: Longs  # (trips,) in the file. An empty run has that of the trip that it leads to.
    first: Longs  # (trips + 1,) where each trip's legs begin
    arrives_with: Longs  # (trips,) the leg at whose end its deadline applies
    kind: Longs  # (legs,)
    road: Longs  # (legs,) or NONE for a stop
    tail: Longs  # (legs,) the place where it begins
    head: Longs  # (legs,)
    seconds: Longs  # (legs,) that it takes
    ready: Longs  # (legs,) when it departs if it takes its stops and never waits
    stop: Longs  # (legs,) the seconds of its stop before it
    left_out: list[LeftOut]  # by line
    # By row, the faults that hold whatever other trips are planned. That a vehicle cannot get to
    # a trip is not among them.
    row_faults: Mapping[int, Sequence[str]]
    file: TripsFile

    @property
    def place(self) -> str:
        return self.file.place

    @property
    def fleets_in_file_order(self) -> Longs:
        return self.fleet[np.sort(np.unique(self.fleet, return_index=True)[1])]

    def without(self, reasons: Mapping[int, str]) -> "Trips":
        """With these trips, by index, left out. Empty runs are made anew, so indices change.

        Like reading, this refuses them instead unless `skip_impossible` is set.
        """
        faults = self._faults()
        for index, reason in reasons.items():
            faults.add(self.rows[index].row, reason)
        return trips_of(self.file, faults)

    def with_rows(self, more: Sequence[TripRow]) -> "Trips":
        """With these trips, which no row of the file has, in place of any earlier such trips."""
        own = [trip for trip in self.file.trips if trip.row != NO_ROW]
        if not more and len(own) == len(self.file.trips):
            return self
        return trips_of(replace(self.file, trips=[*own, *more]), self._faults())

    def _faults(self) -> Faults:
        return self.file.faults(self.row_faults)


def trips_of(file: TripsFile, faults: Faults) -> Trips:
    """The trips of the rows that have no fault."""
    file.refuse_unless_skipping(faults)  # first, since a bad row may be the link between two others
    row_faults = {row: list(found) for row, found in faults.by_row.items()}
    sound = [trip for trip in file.trips if trip.row not in faults.by_row]
    turns = _with_stated_hours(in_turns(sound, file.itineraries, faults), file, faults)
    file.refuse_unless_skipping(faults)
    order = np.lexsort(([not trip.is_empty_run for trip in turns], [trip.row for trip in turns]))
    trips = [turns[at] for at in order.tolist()]
    first = offsets(len(trip.way.legs) for trip in trips)
    if first[-1] > MAX_TRIP_LEGS:
        raise InputError(
            f"{file.place}: there are {first[-1]:,} legs (a truck on a road); the limit is "
            f"{MAX_TRIP_LEGS:,}. Plan fewer."
        )
    legs, departures, arrives_with, arrivals, last_stops, _ = zip(
        *(trip.way for trip in trips), strict=True
    )
    values = np.fromiter(chain.from_iterable(chain(*legs)), np.int64)
    kind, road, tail, head, seconds, stop = values.reshape(first[-1], -1).T.copy()
    start, deadline, offset, driven, driven_today, lines = np.array(
        [(t.start, t.deadline, t.offset, t.driven, t.driven_today, t.line) for t in trips], np.int64
    ).T.copy()
    vehicle_names, vehicle = _numbered([trip.vehicle for trip in trips])
    fleet_names, fleet = _numbered([trip.fleet for trip in trips])
    alliance_names, alliance = _numbered([trip.alliance for trip in trips])
    spare = np.minimum(deadline - start - arrivals, LONGEST_SECONDS)
    return Trips(
        routes=file.itineraries.routes,
        calendar=replace(file.calendar, offsets=offset),
        rows=trips,
        names=[trip.name for trip in trips],
        vehicle_names=vehicle_names,
        vehicle=vehicle,
        turn=order - offsets(np.bincount(vehicle))[vehicle],
        is_empty_run=np.array([trip.is_empty_run for trip in trips]),
        fleet_names=fleet_names,
        fleet=fleet,
        alliance_names=alliance_names,
        alliance=alliance,
        waiting_cost_per_hour=np.array([trip.waiting_cost_per_hour for trip in trips]),
        has_deadline=deadline != UNKNOWN,
        spare=np.where(deadline == UNKNOWN, LONGEST_SECONDS, spare),
        driven=driven,
        driven_today=driven_today,
        last_stop=np.array(last_stops, np.int64),
        lines=lines,
        first=first,
        arrives_with=first[:-1] + arrives_with,
        kind=kind,
        road=road,
        tail=tail,
        head=head,
        seconds=seconds,
        ready=np.fromiter(chain(*departures), np.int64) + start.repeat(np.diff(first)),
        stop=stop,
        left_out=[
            LeftOut(int(file.lines[row]), file.trucks[row], " ".join(reasons))
            for row, reasons in sorted(faults.by_row.items())
        ],
        row_faults=row_faults,
        file=file,
    )


def _with_stated_hours(turns: list[TripRow], file: TripsFile, faults: Faults) -> list[TripRow]:
    """Pass the hours on rows that are left out to their vehicle's first trip that is planned."""
    stated = defaultdict(list, {name: list(hours) for name, hours in file.hours.items()})
    for trip in file.trips:
        if trip.row in faults.by_row and trip.driven_today:
            stated[trip.vehicle].append(StatedHours(trip.driven, trip.driven_today, trip.start))
    return [with_hours(trip, stated.pop(trip.vehicle, ())) for trip in turns]


def _numbered(names: list[str]) -> tuple[list[str], Longs]:
    """The distinct names, sorted, and each entry's number among them."""
    numbers = {name: number for number, name in enumerate(sorted(set(names)))}
    return list(numbers), np.array([numbers[name] for name in names], np.int64)
