"""The `days` option: days of the week, dates, and ranges of either."""

import datetime as dt
import re

import numpy as np

from corridor.inputs.cells.words import WEEKDAYS, unaccented
from corridor.inputs.tables.account import Account
from corridor.inputs.tables.options import TableOptions
from corridor.inputs.tables.table import Ints, Mask
from corridor.phrases import quoted

_SHORTHANDS = {"weekday": "mon-fri", "weekend": "sat-sun"}
_DATE = r"\d{4}-\d\d-\d\d"
WEEKDAY_NAMES = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


def are_wanted(ordinals: Ints, day_of_week: Ints, options: TableOptions, account: Account) -> Mask:
    """Which days pass 'mon-fri', 'sat,sun', '2024-03-01..2024-03-31,tue-thu' and the like."""
    text = unaccented("all" if options.days is None else options.days).replace("\u2013", "-")
    weekdays: list[int] = []
    in_spans: list[Mask] = []
    for term in (term.replace(" ", "") for term in text.split(",") if text != "all"):
        names = re.split(r"-|\.\.", _SHORTHANDS.get(term.removesuffix("s"), term))
        ends = [WEEKDAYS.get(name) for name in names]
        if len(ends) <= 2 and ends[0] is not None and ends[-1] is not None:
            weekdays += [(ends[0] + step) % 7 for step in range((ends[-1] - ends[0]) % 7 + 1)]
        elif span := _span(term):
            in_spans.append((span[0] <= ordinals) & (ordinals <= span[1]))
        else:
            raise account.refusal(
                f"{quoted(term)} is not a day or a range of days. Write, for example, "
                f"{options.spell('days', 'mon-fri')}, {options.spell('days', 'sat,sun')} or "
                f"{options.spell('days', '2024-03-01..2024-03-31')}."
            )
    passes = np.logical_or.reduce(in_spans or [np.ones(len(ordinals), dtype=bool)])
    return np.asarray(passes & np.isin(day_of_week, weekdays) if weekdays else passes)


def weekdays_of(ordinals: Ints) -> Ints:
    """0 for Monday to 6 for Sunday."""
    return (ordinals - 1) % 7


def _span(term: str) -> tuple[int, int] | None:
    if not (found := re.fullmatch(rf"({_DATE})(?:\.\.({_DATE}))?", term)):
        return None
    try:
        first, last = (dt.date.fromisoformat(end or found[1]).toordinal() for end in found.groups())
    except ValueError:
        return None
    return (first, last) if first <= last else None
