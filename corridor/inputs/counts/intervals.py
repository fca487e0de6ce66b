"""How long each count lasts, and whether its time marks the start, the end or the last minute."""

import re
from dataclasses import replace

import numpy as np

from corridor.inputs.cells import words
from corridor.inputs.cells.clocks import DAY_SECONDS, HOUR_SECONDS, clock_text
from corridor.inputs.cells.words import mentions
from corridor.inputs.counts.options import CountOptions
from corridor.inputs.tables.account import Account
from corridor.inputs.tables.table import Ints, Mask, commonest
from corridor.inputs.times.rows import Rows
from corridor.phrases import counted, quoted

# Not 'period ending 31 March', which dates the survey.
_SAYS_END = re.compile(r"\b(hour|interval)s?[ -]ending\b|\bend of (the |each )?(hour|interval)\b")
_LABELS = {
    "start": "the start of its interval",
    "end": "the end of its interval",
    "within": "the last minute of its interval, or another within it",
}


def move_inside(rows: Rows, options: CountOptions, account: Account) -> tuple[Rows, int | None]:
    """Move each time into its own interval, so that it has the right day and hour.

    Also return how far times moved off the interval's edge, or None if they stood on no edge.
    """
    if (rows.length > 0).mean() < 0.5:  # Subtotals such as '07-19' among plain times.
        rows = _without(rows.length > 0, rows, "a range of times", account)
    step = _usual_gap(rows) if options.interval_minutes is None else _given(options)
    if rows.length.any() and step > 60 and (rows.second % step == 60).all():  # '07:01-08:00'
        rows = rows.shifted(-60)
    label, reason = _label(rows, step, options, account)
    account.note(f"Times: {quoted(rows.time_name)} marks {_LABELS[label]} ({reason}).")
    slack = min(30, step // 3)  # A logger's clock may be some seconds off.
    if label == "start":
        return rows.shifted(slack), slack
    if _midnight_comes_last(rows, step):
        rows = replace(rows, second=np.where(rows.second == 0, DAY_SECONDS, rows.second))
    elif options.days and rows.order and _moments(rows).min() % DAY_SECONDS == 0:
        account.warn(
            "The earliest row ends at 00:00. Such rows are taken to end the day before their "
            "date; if they end that date itself, write them as 24:00."
        )
    return (rows.shifted(-slack), -slack) if label == "end" else (rows.shifted(-1), None)


def find_interval(
    rows: Rows, moved: int | None, options: CountOptions, account: Account
) -> tuple[Rows, int]:
    """The interval in seconds, and the rows with their times set to its start."""
    rows, interval = _stated_interval(rows, account)
    if options.interval_minutes is not None:
        interval = _given(options)
    interval = interval or _usual_gap(rows)
    if not interval or HOUR_SECONDS % interval:
        raise account.refusal(
            f"the counts are for {_duration(interval)} each, and hourly means need an hour or an "
            "even part of one. If shorter counts were taken at these times, give their length, "
            f"as in {options.spell('interval_minutes', 15)}."
        )
    if moved is not None:
        written = rows.second - moved
        off_grid = np.minimum(written % interval, -written % interval) >= max(abs(moved), 1)
        if off_grid.any():
            row = int(off_grid.argmax())
            time = clock_text(written[row] % DAY_SECONDS)
            raise account.refusal(
                f"most rows are {_duration(interval)} apart, but {time} is not on the edge of "
                "such an interval. If a time may lie anywhere in its "
                f"interval, add {options.spell('time_label', 'within')}. If the interval changes, "
                f"choose one period, as in {options.spell('days', '2024-03-01..2024-03-31')}.",
                rows.line(row),
            )
    rows = replace(rows, second=rows.second // interval * interval)
    if options.interval_minutes is None and not rows.length.any():
        _refuse_longer_intervals(rows, interval, options, account)
        _refuse_shorter_counts(rows, interval, options, account)
    account.note(f"Interval: {_duration(interval)}.")
    return rows, interval


def may_change_clocks(rows: Rows) -> Mask:
    """Whether each row lies in a weekend night of a month in which some country changes time."""
    if not rows.order:
        return np.zeros(len(rows), dtype=bool)
    months = (np.datetime64("0001-01-01") + (rows.day - 1)).astype("datetime64[M]").astype(int)
    in_season = np.isin(months % 12 + 1, (3, 4, 9, 10, 11))
    return in_season & (rows.weekday >= 5) & (rows.second < 4 * HOUR_SECONDS)


def _given(options: CountOptions) -> int:
    return max(1, round((options.interval_minutes or 0) * 60))


def _duration(seconds: int) -> str:
    if seconds > HOUR_SECONDS and not seconds % HOUR_SECONDS:
        return counted(seconds // HOUR_SECONDS, "hour")
    return counted(seconds, "second") if seconds % 60 else counted(seconds // 60, "minute")


def _moments(rows: Rows) -> Ints:
    """Times on one axis. Days without dates are set apart, since they need not be neighbours."""
    return rows.day * DAY_SECONDS * (1 if rows.order else 3) + rows.second


def _usual_gap(rows: Rows) -> int:
    gaps = np.diff(np.unique(_moments(rows))).astype(np.int64)
    gaps = np.where(gaps > 45, (gaps + 30) // 60 * 60, gaps)
    gaps = gaps if rows.order else gaps[gaps <= DAY_SECONDS]
    return commonest(gaps) if len(gaps) else HOUR_SECONDS


def _label(rows: Rows, step: int, options: CountOptions, account: Account) -> tuple[str, str]:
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
    either = f"{options.spell('time_label', 'start')} or {options.spell('time_label', 'end')}"
    has_0, has_24 = (rows.second == 0).any(), (rows.second == DAY_SECONDS).any()
    says_start, says_end = (mentions(rows.time_name, kind) for kind in (words.START, words.END))
    if says_end and not says_start:
        return "end", "its name says so"
    if has_24 and (has_0 or (says_start and not says_end)):
        raise account.refusal(
            f"{quoted(rows.time_name)} has hour 24, which ends an interval, but "
            f"{'hour 0' if has_0 else 'its name'} suggests a start. Say which with {either}."
        )
    if has_24:
        return "end", "hours 1-24" if step == HOUR_SECONDS else "the day ends at 24:00"
    if says_start:
        return "start", "its name says so"
    if said := _SAYS_END.search(words.fold(rows.table.titles)):
        return _assumed_end(f"a title says {quoted(said[0])}", options, account)
    moments = _moments(rows)
    fills_days = moments.min() % DAY_SECONDS == step and moments.max() % DAY_SECONDS == 0
    if _midnight_comes_last(rows, step) or (rows.order and fills_days):
        run = f"the times run from {clock_text(step)} to 00:00"
        if not rows.order:
            raise account.refusal(f"{run}, so they may be starts or ends. Say which with {either}.")
        return _assumed_end(run, options, account)
    if not has_0:
        account.warn(
            "No row stands at midnight to show whether times are starts or ends. They are taken "
            f"as starts; if they are ends, add {options.spell('time_label', 'end')}."
        )
    return "start", "hours 0-23" if has_0 else "assumed"


def _assumed_end(reason: str, options: CountOptions, account: Account) -> tuple[str, str]:
    account.warn(
        f"The times are taken as the ends of intervals, because {reason}. "
        f"If they are starts, add {options.spell('time_label', 'start')}."
    )
    return "end", reason


def _midnight_comes_last(rows: Rows, step: int) -> bool:
    """Whether the file writes 24:00 as 00:00 under the date that is ending."""
    first_rows = np.sort(np.unique(_moments(rows), return_index=True)[1])
    day, second = rows.day[first_rows], rows.second[first_rows]
    at = np.flatnonzero(second == 0)
    if not len(at) or at[0] == 0:
        return False
    follows_evening = (day[at - 1] == day[at]) & (second[at - 1] == DAY_SECONDS - step)
    is_rising = (np.diff(np.where(second == 0, DAY_SECONDS, second)) > 0) | (np.diff(day) != 0)
    return bool(follows_evening.mean() > 0.8 and is_rising.all())


def _stated_interval(rows: Rows, account: Account) -> tuple[Rows, int]:
    """The length that ranges state, or 0. '07:00-07:59' and '07:00:00-07:59:59' are an hour."""
    if not rows.length.any():
        return rows, 0
    length = np.where(rows.length % 60 == 59, rows.length + 1, rows.length)
    length = np.where(length % 300 == 240, length + 60 * (_usual_gap(rows) % 300 == 0), length)
    usual = commonest(length[length > 0])
    odd = (length != usual) & (length > 0)
    odd &= ~(may_change_clocks(rows) & ((length - usual) % HOUR_SECONDS == 0) & (rows.second > 60))
    return _without(odd, rows, f"another length of time than {_duration(usual)}", account), usual


def _without(odd: Mask, rows: Rows, what: str, account: Account) -> Rows:
    if odd.any():
        account.warn(
            f"Left out: {counted(int(odd.sum()), 'row')} for {what}, "
            f"the first on line {rows.line(int(odd.argmax()))}."
        )
    return rows.keep(~odd, "of another length", account)


def _refuse_shorter_counts(
    rows: Rows, interval: int, options: CountOptions, account: Account
) -> None:
    """A quarter counted in each hour would pass for the hour, but a column may give its length."""
    beside = words.MINUTE | words.FILLER | {"count", "sample", "length", "time", "mins"}
    for column in rows.table.columns:
        if column in rows.when_columns or not words.is_only(column.name, words.DURATION, beside):
            continue
        first, *others = rows.column(column).values
        stated = re.fullmatch(r"(?i)(5|10|15|20|30)(\.0)? ?(min\w*)?", first)
        if stated and not others and int(stated[1]) * 60 < interval:
            raise account.refusal(
                f"the rows are {_duration(interval)} apart, but {quoted(column.name)} holds "
                f"{quoted(first)}. Give the length of each count, as in "
                f"{options.spell('interval_minutes', int(stated[1]))}."
            )


def _refuse_longer_intervals(
    rows: Rows, interval: int, options: CountOptions, account: Account
) -> None:
    """Hourly rows among 15-minute rows would pass for quarters with three in four missing."""
    moments, first_rows = np.unique(_moments(rows), return_index=True)
    gaps = np.diff(moments)
    minutes = interval / 60 if interval % 60 else interval // 60
    for longer in (300, 600, 900, 1800, 3600):
        runs = (
            np.convolve(gaps == longer, np.ones(6, dtype=int), "valid")
            if len(gaps) >= 6
            else gaps[:0]
        )
        if longer > interval and (runs == 6).any():
            raise account.refusal(
                f"most rows are {_duration(interval)} apart, but from here they are "
                f"{_duration(longer)} apart. Choose one period, as in "
                f"{options.spell('days', '2024-03-01..2024-03-31')}, or add "
                f"{options.spell('interval_minutes', minutes)} if every count is that long.",
                rows.line(int(first_rows[(runs == 6).argmax()])),
            )
