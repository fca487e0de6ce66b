"""Starts and deadlines as seconds on one line of time."""

import datetime as dt
from dataclasses import replace
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from corridor.inputs.cells.clocks import (
    DAY_SECONDS,
    NO_OFFSET,
    find_zone,
    read_clocks,
    split_timestamp,
)
from corridor.inputs.cells.dates import iso
from corridor.inputs.tables.account import Account
from corridor.inputs.tables.table import Column, Longs, Mask, Table
from corridor.inputs.times.date_columns import possible_days
from corridor.inputs.trips.options import Faults, TripOptions
from corridor.inputs.trips.trips import LONGEST_SECONDS, Calendar
from corridor.limits import MAX_SCHEDULE_DAYS
from corridor.phrases import quoted

UNKNOWN = -(2**60)
SOME_DAY = dt.date(2001, 1, 1).toordinal()  # stands in where there are no dates
CHANGING_ZONES = ("Europe/Stockholm", "America/Toronto")


class TripTimes(NamedTuple):
    """By row, or UNKNOWN."""

    start: Longs
    deadline: Longs
    calendar: Calendar


def read_times(
    cells: dict[str, list[str]], table: Table, options: TripOptions, faults: Faults
) -> TripTimes:
    """The arrays in here have a row of starts and a row of deadlines."""
    account = table.account
    texts, zone = [*cells["start"], *cells["deadline"]], _zone(options, account)
    dates, clocks = zip(*map(split_timestamp, texts), strict=True)
    beside = [split_timestamp(day)[0] or day for day in cells["date"]] + [""] * len(table.lines)
    dates = tuple(date or day for date, day in zip(dates, beside, strict=True))
    times = Column.of("", [at or "0:00" * bool(t) for at, t in zip(clocks, texts, strict=True)])
    second, length, offset = np.array(read_clocks(times.values))[times.codes].T.reshape(3, 2, -1)
    day = _days(Column.of("", dates), table, options).reshape(2, -1)
    is_given = np.array([bool(text) for text in texts]).reshape(2, -1)
    is_dated = np.array([bool(date) for date in dates]).reshape(2, -1)
    known = (second >= 0) & (length == 0) & (is_dated == (day > 0))

    def reject(wrong: Mask, fault: str) -> None:
        for kind, row in np.argwhere(wrong).tolist():
            key = ("start", "deadline")[kind]
            text = " ".join(filter(None, [cells["date"][row] * (not kind), cells[key][row]]))
            faults.add(row, f"the {key} {quoted(text)} {fault}.")
        known[wrong] = False

    is_start = np.array([[True], [False]])
    reject((is_given | is_start) & ~known, "is no time. Write it as 2026-03-02 08:15, or as 08:15")
    has_dates = bool((is_dated & known).any())
    reject(known & is_start & ~is_dated & has_dates, "has no date, as other times have. Add it")
    if zone and not has_dates:
        raise account.refusal(f"times without dates have no zone. Remove {_spelt(options)}.")
    if not has_dates:
        day[0] = SOME_DAY + _after_midnight(second[0], known[0], account)
    day[1] = np.where(is_dated[1], day[1], day[0] + (second[1] < second[0]))
    known[1] &= known[0]
    written, wall = offset[0].copy(), day * DAY_SECONDS + second
    if zone:
        for at in map(tuple, np.argwhere(known & (offset == NO_OFFSET)).tolist()):
            offset[at] = _offset_in(zone, int(wall[at]))
        hint = "as the clocks change. Write it with its offset, as in 02:30+01:00"
        reject(known & (offset == NO_OFFSET), f"is skipped or repeated in {zone}, {hint}")
    elif (known & (offset != NO_OFFSET)).any():
        offset[1] = np.where(offset[1] == NO_OFFSET, offset[0], offset[1])
        hint = f"Add it, or name the zone, as in {_spelt(options)}"
        reject(known & is_start & (offset == NO_OFFSET), f"has no offset, as others have. {hint}")
    elif has_dates and known.any():
        _warn_of_clock_change(wall[known], options, account)
    offset[offset == NO_OFFSET] = 0
    moment = wall - offset
    if known[0].any():
        usual = np.sort(moment[0, known[0]])[known[0].sum() // 2]
        far = known & is_start & (abs(moment - usual) > LONGEST_SECONDS // 2)
        reject(far, f"is far from the others. A schedule spans at most {MAX_SCHEDULE_DAYS} days")
    else:
        faults.refuse_if_any()
    first = int(np.flatnonzero(known[0])[moment[0, known[0]].argmin()])
    ahead = dt.timezone(dt.timedelta(seconds=int(offset[0, first])))
    midnight = dt.datetime.fromordinal(int(day[0, first])).replace(tzinfo=ahead)
    start, deadline = np.where(
        known, moment - day[0, first] * DAY_SECONDS + offset[0, first], UNKNOWN
    )
    return TripTimes(start, deadline, Calendar(midnight, has_dates, written, zone))


def _spelt(options: TripOptions) -> str:
    return options.spell("time_zone", options.time_zone or CHANGING_ZONES[0])


def _zone(options: TripOptions, account: Account) -> ZoneInfo | None:
    if options.time_zone is None or (zone := find_zone(options.time_zone)):
        return None if options.time_zone is None else zone
    hint = options.spell("time_zone", CHANGING_ZONES[0])
    raise account.refusal(f"{_spelt(options)} is no time zone. Write it as {hint}.")


def _days(dates: Column, table: Table, options: TripOptions) -> Longs:
    """Ordinals, or 0. Of several orders, one that alone keeps the trips in a week is taken."""
    twice = replace(table, lines=np.tile(table.lines, 2))
    readings = possible_days(dates, np.full(len(twice.lines), -1), twice, options)
    close = {order: d for order, d in readings.items() if d.any() and np.ptp(d[d > 0]) <= 7}
    days, *others = (readings := close or readings).values()
    if others := [other for other in others if (other != days).any()]:
        row = int((days != others[0]).argmax())
        problem = f"{quoted(dates.cell(row))} may be {iso(days[row])} or {iso(others[0][row])}."
        hint = f"Say which with {options.either('date_order', *readings)}."
        raise table.account.refusal(f"{problem} {hint}", int(twice.lines[row]))
    return days


def _after_midnight(seconds: Longs, known: Mask, account: Account) -> Mask:
    """Starts that lie within twelve hours around midnight are one night."""
    times = np.unique(seconds[known])
    if len(times) < 2 or np.diff(times).max() <= DAY_SECONDS // 2:
        return np.zeros(len(seconds), bool)
    account.warn(
        "The starts have no dates, and are taken as one night across midnight. If the early ones "
        "come before the late ones, add dates."
    )
    is_next_day: Mask = seconds <= times[np.diff(times).argmax()]
    return is_next_day


def _offset_in(zone: ZoneInfo, wall: int) -> int:
    """NO_OFFSET for a time that the clocks skip or show twice."""
    moment = dt.datetime.min + dt.timedelta(seconds=wall - DAY_SECONDS)
    early, late = (zone.utcoffset(moment.replace(fold=fold)) for fold in (0, 1))
    return int(early.total_seconds()) if early is not None and early == late else NO_OFFSET


def _warn_of_clock_change(walls: Longs, options: TripOptions, account: Account) -> None:
    for zone in map(ZoneInfo, CHANGING_ZONES):
        if _offset_in(zone, int(walls.min())) != _offset_in(zone, int(walls.max())):
            account.warn(
                f"The clocks change during these trips in zones such as {zone}. If yours do, name "
                f"the zone, as in {options.spell('time_zone', str(zone))}."
            )
