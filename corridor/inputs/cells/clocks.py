"""Times of day in the usual spellings: alone, as a range, as a bare number, or after a date."""

import datetime as dt
import re
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple
from zoneinfo import ZoneInfo

from corridor.inputs.cells.dates import SPREADSHEET_DAYS, read_date
from corridor.inputs.cells.positions import position_in
from corridor.inputs.cells.words import fold

HOUR_SECONDS = 3600
DAY_SECONDS = 86_400
NO_OFFSET = DAY_SECONDS  # stands for the offset from UTC of a time that is written without one

_ZONE_HOURS = {
    "z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "bst": 1, "cet": 1, "mez": 1, "cest": 2,
    "mesz": 2, "eet": 2, "eest": 3, "edt": -4, "est": -5, "cdt": -5, "cst": -6, "mdt": -6,
    "mst": -7, "pdt": -7, "pst": -8, "aest": 10, "aedt": 11,
}  # fmt: skip
_CLOCK = re.compile(
    r"(?:kl\.? ?)?(?P<hour>\d{1,2})"
    r"(?:(?:[:.]| ?h ?)(?P<minute>\d\d)(?:[:.](?P<second>\d\d)(?:[.,]\d+)?)?)?"
    r" ?(?:h|hrs?|uhr|(?P<half>[ap])\.? ?(?:m\.?)?)?"
    rf" ?(?P<zone>{'|'.join(_ZONE_HOURS)})?"
    r" ?(?:(?P<sign>[+-])(?P<hours>\d\d?)(?::?(?P<minutes>\d\d))?)?(?:\[[\w/+-]+\])?",
    re.ASCII,
)
_RANGE = re.compile(r" ?(?:[\u2013\u2014]|\bto\b|\bbis\b|\btil\b) ?| [-/] ")
_HOUR_PREFIX = re.compile(r"^(hour|hr|h)[ _]?(?=\d\d?$)")
# The date that databases and spreadsheets put before a time that has none.
_DAY_ZERO = re.compile(r"^(1899-12-3[01]|1900-01-01|\d\d?[./]\d\d?[./](1899|1900))[ T]")
SHAPE = re.compile(r"(srid=\d+; *)?(multi)?(point|linestring)[\szm]*\([( ]*[-+]?\d", re.IGNORECASE)
_NUMBER = re.compile(r"\d{1,6}(?:[.,]\d+)?(?:e[+-]?\d\d?)?", re.ASCII)
_OFFSET = r"-(0\d|1[0-2])(:?[03]0)?"  # those that some country has
_NEGATIVE_OFFSET = re.compile(rf"\d\d?[:.]\d\d[^-]*{_OFFSET}")
# A range has the same form on both sides, and names no zone.
_CERTAIN_OFFSET = re.compile(
    rf"\d\d?:\d\d(:\d\d([.,]\d+)?( ?[ap]m)? ?{_OFFSET}|[^-]*-(0\d|1[0-2])[03]0"
    rf"|[^-]*(utc|gmt) ?-[\d:]+|[^-]*{_OFFSET}\[[\w/+-]+\])"
)
_COLON_TIME = re.compile(r"(?:(?<![\d:])|(?<=\d{4}:))\d{1,2}:\d\d")


class Clock(NamedTuple):
    """Seconds after midnight (-1 if unreadable), a range's length, and the offset from UTC."""

    second: int
    length: int = 0
    offset: int = NO_OFFSET


NO_CLOCK = Clock(-1)


def split_timestamp(text: str) -> tuple[str, str]:
    """A cell's date and its time. Either may be empty, and neither is known to be readable."""
    if len(text) > 80:
        return "", text
    text = _DAY_ZERO.sub("", text)
    if found := _COLON_TIME.search(text):
        date, time = text[: found.start()].rstrip(" T_,-:@\xa0"), text[found.start() :]
        if not date and (last := re.fullmatch(r"(.+?),? (\d+[./-]\w+[./-]\d+)", time)):
            return last[2], last[1]
        if date[:1].isalpha() and (year := re.fullmatch(r"(.+) (\d{4})", time)):
            return f"{date} {year[2]}", year[1]  # Mon Mar 4 07:15:00 2024
        return (date, time) if len(date) > 4 else ("", text)
    if any(read_date(text)):
        return text, ""
    if packed := re.fullmatch(r"((?:19|20)\d{6})[T_ ]?(\d\d)(\d\d)?(\d\d)?(Z|[+-]\d+)?", text):
        date, hour, minute, second, zone = packed.groups("")
        return date, f"{hour}:{minute or '00'}:{second or '00'}{zone}"
    if unix := re.fullmatch(r"(1\d{9})(?:\d{3}|\.\d+)?", text):
        moment = dt.datetime.fromtimestamp(int(unix[1]), dt.UTC)
        return f"{moment:%Y-%m-%d}", f"{moment:%H:%M:%S}Z"
    if (serial := re.fullmatch(r"(\d{5})[.,](\d+)", text)) and int(serial[1]) in SPREADSHEET_DAYS:
        days, seconds = divmod(round(float(f"0.{serial[2]}") * DAY_SECONDS), DAY_SECONDS)
        return str(int(serial[1]) + days), clock_text(seconds, with_seconds=True)
    for gap in re.finditer(r"(?<=\d)T|[ _]|-(?=\d\d$)", text):
        if any(read_date(text[: gap.start()])):
            return text[: gap.start()], text[gap.end() :]
    return "", text


