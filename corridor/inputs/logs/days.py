"""Which days of a log are used, and which of those fit a policy and which score it."""

import datetime as dt
import logging
from typing import Literal

import numpy as np

from corridor.errors import InputError
from corridor.inputs.cells.clocks import DAY_SECONDS, clock_text
from corridor.inputs.cells.dates import iso
from corridor.inputs.tables.options import TableOptions
from corridor.inputs.tables.table import Longs
from corridor.inputs.times.days import are_wanted, on_days
from corridor.inputs.times.rows import Rows, weekdays_of
from corridor.limits import MAX_LOG_DAYS
from corridor.phrases import counted, listed, listed_days
from corridor.scenario.schema import RecordedDays

FitDays = int | tuple[dt.date, ...] | None  # How many of the first days fit, or which.


class LogOptions(TableOptions):
    """How to read a log with one timestamp for each joining truck."""

    duplicates: Literal["keep", "drop"] | None = None
    keep_partial_days: bool = False
    keep_empty_days: bool = False
    fit_days: FitDays = None


Days = dict[dt.date, tuple[int, ...]]  # Each day's arrivals, in sorted seconds after midnight.

# A Poisson stream that should bring this many trucks brings none once in 3,000 times, and once in
# 10**13 times. A log has two ends but very many gaps, so a gap needs the stronger evidence.
_EXPECTED_AT_AN_END = 8
_EXPECTED_IN_A_GAP = 30

log = logging.getLogger("corridor")


def whole_days(logged: Rows, options: LogOptions) -> Days:
    """The chosen rows by day, without days that are only partly logged or not 24 hours long.

    A day on which the logger was off would otherwise pass for a quiet one.
    """
    chosen = on_days(logged, options)
    account, first, last = logged.account, int(logged.day.min()), int(logged.day.max())
    if last - first >= MAX_LOG_DAYS:
        raise account.refusal(
            f"the log runs from {iso(first)} to {iso(last)}, which is more than the limit of "
            f"{MAX_LOG_DAYS:,} days. Check for a wrong date."
        )
    order = np.lexsort((chosen.second, chosen.day))
    ordinals, starts = np.unique(chosen.day[order], return_index=True)
    days = dict(zip(ordinals.tolist(), np.split(chosen.second[order], starts[1:]), strict=True))
    offsets = np.split(chosen.offset[order], starts[1:])
    all_times = np.sort(chosen.second)
    keep = options.spell("keep_partial_days", True)
    for (day, times), offset in zip(list(days.items()), offsets, strict=True):
        start, end, expected = _quietest(times, all_times, len(ordinals), day == first, day == last)
        is_end = (day == first and start == 0) or (day == last and end == DAY_SECONDS)
        hours = f"{clock_text(start)} to {clock_text(end)}"
        quiet = f"no truck from {hours}, where other days suggest {expected:.0f}"
        if np.ptp(offset) and not options.keep_partial_days:
            account.warn(f"Left out {iso(day)}: the clocks changed on it. Keep it with {keep}.")
        elif is_end and expected >= _EXPECTED_AT_AN_END and not options.keep_partial_days:
            account.warn(f"Left out {iso(day)} as partly logged: {quiet}. Keep it with {keep}.")
        else:
            if expected >= _EXPECTED_IN_A_GAP and not is_end:
                account.warn(f"{iso(day)} has {quiet}. If the logger was off, leave the day out.")
            continue
        account.left_out["on days that are not whole"] += len(days.pop(day))
    if not days:
        raise account.refusal(f"no whole day is left. Use the days as they are with {keep}.")
    calendar = np.arange(first, last + 1)
    wanted = calendar[are_wanted(calendar, weekdays_of(calendar), options, account)]
    empty = np.setdiff1d(wanted, ordinals).tolist()
    which = f"{counted(len(empty), 'day')} ({listed(map(iso, empty), 5, quote=False)})"
    if empty and options.keep_empty_days:
        days |= dict.fromkeys(empty, all_times[:0])
        account.note(f"Kept as days without trucks: {which}.")
    elif empty:
        account.warn(
            f"No row falls on {which}; such days are left out as not logged. If no truck came, "
            f"add {options.spell('keep_empty_days', True)}."
        )
    return {dt.date.fromordinal(day): tuple(days[day].tolist()) for day in sorted(days)}


def _quietest(
    times: Longs, all_times: Longs, days: int, is_first: bool, is_last: bool
) -> tuple[int, int, float]:
    """The day's most surprising gap: its start, its end, and the trucks that it should hold.

    That is the other days' mean for the same hours, lowered if this day is quieter throughout.
    """
    edges = np.concatenate(([-1], times, [DAY_SECONDS]))
    inside = np.searchsorted(all_times, edges[1:]) - np.searchsorted(all_times, edges[:-1], "right")
    inside = np.maximum(inside, 0)
    outside = len(all_times) - len(times) - inside
    expected = inside * np.minimum((len(times) + 1) / (outside + 1), 1 / max(days - 1, 1))
    ends = [at for at, is_end in ((0, is_first), (len(times), is_last)) if is_end]
    at = next((at for at in ends if expected[at] >= _EXPECTED_AT_AN_END), int(expected.argmax()))
    return max(int(edges[at]), 0), int(edges[at + 1]), float(expected[at])


def split(logs: list[Days], choices: set[FitDays]) -> list[RecordedDays]:
    """One split for all hubs, so that an episode is the same date along the whole corridor.

    By default the earlier half fits and the later half scores, as a forecast would be used.
    """
    days = sorted(set.intersection(*map(set, logs)))
    if len(days) < 2:
        found = f"arrivals: found {len(days)} logged day(s){' in common' if len(logs) > 1 else ''}."
        raise InputError(f"{found} At least two are needed, to fit on one and score on another.")
    if unshared := {day for hub in logs for day in hub} - set(days):
        log.warning("Left out, because not every hub's log has them: %s.", listed_days(unshared))
    choice, *others = [choice for choice in choices if choice is not None] or [len(days) // 2]
    if others:
        raise InputError("the hubs give different fit_days. Give it once, or alike.")
    if isinstance(choice, tuple) and (unknown := set(choice) - set(days)):
        raise InputError(f"fit_days names {min(unknown)}, which is not among {listed_days(days)}.")
    count = choice if isinstance(choice, int) else len(set(choice))
    if not 0 < count < len(days):
        hint = f"Take from 1 to {len(days) - 1}, so that some fit and others score."
        raise InputError(f"fit_days takes {count} of {len(days)} logged days. {hint}")
    fitting = days[:choice] if isinstance(choice, int) else sorted(set(choice))
    scoring = [day for day in days if day not in fitting]
    log.info("Fitting on %s. Scoring on %s.", listed_days(fitting), listed_days(scoring))
    return [
        RecordedDays(fitting={d: hub[d] for d in fitting}, scoring={d: hub[d] for d in scoring})
        for hub in logs
    ]
