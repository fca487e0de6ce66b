"""Starts and deadlines as seconds on one line of time, whatever the order of the rows."""

import datetime as dt
import re
from dataclasses import replace
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from corridor.inputs.cells.clocks import (
    DAY_SECONDS,
    NO_OFFSET,
    find_zone,
    is_number,
    may_end_in_offset,
    split_timestamp,
)
from corridor.inputs.cells.dates import iso
from corridor.inputs.cells.words import UTC, mentions
from corridor.inputs.tables.table import Column, Longs, Mask, Table
from corridor.inputs.times.date_columns import possible_days
from corridor.limits import MAX_SCHEDULE_DAYS
from corridor.phrases import quoted
from corridor.scheduling.trips.calendars import (
    LONGEST_SECONDS,
    UNKNOWN,
    Calendar,
    as_datetime,
    offset_in,
    offset_of,
)
from corridor.scheduling.trips.clock_formats import has_number_format, read_trip_clocks
from corridor.scheduling.trips.columns import Cells, Columns
from corridor.scheduling.trips.options import Faults, TripOptions

START, DEADLINE = 0, 1
_KEYS = (("start", "date"), ("deadline", "deadline_date"))
_IS_START = np.array([[True], [False]])
_SOME_DAY = dt.date(2001, 1, 1).toordinal()  # stands in where there are no dates
_CHANGING_ZONES = ("Europe/Stockholm", "America/Toronto")
_ISO_MINUTES = re.compile(r"(?<=\dT\d\d:\d\d)(?=-\d\d(:?\d\d)?$)")  # just before a negative offset


class TripTimes(NamedTuple):
    """By row, or UNKNOWN."""

    start: Longs
    deadline: Longs
    calendar: Calendar


def read_times(
    cells: Cells,
    columns: Columns,
    table: Table,
    options: TripOptions,
    faults: Faults,
    *,
    has_hourly_prices: bool,
    guesses_night: bool,
) -> TripTimes:
    """Unless it `guesses_night`, all starts without dates are on the first day."""
    times = _Times(cells, table, options, faults)
    times.reject_unreadable()
    times.date_the_starts(guesses_night)
    for kind, (key, _) in enumerate(_KEYS):
        if times.zone and key in columns and mentions(columns[key].name, UTC):
            times.offset[kind, times.offset[kind] == NO_OFFSET] = 0
    written = times.offset[START].copy()
    times.place_on_utc()
    times.reject_far_starts()
    if not times.known[START].any():
        faults.refuse_if_any()
    if has_hourly_prices and not times.zone:
        times.check_hours_of_day(np.unique(written[times.known[START]]))
    midnight = times.first_midnight()
    zero = midnight.toordinal() * DAY_SECONDS - offset_of(midnight)
    start, deadline = np.where(times.known, times.utc - zero, UNKNOWN)
    starts = start[times.known[START]]
    ends = int(starts.min()), int(starts.max())
    return TripTimes(
        start, deadline, Calendar(midnight, times.has_dates, written, times.zone, ends)
    )


