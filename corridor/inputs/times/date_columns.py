"""Find each row's day: the columns that give it, and the order of day, month and year."""

import re

import numpy as np

from corridor.inputs.cells import words
from corridor.inputs.cells.clocks import split_timestamp
from corridor.inputs.cells.dates import ORDERS, read_date
from corridor.inputs.cells.words import fold, mentions, names_when, weekday_of
from corridor.inputs.tables.options import TableOptions
from corridor.inputs.tables.table import Column, Longs, Mask, Table
from corridor.inputs.times.rows import weekdays_of
from corridor.inputs.times.time_columns import Timestamps, joined, preferring
from corridor.phrases import listed, quoted


def find_date(
    table: Table, free: list[Column], time: Timestamps, options: TableOptions
) -> Timestamps | None:
    """The column of dates, or one put together from a year, a month and a day."""
    if options.date_column is not None:
        return Timestamps((given := table.column(options.date_column)).filled_down(), given)
    if time.has_dates:
        return time
    free = [column for column in free if not mentions(column.name, words.NOT_WHEN)]
    found = [Timestamps(column.filled_down(), column) for column in free if _holds_dates(column)]
    found = preferring(found, lambda stamps: len(set(stamps.column.sample)) > 1)
    found = preferring(found, lambda stamps: not mentions(stamps.column.name, words.UTC))
    ends = mentions(time.column.name, words.END)
    found = preferring(found, lambda stamps: mentions(stamps.column.name, words.END) == ends)
    if len({each.dates.read(lambda date: max(read_date(date))).tobytes() for each in found}) > 1:
        raise table.account.refusal(
            f"several columns hold dates: {listed(stamps.column.name for stamps in found)}. "
            f"Choose one with {options.spell('date_column', found[0].column.name)}."
        )
    return found[0] if found else _from_year_month_day(free) or _from_headings(table, time)


def find_weekday(table: Table) -> Column | None:
    """A column that names the day of the week."""
    for column in table.columns:
        is_clear = names_when(column.name) or len(set(column.sample)) > 1  # 'SA' is also a state.
        if is_clear and column.mostly(lambda cell: weekday_of(cell) >= 0):
            return column.filled_down()
    return None


def day_labels(free: list[Column]) -> list[Column]:
    """In a file without dates, the columns that tell one day from another, such as 'Day 3'."""
    kinds = words.DATE | words.DAY | words.WEEKDAY | words.WEEK | words.MONTH | words.YEAR
    return [
        column.filled_down()
        for column in free
        if names_when(column.name, kinds)
        and column.mostly(lambda cell: re.search(r"\d", cell) or fold(cell) in words.MONTHS)
    ]


def _holds_dates(column: Column) -> bool:
    is_named = mentions(column.name, words.DATE | words.DAY | words.TIME)

    def is_date(cell: str) -> bool:
        is_digits = re.fullmatch(r"-?\d+([., ]\d{3})*([.,]\d+)?", cell)
        is_clear = is_named or not is_digits or re.fullmatch(r"20\d{6}", cell)
        return bool(is_clear) and any(read_date(split_timestamp(cell)[0]))

    return column.mostly(is_date, 0.5)


def heading_date(cells: list[str]) -> str:
    """The date in a row that holds nothing else, such as 'Date: Monday, 15 March 2021'."""
    label, _, rest = (text := " ".join(filter(None, cells))).replace(":", " ", 1).partition(" ")
    text = rest.strip() if names_when(label, words.DATE | words.DAY) else text
    is_numbers = re.fullmatch(r"\d{1,7}|[\d.,]+( [\d.,]+)+", text)
    return text if not is_numbers and any(read_date(text)) else ""


def _from_headings(table: Table, time: Timestamps) -> Timestamps | None:
    """Dates that stand above their days' rows. The first may be among the titles."""
    titles = [heading_date([line]) for line in table.titles.split("\n")]
    dates = [next(filter(None, reversed(titles)), "")] + [""] * len(table.lines)
    timed = np.flatnonzero(time.seconds >= 0)
    for row in np.flatnonzero(time.seconds[: timed.max(initial=0)] < 0).tolist():
        dates[row + 1] = heading_date(table.cells(row))
    if not (any(dates[1:]) and any(dates[: timed[0] + 1])):
        return None
    above = Column.of("date above the rows", dates).filled_down()
    return Timestamps(above.take(np.arange(1, len(dates))))


def _from_year_month_day(free: list[Column]) -> Timestamps | None:
    parts: list[Column] = []
    allowed = words.FILLER | words.LOCAL | words.MONTH | {"record", "count"}
    for kind in (words.YEAR | {"y"}, words.MONTH | {"m"}, words.DAY | {"d"}):
        named = [c for c in free if words.is_only(c.name, kind, allowed) and c not in parts]
        parts += [c for c in named if not c.mostly(lambda cell: weekday_of(cell) >= 0)][:1]
    if len(parts) < 3:
        return None

    def join(cells: list[str]) -> str:
        year, month, day = (cell.removesuffix(".0") for cell in cells)
        return f"{'20' if len(year) == 2 else ''}{year}-{month}-{day}"

    stamps = Timestamps(joined([part.filled_down() for part in parts], join), *parts)
    return stamps if stamps.has_dates else None


def possible_days(
    dates: Column, weekdays: Longs, table: Table, options: TableOptions
) -> dict[str, Longs]:
    """Each row's ordinal (0 if unreadable), under each order that the file allows."""
    readings = np.array([read_date(text) for text in dates.values], dtype=np.int64)
    by_order = dict(zip(ORDERS, readings.T, strict=True))
    if options.date_order:
        return {options.date_order: by_order[options.date_order][dates.codes]}
    readable = readings.max(axis=1) > 0
    left = {order: days for order, days in by_order.items() if days[readable].all()}
    if not left:
        rows = [int((readable & (by_order[order] == 0))[dates.codes].argmax()) for order in ORDERS]
        one, other, _ = (f"{quoted(dates.cell(row))} on line {table.lines[row]}" for row in rows)
        raise table.account.refusal(
            f"the dates follow no one order: {one} cannot have the day first, and {other} cannot "
            "have the month first. Write them all as YYYY-MM-DD."
        )
    if "dmy" in left and any(re.search(r"\d\. ?\d+\. ?\d", text) for text in dates.values):
        left.pop("mdy", None)  # No country writes the month first with dots.
    left = _without_scattered_years(left, readable)
    left = {order: days[dates.codes] for order, days in left.items()}
    known = (weekdays >= 0) & readable[dates.codes]
    return {o: d for o, d in left.items() if (weekdays_of(d) == weekdays)[known].all()} or left


def _without_scattered_years(left: dict[str, Longs], readable: Mask) -> dict[str, Longs]:
    """230101 to 230128 are four weeks of 2023, and not 23 January in each of 28 years."""
    days = {order: np.unique(ordinals[readable]) for order, ordinals in left.items()}
    runs = [np.ptp(run) for run in days.values() if len(run) > 1 and np.median(np.diff(run)) <= 7]
    longest = max(360, 5 * min(runs, default=np.inf))
    return {order: left[order] for order in left if not runs or np.ptp(days[order]) <= longest}
