"""A column read as dates and times, and what the searches for such columns share."""

import sys
from collections.abc import Callable

import numpy as np

from corridor.inputs.cells.clocks import read_clocks, split_stamp
from corridor.inputs.cells.dates import read_date
from corridor.inputs.tables.table import Column, groups
from corridor.phrases import quoted


class Stamps:
    """Each row's date as text, and the fields of its `Clock`. `sources` are the file's columns."""

    def __init__(self, column: Column, *sources: Column) -> None:
        self.column, self.sources = column, sources or (column,)
        self.name = " and ".join(quoted(source.name) for source in self.sources)
        share = 0.9 if column.mostly(str.isdigit) else 0.5  # 011500 is a date, but also a time.
        self.has_dates = column.mostly(lambda cell: any(read_date(split_stamp(cell)[0])), share)
        split = (split_stamp(text) if self.has_dates else ("", text) for text in column.values)
        # Spreadsheets write midnight as a date alone. Equal parts share their memory.
        parts = [
            (sys.intern(date), sys.intern(time or "0:00" * bool(date))) for date, time in split
        ]
        self.dates = Column.of(column.name, (date for date, _ in parts)).take(column.codes)
        times = Column.of(column.name, (time for _, time in parts)).take(column.codes)
        clocks = np.array(read_clocks(times.values), dtype=np.int64)[times.codes]
        self.seconds, self.lengths, self.offsets = clocks.T


def joined(columns: list[Column], join: Callable[[list[str]], str]) -> Column:
    """One column made from several, such as a year, a month and a day."""
    codes = groups((column.codes for column in columns), len(columns[0].codes))
    rows = np.unique(codes, return_index=True)[1]
    values = [join([column.cell(row) for column in columns]) for row in rows]
    return Column(columns[0].name, values, codes)


def preferring(found: list[Stamps], holds: Callable[[Stamps], bool]) -> list[Stamps]:
    """Those that pass, or all of them if none does."""
    return list(filter(holds, found)) or found
