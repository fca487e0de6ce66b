"""Cells as numbers, with either decimal mark and any thousands separator."""

import re
from collections.abc import Iterable
from math import inf

import numpy as np

from corridor.inputs.cells.words import MISSING, fold
from corridor.inputs.tables.options import NumberOptions
from corridor.inputs.tables.table import Column, Floats, Table
from corridor.phrases import quoted

_MARKS = {"point": ".", "comma": ","}
_SPACED = re.compile(r"(?<=\d)[ '\u2019](?=\d{3}(\D|$))")
_FORMS = {
    mark: re.compile(
        rf"[+-]?(([1-9]\d{{0,2}}([{other}]\d{{3}})+|\d+)([{mark}]\d*)?|[{mark}]\d+)(e[+-]?\d+)?",
        re.ASCII,
    )
    for mark, other in ((".", ","), (",", "."))
}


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
    numbers = column.read(lambda cell: max(readings(cell.rstrip("% ")).values(), default=np.nan))
    return numbers.clip(-1e9, 1e9)


def read_numbers(
    table: Table, column: Column, options: NumberOptions, most: float = inf, whole: bool = False
) -> Floats:
    """Each row's number, or NaN where it is missing.

    `most`, the largest likely value, and `whole`, that values seldom have decimals, help to decide
    whether the mark in '1.234' is a decimal mark.
    """

    def refusal(cell: str, problem: str) -> Exception:
        line = int(table.lines[column.test(lambda other: other == cell).argmax()])
        return table.account.refusal(f"{quoted(cell)} in {quoted(column.name)} {problem}", line)

    read = {cell: readings(cell) for cell in column.values if fold(cell) not in MISSING}
    unclear = [cell for cell, ways in read.items() if len(set(ways.values())) == 2]
    marks = {_MARKS[options.decimal]} if options.decimal else _certain_marks(read.values())
    if unclear and not marks:
        marks = _likely_marks(table, column, unclear, options, most, whole)
    if unclear and len(marks) != 1:
        hint = f"Name the decimal mark with {options.either('decimal', *_MARKS)}."
        raise refusal(unclear[0], f"may have decimals or a thousands separator. {hint}")
    if texts := [cell for cell, ways in read.items() if not ways]:
        raise refusal(texts[0], f"is not a number. {options.number_hint(texts[0])}")
    mark = min(marks, default=".")
    numbers = {cell: ways.get(mark, max(ways.values())) for cell, ways in read.items()}
    return column.read(lambda cell: numbers.get(cell, np.nan))


def _certain_marks(read: Iterable[dict[str, float]]) -> set[str]:
    """The decimal marks of the cells that can be read in one way only."""
    return {mark for ways in read if len(ways) == 1 for mark in ways}


def _likely_marks(
    table: Table, column: Column, cells: list[str], options: NumberOptions, most: float, whole: bool
) -> set[str]:
    """For a column with only unclear cells such as '1.234': the decimal mark, or an empty set."""
    name, other_name = ("point", "comma") if "." in cells[0] else ("comma", "point")
    mark, other = _MARKS[name], _MARKS[other_name]
    if not all(mark in cell for cell in cells):
        return set()
    found = f"{quoted(cells[0])} in {quoted(column.name)}"
    large = [readings(cell)[other] for cell in cells]
    # The largest number that is written without any mark
    plain = max((w["."] for w in map(readings, column.values) if w and w["."] == w[","]), default=0)
    if whole and plain >= 500 and min(large) < 2000 and max(large) <= most:
        table.account.warn(
            f"{found} is read as {large[0]:.0f}, because other counts reach {plain:.0f}. "
            f"If it has decimals, add {options.spell('decimal', name)}."
        )
        return {other}
    elsewhere = _certain_marks(readings(cell) for each in table.columns for cell in each.sample)
    if max(map(abs, large)) > most or elsewhere == {mark}:
        return {mark}
    if not (table.comma_separated and mark == ".") or (whole and plain >= 100):
        return set()
    if plain >= 100:
        hint = f"If its point separates thousands, add {options.spell('decimal', 'comma')}."
        table.account.warn(f"{found} is read with decimals. {hint}")
    return {mark}
