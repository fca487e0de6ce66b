"""Find the columns that give the date or, failing that, tell a file's days apart."""

import re

import numpy as np

from corridor.inputs.cells import words
from corridor.inputs.cells.clocks import split_stamp
from corridor.inputs.cells.dates import read_date
from corridor.inputs.cells.words import fold, mentions, names_when, weekday_of
from corridor.inputs.tables.options import TableOptions
from corridor.inputs.tables.table import Column, Table
from corridor.inputs.times.stamps import Stamps, joined, preferring
from corridor.phrases import listed


def find_date(
    table: Table, free: list[Column], time: Stamps, options: TableOptions
) -> Stamps | None:
    """The column of dates, or one put together from a year, a month and a day."""
    if options.date_column is not None:
        return Stamps((given := table.column(options.date_column)).filled_down(), given)
    if time.has_dates:
        return time
    free = [column for column in free if not mentions(column.name, words.NOT_WHEN)]
    found = [Stamps(column.filled_down(), column) for column in free if _holds_dates(column)]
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
        return bool(is_clear) and any(read_date(split_stamp(cell)[0]))

    return column.mostly(is_date, 0.5)


def heading_date(cells: list[str]) -> str:
    """The date in a row that holds nothing else, such as 'Date: Monday, 15 March 2021'."""
    label, _, rest = (text := " ".join(filter(None, cells))).replace(":", " ", 1).partition(" ")
    text = rest.strip() if names_when(label, words.DATE | words.DAY) else text
    is_numbers = re.fullmatch(r"\d{1,7}|[\d.,]+( [\d.,]+)+", text)
    return text if not is_numbers and any(read_date(text)) else ""


def _from_headings(table: Table, time: Stamps) -> Stamps | None:
    """Dates that stand above their days' rows. The first may be among the titles."""
    titles = [heading_date([line]) for line in table.titles.split("\n")]
    dates = [next(filter(None, reversed(titles)), "")] + [""] * len(table.lines)
    timed = np.flatnonzero(time.seconds >= 0)
    for row in np.flatnonzero(time.seconds[: timed.max(initial=0)] < 0).tolist():
        dates[row + 1] = heading_date(table.cells(row))
    if not (any(dates[1:]) and any(dates[: timed[0] + 1])):
        return None
    above = Column.of("date above the rows", dates).filled_down()
    return Stamps(above.take(np.arange(1, len(dates))))


def _from_year_month_day(free: list[Column]) -> Stamps | None:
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

    stamps = Stamps(joined([part.filled_down() for part in parts], join), *parts)
    return stamps if stamps.has_dates else None
