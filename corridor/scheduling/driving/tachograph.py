"""Checks what a driver does against the law, as a tachograph would.

It shares no code and no numbers with the planning, so that a fault there cannot hide itself here.
The laws are Articles 6 to 8 of Regulation 561/2006, and 49 CFR 395.3.
"""

import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from typing import NamedTuple

MINUTE, HOUR = 60, 3600
DAY = 24 * HOUR


class Activity(NamedTuple):
    """Driving or other work, from one second to another. All other time is rest."""

    start: int
    end: int
    is_driving: bool


class Record(NamedTuple):
    """One driver's activities in order, and the driving that was stated before them."""

    activities: Sequence[Activity]
    driven: int  # since the last break
    driven_today: int
    stated_at: int


class Breach(NamedTuple):
    activity: Activity  # during which a limit is passed
    limit: str  # as in "the driver ..."


class _Law(NamedTuple):
    driving: int  # between breaks
    break_: int
    daily_driving: int
    day: int
    daily_rest: int


_LAWS = {
    "eu": _Law(270 * MINUTE, 45 * MINUTE, 9 * HOUR, DAY - 11 * HOUR, 11 * HOUR),
    "us": _Law(8 * HOUR, 30 * MINUTE, 11 * HOUR, 14 * HOUR, 10 * HOUR),
}
_EU_FIRST_PART, _EU_SECOND_PART = 15 * MINUTE, 30 * MINUTE
NO_BREAK = "drives too long without a break"


def daily_breaches(name: str, record: Record) -> Iterator[Breach]:
    """Every activity that passes a limit on breaks or on the day, under "eu" or "us"."""
    law, since_break, today = _LAWS[name], record.driven, record.driven_today
    has_first_part, has_driven = False, since_break > 0
    last_end = last_driving = record.stated_at
    day_began = None
    if today:  # A driver who has driven more today than since a break has also had that break.
        day_began = last_end - today - (law.break_ if today > since_break else 0)
    for activity in record.activities:
        rest = activity.start - last_end
        if day_began is None or rest >= law.daily_rest:
            day_began, today, is_break = activity.start, 0, True
        elif name == "us":  # Any time off the wheel counts, also work.
            is_break = activity.start - last_driving >= law.break_
        else:
            is_break = rest >= (_EU_SECOND_PART if has_first_part else law.break_)
            has_first_part |= has_driven and rest >= _EU_FIRST_PART
        if is_break:
            since_break, has_first_part, has_driven = 0, False, False
        last_end, seconds = activity.end, activity.end - activity.start
        if activity.is_driving:
            since_break, today = since_break + seconds, today + seconds
            last_driving, has_driven = activity.end, True
        if activity.is_driving and seconds:
            if since_break > law.driving:
                yield Breach(activity, NO_BREAK)
            if today > law.daily_driving:
                yield Breach(activity, f"drives over {law.daily_driving // HOUR} hours in a day")
        # In the US only driving must end within the day. In the EU the daily rest must begin then.
        if seconds and (activity.is_driving or name == "eu") and last_end - day_began > law.day:
            yield Breach(activity, f"has a day of over {law.day // HOUR} hours")


def weekly_breaches(
    name: str, record: Record, midnights: Sequence[int], first_weekday: int | None
) -> list[str]:
    """The weekly limits that the driver passes, each with the most that is reached.

    `midnights` are the seconds at which the days begin, until after the last activity.
    `first_weekday` is 0 for a Monday. If it is None, any day may begin the EU's week.
    """
    if name == "us":
        most = _most_on_duty(record, midnights)
        return [f"is on duty for {_hours(most)} in seven days"] if most > 60 * HOUR else []
    by_day = [0] * len(midnights)
    by_day[max(0, bisect_right(midnights, record.stated_at) - 1)] = record.driven_today
    for activity in record.activities:
        if activity.is_driving:
            _add_by_day(by_day, activity, midnights)
    mondays = range(len(by_day))
    if first_weekday is not None:
        mondays = range(-first_weekday, len(by_day), 7)
    found = []
    for days, limit, period in ((7, 56 * HOUR, "a week"), (14, 90 * HOUR, "two weeks")):
        most = max(sum(by_day[max(0, monday) : monday + days]) for monday in mondays)
        if most > limit:
            found.append(f"drives {_hours(most)} in {period}")
    if (longest := _longest_without_weekly_rest(record)) > 6 * DAY:
        found.append(f"goes {_rounded_up(longest / DAY)} days without a weekly rest")
    return found


def _add_by_day(by_day: list[int], activity: Activity, midnights: Sequence[int]) -> None:
    day, start = bisect_right(midnights, activity.start) - 1, activity.start
    while start < activity.end:
        end = min(activity.end, midnights[day + 1])
        by_day[day] += end - start
        day, start = day + 1, end


def _most_on_duty(record: Record, midnights: Sequence[int]) -> int:
    """The most duty in seven days in a row, at any time of driving. 34 hours off restart them."""
    by_day, most, last_end = [0] * len(midnights), 0, record.stated_at
    by_day[max(0, bisect_right(midnights, last_end) - 1)] = record.driven_today
    for activity in record.activities:
        if activity.start - last_end >= 34 * HOUR:
            by_day = [0] * len(midnights)
        _add_by_day(by_day, activity, midnights)
        last_end = activity.end
        if activity.is_driving:
            for second in (activity.start, activity.end - 1):  # It may pass a midnight.
                tomorrow = bisect_right(midnights, second)
                most = max(most, sum(by_day[max(0, tomorrow - 7) : tomorrow]))
    return most


def _longest_without_weekly_rest(record: Record) -> int:
    """The shortest weekly rest that the EU allows is 24 hours."""
    last_end, longest = record.stated_at, 0
    began = last_end - record.driven_today if record.driven_today else None
    for activity in record.activities:
        if began is None or activity.start - last_end >= DAY:
            began = activity.start
        last_end, longest = activity.end, max(longest, activity.end - began)
    return longest


def _hours(seconds: int) -> str:
    return f"{_rounded_up(seconds / HOUR)} hours"


def _rounded_up(number: float) -> str:
    """To a tenth, so that a figure just over a limit is not shown as the limit."""
    return f"{math.ceil(round(10 * number, 6)) / 10:g}"
