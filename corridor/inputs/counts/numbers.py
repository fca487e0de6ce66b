"""Counts as numbers: which are missing, and which their totals or their size contradict."""

import math
from dataclasses import replace

import numpy as np

from corridor.inputs.cells.clocks import HOUR_SECONDS
from corridor.inputs.cells.words import SUM, fold, mentions, names_total
from corridor.inputs.counts.options import CountOptions
from corridor.inputs.tables.numbers import read_numbers, readings, rough_numbers
from corridor.inputs.tables.table import Column, Floats, Mask, Table
from corridor.inputs.times.rows import Rows
from corridor.phrases import counted, quoted

MOST_IN_A_ROW = 30_000
"""More vehicles than any road carries in an hour."""

_SENTINELS = (255, 999, 9999, 32_767, 65_535, 99_999, 999_999, 9_999_999)
_REACH = 40  # How many columns from the counts the other parts of a total may stand.


def read_trucks(rows: Rows, column: Column, options: CountOptions) -> Floats:
    """Each row's count, or NaN where it is missing."""
    markers = {fold(marker) for marker in options.missing}
    marked = [value for marker in options.missing for value in readings(marker).values()]
    cells = ["" if fold(cell) in markers else cell for cell in column.values]
    part = replace(rows.table, columns=(replace(column, values=cells),)).take(rows.index)
    values = read_numbers(part, part.columns[0], options, MOST_IN_A_ROW, whole=True)
    return np.where((values < 0) | np.isin(values, marked), np.nan, values)


def with_blanks_resolved(
    counts: Floats, rows: Rows, column: Column, adds_up: Mask, options: CountOptions
) -> Floats:
    """Read blanks as zero where the row's total adds up without them and the hour is quiet.

    The total alone is no proof, since one that skips an outage adds up too.
    """
    blank = ~column.test(bool)[rows.index]
    if options.blank == "missing" or not blank.any():
        return counts
    has, hour = ~np.isnan(counts), rows.second // HOUR_SECONDS
    usual = np.bincount(hour[has], counts[has], 24) / np.bincount(hour[has], None, 24).clip(1)
    is_quiet = usual[hour] <= max(np.quantile(usual, 0.75) / 2, 5)
    zero = blank & (adds_up | bool(options.blank))
    if not (options.blank or is_quiet[zero].sum() >= 0.8 * zero.sum()):
        zero[:] = False
    where = f"in {quoted(column.name)}"
    if zero.any():
        why = "as given" if options.blank else "since the rows' totals add up without them"
        rows.account.note(f"Blanks: {int(zero.sum()):,} {where} read as zero, {why}.")
    left = blank & ~zero
    is_clustered = left.sum() >= 3 and is_quiet[left].mean() >= 0.8
    if is_clustered or (left & adds_up).any():
        sign = (
            "they gather in the quiet hours" if is_clustered else "the totals add up without them"
        )
        rows.account.warn(
            f"Left out as missing: {counted(int(left.sum()), 'blank')} {where}, but {sign}. "
            f"If a blank means no trucks, add {options.spell('blank', 'zero')}."
        )
    return np.where(zero, 0, counts)


def without_sentinels(counts: Floats, rows: Rows, column: Column, options: CountOptions) -> Floats:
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
        found, hint = f"{quoted(cell)} in {quoted(column.name)}", options.number_hint(cell)
        if counts[row] > MOST_IN_A_ROW:
            problem = f"{found} is above the limit of {MOST_IN_A_ROW:,} trucks in a row. Check that"
            raise rows.account.refusal(f"{problem} the column holds counts. {hint}", rows.line(row))
        rows.account.warn(f"Line {rows.line(row)}: {found} is far above the other counts. {hint}")
    return counts


def warn_of_running_totals(counts: Floats, rows: Rows, name: str) -> None:
    """Warn of counts that never fall during a day, unless they rise evenly, as test data do."""
    in_time = np.lexsort((rows.second, rows.day))
    in_time = in_time[~np.isnan(counts[in_time])]
    changes = np.diff(counts[in_time])[np.diff(rows.day[in_time]) == 0]
    if (changes >= 0).all() and (changes > 0).sum() >= 11 and len(np.unique(changes)) > 3:
        rows.account.warn(
            f"{quoted(name)} never falls during a day, like a running total, but is read as the "
            "trucks of each interval. If it is a running total, use its differences instead."
        )


def against_total(table: Table, counts: list[Column]) -> tuple[Mask, Mask]:
    """The rows whose total is the sum of their parts, and those whose total contradicts them.

    The parts are the neighbouring columns, `counts` among them, that add up to it in most rows.
    """
    size, places = len(table.lines), [table.columns.index(column) for column in counts]
    near = table.columns[max(min(places) - _REACH, 0) : max(places) + _REACH]
    first, last = (near.index(table.columns[at]) for at in (min(places), max(places)))
    some = np.unique(np.linspace(0, size - 1, 199).astype(np.int64))
    cells = np.nan_to_num([rough_numbers(column.take(some)) for column in near])
    sums = np.vstack([np.zeros(len(some)), cells.cumsum(axis=0)])
    runs = sums[None, last + 1 :] - sums[first::-1, None]  # (left end, right end, row)
    found = []
    for column, total in zip(near, cells, strict=True):
        if mentions(column.name, SUM) and (total > 0).any():
            fits = (abs(runs - total) < 0.5)[..., total > 0].mean(axis=2)
            before, after = np.unravel_index(fits.argmax(), fits.shape)
            parts, fewest = list(near[first - before : last + after + 1]), 2
            if fits.max() < 0.5:  # No neighbours add up to it, but it may be the total of 24 hours.
                parts, fewest = counts, 24
            if column not in parts and len(parts) >= fewest:
                found.append((fits.max(), column, parts))
    if not found:
        return np.zeros(size, dtype=bool), np.zeros(size, dtype=bool)
    _, column, parts = max(found, key=lambda each: each[0])
    total, values = rough_numbers(column), np.array(list(map(rough_numbers, parts)))
    excess, tolerance = total - np.nansum(values, axis=0), np.maximum(0.02 * total, 1)
    is_off = np.where(np.isnan(values).any(axis=0), -excess, abs(excess)) > tolerance
    return (abs(excess) < 0.5) & (total > 0), is_off


def check_last_total(rows: Rows, column: Column) -> None:
    """Warn unless a total under the table is the sum of the chosen rows, or of the last rows."""
    sums = [at for at in rows.total_rows if any(names_total(c, SUM) for c in rows.table.cells(at))]
    if sums and sums[-1] > rows.index[-1]:
        lines, counts = rows.table.lines, np.nan_to_num(rough_numbers(column)).clip(0)
        total, held = counts[lines == lines[sums[-1]]].sum(), counts[rows.index].sum()
        tails = np.delete(counts, rows.total_rows)[::-1].cumsum()
        if total and abs(total - held) > max(0.02 * total, 1) and abs(tails - total).min() > 0.5:
            rows.account.warn(
                f"Line {lines[sums[-1]]} gives {quoted(column.name)} a total of {total:,.10g}, "
                f"but the rows add up to {held:,.10g}. Check that none is lost or there twice."
            )
