"""The interval of each count: whether its time marks the start or the end, and how long it is."""

import math
import re
from dataclasses import replace

import numpy as np

from corridor.inputs.cells import words
from corridor.inputs.cells.clocks import DAY_SECONDS, HOUR_SECONDS, clock_text
from corridor.inputs.cells.words import mentions
from corridor.inputs.counts.options import CountOptions
from corridor.inputs.tables.table import Longs, Mask, commonest
from corridor.inputs.times.rows import Rows
from corridor.phrases import counted, quoted

_LENGTHS = (3600, 1800, 1200, 900, 600, 300)  # the usual ones of a count, in seconds
# Not 'period ending 31 March', which dates the survey.
_SAYS_END = re.compile(r"\b(hour|interval)s?[ -]ending\b|\bend of (the |each )?(hour|interval)\b")


def move_into_interval(rows: Rows, options: CountOptions) -> tuple[Rows, int | None]:
    """Move each time into its own interval, so that it has the right day and hour.

    Also return how far times moved off the interval's edge, or None if they stood on no edge.
    """
    if (rows.length > 0).mean() < 0.5:  # Subtotals such as '07-19' among plain times.
        rows = rows.without(rows.length > 0, "for a range of times")
    step = options.interval_seconds() or rows.usual_gap()
    if rows.length.any() and step > 60 and (rows.second % step == 60).all():  # '07:01-08:00'
        rows = rows.shifted(-60)
    label, reason = _label(rows, step, options)
    marks = f"the {label} of its interval"
    if label == "within":
        marks = "the last minute of its interval, or another within it"
    rows.account.note(f"Times: {quoted(rows.time_name)} marks {marks} ({reason}).")
    slack = min(30, step // 3)  # A logger's clock may be some seconds off.
    if label == "start":
        return rows.shifted(slack), slack
    if _midnight_comes_last(rows, step):
        rows = replace(rows, second=np.where(rows.second == 0, DAY_SECONDS, rows.second))
    elif options.days and rows.order and rows.instants().min() % DAY_SECONDS == 0:
        rows.account.warn(
            "The earliest row ends at 00:00. Such rows are taken to end the day before their "
            "date; if they end that date itself, write them as 24:00."
        )
    return (rows.shifted(-slack), -slack) if label == "end" else (rows.shifted(-1), None)


def _label(rows: Rows, step: int, options: CountOptions) -> tuple[str, str]:
    """What a time marks, and the evidence."""
    if rows.length.any():
        return "start", "the file gives both ends"
    early = -rows.second % step
    is_drift = (early == 0).any() and early.max() <= 2  # As in a column filled down in a sheet.
    in_last_minute = ((early > 0) & (early <= min(120, step // 3))).mean() > 0.5 and not is_drift
    if options.time_label:
        is_last_minute = options.time_label == "end" and in_last_minute
        return "within" if is_last_minute else options.time_label, "as given"
    if in_last_minute:
        return "within", f"times such as {clock_text(commonest(rows.second[early > 0]))}"
    either = options.either("time_label", "start", "end")
    has_0, has_24 = (rows.second == 0).any(), (rows.second == DAY_SECONDS).any()
    says_start, says_end = (mentions(rows.time_name, kind) for kind in (words.START, words.END))
    if says_end and not says_start:
        return "end", "its name says so"
    if has_24 and (has_0 or (says_start and not says_end)):
        raise rows.account.refusal(
            f"{quoted(rows.time_name)} has hour 24, which ends an interval, but "
            f"{'hour 0' if has_0 else 'its name'} suggests a start. Say which with {either}."
        )
    if has_24:
        return "end", "hours 1-24" if step == HOUR_SECONDS else "the day ends at 24:00"
    if says_start:
        return "start", "its name says so"
    first, last = rows.instants().min() % DAY_SECONDS, rows.instants().max() % DAY_SECONDS
    fills_days = rows.order and first in (step, *rows.gaps()[:1]) and last == 0
    said = _SAYS_END.search(words.fold(rows.table.titles))
    if said or fills_days or _midnight_comes_last(rows, step):
        run = f"the times run from {clock_text(first or step)} to 00:00"
        if not (said or rows.order):
            raise rows.account.refusal(f"{run}, as starts or ends. Say which with {either}.")
        reason = f"a title says {quoted(said[0])}" if said else run
        rows.account.warn(
            f"The times are taken as the ends of intervals, because {reason}. "
            f"If they are starts, add {options.spell('time_label', 'start')}."
        )
        return "end", reason
    if not has_0:
        rows.account.warn(
            "No row stands at midnight to show whether times are starts or ends. They are taken "
            f"as starts; if they are ends, add {options.spell('time_label', 'end')}."
        )
    return "start", "hours 0-23" if has_0 else "assumed"


def _midnight_comes_last(rows: Rows, step: int) -> bool:
    """Whether the file writes 24:00 as 00:00 under the date that is ending."""
    first_rows = np.sort(np.unique(rows.instants(), return_index=True)[1])
    day, second = rows.day[first_rows], rows.second[first_rows]
    at = np.flatnonzero(second == 0)
    if not len(at) or at[0] == 0:
        return False
    is_late = np.isin(DAY_SECONDS - second[at - 1], (step, HOUR_SECONDS)) & (day[at - 1] == day[at])
    is_rising = (np.diff(np.where(second == 0, DAY_SECONDS, second)) > 0) | (np.diff(day) != 0)
    return bool(is_late.mean() > 0.8 and is_rising.all())


def find_interval(rows: Rows, moved: int | None, options: CountOptions) -> tuple[Rows, int]:
    """The rows with each count's start and length, and an interval that divides every length."""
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
    """The start of a refusal, if the times are irregular, as those of single vehicles are."""
    gaps = np.diff(np.unique(rows.instants())).astype(np.int64)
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


def _instants_by_series(rows: Rows, options: CountOptions) -> Longs:
    """Times on one axis, with each lane or station on its own part of it."""
    return rows.instants() + rows.key((*options.sum_over, *options.mean_over)) * DAY_SECONDS * 10**7


def _finest_gap(rows: Rows) -> int:
    """The usual gap, or a part of it if shorter counts fill an hour somewhere."""
    gaps, usual = rows.gaps(), rows.usual_gap()
    runs = (gap for gap in _LENGTHS if _has_run(gaps == gap, max(HOUR_SECONDS // gap, 4)))
    return math.gcd(usual, *runs) if usual in _LENGTHS else usual


def _has_run(holds: Mask, size: int) -> bool:
    """Whether so many entries in a row are true. NumPy keeps each as a byte of 0 or 1."""
    return b"\1" * size in holds.tobytes()


def _with_stated_lengths(rows: Rows, options: CountOptions) -> Rows:
    """For times that are ranges: round their lengths, and leave out subtotals and odd ones."""
    length = np.where(rows.length % 60 == 59, rows.length + 1, rows.length)  # '07:00:00-07:59:59'
    if rows.usual_gap() % 300 == 0:  # '07:00-07:14' then stands for a quarter of an hour.
        length = np.where(length % 300 == 240, length + 60, length)
    usual, instants = commonest(length[length > 0]), _instants_by_series(rows, options)
    is_change = may_change_clocks(rows) & ((length - usual) % HOUR_SECONDS == 0)
    length = np.where((length == 0) | (is_change & (rows.second > 60)), usual, length)
    kept = length == usual
    for other in _LENGTHS if usual in _LENGTHS else ():  # Keep other lengths that fill a gap.
        block = instants // (size := math.lcm(other, usual))
        free = (length == other) & ~np.isin(block, block[kept])
        blocks, held = np.unique(block[free], return_counts=True)
        kept |= free & np.isin(block, blocks[held * other >= size])
    return replace(rows, length=length).without(~kept, f"for other spans than {_duration(usual)}")


def _refuse_shorter_counts(rows: Rows, interval: int, options: CountOptions) -> None:
    """Refuse where a column says that counts are shorter than the gap between their rows."""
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
    """Each count's length, where a file mixes lengths, such as quarters by day and hours by night.

    A row that is alone in its hour (or half hour, and so on) counts all of it. Missing rows can
    also leave one alone, so this takes six such rows in a row, or three on every day of a file
    that otherwise has hardly any gaps.
    """
    instants, which = np.unique(_instants_by_series(rows, options), return_inverse=True)
    length, is_sure = np.full(len(instants), interval), False
    for longer in (size for size in _LENGTHS if size > interval and not size % interval):
        block, time = instants // longer, instants % DAY_SECONDS // longer
        alone = (np.diff(block, prepend=-1) != 0) & (np.diff(block, append=-1) != 0)
        place_in_block = 0 if marks_start else longer - interval
        alone &= (instants % longer == place_in_block) & (length < longer)
        always = ~np.isin(time, time[~alone])
        steps = alone[1:] & alone[:-1] & (np.diff(block) == 1)
        is_sure |= _has_run(steps, 5)
        if _has_run(steps, 5) or _has_run(steps & always[1:] & always[:-1], 2):
            length[alone & (always | np.roll(alone, 1) | np.roll(alone, -1))] = longer
    gaps = np.diff(instants)
    is_unexplained = (gaps != (length[:-1] if marks_start else length[1:])) & (
        gaps <= 2 * HOUR_SECONDS
    )
    if length.max() == interval or not (is_sure or is_unexplained.mean() < 0.03):
        return np.full(len(rows), interval)
    given = options.spell("interval_minutes", f"{interval / 60:g}")
    hint = f"If all counts are equally long, add {given}."
    if is_unexplained.mean() > 0.15:
        problem = "the gap between rows changes, and too many rows are missing to tell why."
        period = options.spell("days", "FIRST..LAST")
        raise rows.account.refusal(f"{problem} {hint} Otherwise choose one period with {period}.")
    rows.account.warn(f"The gap between rows changes, and each count is taken to fill it. {hint}")
    return length[which]