def read_clocks(texts: Sequence[str]) -> list[Clock]:
    """Read a column's distinct times together, since '130' or '04:00-05:00' alone is unclear."""
    texts = [_DAY_ZERO.sub("", text) for text in texts]
    folded = [_HOUR_PREFIX.sub("", fold(text)) if len(text) <= 80 else "" for text in texts]
    numbers = {text: float(text.replace(",", ".")) for text in folded if _NUMBER.fullmatch(text)}
    seconds = _numbers_as_seconds(sorted(set(numbers.values())))
    dash_is_range = _has_ranges(folded)
    return [
        Clock(seconds[numbers[text]]) if text in numbers else read_clock(text, dash_is_range)
        for text in folded
    ]


def _has_ranges(texts: list[str]) -> bool:
    """Whether the dashes in these times make ranges, and begin no offsets from UTC.

    A file has few distinct offsets, but as many distinct ends as it has ranges.
    """
    dashed = [text for text in texts if "-" in text]
    ends = {text.rpartition("-")[2] for text in dashed}
    if len(ends) > 4 or len(dashed) * 4 < len(texts):
        return not shows_offsets(texts)
    lengths = (read_clock(text, dash_is_range=True).length for text in dashed)
    return len(ends) > 1 and all(0 < length <= HOUR_SECONDS for length in lengths)


def is_number(text: str) -> bool:
    """Whether the text is a bare number, which is a time only if its column's name says so."""
    return _NUMBER.fullmatch(text.lower()) is not None


@lru_cache(maxsize=65_536)
def is_value(cell: str) -> bool:
    """Whether a cell holds a number, a date, a time or a position, and not a name or a remark."""
    # Two numbers with only a space between them are more likely two columns.
    if SHAPE.match(cell) or (position_in(cell) and not re.fullmatch(r"\S+\d +[-+\d]\S+", cell)):
        return True
    if len(cell) > 80:
        return False
    if re.fullmatch(r"[-+]?\d[\d.,']*(\s\d{3})*([.,]\d*)?([eE][+-]\d+)?", cell):
        return True
    date, time = split_timestamp(cell)
    is_time = any(
        read_clock(fold(time), dash_is_range).second >= 0 for dash_is_range in (False, True)
    )
    return any(read_date(date)) and (is_time or not time) if date else is_time


def clock_text(second: int, *, with_seconds: bool = False) -> str:
    """'07:15', with the seconds where there are any."""
    text = f"{second // HOUR_SECONDS:02}:{second // 60 % 60:02}"
    return f"{text}:{second % 60:02}" if with_seconds or second % 60 else text


def find_zone(name: str) -> ZoneInfo | None:
    """The time zone of a name such as 'Europe/Oslo', if there is one."""
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        return None


def may_end_in_offset(text: str) -> bool:
    """Whether the text, such as '08:00-10:00', can be a time and a negative offset from UTC."""
    return _NEGATIVE_OFFSET.fullmatch(text) is not None


def shows_offsets(texts: Sequence[str]) -> bool:
    """Whether the dashes in these folded times must begin offsets, and cannot make ranges.

    Each must be able to, and one must have the form for it or be too long for a likely range.
    """
    dashed = [text for text in texts if "-" in text and not _CERTAIN_OFFSET.fullmatch(text)]
    lengths = (read_clock(text, dash_is_range=True).length for text in dashed)
    is_shown = any(map(_CERTAIN_OFFSET.fullmatch, texts)) or any(
        not 0 < length <= DAY_SECONDS // 2 and length != DAY_SECONDS for length in lengths
    )
    return is_shown and all(map(may_end_in_offset, dashed))


