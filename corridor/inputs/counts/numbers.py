"""Counts as numbers: decimal marks, thousands separators, and the markers of a missing value."""

import math
import re

import numpy as np

from corridor.inputs.cells.words import MISSING, fold
from corridor.inputs.counts.options import CountOptions
from corridor.inputs.tables.account import Account
from corridor.inputs.tables.table import Column, Floats
from corridor.inputs.times.rows import Rows
from corridor.phrases import counted, quoted

MOST_IN_A_ROW = 30_000
"""More vehicles than any road carries in an hour."""

_SPACED = re.compile(r"(?<=\d)[ '\u2019](?=\d{3}(\D|$))")
_FORMS = {
    mark: re.compile(
        rf"[+-]?(([1-9]\d{{0,2}}([{other}]\d{{3}})+|\d+)([{mark}]\d*)?|[{mark}]\d+)(e[+-]?\d+)?",
        re.ASCII,
    )
    for mark, other in (".,", ",.")
}
_SENTINELS = (255, 999, 9999, 32_767, 65_535, 99_999, 999_999, 9_999_999)


def readings(cell: str) -> dict[str, float]:
    """The cell's value under each decimal mark that makes a number of it."""
    text = _SPACED.sub("", fold(cell).replace("\u2212", "-"))
    return {
        mark: float(text.replace("," if mark == "." else ".", "").replace(",", "."))
        for mark, form in _FORMS.items()
        if form.fullmatch(text)
    }


def read_numbers(rows: Rows, column: Column, options: CountOptions, account: Account) -> Floats:
    """Each row's count, or NaN where it is missing."""
    part = rows.column(column)
    markers = MISSING | {fold(marker) for marker in options.missing}
    marked = {value for marker in options.missing for value in readings(marker).values()}
    read = [{} if fold(cell) in markers else readings(cell) for cell in part.values]
    mark = _decimal_mark(part, read, rows, options, account)
    values = np.full(len(read), np.nan)
    for code, (cell, ways) in enumerate(zip(part.values, read, strict=True)):
        if ways:
            value = ways.get(mark, next(iter(ways.values())))
            values[code] = math.nan if value < 0 or value in marked else value
        elif fold(cell) not in markers:
            raise account.refusal(
                f"{quoted(cell)} in {quoted(column.name)} is not a number. If it marks a missing "
                f"count, add {options.spell('missing', cell[:60])}.",
                rows.line(int((part.codes == code).argmax())),
            )
    return part.spread(values)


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


def _decimal_mark(
    part: Column, read: list[dict[str, float]], rows: Rows, options: CountOptions, account: Account
) -> str:
    """Settle '1.234' and '1,234' by the other values of the column."""
    if options.decimal:
        return "." if options.decimal == "point" else ","
    unclear = {code: ways for code, ways in enumerate(read) if len(set(ways.values())) == 2}
    shown = {mark for ways in read if len(ways) == 1 for mark in ways}
    if not unclear or len(shown) == 1:
        return shown.pop() if shown else "."
    code = next(iter(unclear))
    cell = part.values[code]
    written, other = (".", ",") if "." in cell else (",", ".")
    as_thousands = [ways[other] for ways in unclear.values()]
    plain = max(
        (w["."] for at, w in enumerate(read) if len(w) == 2 and at not in unclear), default=0
    )
    if not shown and all(written in part.values[at] for at in unclear):
        if plain >= 500 and min(as_thousands) < 2000 and max(as_thousands) <= MOST_IN_A_ROW:
            account.warn(
                f"{quoted(cell)} in {quoted(part.name)} is read as {as_thousands[0]:.0f}, because "
                f"other counts reach {plain:.0f}. If it has decimals, add "
                f"{options.spell('decimal', 'point' if written == '.' else 'comma')}."
            )
            return other
        is_usual_csv = rows.table.comma_separated and written == "." and plain < 100
        if is_usual_csv or max(as_thousands) > MOST_IN_A_ROW:
            return written
    raise account.refusal(
        f"{quoted(cell)} in {quoted(part.name)} may have decimals or a thousands separator. Name "
        f"the decimal mark with {options.spell('decimal', 'point')} or "
        f"{options.spell('decimal', 'comma')}.",
        rows.line(int((part.codes == code).argmax())),
    )
