"""Fits the trips as they now stand to the schedule that is being carried out."""

import datetime as dt
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from corridor.arrays import Longs
from corridor.errors import InputError
from corridor.inputs.cells.clocks import DAY_SECONDS
from corridor.inputs.cells.words import fold
from corridor.phrases import quoted
from corridor.scheduling.driving.past import NOT_PLANNED, PlannedLeg
from corridor.scheduling.driving.rests import FOREVER, NO_RULE, NONE, ROAD, DrivingRule
from corridor.scheduling.tours import Earlier
from corridor.scheduling.trips.calendars import LONGEST_SECONDS, UNKNOWN
from corridor.scheduling.trips.itineraries import End, ItineraryLeg, itinerary_of
from corridor.scheduling.trips.options import Faults
from corridor.scheduling.trips.trips import Trips, TripsFile
from corridor.scheduling.trips.vehicles import EMPTY_RUN, NO_ROW, StatedHours, TripRow, turn_key
from runners.scheduling.earlier import pairing
from runners.scheduling.earlier.reading import OldLeg, OldRows, OldTrip, Source, name_key


class EarlierSchedule:
    """The trips' reader calls `fit` first, as times can be read only with the trips' calendar."""

    now: int
    olds: list[OldTrip]

    def __init__(self, source: Source, now: str, rule: DrivingRule, change_cost: float) -> None:
        self.rows, self._now_text, self._rule = OldRows(source), now, rule
        self.change_cost = change_cost
        self.on_other_days: list[str] = []  # new trips without dates that are not on the day of now
        self.with_unlisted_stops: list[str] = []  # trips that keep a past stop their rows now lack
        self._places: list[str] = []
        self._put_off: dict[str, int] = {}  # by vehicle, the first departure that a start rules out

    def fit(self, file: TripsFile, faults: Faults) -> TripsFile:
        """Put the rows on the schedule's days, and those that have left in the order they did."""
        self._places = [name_key(place) for place in file.itineraries.routes.places]
        file = self._with_old_trips(file)
        first = min(old.departure - old.legs[0].wait - old.legs[0].stop for old in self.olds)
        last = max(old.legs[-1].arrival for old in self.olds)
        self.now = file.calendar.second_of(self._now_text, (first, last))
        self._refuse_other_network(file)
        trips = list(file.trips) if file.calendar.has_dates else self._dated(file.trips)
        pairs = self._paired(trips)
        for index, (number, _) in pairs.items():
            if trips[index].start > (old := self.olds[number]).departure:
                sooner = self._put_off.get(old.vehicle, FOREVER)
                self._put_off[old.vehicle] = min(sooner, old.departure)
        for index, (number, shared) in pairs.items():
            if self._has_left(old := self.olds[number]):
                trips[index] = self._having_left(trips[index], old, shared)
        lost = {old.vehicle for old in self._unpaired(pairs) if not old.name.endswith(EMPTY_RUN)}
        if any(name_key(file.trucks[row]) in lost for row in faults.by_row):
            rows = {
                r: found for r, found in faults.by_row.items() if name_key(file.trucks[r]) in lost
            }
            file.faults(rows).refuse_if_any("A trip that has left cannot be skipped.")
        return replace(file, trips=trips, hours=self._stated_hours(file))

    def with_driven_trips(self, trips: Trips, legs_that_left: Callable[[Trips], Longs]) -> Trips:
        """With what a vehicle has driven on trips that are no longer listed, as its hours count."""
        if self._rule == NO_RULE:
            return trips
        trips = trips.with_rows([])
        firsts: dict[str, TripRow] = {}
        # A vehicle whose trips are all skipped keeps its past too, for the next replanning.
        for trip in (*sorted(trips.rows, key=turn_key), *trips.file.trips):
            firsts.setdefault(name_key(trip.vehicle), trip)
        rows = {pair.old: trips.rows[at] for at, pair in self._paired(trips.rows).items()}
        driven, last_stops = [], dict[str, int]()
        for number, old in enumerate(self.olds):
            first, last_stop = firsts.get(old.vehicle), last_stops.pop(old.vehicle, 0)
            if number in rows:
                last_stops[old.vehicle] = rows[number].way.last_stop
            elif first and self._has_left(old) and not _counts_hours_of(first, old):
                legs = [leg for leg in old.legs if leg.departure < self.now]
                # The schedule shows a rest at the end of the trip before as this one's first stop.
                legs[0] = legs[0]._replace(stop=max(0, legs[0].stop - last_stop))
                driven.append(self._as_trip(old, legs, first, trips.file))
        if not driven:
            return trips
        # A truck that has been held up has not come as far as was planned.
        whole = trips.with_rows(driven)
        counts = zip(whole.rows, legs_that_left(whole).tolist(), strict=True)
        return trips.with_rows(
            [_cut(trip, count) for trip, count in counts if count and _is_added(trip)]
        )

    def for_trips(self, trips: Trips) -> Earlier:
        planned, may_have_left = dict[int, PlannedLeg](), np.zeros(len(trips.rows), bool)
        km, seconds = trips.routes.km[trips.road].tolist(), trips.seconds.tolist()
        for index, old, legs in self.matches(trips):
            may_have_left[index] = trips.rows[index].start <= old.departure
            first = int(trips.first[index])
            for leg, one in enumerate(legs, first):
                planned[leg] = PlannedLeg(NOT_PLANNED)
                if one:
                    planned[leg] = one.as_planned(km[leg], seconds[leg])
            if legs[0] is None and old.legs[0] in legs:
                # A rest between two trips comes before a stop that is added at the origin.
                after = first + legs.index(old.legs[0])
                planned[first] = planned[after]._replace(departure=NOT_PLANNED, on_road=())
                planned[after] = planned[after]._replace(rest=0)
        return Earlier(self.now, planned, may_have_left, self.change_cost)

    def matches(self, trips: Trips) -> Iterator[tuple[int, OldTrip, list[OldLeg | None]]]:
        """The index of each trip that the schedule has, the old trip, and each leg's old leg."""
        for index, (number, shared) in self._paired(trips.rows).items():
            old = self.olds[number]
            if legs := pairing.paired_legs(trips.rows[index], old, shared):
                yield index, old, legs

    def _paired(self, trips: Sequence[TripRow]) -> dict[int, pairing.Pairing]:
        return pairing.paired(trips, self.olds, self._places, self.now)

    def _has_left(self, old: OldTrip) -> bool:
        return old.departure < min(self.now, self._put_off.get(old.vehicle, FOREVER))

    def _unpaired(self, pairs: dict[int, pairing.Pairing]) -> list[OldTrip]:
        """The old trips that have left, and that none of the trips is."""
        used = {pair.old for pair in pairs.values()}
        return [old for at, old in enumerate(self.olds) if at not in used and self._has_left(old)]

    def _with_old_trips(self, file: TripsFile) -> TripsFile:
        """Read the old trips. The calendar goes back to the first of these vehicles' days."""
        calendar = file.calendar
        self.olds = pairing.respelt(self.rows.trips(calendar, self._rule), file.trips)
        vehicles, names = set(map(name_key, file.trucks)), {name_key(t.name) for t in file.trips}
        known = [old for old in self.olds if old.vehicle in vehicles or old.name in names]
        if not known or known[0].departure < -LONGEST_SECONDS:
            raise InputError(
                f"{self.rows.place} has none of these trips' trucks, or is over a month older "
                "than the trips. Name their earlier schedule."
            )
        if (days := -(known[0].departure // DAY_SECONDS)) <= 0:
            return file
        shift = days * DAY_SECONDS
        calendar = replace(
            calendar,
            midnight=calendar.midnight - dt.timedelta(days),
            starts=(calendar.starts[0] + shift, calendar.starts[1] + shift),
        )
        self.olds = pairing.respelt(self.rows.trips(calendar, self._rule), file.trips)
        return replace(file, calendar=calendar, trips=[pairing.moved(t, shift) for t in file.trips])

    def _refuse_other_network(self, file: TripsFile) -> None:
        """A road may have been closed since, but not one that a truck has entered, nor all."""
        routes = file.itineraries.routes
        ends = zip(routes.tails.tolist(), routes.heads.tolist(), strict=True)
        roads = {(self._places[tail], self._places[head]) for tail, head in ends}
        legs = [(old, leg) for old in self.olds for leg in old.roads]
        lacking = [(old, leg) for old, leg in legs if leg.ends not in roads]
        if len(lacking) < len(legs):
            lacking = [(old, leg) for old, leg in lacking if leg.departure < self.now]
        if lacking:
            old, leg = lacking[0]
            here, there = map(quoted, leg.ends)
            raise InputError(
                f"{self.rows.place} has truck {quoted(old.name)} drive from {here} to {there}, "
                "which is no road of this scenario. Replan with the network that the schedule was "
                "made for. If an earlier version made it on merged places, plan anew."
            )

    def _dated(self, trips: Sequence[TripRow]) -> list[TripRow]:
        """Each start that is only a clock time, on the day that fits the schedule."""
        pairs = pairing.paired(trips, self.olds, self._places, self.now, by_clock=True)
        firsts = {old.vehicle: old for old in reversed(self.olds)}
        dated = []
        for index, trip in enumerate(trips):
            soonest = pairing.soonest_new_start(self.now)
            if index in pairs:
                old = self.olds[pairs[index].old]
                soonest = pairing.soonest_start(old, firsts[old.vehicle])
            if trip.start < DAY_SECONDS:  # A time past 24:00 says its day itself.
                start = soonest + (trip.start - soonest) % DAY_SECONDS
                if index not in pairs and start // DAY_SECONDS != self.now // DAY_SECONDS:
                    self.on_other_days.append(
                        f"{quoted(trip.name)} on day {start // DAY_SECONDS + 1}"
                    )
                trip = pairing.moved(trip, start - trip.start)
            dated.append(trip)
        return dated

    def _stated_hours(self, file: TripsFile) -> dict[str, list[StatedHours]]:
        """By vehicle, those that the schedule began with, or else those on unreadable rows."""
        old_hours = {old.vehicle: old.hours for old in self.olds if old.hours}
        hours = defaultdict(list)
        for vehicle in set(file.trucks):
            if stated := old_hours.get(name_key(vehicle)):
                hours[vehicle].append(stated)
            else:  # The day of such a row is not known, so no rest is counted after it.
                hours[vehicle] += [h._replace(second=UNKNOWN) for h in file.hours.get(vehicle, ())]
        return hours

    def _having_left(self, trip: TripRow, old: OldTrip, shared: int) -> TripRow:
        """Under a driving rule, it must keep all that its driver's hours depend on."""
        trip = pairing.with_past_driving(trip, old, shared, self.now)
        if self._rule != NO_RULE:
            written, trip = trip, pairing.with_past_stops(trip, old, shared, self.now)
            if trip is not written:
                self.with_unlisted_stops.append(trip.name)
            self._refuse_other_past(trip, old, shared)
        return trip._replace(left_at=old.departure)

    def _refuse_other_past(self, trip: TripRow, old: OldTrip, shared: int) -> None:
        """A route must keep a road that the truck has entered, unless a new stop held it back."""
        if shared == len(old.roads):
            return
        if (fork := old.roads[shared]).departure >= self.now:
            return
        reached = len(pairing.paired_legs(trip, old, shared))
        ready = [*trip.way.departures, trip.way.arrival][reached]
        if trip.start + ready <= fork.departure:
            here, there = map(quoted, fork.ends)
            raise InputError(
                f"Truck {quoted(trip.name)} left {here} for {there} at {fork.written}, and its "
                f"route on line {trip.line} no longer has that road. Its driver's hours depend on "
                f"it, so keep it in the column route. If the truck is still at {here}, give it a "
                "stop there."
            )

    def _as_trip(self, old: OldTrip, legs: list[OldLeg], like: TripRow, file: TripsFile) -> TripRow:
        """Some legs of an old trip as a trip of the vehicle that makes `like`."""
        numbers, way = {place: at for at, place in enumerate(self._places)}, list[ItineraryLeg]()
        for leg in legs:
            tail, head = (numbers.get(place, NONE) for place in leg.ends)
            found: ItineraryLeg | None = ItineraryLeg(
                leg.kind, NONE, tail, head, leg.seconds, leg.stop
            )
            if leg.kind == ROAD:
                found = file.itineraries.road_leg(tail, head, leg.stop)
            if found is None or tail == NONE:
                raise InputError(
                    f"{self.rows.place} has truck {quoted(old.name)} leave {quoted(leg.ends[0])} "
                    "on a road that the scenario lacks. Replan with the same network."
                )
            way.append(found._replace(seconds=max(found.seconds, leg.seconds)))
        return TripRow(
            row=NO_ROW,
            line=0,
            name=like.vehicle if old.name == old.vehicle else old.name,
            vehicle=like.vehicle,
            fleet=like.fleet,
            alliance=like.alliance if old.alliance is None else _as_spelt(old.alliance, file),
            start=old.departure - legs[0].wait - legs[0].stop,
            deadline=UNKNOWN,
            offset=like.offset,
            waiting_cost_per_hour=0.0,
            driven=0,
            driven_today=0,
            origin=End(legs[0].ends[0], (way[0].tail,)),
            destination=End(legs[-1].ends[1], (way[-1].head,)),
            way=itinerary_of(way),
            left_at=old.departure,
        )


def _as_spelt(alliance: str, file: TripsFile) -> str:
    """An alliance of the earlier schedule, as the trips now spell it."""
    spellings = (trip.alliance for trip in file.trips)
    return next((one for one in spellings if fold(name_key(one)) == fold(alliance)), alliance)


def _counts_hours_of(trip: TripRow, old: OldTrip) -> bool:
    """Whether the trip's row states its driver's hours at a time after the old trip left."""
    return trip.states_hours and trip.driven_today > 0 and trip.start > old.departure


def _is_added(trip: TripRow) -> bool:
    return trip.row == NO_ROW and not trip.is_empty_run


def _cut(trip: TripRow, count: int) -> TripRow:
    """The trip's first legs, without the hours that were passed on to it."""
    legs = trip.way.legs[:count]
    end = trip.destination._replace(places=(legs[-1].head,))
    return trip._replace(way=itinerary_of(legs), destination=end, driven=0, driven_today=0, stood=0)
