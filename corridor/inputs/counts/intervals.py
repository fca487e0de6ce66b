"""How long each count lasts."""

import math
import re
from dataclasses import replace

import numpy as np

from corridor.inputs.cells import words
from corridor.inputs.cells.clocks import DAY_SECONDS, HOUR_SECONDS, clock_text
from corridor.inputs.counts.options import CountOptions
from corridor.inputs.tables.table import Longs, Mask, commonest
from corridor.inputs.times.rows import Rows
from corridor.phrases import counted, quoted

_LENGTHS = (3600, 1800, 1200, 900, 600, 300)


def find_interval(rows: Rows, moved: int | None, options: CountOptions) -> tuple[Rows, int]:
    """The rows with the start and the length of their counts, and the seconds that divide all."""
    rows = _with_stated_lengths(rows, options) if rows.length.any() else rows
    interval = options.interval_seconds() or int(np.gcd.reduce(rows.length)) or _finest_gap(rows)
    hint = "" if options.interval_minutes else log_hint(rows)
    if not interval or HOUR_SECONDS % interval or (hint and interval < 60):
        raise rows.account.refusal(
            f"{hint}the counts are for {_duration(interval)} each, and hourly means need an hour "
            "or an even part of one. If shorter counts were taken at these times, give their "
            f"length, as in {options.spell('interval_minutes', 15)}."
        )
    if moved is not None:
        written = rows.second - moved
        off_grid = np.minimum(written % interval, -written % interval) >= max(abs(moved), 1)
        if off_grid.any():
            time = clock_text(written[off_grid][0] % DAY_SECONDS)
            raise rows.account.refusal(
                f"{hint}most rows are {_duration(interval)} apart, but {time} is not on the edge "
                "of such an interval. If a time may lie anywhere in its interval, add "
                f"{options.spell('time_label', 'within')}. Otherwise mend or remove the row.",
                rows.line(int(off_grid.argmax())),
            )
    rows = replace(rows, second=rows.second // interval * interval)
    length = np.full(len(rows), interval) if options.interval_minutes else rows.length
    if not length.any():
        length = _lengths_by_gaps(rows, interval, (moved or 0) > 0, options)
        _refuse_shorter_counts(rows, int(length.max()), options)
    rows.account.note(f"Interval: {' and '.join(map(_duration, np.unique(length).tolist()))}.")
    return replace(rows, second=rows.second // length * length, length=length), interval


def log_hint(rows: Rows) -> str:
    """The start of a refusal, if the times keep no rhythm, as those of single vehicles do."""
    gaps = np.diff(np.unique(rows.moments())).astype(np.int64)
    if len(np.unique(rows.second % HOUR_SECONDS)) <= 12 or (gaps == commonest(gaps)).mean() > 0.5:
        return ""
    return (
        "there seems to be a row for each vehicle. Give such a log to a hub as arrivals = {...}, "
        "with the same file and where. If it does hold counts: "
    )


def may_change_clocks(rows: Rows) -> Mask:
    """Whether each row lies in a weekend night of a month in which some country changes time."""
    months = (np.datetime64("0001-01-01") + (rows.day - 1)).astype("datetime64[M]").astype(int)
    in_season = np.isin(months % 12 + 1, (3, 4, 9, 10, 11)) & bool(rows.order)
    return in_season & (rows.weekday >= 5) & (rows.second < 4 * HOUR_SECONDS)


def _duration(seconds: int) -> str:
    if seconds > HOUR_SECONDS and not seconds % HOUR_SECONDS:
        return counted(seconds // HOUR_SECONDS, "hour")
    return counted(seconds, "second") if seconds % 60 else counted(seconds // 60, "minute")


def _series_moments(rows: Rows, options: CountOptions) -> Longs:
    """Times on one axis, with each lane or station on its own part of it."""
    return rows.moments() + rows.key((*options.sum_over, *options.mean_over)) * DAY_SECONDS * 10**7


def _finest_gap(rows: Rows) -> int:
    """The usual gap, or a part of it if shorter counts fill an hour somewhere."""
    gaps, usual = rows.gaps(), rows.usual_gap()
    runs = (gap for gap in _LENGTHS if _has_run(gaps == gap, max(HOUR_SECONDS // gap, 4)))
    return math.gcd(usual, *runs) if usual in _LENGTHS else usual


def _has_run(holds: Mask, size: int) -> bool:
    return b"\1" * size in holds.tobytes()


def _with_stated_lengths(rows: Rows, options: CountOptions) -> Rows:
    """Ranges, without subtotals and stray lengths."""
    length = np.where(rows.length % 60 == 59, rows.length + 1, rows.length)  # '07:00:00-07:59:59'
    length = np.where(length % 300 == 240, length + 60 * (rows.usual_gap() % 300 == 0), length)
    usual, moments = commonest(length[length > 0]), _series_moments(rows, options)
    is_change = may_change_clocks(rows) & ((length - usual) % HOUR_SECONDS == 0)
    length = np.where((length == 0) | (is_change & (rows.second > 60)), usual, length)
    kept = length == usual
    for other in _LENGTHS if usual in _LENGTHS else ():  # It must fill what the others leave.
        block = moments // (size := math.lcm(other, usual))
        free = (length == other) & ~np.isin(block, block[kept])
        blocks, held = np.unique(block[free], return_counts=True)
        kept |= free & np.isin(block, blocks[held * other >= size])
    return replace(rows, length=length).without(~kept, f"for other spans than {_duration(usual)}")


def _refuse_shorter_counts(rows: Rows, interval: int, options: CountOptions) -> None:
    """A quarter counted in each hour would pass for the hour, but a column may give its length."""
    beside = words.MINUTE | words.FILLER | {"count", "sample", "length", "time", "mins"}
    for column in rows.table.columns:
        if column in rows.when_columns or not words.is_only(column.name, words.DURATION, beside):
            continue
        first, *others = rows.column(column).values
        stated = re.fullmatch(r"(?i)(5|10|15|20|30)(\.0)? ?(min\w*)?", first)
        if stated and not others and int(stated[1]) * 60 < interval:
            raise rows.account.refusal(
                f"the rows are {_duration(interval)} apart, but {quoted(column.name)} holds "
                f"{quoted(first)}. Give the length of each count, as in "
                f"{options.spell('interval_minutes', int(stated[1]))}."
            )


def _lengths_by_gaps(rows: Rows, interval: int, marks_start: bool, options: CountOptions) -> Longs:
    """Rows that are each alone in their hour count that hour, and likewise for its parts.

    Missing rows can leave one alone too, so it takes six in a row, or three on every day of a
    file that otherwise has hardly any gaps.
    """
    moments, which = np.unique(_series_moments(rows, options), return_inverse=True)
    length, is_sure = np.full(len(moments), interval), False
    for longer in (size for size in _LENGTHS if size > interval and not size % interval):
        block, time = moments // longer, moments % DAY_SECONDS // longer
        alone = (np.diff(block, prepend=-1) != 0) & (np.diff(block, append=-1) != 0)
        alone &= (moments % longer == (longer - interval) * (not marks_start)) & (length < longer)
        always = ~np.isin(time, time[~alone])
        steps = alone[1:] & alone[:-1] & (np.diff(block) == 1)
        is_sure |= _has_run(steps, 5)
        if _has_run(steps, 5) or _has_run(steps & always[1:] & always[:-1], 2):
            length[alone & (always | np.roll(alone, 1) | np.roll(alone, -1))] = longer
    gaps = np.diff(moments)
    is_open = (gaps != (length[:-1] if marks_start else length[1:])) & (gaps <= 2 * HOUR_SECONDS)
    if length.max() == interval or not (is_sure or is_open.mean() < 0.03):
        return np.full(len(rows), interval)
    given = options.spell("interval_minutes", f"{interval / 60:g}")
    mend = f"If all counts are equally long, add {given}."
    if is_open.mean() > 0.15:
        problem = "the gap between rows changes, and too many rows are missing to tell why."
        period = options.spell("days", "FIRST..LAST")
        raise rows.account.refusal(f"{problem} {mend} Otherwise choose one period with {period}.")
    rows.account.warn(f"The gap between rows changes, and each count is taken to fill it. {mend}")
    return length[which]