def read_clock(text: str, dash_is_range: bool) -> Clock:
    """One folded time or range. `dash_is_range` decides for texts such as '08:00-10:00'."""
    sides = _RANGE.split(text)
    if len(sides) == 1 and dash_is_range and not _CERTAIN_OFFSET.fullmatch(text):
        sides = text.split("-")
    if len(sides) != 2:
        return _single(text)
    left, right = sides[0].strip(), sides[1].strip()
    end = _single(split_timestamp(right.upper())[1].lower())
    starts = [_single(left)]
    if re.search(r"[ap]\.? ?m", right) and not re.search(r"[ap]", left):  # '11:00-12:00 PM'
        starts = [_single(f"{left} am"), _single(f"{left} pm")]
    if end.second < 0 or min(start.second for start in starts) < 0:
        return NO_CLOCK
    length, start = min(((end.second - at.second - 1) % DAY_SECONDS + 1, at) for at in starts)
    return Clock(start.second % DAY_SECONDS, length, start.offset)


@lru_cache(maxsize=4096)
def _single(text: str) -> Clock:
    text = {"midnight": "0:00", "noon": "12:00"}.get(text, text)
    if len(text) == 4 and text.isdigit():
        text = f"{text[:2]}:{text[2:]}"
    if not (found := _CLOCK.fullmatch(text)):
        return NO_CLOCK
    hour, minute, second = int(found["hour"]), int(found["minute"] or 0), int(found["second"] or 0)
    if found["half"] and hour <= 12:
        hour = hour % 12 + (12 if found["half"] == "p" else 0)
    total = hour * HOUR_SECONDS + minute * 60 + second
    if minute > 59 or second > 59 or total > DAY_SECONDS:
        return NO_CLOCK
    offset = _ZONE_HOURS[found["zone"]] * HOUR_SECONDS if found["zone"] else NO_OFFSET
    if found["sign"]:
        offset = int(found["hours"]) * HOUR_SECONDS + int(found["minutes"] or 0) * 60
        if offset > 14 * HOUR_SECONDS:
            return NO_CLOCK
        if found["sign"] == "-":
            offset = -offset
    return Clock(total, 0, offset)


def _numbers_as_seconds(numbers: list[float]) -> dict[float, int]:
    """Bare numbers count hours, unless most of them show that they count something else."""
    fractions = sorted({round(number % 1, 4) for number in numbers}) or [0]
    gaps = [after - before for before, after in pairwise([*fractions, fractions[0] + 1])]
    if len(numbers) > 2 and numbers[-1] <= 1:  # A spreadsheet's fractions of a day.
        seconds = [round(number * DAY_SECONDS) for number in numbers]
    elif sum(number > 24 for number in numbers) * 3 > len(numbers):
        seconds = _large_numbers(numbers)
    elif fractions[-1] >= 0.6 or max(gaps) - min(gaps) < 0.02:  # 7.5 for half past seven
        seconds = [round(number * 60) * 60 for number in numbers]
    else:  # 7.30 for half past seven
        seconds = [from_digits(round(number * 100) * 100) for number in numbers]
    return {n: s if s <= DAY_SECONDS else -1 for n, s in zip(numbers, seconds, strict=True)}


def _large_numbers(numbers: list[float]) -> list[int]:
    whole = [int(number) for number in numbers]
    if len(whole) in (48, 96, 144, 288) and whole[0] <= 1 and whole[-1] - whole[0] < len(whole):
        return [number * DAY_SECONDS // len(whole) for number in whole]  # Numbered intervals.
    top = whole[len(whole) * 9 // 10]
    as_digits = [from_digits(number * (100 if top <= 2400 else 1)) for number in whole]
    if as_digits.count(-1) * 10 <= len(whole):  # 730 or 73000 for half past seven
        return as_digits
    if 1200 <= top <= 1440 or 72_000 <= top <= DAY_SECONDS:  # Minutes or seconds after midnight.
        return [number * (60 if top <= 1440 else 1) for number in whole]
    return [-1] * len(whole)


def from_digits(hhmmss: int) -> int:
    """The seconds after midnight of 73000, for 07:30:00, or -1."""
    hour, minute, second = hhmmss // 10_000, hhmmss // 100 % 100, hhmmss % 100
    return hour * HOUR_SECONDS + minute * 60 + second if max(minute, second) < 60 else -1
