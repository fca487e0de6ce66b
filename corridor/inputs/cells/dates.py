"""Dates in the usual spellings. One that can be read in several orders keeps every reading."""

import datetime as dt
import re
from functools import lru_cache

from corridor.inputs.cells.words import MONTHS, WEEKDAYS, unaccented

ORDERS = ("dmy", "mdy", "ymd")
Readings = tuple[int, ...]
"""A date's ordinal under each of ORDERS, or 0 where that order makes no date of it."""

NO_DATE: Readings = (0, 0, 0)
SPREADSHEET_DAYS = range(30_000, 55_000)
"""The day numbers, 1982 to 2050, that a spreadsheet shows for a date that has lost its format."""

_IGNORED = frozenset({"st", "nd", "rd", "th", "of", "de", "er", "at", "kl", "um", "年", "月", "日"})


@lru_cache(maxsize=32_768)
def read_date(text: str) -> Readings:
    """Read '2024-03-04', '4.3.24', '20240304', 'Mon 4 March 2024', '45355' and the like."""
    if len(text) > 50 or ":" in text:
        return NO_DATE
    plain = unaccented(text)
    if whole := re.fullmatch(r"([0-9]{5,8})(?:[.,]0+)?", plain):
        return _compact(whole[1])
    if re.fullmatch(r"[0-9]{2,3}([., ][0-9]{3}){1,2}", plain):  # Formatted as a number: 230,101.
        return _compact(re.sub(r"\D", "", plain)) if len(plain) in (7, 10) else NO_DATE
    numbers = re.findall(r"[0-9]+", plain)
    words = [word for word in re.findall(r"[^\W\d_]+", plain) if word not in _IGNORED]
    months = [MONTHS[word] for word in words if word in MONTHS]
    if any(word not in MONTHS and word not in WEEKDAYS for word in words):
        return NO_DATE
    if months and len(numbers) == 2:
        first, last = numbers
        year_first, year_last = _ordinal(first, months[-1], last), _ordinal(last, months[-1], first)
        return (year_first or year_last,) * 3 if len(first) == 4 else (year_last,) * 3
    if not months and len(numbers) == 3 and re.search(r"\d\D{1,2}\d+\D{1,2}\d", plain):
        return _in_each_order(*numbers)
    return NO_DATE


def _compact(digits: str) -> Readings:
    if len(digits) == 5 and int(digits) in SPREADSHEET_DAYS:
        return (dt.date(1899, 12, 30).toordinal() + int(digits),) * 3
    digits = digits.zfill(len(digits) + len(digits) % 2)  # A spreadsheet drops a leading zero.
    if len(digits) == 8 and (day := _ordinal(digits[:4], digits[4:6], digits[6:])):
        return (day,) * 3
    return _in_each_order(digits[:2], digits[2:4], digits[4:])


def _in_each_order(first: str, second: str, third: str) -> Readings:
    year_first = _ordinal(first, second, third)
    if len(first) == 4:
        return (year_first,) * 3
    return _ordinal(third, second, first), _ordinal(third, first, second), year_first


def _ordinal(year: str, month: str | int, day: str) -> int:
    if len(year) not in (2, 4) or len(day) > 2 or len(str(month)) > 2:
        return 0
    full_year = int(year) if len(year) == 4 else int(year) + (2000 if int(year) < 70 else 1900)
    try:
        date = dt.date(full_year, int(month), int(day))
    except ValueError:
        return 0
    return date.toordinal() if 1950 <= full_year <= 2100 else 0


def iso(ordinal: int) -> str:
    """The date as it stands in messages."""
    return dt.date.fromordinal(int(ordinal)).isoformat()
