"""The rows that have not been left out, each with its day and its time."""

import datetime as dt
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from corridor.inputs.cells.clocks import DAY_SECONDS, HOUR_SECONDS, NO_OFFSET, find_zone
from corridor.inputs.tables.account import Account
from corridor.inputs.tables.options import TableOptions
from corridor.inputs.tables.table import Column, Longs, Mask, Table, commonest, firsts, groups
from corridor.phrases import counted, quoted

_UNIX_EPOCH = dt.date(1970, 1, 1).toordinal() * DAY_SECONDS


@dataclass(frozen=True)
class Rows:
    """The arrays have one entry for each row, in the order of the file."""

    table: Table
    index: Longs  # The row in `table`.
    day: Longs  # A date's ordinal, or in a file without dates a number for each day.
    weekday: Longs  # 0 for Monday; -1 if unknown.
    second: Longs  # After midnight.
    length: Longs  # Seconds, where a range or a second column gives the end; otherwise 0.
    offset: Longs  # Seconds ahead of UTC, or NO_OFFSET.
    time_name: str
    when_columns: tuple[Column, ...]  # Those that gave the time and the day.
    order: str  # Of day, month and year; empty in a file without dates.
    order_is_known: bool
    total_rows: list[int]  # The rows in `table` that were left out as totals.

    @property
    def account(self) -> Account:
        return self.table.account

    def __len__(self) -> int:
        return len(self.index)

    def line(self, row: int) -> int:
        return int(self.table.lines[self.index[row]])

    def lines(self, some: Mask) -> str:
        return self.account.lines(self.table.lines[self.index[some]].tolist())

    def column(self, column: Column) -> Column:
        """A column of the table, cut to these rows."""
        return column.take(self.index)

    def key(self, names: Iterable[str]) -> Longs:
        """A number for each combination of values in these columns."""
        return groups((self.column(self.table.column(n)).folded().codes for n in names), len(self))

    def instants(self) -> Longs:
        """Day and time as one number. Days without dates are spaced out, as they may not adjoin."""
        return self.day * DAY_SECONDS * (1 if self.order else 3) + self.second

    def gaps(self) -> Longs:
        """The seconds between successive times. Longer ones are rounded to minutes."""
        gaps = np.diff(np.unique(self.instants())).astype(np.int64)
        gaps = np.where(gaps > 45, (gaps + 30) // 60 * 60, gaps)
        return gaps if self.order else gaps[gaps <= DAY_SECONDS]

    def usual_gap(self) -> int:
        return commonest(gaps) if len(gaps := self.gaps()) else HOUR_SECONDS

    def keep(self, kept: Mask, reason: str) -> Self:
        """Go on with some rows, and account for the others."""
        self.account.left_out[reason] += int((~kept).sum())
        arrays = {key: a[kept] for key, a in vars(self).items() if isinstance(a, np.ndarray)}
        return replace(self, **arrays)  # type: ignore[arg-type]

    def without(self, odd: Mask, reason: str, advice: str = "") -> Self:
        """Leave out some rows with a warning."""
        if odd.any():
            which = f"{counted(int(odd.sum()), 'row')} {reason} ({self.lines(odd)})"
            self.account.warn(f"Left out: {which}. {advice}".strip())
        return self.keep(~odd, reason)

    def first_of_copies(self, *keys: Longs) -> Mask:
        """For each row, whether no earlier one is alike in every column and in these keys."""
        codes = (column.codes[self.index] for column in self.table.columns)
        return firsts(groups((*keys, *codes), len(self)))

    def shifted(self, seconds: Longs | int) -> Self:
        """Move the times. Without dates, a time that passes midnight stays with its day."""
        days, second = np.divmod(self.second + seconds, DAY_SECONDS)
        if not self.order:
            return replace(self, second=second)
        day = self.day + days
        return replace(self, second=second, day=day, weekday=weekdays_of(day))


def weekdays_of(ordinals: Longs) -> Longs:
    """0 for Monday to 6 for Sunday."""
    return (ordinals - 1) % 7


def in_local_time(rows: Rows, options: TableOptions) -> Rows:
    """Clock times stand as written, unless `utc_to` names the road's time zone."""
    offsets = np.unique(rows.offset)
    hint = options.spell("utc_to", "Europe/Stockholm")
    if options.utc_to is None:
        if np.ptp(offsets) > HOUR_SECONDS or _offsets_alternate(rows):
            raise rows.account.refusal(
                "the times differ in their offsets from UTC, more than a clock change explains. "
                f"Name the road's time zone, as in {hint}."
            )
        if offsets.tolist() == [0]:
            rows.account.warn(
                "The times are in UTC, and so are the hours of the result. "
                f"If the road keeps another time, name its zone, as in {hint}."
            )
        return rows
    if (zone := find_zone(options.utc_to)) is None:
        problem = f"{quoted(options.utc_to)} is not a known time zone."
        raise rows.account.refusal(f"{problem} Write it as in {hint}.")
    if not rows.order:
        given = options.spell("utc_to", options.utc_to)
        raise rows.account.refusal(f"times without dates cannot be converted. Remove {given}.")
    written = np.where(rows.offset == NO_OFFSET, 0, rows.offset)
    unix = rows.day * DAY_SECONDS + rows.second - written - _UNIX_EPOCH
    quarters, which = np.unique(unix // 900, return_inverse=True)  # Clocks change on a quarter.
    ahead = [dt.datetime.fromtimestamp(int(at) * 900, zone).utcoffset() for at in quarters]
    local = np.array([int(gap.total_seconds()) if gap else 0 for gap in ahead])[which]
    rows.account.note(f"Time zone: converted to {options.utc_to}; a time without an offset is UTC.")
    return replace(rows.shifted(local - written), offset=local)


def _offsets_alternate(rows: Rows) -> bool:
    """Whether days with two offsets lie too close together to be clock changes."""
    days = rows.day[firsts(groups((rows.day, rows.offset), len(rows)))]
    days = np.sort(days)  # Each day is there once for each of its offsets.
    with_two_offsets = days[1:][np.diff(days) == 0]
    return bool((np.diff(with_two_offsets) < 25).any())
