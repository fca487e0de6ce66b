"""Tables with a row for each day and a column for each hour."""

import re
from dataclasses import replace

import numpy as np

from corridor.inputs.cells.clocks import read_clocks
from corridor.inputs.cells.words import END, HOUR, START, mentions
from corridor.inputs.tables.table import Column, Table


def hour_columns(table: Table) -> dict[Column, str]:
    """The columns named '00:00', 'hour_01', '1-2 AM' and so on, if they step through the day."""
    texts = {
        column: re.sub(r"^[^\W\d]+[\W_]*(?:[^\W\d]+[\W_]*)?(?=\d)", "", column.name)
        for column in table.columns
    }
    prefixes = {column: column.name.removesuffix(text) for column, text in texts.items()}
    timed = [column for column, text in texts.items() if text[:1].isdigit()]
    stems = [prefixes[column] for column in timed]
    stem = max(stems, key=stems.count, default="")
    timed = [column for column in timed if prefixes[column] == stem]
    clocks = read_clocks([texts[column] for column in timed])
    found = {c: clock.second for c, clock in zip(timed, clocks, strict=True) if clock.second >= 0}
    is_named = mentions(stem, HOUR) or all(":" in texts[column] for column in found)
    is_clear = len(found) >= (12 if is_named else 24)
    return {column: texts[column] for column in found} if is_clear and stem != "column " else {}


def lengthen(table: Table, hours: dict[Column, str]) -> Table:
    """The same table with a row for each hour: the hour is the last column but one."""
    times = len(hours)
    kept = [
        Column(column.name, column.values, np.repeat(column.codes, times))
        for column in table.columns
        if column not in hours
    ]
    cells = Column.of("counts", (value for column in hours for value in column.values))
    starts = np.cumsum([0, *(len(column.values) for column in hours)])[:-1]
    counts = cells.take((np.stack([column.codes for column in hours], axis=1) + starts).ravel())
    first = next(iter(hours)).name
    name = "hour" + " ending" * mentions(first, END) + " starting" * mentions(first, START)
    hour = Column(name, list(hours.values()), np.tile(np.arange(times), len(table.lines)))
    return replace(table, columns=(*kept, hour, counts), lines=np.repeat(table.lines, times))