class _Times:
    """The stages of reading. Each array has a row of starts and a row of deadlines."""

    def __init__(self, cells: Cells, table: Table, options: TripOptions, faults: Faults) -> None:
        self.cells, self.account, self.options, self.faults = cells, table.account, options, faults
        self.zone = find_zone(options.time_zone) if options.time_zone is not None else None
        if options.time_zone is not None and self.zone is None:
            given, hint = self._zone_option(), options.spell("time_zone", _CHANGING_ZONES[0])
            raise self.account.refusal(f"{given} is no time zone. Write it as {hint}.")
        texts = [text for key, _ in _KEYS for text in cells[key]]
        beside = [text for _, key in _KEYS for text in cells[key]]
        has_serials = any(re.fullmatch(r"\d{5}[.,]\d*[1-9]\d*", text) for text in texts)
        parts = {
            pair: self._split(*pair, has_serials) for pair in set(zip(texts, beside, strict=True))
        }
        dates, clocks = zip(*map(parts.get, zip(texts, beside, strict=True)), strict=True)
        times = Column.of("", clocks)
        read = np.array(read_trip_clocks(times.values, options, self.account), np.int64)
        self.second, self.length, self.offset = read[times.codes].T.reshape(3, 2, -1)
        self.day = _days(Column.of("", dates), table, options).reshape(2, -1)
        self.is_dated = np.array(list(map(bool, dates))).reshape(2, -1)
        self.is_timed = times.test(bool).reshape(2, -1)
        self.may_have_offset = times.test(may_end_in_offset).reshape(2, -1)
        self.second[DEADLINE, (self.is_dated & ~self.is_timed)[DEADLINE]] = DAY_SECONDS
        self.known = (self.second >= 0) & (self.length == 0) & (self.is_dated == (self.day > 0))
        self.has_dates = bool((self.is_dated & self.known).any())

    @property
    def wall(self) -> Longs:
        """What the clocks show."""
        return np.asarray(self.day * DAY_SECONDS + self.second)

    @property
    def utc(self) -> Longs:
        return self.wall - np.where(self.offset == NO_OFFSET, 0, self.offset)

    def _split(self, text: str, beside: str, has_serials: bool) -> tuple[str, str]:
        """The date and the time of a cell, which may have its date in another column."""
        if has_number_format(self.options) and is_number(text):
            date, time = "", text
        else:  # In ISO 8601 a dash after the time begins an offset. With seconds that is certain.
            date, time = split_timestamp(_ISO_MINUTES.sub(":00", text.replace("\u2212", "-")))
        if has_serials and date.isdigit() and len(date) == 5 and not time:
            time = "0:00"  # A spreadsheet's day number has no fraction at midnight.
        return date or split_timestamp(beside)[0] or beside, time

    def _reject(self, wrong: Mask, fault: str) -> None:
        for kind, row in np.argwhere(wrong).tolist():
            key, date = _KEYS[kind]
            text = " ".join(filter(None, [self.cells[date][row], self.cells[key][row]]))
            self.faults.add(row, f"the {key} {quoted(text)} {fault}.")
        self.known[wrong] = False

    def _zone_option(self) -> str:
        return self.options.spell("time_zone", self.options.time_zone or _CHANGING_ZONES[0])

    def reject_unreadable(self) -> None:
        wrong = (self.is_dated | self.is_timed | _IS_START) & ~self.known
        is_window, is_day = self.length > 0, (self.day > 0) & ~self.is_timed & _IS_START
        is_digits = np.array([[is_number(text) for text in self.cells[key]] for key, _ in _KEYS])
        window = (
            "is a window of time. Give start, when the truck is ready, and deadline, its latest "
            "arrival, one time each"
        )
        offset = f"If the dash begins an offset, add {self.options.spell('time_format', 'offset')}"
        self._reject(is_window & ~self.may_have_offset, window)
        self._reject(is_window & self.may_have_offset, f"{window}. {offset}")
        self._reject(is_day & ~is_digits, "has no time of day. Add it, as in 2026-03-02 08:15")
        no_time = "is no time. Write it as 2026-03-02 08:15, or as 08:15"
        self._reject(wrong & ~is_window & ~is_day & ~is_digits, no_time)
        unit = self.options.spell("time_format", "seconds")
        self._reject(wrong & is_digits, f"{no_time}, or say what it counts, as in {unit}")

    def date_the_starts(self, guesses_night: bool) -> None:
        if self.has_dates:
            undated = self.known & _IS_START & ~self.is_dated
            self._reject(undated, "has no date, as other times have. Add it")
        elif self.zone:
            problem = "times without dates have no zone."
            raise self.account.refusal(f"{problem} Remove {self._zone_option()}.")
        else:
            self.day[START] = _SOME_DAY
            if guesses_night:
                self.day[START, self._is_after_midnight()] += 1
        starts = self.second[START, self.known[START]]
        if len(starts) > 1 and not starts.any():
            self.account.warn(
                "Every trip starts at 00:00. If these are dates whose times were lost, trucks "
                "seem to leave together that do not."
            )

    def _is_after_midnight(self) -> Mask:
        """Starts without dates that lie within twelve hours around midnight are one night."""
        times = np.unique(self.second[START, self.known[START]])
        if len(times) < 2 or np.diff(times).max() <= DAY_SECONDS // 2 or times[-1] > DAY_SECONDS:
            return np.zeros(len(self.second[START]), bool)
        self.account.warn(
            "The starts have no dates, and are taken as one night across midnight. If the early "
            "ones come before the late ones, add dates."
        )
        is_next_day: Mask = self.second[START] <= times[np.diff(times).argmax()]
        return is_next_day

    def place_on_utc(self) -> None:
        """Give every time its offset, and every deadline its day."""
        if self.zone:
            self._take_offsets_from(self.zone, START)
        elif (self.known & (self.offset != NO_OFFSET)).any():
            hint = f"Add it, or name the zone, as in {self._zone_option()}"
            lacking = self.known & _IS_START & (self.offset == NO_OFFSET)
            self._reject(lacking, f"has no offset, as others have. {hint}")
        self.known[DEADLINE] &= self.known[START]
        self._date_the_deadlines()
        if self.zone:
            self._take_offsets_from(self.zone, DEADLINE)
            return
        is_bare = self.offset[DEADLINE] == NO_OFFSET
        self.offset[DEADLINE, is_bare] = self.offset[START, is_bare]
        if self.has_dates and self.known.any() and (self.offset[self.known] == NO_OFFSET).all():
            self._warn_of_clock_change()

    def _date_the_deadlines(self) -> None:
        """A clock time alone means the first time that its own clock shows it after the start."""
        ahead = np.where(self.offset[START] == NO_OFFSET, 0, self.offset[START])
        start, undated = self.utc[START], self.known[DEADLINE] & ~self.is_dated[DEADLINE]
        if self.zone:
            for row in np.flatnonzero(undated).tolist():
                ahead[row] = offset_of(as_datetime(int(start[row]), dt.UTC).astimezone(self.zone))
        ahead = np.where(self.offset[DEADLINE] == NO_OFFSET, ahead, self.offset[DEADLINE])
        day = -((self.second[DEADLINE] - ahead - start) // DAY_SECONDS)
        # A time past 24:00, such as 29:00, counts from the same midnight as its start.
        runs_on = self.second[DEADLINE] > DAY_SECONDS
        if has_number_format(self.options):
            runs_on |= self.second[START] > DAY_SECONDS
        self.day[DEADLINE, undated] = np.where(runs_on, self.day[START], day)[undated]

    def _take_offsets_from(self, zone: ZoneInfo, kind: int) -> None:
        of_kind = _IS_START if kind == START else ~_IS_START
        lacking = self.known & (self.offset == NO_OFFSET) & of_kind
        self.offset[lacking] = [offset_in(zone, wall) for wall in self.wall[lacking].tolist()]
        hint = "as the clocks change. Write it with its offset, as in 02:30+01:00"
        wrong = lacking & (self.offset == NO_OFFSET)
        self._reject(wrong, f"is skipped or repeated in {zone}, {hint}")

    def _warn_of_clock_change(self) -> None:
        walls = self.wall[self.known]
        for zone in map(ZoneInfo, _CHANGING_ZONES):
            if offset_in(zone, int(walls.min())) != offset_in(zone, int(walls.max())):
                self.account.warn(
                    f"The clocks change during these trips in zones such as {zone}. If yours do, "
                    f"name the zone, as in {self.options.spell('time_zone', str(zone))}."
                )

    def reject_far_starts(self) -> None:
        """Those outside the longest allowed period, placed so that it holds the most starts."""
        if len(starts := np.sort(self.utc[START, self.known[START]])):
            held = starts.searchsorted(starts + LONGEST_SECONDS, "right") - np.arange(len(starts))
            after = self.utc - starts[held.argmax()]
            far = self.known & _IS_START & ((after < 0) | (after > LONGEST_SECONDS))
            limit = f"A schedule spans at most {MAX_SCHEDULE_DAYS} days"
            self._reject(far, f"is far from the others. {limit}")

    def check_hours_of_day(self, offsets: Longs) -> None:
        """Without a zone, prices go by the clock of the starts, which must then be one clock."""
        hint = f"{'name' if self.has_dates else 'add dates and name'} the roads' zone"
        hint += f", as in {self._zone_option()}."
        if len(offsets) > 1:
            raise self.account.refusal(
                "the starts have different offsets from UTC, and fuel_saving goes by the hour of "
                f"the day. To say whose hour that is, {hint}"
            )
        if offsets.tolist() == [0]:
            problem = "The starts are in UTC, and so are the hours of fuel_saving."
            self.account.warn(f"{problem} If the roads keep another time, {hint}")

    def first_midnight(self) -> dt.datetime:
        """That before the first start: in the zone, or else in that start's lowest offset."""
        starts, offsets = self.utc[START, self.known[START]], self.offset[START, self.known[START]]
        first = as_datetime(int(starts.min()), dt.UTC)
        ahead = int(offsets[starts == starts.min()].min())
        if self.zone:
            ahead = offset_of(first.astimezone(self.zone))
        clock = dt.timezone(dt.timedelta(seconds=0 if ahead == NO_OFFSET else ahead))
        midnight = first.astimezone(clock).replace(hour=0, minute=0, second=0)
        if self.has_dates or has_number_format(self.options):
            return midnight
        # Even if all starts are past 24:00, day 1 is the day that they count from.
        written = int(self.second[START, self.known[START]].min())
        return midnight - dt.timedelta(days=written // DAY_SECONDS)


def _days(dates: Column, table: Table, options: TripOptions) -> Longs:
    """Ordinals, or 0. Of several orders, one that alone keeps the trips in a week is taken."""
    twice = replace(table, lines=np.tile(table.lines, 2))
    readings = possible_days(dates, np.full(len(twice.lines), -1), twice, options)
    lengths = {order: np.ptp(days[days > 0]) for order, days in readings.items() if days.any()}
    close = [order for order in lengths if lengths[order] <= 7] or list(readings)
    days = readings[close[0]]
    others = [order for order in (*close, *lengths) if (readings[order] != days).any()]
    for other in (o for o in others if o in close or lengths[o] <= MAX_SCHEDULE_DAYS):
        row = int((days != readings[other]).argmax())
        date, one, two = quoted(dates.cell(row)), iso(days[row]), iso(readings[other][row])
        hint = options.either("date_order", *(close if other in close else [other]))
        if other in close:
            problem = f"{date} may be {one} or {two}. Say which with {hint}."
            raise table.account.refusal(problem, int(twice.lines[row]))
        table.account.warn(f"{date} is read as {one}. If it is {two}, add {hint}.")
    return days
