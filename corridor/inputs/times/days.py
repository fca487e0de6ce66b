"""The `days` option: days of the week, dates, and ranges of either."""

import datetime as dt
import re
from typing import NamedTuple

import numpy as np

from corridor.inputs.cells.words import WEEKDAYS, unaccented
from corridor.inputs.tables.account import Account
from corridor.inputs.tables.options import TableOptions
from corridor.inputs.tables.table import Ints, Mask
from corridor.phrases import quoted

_SHORTHANDS = {
    "weekdays": "mon-fri",
    "weekday": "mon-fri",
    "weekends": "sat-sun",
    "weekend": "sat-sun",
}
_DATE = r"\d{4}-\d\d-\d\d"
WEEKDAY_NAMES = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


class DayFilter(NamedTuple):
    """A day passes if it is one of `weekdays` and in one of `spans`. An empty part passes all."""

    weekdays: tuple[int, ...] = ()
    spans: tuple[tuple[int, int], ...] = ()

    def passes(self, ordinals: Ints, weekdays: Ints) -> Mask:
        in_span = np.full(len(ordinals), not self.spans)
        for first, last in self.spans:
            in_span |= (first <= ordinals) & (ordinals <= last)
        return in_span & np.isin(weekdays, self.weekdays) if self.weekdays else in_span


def parse_days(options: TableOptions, account: Account) -> DayFilter:
    """Read 'mon-fri', 'sat,sun', '2024-03-01..2024-03-31,tue-thu' and the like."""
    text = unaccented("all" if options.days is None else options.days).replace("\u2013", "-")
    weekdays: list[int] = []
    spans: list[tuple[int, int]] = []
    for term in (term.replace(" ", "") for term in text.split(",") if text != "all"):
        ends = [WEEKDAYS.get(name) for name in re.split(r"-|\.\.", _SHORTHANDS.get(term, term))]
        if len(ends) <= 2 and ends[0] is not None and ends[-1] is not None:
            weekdays += [(ends[0] + step) % 7 for step in range((ends[-1] - ends[0]) % 7 + 1)]
        elif span := _span(term):
            spans.append(span)
        else:
            raise account.refusal(
                f"{quoted(term)} is not a day or a range of days. Write, for example, "
                f"{options.spell('days', 'mon-fri')}, {options.spell('days', 'sat,sun')} or "
                f"{options.spell('days', '2024-03-01..2024-03-31')}."
            )
    return DayFilter(tuple(weekdays), tuple(spans))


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
