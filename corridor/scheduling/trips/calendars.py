"""Between a schedule's seconds and the dates and times that people write."""

import datetime as dt
from dataclasses import dataclass
from zoneinfo import ZoneInfo

import numpy as np

from corridor.arrays import Longs
from corridor.errors import InputError
from corridor.inputs.cells.clocks import (
    DAY_SECONDS,
    HOUR_SECONDS,
    NO_OFFSET,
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


@dataclass(frozen=True, eq=False)
class Calendar:
    """Seconds count from the midnight before the first start."""

    midnight: dt.datetime  # with a fixed offset, which is 0 if none is known
    has_dates: bool
    offsets: Longs  # (trips,) from UTC, as each start was written, or NO_OFFSET
    zone: ZoneInfo | None
    starts: tuple[int, int]  # the first and the last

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

    def second_of(self, text: str) -> int:
        """A time written as a start may be. Of several readings, that nearest the starts."""
        date, time = split_timestamp(text.strip())
        clock, (first, last) = read_clock(fold(time), dash_is_range=False), self.starts
        days = [day for day in read_date(date) if day]
        example = f"{self.local(first):{'%Y-%m-%d %H:%M' if self.has_dates else '%H:%M'}}"
        if clock.second < 0 or clock.length or is_number(time) or (date and not days):
            raise InputError(f"{quoted(text)} is no time. Write it as in {example}.")
        if date and not self.has_dates:
            raise InputError(f"{quoted(text)} has a date, and the trips have none. Leave it out.")
        if not date and last - first >= DAY_SECONDS:
            raise InputError(f"{quoted(text)} needs a date, as in {example}.")
        days = days or [self.local(second).toordinal() for second in self.starts]
        zero = self.midnight.toordinal() * DAY_SECONDS - offset_of(self.midnight)
        walls = [day * DAY_SECONDS + clock.second for day in days]
        wall = min(
            walls, key=lambda at: abs(at - offset_of(self.midnight) - zero - (first + last) / 2)
        )
        return wall - self._offset(text, wall, clock.offset) - zero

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
