"""Whether a time marks the start of its interval, the end or the last minute."""

import re
from dataclasses import replace

import numpy as np

from corridor.inputs.cells import words
from corridor.inputs.cells.clocks import DAY_SECONDS, HOUR_SECONDS, clock_text
from corridor.inputs.cells.words import mentions
from corridor.inputs.counts.options import CountOptions
from corridor.inputs.tables.table import commonest
from corridor.inputs.times.rows import Rows
from corridor.phrases import quoted

# Not 'period ending 31 March', which dates the survey.
_SAYS_END = re.compile(r"\b(hour|interval)s?[ -]ending\b|\bend of (the |each )?(hour|interval)\b")


def move_inside(rows: Rows, options: CountOptions) -> tuple[Rows, int | None]:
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
    elif options.days and rows.order and rows.moments().min() % DAY_SECONDS == 0:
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
    first, last = rows.moments().min() % DAY_SECONDS, rows.moments().max() % DAY_SECONDS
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
    first_rows = np.sort(np.unique(rows.moments(), return_index=True)[1])
    day, second = rows.day[first_rows], rows.second[first_rows]
    at = np.flatnonzero(second == 0)
    if not len(at) or at[0] == 0:
        return False
    is_late = np.isin(DAY_SECONDS - second[at - 1], (step, HOUR_SECONDS)) & (day[at - 1] == day[at])
    is_rising = (np.diff(np.where(second == 0, DAY_SECONDS, second)) > 0) | (np.diff(day) != 0)
    return bool(is_late.mean() > 0.8 and is_rising.all())
