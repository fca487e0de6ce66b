"""The times of day in a table of trips, where '8.5', '510' and '08:00-10:00' can mean two things.

A count file has every hour of the day, which shows its format. A few trips do not, so a reading
that is only likely gets a warning, and one that is not even likely is asked for.
"""

import re
from collections.abc import Callable, Sequence

from corridor.inputs.cells.clocks import (
    DAY_SECONDS,
    NO_CLOCK,
    Clock,
    clock_text,
    from_digits,
    is_number,
    may_end_in_offset,
    shows_offsets,
)
from corridor.inputs.cells.words import fold
from corridor.inputs.tables.account import Account
from corridor.phrases import quoted
from corridor.scheduling.trips.calendars import read_running_clock
from corridor.scheduling.trips.options import TripOptions

# Each gives a number's seconds after midnight, or -1.
_FORMATS: dict[str, Callable[[float], int]] = {
    "hh.mm": lambda n: from_digits(round(n * 100) * 100) if round(n, 2) == n else -1,
    "hours": lambda n: round(n * 60) * 60,
    "days": lambda n: round(n * DAY_SECONDS),
    "hhmm": lambda n: from_digits(int(n) * 100) if n.is_integer() else -1,
    "hhmmss": lambda n: from_digits(int(n)) if n.is_integer() else -1,
    "minutes": lambda n: round(n * 60),
    "seconds": round,
}
_ENOUGH_FRACTIONS = 10  # so many decimal hours all stay under .6 by chance less than once in 100


def has_number_format(options: TripOptions) -> bool:
    return options.time_format in _FORMATS


def read_trip_clocks(times: Sequence[str], options: TripOptions, account: Account) -> list[Clock]:
    """Read a table's distinct times together. A window of time has a `length`."""
    texts = [fold(text) if len(text) <= 80 else "" for text in times]
    seconds = _read_numbers(sorted(filter(is_number, texts)), options, account)
    has_offsets = options.time_format == "offset" or shows_offsets(texts)

    def read(text: str) -> Clock:
        if text in seconds:
            return Clock(seconds[text])
        clock = read_running_clock(
            text, dash_is_range=not (has_offsets and may_end_in_offset(text))
        )
        return clock if text else NO_CLOCK

    return list(map(read, texts))


def _read_numbers(texts: list[str], options: TripOptions, account: Account) -> dict[str, int]:
    numbers = {text: float(text.replace(",", ".")) for text in texts}
    if has_number_format(options):  # Times may then run on into later days, as 1500 minutes do.
        read = _FORMATS[str(options.time_format)]
        return {text: read(number) if number < 1e7 else -1 for text, number in numbers.items()}
    if not numbers:
        return {}
    readings = {
        name: {text: _within_day(name, number) for text, number in numbers.items()}
        for name in _possible_formats(numbers)
    }
    faults = {name: list(read.values()).count(-1) for name, read in readings.items()}
    best, *others = (name for name in readings if faults[name] == min(faults.values()))
    unclear = [
        (text, name)
        for name in (*others, *readings)
        for text, second in readings[best].items()
        if readings[name][text] != second and min(readings[name][text], second) >= 0
    ]
    if not unclear:
        return readings[best]
    text, other = unclear[0]
    one, two = (
        f"{clock_text(readings[name][text])} ({options.spell('time_format', name)})"
        for name in (best, other)
    )
    if other in others and not _is_likely(best, numbers):
        raise account.refusal(f"the time {quoted(text)} may be {one} or {two}. Say which.")
    account.warn(f"The time {quoted(text)} is read as {one}, not {two}, and the others likewise.")
    return readings[best]


def _within_day(name: str, number: float) -> int:
    return second if number < 1e7 and (second := _FORMATS[name](number)) <= DAY_SECONDS else -1


def _possible_formats(numbers: dict[str, float]) -> tuple[str, ...]:
    """The likeliest first. A leading zero, as in 08.15 or 0815, is written only on a clock."""
    values = sorted(numbers.values())
    is_padded = any(re.fullmatch(r"0\d(\d\d|\d{4}|[.,]\d\d)", text) for text in numbers)
    if sum(value > 24 for value in values) * 3 > len(values) or (
        is_padded and all(len(text) >= 4 and text.isdigit() for text in numbers)
    ):
        is_long = values[len(values) * 9 // 10] > 2400
        formats = ("hhmmss", "seconds", "minutes") if is_long else ("hhmm", "minutes")
        return formats[:1] if is_padded else formats
    if is_padded:
        return ("hh.mm",)
    if values[-1] <= 1 and not all(value.is_integer() for value in values):
        return ("days",) if any(round(n, 3) != n for n in values) else ("days", "hh.mm", "hours")
    return "hh.mm", "hours"


def _is_likely(name: str, numbers: dict[str, float]) -> bool:
    """Whether a warning is enough for the first of several formats that read every number."""
    if name == "hh.mm":
        fractions = {round(number % 1, 2) for number in numbers.values()}
        has_two_decimals = not any(re.search(r"[.,]\d$", text) for text in numbers)
        is_quarters = fractions <= {0, 0.25, 0.5}
        return (has_two_decimals and not is_quarters) or len(fractions) >= _ENOUGH_FRACTIONS
    return name in ("hhmm", "hhmmss") or (name == "days" and len(numbers) > 2)
