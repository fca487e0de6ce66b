"""Between a schedule's seconds and the dates and times that people write."""

import datetime as dt
import re
from dataclasses import dataclass
from functools import cached_property
from zoneinfo import ZoneInfo

import numpy as np

from corridor.arrays import Longs
from corridor.errors import InputError
from corridor.inputs.cells.clocks import (
    DAY_SECONDS,
    HOUR_SECONDS,
    NO_OFFSET,
    Clock,
    is_number,
    read_clock,
    split_timestamp,
)
from corridor.inputs.cells.dates import read_date
from corridor.inputs.cells.words import fold
from corridor.limits import MAX_SCHEDULE_DAYS
from corridor.phrases import quoted

LONGEST_SECONDS = MAX_SCHEDULE_DAYS * DAY_SECONDS
UNKNOWN = -(2**60)  # a time that is not given, or cannot be read
NEAR_SECONDS = 3 * HOUR_SECONDS  # before or after a schedule, within which a time still fits it
_NUMBERED_DAY = re.compile(r"day ?(\d\d?),? +(.+)", re.IGNORECASE)
_PAST_MIDNIGHT = re.compile(r"(2[4-9]|[3-9]\d)(:\d\d[^ap]*)")


@dataclass(frozen=True, eq=False)
class Calendar:
    """Seconds count from the midnight before the first start."""

    midnight: dt.datetime  # with a fixed offset, which is 0 if none is known
    has_dates: bool
    offsets: Longs  # (trips,) from UTC, as each start was written, or NO_OFFSET
    zone: ZoneInfo | None
    starts: tuple[int, int]  # the first and the last

    @cached_property
    def has_offsets(self) -> bool:
        return bool((self.offsets != NO_OFFSET).any())

    def local(self, second: int) -> dt.datetime:
        return (self.midnight + dt.timedelta(seconds=second)).astimezone(
            self.zone or self.midnight.tzinfo
        )

    def hours_of_day(self, hours: int) -> Longs:
        """What the clock shows in each of the first hours."""
        return np.array([self.local(hour * HOUR_SECONDS).hour for hour in range(hours)])

    def texts(self, seconds: Longs, trucks: Longs, last: int) -> list[str]:
        """In ISO 8601, with a date and an offset if the truck's start had them.

        Times also get offsets if the zone's clocks change before `last`, as they would be unclear.
        """
        changes = len({self.local(at).utcoffset() for at in (0, last)}) > 1
        texts = []
        for second, offset in zip(seconds.tolist(), self.offsets[trucks].tolist(), strict=True):
            moment = self.local(second)
            if offset == NO_OFFSET:
                moment = moment if changes else moment.replace(tzinfo=None)
            elif self.zone is None:
                moment = moment.astimezone(dt.timezone(dt.timedelta(seconds=offset)))
            texts.append(moment.isoformat() if self.has_dates else moment.timetz().isoformat())
        return texts

    def midnights(self, last: int) -> list[int]:
        """The seconds at which the days begin, until one after `last`."""
        hours = range(1, last // HOUR_SECONDS + 27)
        days = [self.local(hour * HOUR_SECONDS).date() for hour in (0, *hours)]
        return [0, *(hour * HOUR_SECONDS for hour in hours if days[hour] != days[hour - 1])]

    def second_of(self, text: str, period: tuple[int, int] | None = None) -> int:
        """A time written as a start may be, or without dates also as in 'day 2 00:10'.

        A clock time alone is the moment that fits the period, by default that of the starts.
        """
        first, last = period or self.starts
        numbered = None if self.has_dates else _NUMBERED_DAY.fullmatch(text.strip())
        date, time = split_timestamp(numbered[2] if numbered else text.strip())
        clock = read_running_clock(fold(time), dash_is_range=False)
        days = [day for day in read_date(date) if day]
        if clock.second < 0 or clock.length or is_number(time) or (date and not days):
            example = f"{self.local(first):{'%Y-%m-%d %H:%M' if self.has_dates else '%H:%M'}}"
            raise InputError(f"{quoted(text)} is no time. Write it as in {example}.")
        if date and not self.has_dates:
            raise InputError(f"{quoted(text)} has a date, and the trips have none. Leave it out.")
        day_one = self.midnight.toordinal()
        if days:  # The order of day and month is the one that comes nearest to the period.
            day = min(days, key=lambda one: abs(one - self.local((first + last) // 2).toordinal()))
        elif numbered:
            day = day_one + int(numbered[1]) - 1
        elif clock.second >= DAY_SECONDS:
            day = self.local(first).toordinal() if self.has_dates else day_one
        else:
            day = day_one + self._fitting_day(text, clock, first, last)
        wall, zero = day * DAY_SECONDS + clock.second, day_one * DAY_SECONDS
        return wall - self._offset(text, wall, clock.offset) - zero + offset_of(self.midnight)

    def _fitting_day(self, text: str, clock: Clock, first: int, last: int) -> int:
        """The day, from 0, on which a clock time is within the period, or else clearly nearest."""
        days = range(first // DAY_SECONDS, last // DAY_SECONDS + 1)
        outside = {}  # by how much the time misses the period
        for day in range(days.start - 1, days.stop + 1):
            second = day * DAY_SECONDS + clock.second
            ahead = offset_of(self.local(second)) if clock.offset == NO_OFFSET else clock.offset
            second += offset_of(self.midnight) - ahead
            outside[day] = max(0, first - second, second - last)
        fitting = (
            [day for day in outside if outside[day] == 0]
            or [day for day in outside if outside[day] <= NEAR_SECONDS]
            or [day for day in outside if outside[day] <= 2 * NEAR_SECONDS or day in days]
        )
        if len(fitting) == 1:
            return fitting[0]
        needs, names = "its day", [f"day {day + 1}" for day in fitting]
        if self.has_dates:
            needs = "a date"
            names = [str(self.midnight.date() + dt.timedelta(day)) for day in fitting]
        one, other = (quoted(f"{name} {text.strip()}") for name in names[:2])
        raise InputError(
            f"{quoted(text)} needs {needs}, since the schedule has that time on more than one day. "
            f"Write it as in {one} or {other}."
        )

    def _offset(self, text: str, wall: int, written: int) -> int:
        """The offset from UTC that a further time is meant in."""
        offsets = set(self.offsets.tolist())
        if self.zone is None and offsets == {NO_OFFSET}:
            if written != NO_OFFSET:
                raise InputError(
                    f"{quoted(text)} has an offset, and the trips have none. Leave it out."
                )
            return 0
        if written != NO_OFFSET:
            return written
        offset = offset_in(self.zone, wall) if self.zone else min(offsets)
        if offset == NO_OFFSET or (self.zone is None and len(offsets) > 1):
            raise InputError(f"{quoted(text)} may be in several offsets. Add one, as in +01:00.")
        return offset


def read_running_clock(text: str, *, dash_is_range: bool) -> Clock:
    """As `read_clock`, but the hours may run on past midnight, as 25:30 does in a timetable."""
    if not (found := _PAST_MIDNIGHT.fullmatch(text)):
        return read_clock(text, dash_is_range)
    days, hour = divmod(int(found[1]), 24)
    clock = read_clock(f"{hour:02}{found[2]}", dash_is_range)
    return clock if clock.second < 0 else clock._replace(second=clock.second + days * DAY_SECONDS)


def offset_of(moment: dt.datetime) -> int:
    """The seconds by which its clock is ahead of UTC."""
    return int((moment.utcoffset() or dt.timedelta()).total_seconds())


def as_datetime(second: int, zone: dt.tzinfo) -> dt.datetime:
    """From a date's ordinal times DAY_SECONDS, plus the time that the zone's clocks show."""
    return (dt.datetime.min + dt.timedelta(seconds=second - DAY_SECONDS)).replace(tzinfo=zone)


def offset_in(zone: ZoneInfo, wall: int) -> int:
    """The zone's offset when its clocks show this, or NO_OFFSET if they skip it or repeat it."""
    early, late = (offset_of(as_datetime(wall, zone).replace(fold=fold)) for fold in (0, 1))
    return early if early == late else NO_OFFSET
