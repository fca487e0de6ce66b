"""A column read as dates and times, and what the searches for such columns share."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from corridor.inputs.cells.clocks import read_clocks, split_stamp
from corridor.inputs.cells.dates import read_date
from corridor.inputs.tables.table import Column, Ints, groups
from corridor.phrases import quoted


@dataclass(eq=False)
class Stamps:
    """A column read as dates and times. `sources` are the file's columns that it comes from."""

    column: Column
    sources: list[Column] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.sources = self.sources or [self.column]

    @property
    def name(self) -> str:
        return " and ".join(quoted(source.name) for source in self.sources)

    @cached_property
    def parts(self) -> tuple[Column, Column]:
        """The dates and the times, as text."""
        name, has_dates = self.column.name, self.has_dates
        pairs = (split_stamp(text) if has_dates else ("", text) for text in self.column.values)
        dates: dict[str, int] = {}
        times: dict[str, int] = {}
        codes = []
        for date, time in pairs:
            clock = time if time or not date else "0:00"  # Spreadsheets write midnight so.
            codes.append((dates.setdefault(date, len(dates)), times.setdefault(clock, len(times))))
        by_row = self.column.spread(np.array(codes))
        return Column(name, list(dates), by_row[:, 0]), Column(name, list(times), by_row[:, 1])

    @cached_property
    def clocks(self) -> Ints:
        """For each row, the fields of its `Clock`."""
        times = self.parts[1]
        return times.spread(np.array(read_clocks(times.values), dtype=np.int64))

    @property
    def seconds(self) -> Ints:
        return self.clocks[:, 0]

    @property
    def offsets(self) -> Ints:
        return self.clocks[:, 2]

    @cached_property
    def has_dates(self) -> bool:
        """Bare digits must nearly all be dates, since 011500 is also a time."""
        share = 0.9 if mostly(self.column, str.isdigit) else 0.5
        return mostly(self.column, lambda cell: any(read_date(split_stamp(cell)[0])), share)


def mostly(column: Column, holds: Callable[[str], object], share: float = 0.7) -> bool:
    """Whether most cells pass, judged by a sample. Totals and remarks may stand among them."""
    cells = Counter(column.sample)
    passed = sum(times for cell, times in cells.items() if holds(cell))
    return passed > 0 and passed >= share * cells.total()


def preferring(found: list[Stamps], holds: Callable[[Stamps], bool]) -> list[Stamps]:
    """Those that pass, or all of them if none does."""
    return list(filter(holds, found)) or found


def joined(columns: list[Column], join: Callable[[list[str]], str]) -> Column:
    """One column made from several, such as a year, a month and a day."""
    codes = groups((column.codes for column in columns), len(columns[0].codes))
    rows = np.unique(codes, return_index=True)[1]
    values = [join([column.cell(row) for column in columns]) for row in rows]
    return Column(columns[0].name, values, codes)
