"""Tables with a row for each day and a column for each hour."""

import re
from statistics import mode

from corridor.inputs.cells.clocks import read_clocks
from corridor.inputs.cells.words import END, HOUR, START, mentions
from corridor.inputs.tables.table import Column, Table
from corridor.phrases import quoted

_STEM_AND_TIME = re.compile(r"((?:[^\W\d]++[\W_]*+){0,2})(\d.*)")


def hour_columns(table: Table) -> dict[Column, str]:
    """The columns named '00:00', 'hour_01', '1-2 AM' and so on, if they step through the day."""
    named = {c: found for c in table.columns if (found := _STEM_AND_TIME.fullmatch(c.name))}
    stem = mode([found[1] for found in named.values()] or [""])
    texts = {column: found[2] for column, found in named.items() if found[1] == stem}
    clocks = read_clocks(list(texts.values()))
    hours = {c: texts[c] for c, clock in zip(texts, clocks, strict=True) if clock.second >= 0}
    is_named = mentions(stem, HOUR) or all(":" in text for text in hours.values())
    return hours if len(hours) >= (12 if is_named else 24) and stem != "column " else {}


def lengthen(table: Table, hours: dict[Column, str]) -> Table:
    """The same table with a row for each hour: the hour is the last column but one."""
    first, *_, last = (column.name for column in hours)
    table.account.note(f"Columns: {quoted(first)} to {quoted(last)}, each read as a row.")
    name = "hour" + " ending" * mentions(first, END) + " starting" * mentions(first, START)
    return table.stacked(hours, name, "counts")
