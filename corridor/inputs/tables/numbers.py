"""Cells as numbers, with either decimal mark and any thousands separator."""

import math
import re
from collections.abc import Callable, Container
from typing import NamedTuple

import numpy as np

from corridor.inputs.cells.words import MISSING, fold
from corridor.inputs.tables.account import Account
from corridor.inputs.tables.options import NumberOptions
from corridor.inputs.tables.table import Column, Floats, Ints, Table
from corridor.phrases import quoted

_SPACED = re.compile(r"(?<=\d)[ '\u2019](?=\d{3}(\D|$))")
_FORMS = {
    mark: re.compile(
        rf"[+-]?(([1-9]\d{{0,2}}([{other}]\d{{3}})+|\d+)([{mark}]\d*)?|[{mark}]\d+)(e[+-]?\d+)?",
        re.ASCII,
    )
    for mark, other in (".,", ",.")
}


class Doubt(NamedTuple):
    """A column whose only mark always has three digits after it, as in '1.234'."""

    cell: str  # the first such
    mark: str
    as_thousands: list[float]  # the values of all such cells, if the mark separates thousands
    largest_plain: float  # of the numbers without a mark


def readings(cell: str) -> dict[str, float]:
    """The cell's value under each decimal mark that makes a number of it."""
    text = _SPACED.sub("", fold(cell).replace("\u2212", "-"))
    return {
        mark: float(text.replace("," if mark == "." else ".", "").replace(",", "."))
        for mark, form in _FORMS.items()
        if form.fullmatch(text)
    }


def rough_numbers(column: Column) -> Floats:
    """Each row's number or else NaN, for a column that only describes or checks another."""
    cells = (readings(cell.rstrip("% ")).values() for cell in column.values)
    return column.spread(np.array([max(ways, default=np.nan) for ways in cells]).clip(-1e9, 1e9))


def read_amounts(
    table: Table, column: Column, options: NumberOptions, account: Account, most: float = math.inf
) -> Floats:
    """Each row's number, or NaN where it is missing. No real value is larger than `most`."""

    def guess(doubt: Doubt) -> str | None:
        if max(map(abs, doubt.as_thousands)) > most:
            return doubt.mark
        shown = _shown([readings(cell) for other in table.columns for cell in other.sample])
        if shown == {doubt.mark}:
            return doubt.mark
        if not (table.comma_separated and doubt.mark == "."):
            return None
        if doubt.largest_plain >= 100:
            account.warn(
                f"{quoted(doubt.cell)} in {quoted(column.name)} is read with decimals. If its "
                f"point separates thousands, add {options.spell('decimal', 'comma')}."
            )
        return doubt.mark

    return read_column(column, table.lines, options, account, guess=guess)


def read_column(
    column: Column,
    lines: Ints,
    options: NumberOptions,
    account: Account,
    guess: Callable[[Doubt], str | None],
    markers: Container[str] = MISSING,
    mend: Callable[[str], str] = lambda _: "Write the number alone, without a unit or remark",
) -> Floats:
    """Each row's number, or NaN for one of `markers`. `guess` may settle the decimal mark."""

    def refusal(code: int, problem: str) -> Exception:
        found = f"{quoted(column.values[code])} in {quoted(column.name)}"
        return account.refusal(f"{found} {problem}.", int(lines[(column.codes == code).argmax()]))

    read = [{} if fold(cell) in markers else readings(cell) for cell in column.values]
    unclear = [code for code, ways in enumerate(read) if len(set(ways.values())) == 2]
    mark: str | None
    if options.decimal:
        mark = "." if options.decimal == "point" else ","
    elif len(shown := _shown(read)) == 1 or not unclear:
        mark = min(shown, default=".")
    else:
        doubt = None if shown else _doubt(column, read, unclear)
        mark = guess(doubt) if doubt else None
    if mark is None:
        raise refusal(
            unclear[0],
            "may have decimals or a thousands separator. Name the decimal mark with "
            f"{options.spell('decimal', 'point')} or {options.spell('decimal', 'comma')}",
        )
    values = np.full(len(read), np.nan)
    for code, (cell, ways) in enumerate(zip(column.values, read, strict=True)):
        if ways:
            values[code] = ways.get(mark, next(iter(ways.values())))
        elif fold(cell) not in markers:
            raise refusal(code, f"is not a number. {mend(cell)}")
    return column.spread(values)


def _shown(read: list[dict[str, float]]) -> set[str]:
    """The decimal marks of the cells that can be read in one way only."""
    return {mark for ways in read if len(ways) == 1 for mark in ways}


def _doubt(column: Column, read: list[dict[str, float]], unclear: list[int]) -> Doubt | None:
    cell = column.values[unclear[0]]
    mark, other = (".", ",") if "." in cell else (",", ".")
    if not all(mark in column.values[code] for code in unclear):
        return None
    plain = (ways["."] for ways in read if ways and ways["."] == ways[","])
    return Doubt(cell, mark, [read[code][other] for code in unclear], max(plain, default=0))
