"""Trips as they were read, and the way back from their seconds to the times that people wrote."""

import datetime as dt
from dataclasses import dataclass
from zoneinfo import ZoneInfo

import numpy as np

from corridor.arrays import Floats, Longs
from corridor.inputs.cells.clocks import DAY_SECONDS, HOUR_SECONDS, NO_OFFSET
from corridor.limits import MAX_SCHEDULE_DAYS
from corridor.model.routes import Routes

LONGEST_SECONDS = MAX_SCHEDULE_DAYS * DAY_SECONDS


@dataclass(frozen=True, eq=False)
class Calendar:
    """Seconds count from the midnight before the first start."""

    midnight: dt.datetime  # with a fixed offset, which is 0 if none is known
    has_dates: bool
    offsets: Longs  # (trucks,) from UTC, as each start was written, or NO_OFFSET
    zone: ZoneInfo | None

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


@dataclass(frozen=True, eq=False)
class Trips:
    """In the order of the file. A leg is one truck on one road."""

    routes: Routes
    calendar: Calendar
    names: list[str]
    fleet_names: list[str]
    fleet: Longs  # (trucks,)
    waiting_cost_per_hour: Floats  # (trucks,) NaN for the scenario's
    spare: Longs  # (trucks,) the seconds that it may wait in all
    first: Longs  # (trucks + 1,) where each truck's legs begin
    road: Longs  # (legs,)
    ready: Longs  # (legs,) when it departs if it takes its stops and never waits
    stop: Longs  # (legs,) the seconds of its stop before it
    travel: Longs  # (roads,) seconds
