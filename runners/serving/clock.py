"""Times as a served hub reads and writes them, and the steps that they fall in.

A time without a date counts from the first midnight, and its hours go on past 24. A time with a
date counts from 1970, so that hubs which start on different days agree on every step.
"""

import re
import time
from datetime import UTC, datetime, timedelta

from corridor.errors import InputError

_EPOCH = datetime(1970, 1, 1)
_YEARS = range(2000, 3000)
_CLOCK = re.compile(r"(\d{1,5}):([0-5]\d)(?::([0-5]\d))?", re.ASCII)  # ends long before 2000
_DATED = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d.*", re.ASCII)


class HubClock:
    def __init__(self, steps_per_hour: int) -> None:
        self._per_hour = steps_per_hour
        self.steps_per_day = 24 * steps_per_hour

    def step_at(self, text: object) -> int:
        if isinstance(text, str) and (found := _CLOCK.fullmatch(text)):
            hours, minutes, seconds = (int(part or 0) for part in found.groups())
            return self._step(timedelta(hours=hours, minutes=minutes, seconds=seconds))
        if isinstance(text, str) and _DATED.fullmatch(text) and int(text[:4]) in _YEARS:
            try:
                return self._dated_step(datetime.fromisoformat(text))
            except ValueError:
                pass
        raise InputError(
            f'{text!r:.60} is no time. Write "08:15" or "08:15:30", with hours past 24 for later '
            'days, or with a date from 2000 on: "2026-03-02T08:15".'
        )

    def wall_step(self) -> int:
        return self._dated_step(datetime.now(UTC))

    def is_dated(self, step: int) -> bool:
        return step >= self._dated_step(datetime(_YEARS[0] - 1, 1, 1))

    def time_of(self, step: int) -> str:
        """The step's first whole second."""
        seconds = -(-step * 3600 // self._per_hour)
        if self.is_dated(step):
            return (_EPOCH + timedelta(seconds=seconds)).isoformat()
        return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"

    def _dated_step(self, moment: datetime) -> int:
        """A time with a zone becomes local standard time, which no change of the clocks repeats."""
        if moment.tzinfo:
            moment = moment.astimezone(UTC).replace(tzinfo=None) - timedelta(seconds=time.timezone)
        return self._step(moment - _EPOCH)

    def _step(self, since_start: timedelta) -> int:
        return since_start * self._per_hour // timedelta(hours=1)
