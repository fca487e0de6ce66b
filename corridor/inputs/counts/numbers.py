"""Counts as numbers: the markers of a missing count, and counts that cannot be right."""

import math
from dataclasses import replace

import numpy as np

from corridor.inputs.cells.words import fold
from corridor.inputs.counts.options import CountOptions
from corridor.inputs.tables.numbers import read_numbers, readings
from corridor.inputs.tables.table import Column, Floats
from corridor.inputs.times.rows import Rows
from corridor.phrases import counted, quoted

MOST_IN_A_ROW = 30_000
"""More vehicles than any road carries in an hour."""

_SENTINELS = (255, 999, 9999, 32_767, 65_535, 99_999, 999_999, 9_999_999)


def read_trucks(rows: Rows, column: Column, options: CountOptions) -> Floats:
    """Each row's count, or NaN where it is missing."""
    markers = {fold(marker) for marker in options.missing}
    marked = [value for marker in options.missing for value in readings(marker).values()]
    cells = ["" if fold(cell) in markers else cell for cell in column.values]
    part = replace(rows.table, columns=(replace(column, values=cells),)).take(rows.index)
    values = read_numbers(part, part.columns[0], options, MOST_IN_A_ROW, whole=True)
    return np.where((values < 0) | np.isin(values, marked), np.nan, values)


def without_absurd(counts: Floats, rows: Rows, column: Column, options: CountOptions) -> Floats:
    """Leave out markers such as 9999 that dwarf the real counts, and point out other spikes."""
    is_sentinel = np.isin(counts, _SENTINELS)
    others = counts[~is_sentinel & ~np.isnan(counts)]
    high = max(float(np.quantile(others, 0.95, method="lower")), 10) if len(others) else math.inf
    if (marked := is_sentinel & (counts > 8 * high)).any():
        rows.account.warn(
            f"{counts[marked][0]:.0f} in {quoted(column.name)} is far above all real counts, and "
            f"is taken to mark a missing one in {counted(int(marked.sum()), 'row')}."
        )
        counts = np.where(marked, np.nan, counts)
    stands_out = counts > np.where(is_sentinel, 1.5 * others.max(initial=0), math.inf)
    if (stands_out | (counts > min(8 * high, MOST_IN_A_ROW))).any():
        row = int(np.nanargmax(counts))
        cell = column.cell(rows.index[row])
        found, mend = f"{quoted(cell)} in {quoted(column.name)}", options.mend_number(cell)
        if counts[row] > MOST_IN_A_ROW:
            problem = f"{found} is above the limit of {MOST_IN_A_ROW:,} trucks in a row. Check that"
            raise rows.account.refusal(f"{problem} the column holds counts. {mend}", rows.line(row))
        rows.account.warn(f"Line {rows.line(row)}: {found} is far above the other counts. {mend}")
    return counts


def warn_of_running_totals(counts: Floats, rows: Rows, name: str) -> None:
    """Traffic falls at some time of day, unless it is a made-up ramp. A total never does."""
    in_time = np.lexsort((rows.second, rows.day))
    in_time = in_time[~np.isnan(counts[in_time])]
    changes = np.diff(counts[in_time])[np.diff(rows.day[in_time]) == 0]
    if (changes >= 0).all() and (changes > 0).sum() >= 11 and len(np.unique(changes)) > 3:
        rows.account.warn(
            f"{quoted(name)} never falls during a day, like a running total, but is read as the "
            "trucks of each interval. If it is a running total, use its differences instead."
        )
