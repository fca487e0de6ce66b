"""The `days` option: days of the week, dates, and ranges of either."""

import datetime as dt
import re
from contextlib import suppress

import numpy as np

from corridor.inputs.cells.dates import iso
from corridor.inputs.cells.words import WEEKDAYS, fold, unaccented
from corridor.inputs.tables.account import Account
from corridor.inputs.tables.options import TableOptions
from corridor.inputs.tables.table import Longs, Mask
from corridor.inputs.times.rows import Rows
from corridor.phrases import counted, listed, quoted

_SHORTHANDS = {"weekday": "mon-fri", "weekend": "sat-sun"}
_WEEKDAY_NAMES = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


def on_days(rows: Rows, options: TableOptions) -> Rows:
    """Apply the `days` option."""
    if options.days is None or fold(options.days) == "all":
        return rows
    passes = are_wanted(rows.day, rows.weekday, options, rows.account)
    given = options.spell("days", options.days)
    if not rows.order and (re.search(r"\d", options.days) or (rows.weekday < 0).any()):
        hint = f"Name the column of dates, if any, with {options.spell('date_column', 'NAME')}."
        if np.ptp(rows.day):  # A column tells the days apart, and comes after those of the time.
            hint = f"Agencies number days in different ways. Remove {given} and choose by the "
            hint += f"file's own values, as in {options.choice(rows.when_columns[-1])}."
        raise rows.account.refusal(f"{given} needs dates, and the file has none. {hint}")
    if not passes.any():
        cover = describe_days(rows, ~passes)
        raise rows.account.refusal(f"no row is left by {given}. Rows cover {cover}.")
    return rows.keep(passes, "on other days")


def describe_days(rows: Rows, among: Mask) -> str:
    """'20 days from 2023-01-02 to 2023-01-27 (Mon, Tue, Wed, Thu, Fri)'."""
    days = np.unique(rows.day[among])
    if not rows.order:
        text = f"{counted(len(days), 'day')} without a date"
    elif not rows.order_is_known:
        return counted(len(days), "day")
    elif len(days) == 1:
        text = f"1 day, {iso(days[0])}"
    else:
        text = f"{len(days):,} days from {iso(days[0])} to {iso(days[-1])}"
    names = [_WEEKDAY_NAMES[day] for day in np.unique(rows.weekday[among]) if day >= 0]
    return f"{text} ({listed(names, quote=False)})" if 0 < len(names) < 7 else text


def are_wanted(
    ordinals: Longs, day_of_week: Longs, options: TableOptions, account: Account
) -> Mask:
    """Which days pass 'mon-fri', 'sat,sun', '2024-03-01..2024-03-31,tue-thu' and the like."""
    text = unaccented("all" if options.days is None else options.days).replace("\u2013", "-")
    weekdays: list[int] = []
    in_ranges: list[Mask] = []
    for term in (term.replace(" ", "") for term in text.split(",") if text != "all"):
        names = re.split(r"-|\.\.", _SHORTHANDS.get(term.removesuffix("s"), term))
        ends = [WEEKDAYS.get(name) for name in names]
        if len(ends) <= 2 and ends[0] is not None and ends[-1] is not None:
            weekdays += [(ends[0] + step) % 7 for step in range((ends[-1] - ends[0]) % 7 + 1)]
        elif (dates := _date_range(term)) and dates[0] <= dates[-1]:
            in_ranges.append((dates[0] <= ordinals) & (ordinals <= dates[-1]))
        else:
            examples = options.either("days", "mon-fri", "sat,sun", "2024-03-01..2024-03-31")
            problem = f"{quoted(term)} is not a day or a range of days."
            raise account.refusal(f"{problem} Write, for example, {examples}.")
    passes = np.logical_or.reduce(in_ranges or [np.ones(len(ordinals), dtype=bool)])
    return np.asarray(passes & np.isin(day_of_week, weekdays) if weekdays else passes)


def _date_range(term: str) -> list[int]:
    """The ordinals of a date or of a range's ends, and none for any other text."""
    with suppress(ValueError):
        if re.fullmatch(r"\d{4}-\d\d-\d\d(\.\.\d{4}-\d\d-\d\d)?", term):
            return [dt.date.fromisoformat(end).toordinal() for end in term.split("..")]
    return []
