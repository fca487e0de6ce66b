"""Counts as numbers: the markers of a missing count, and counts that cannot be right."""

import math

import numpy as np

from corridor.inputs.cells.words import MISSING, fold
from corridor.inputs.counts.options import CountOptions
from corridor.inputs.tables.account import Account
from corridor.inputs.tables.numbers import Doubt, read_column, readings
from corridor.inputs.tables.table import Column, Floats, Table
from corridor.inputs.times.rows import Rows
from corridor.phrases import counted, quoted

MOST_IN_A_ROW = 30_000
"""More vehicles than any road carries in an hour."""

_SENTINELS = (255, 999, 9999, 32_767, 65_535, 99_999, 999_999, 9_999_999)


def read_numbers(rows: Rows, column: Column, options: CountOptions, account: Account) -> Floats:
    """Each row's count, or NaN where it is missing."""
    part = rows.column(column)
    markers = MISSING | {fold(marker) for marker in options.missing}
    marked = {value for marker in options.missing for value in readings(marker).values()}
    values = read_column(
        part,
        rows.table.lines[rows.index],
        options,
        account,
        guess=lambda doubt: _likely_mark(doubt, part.name, rows.table, options, account),
        markers=markers,
        mend=lambda cell: f"If it marks a missing count, add {options.spell('missing', cell[:60])}",
    )
    return np.where((values < 0) | np.isin(values, list(marked)), np.nan, values)


def without_absurd(
    counts: Floats, rows: Rows, name: str, options: CountOptions, account: Account
) -> Floats:
    """Leave out markers such as 9999 that dwarf the real counts, and point out other spikes."""
    is_sentinel = np.isin(counts, _SENTINELS)
    others = counts[~is_sentinel & ~np.isnan(counts)]
    high = max(float(np.quantile(others, 0.95, method="lower")), 10) if len(others) else math.inf
    if (marked := is_sentinel & (counts > 8 * high)).any():
        account.warn(
            f"{counts[marked][0]:.0f} in {quoted(name)} is far above all real counts, and is taken "
            f"to mark a missing one in {counted(int(marked.sum()), 'row')}."
        )
        counts = np.where(marked, np.nan, counts)
    if (doubtful := is_sentinel & ~marked & (counts > 1.5 * others.max(initial=0))).any():
        marker = int(counts[doubtful][0])
        account.warn(
            f"{marker} in {quoted(name)} is well above all other counts, and is in the means. "
            f"If it marks a missing count, add {options.spell('missing', marker)}."
        )
    if (counts > 8 * high).any() or (counts > MOST_IN_A_ROW).any():
        row = int(np.nanargmax(counts))
        found = f"{counts[row]:.12g} in {quoted(name)}"
        mend = (
            f"If it marks a missing count, add {options.spell('missing', f'{counts[row]:.12g}')}."
        )
        if counts[row] > MOST_IN_A_ROW:
            problem = f"{found} is above the limit of {MOST_IN_A_ROW:,} trucks in a row."
            raise account.refusal(
                f"{problem} Check that the column holds counts. {mend}", rows.line(row)
            )
        account.warn(f"Line {rows.line(row)}: {found} is far above the other counts. {mend}")
    return counts


def warn_of_running_totals(counts: Floats, rows: Rows, name: str, account: Account) -> None:
    """Traffic falls at some time of day, unless it is a made-up ramp. A total never does."""
    in_time = np.lexsort((rows.second, rows.day))
    in_time = in_time[~np.isnan(counts[in_time])]
    changes = np.diff(counts[in_time])[np.diff(rows.day[in_time]) == 0]
    if (changes >= 0).all() and (changes > 0).sum() >= 11 and len(np.unique(changes)) > 3:
        account.warn(
            f"{quoted(name)} never falls during a day, like a running total, but is read as the "
            "trucks of each interval. If it is a running total, use its differences instead."
        )


def _likely_mark(
    doubt: Doubt, name: str, table: Table, options: CountOptions, account: Account
) -> str | None:
    """Settle '1.234' and '1,234' by the size of the other counts."""
    least, most, plain = min(doubt.as_thousands), max(doubt.as_thousands), doubt.largest_plain
    if plain >= 500 and least < 2000 and most <= MOST_IN_A_ROW:
        account.warn(
            f"{quoted(doubt.cell)} in {quoted(name)} is read as {doubt.as_thousands[0]:.0f}, "
            f"because other counts reach {plain:.0f}. If it has decimals, add "
            f"{options.spell('decimal', 'point' if doubt.mark == '.' else 'comma')}."
        )
        return "," if doubt.mark == "." else "."
    is_usual_csv = table.comma_separated and doubt.mark == "." and plain < 100
    return doubt.mark if is_usual_csv or most > MOST_IN_A_ROW else None
