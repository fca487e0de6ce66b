"""A table of text, kept by column so that each distinct value is stored and read only once."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import cached_property
from typing import Any, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from corridor.errors import InputError, suggest
from corridor.inputs.cells.words import fold
from corridor.phrases import listed, printable, quoted

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]
Scalar = TypeVar("Scalar", bound=np.generic)

_SAMPLE = 120


@dataclass(frozen=True, eq=False)
class Column:
    """Row i holds `values[codes[i]]`."""

    name: str
    values: Sequence[str]
    codes: NDArray[np.integer[Any]]

    @classmethod
    def of(cls, name: str, cells: Iterable[str]) -> Self:
        index: dict[str, int] = {}
        codes = np.array([index.setdefault(cell, len(index)) for cell in cells], dtype=np.int32)
        return cls(name, list(index), codes)

    def cell(self, row: int | np.integer[Any]) -> str:
        return self.values[int(self.codes[row])]

    def test(self, holds: Callable[[str], object]) -> Mask:
        """For each row, whether its value passes."""
        return self.spread(np.array([bool(holds(value)) for value in self.values], dtype=bool))

    def spread(self, by_value: NDArray[Scalar]) -> NDArray[Scalar]:
        """From an entry for each distinct value to an entry for each row."""
        return by_value.take(self.codes, axis=0)

    @cached_property
    def sample(self) -> list[str]:
        """Cells that are not empty, from all over the column, in no rhythm that rows could have."""
        codes = self.codes[self.test(bool)] if "" in self.values else self.codes
        if len(codes) > _SAMPLE:
            codes = codes[(np.arange(_SAMPLE) * 0.618_033_988_7 % 1 * len(codes)).astype(int)]
        return [self.values[code] for code in codes.tolist()]

    def take(self, rows: NDArray[np.integer[Any]]) -> Self:
        """These rows alone, without the values that they do not hold."""
        codes = self.codes[rows]
        held = np.bincount(codes, minlength=len(self.values)) > 0
        values = [self.values[code] for code in np.flatnonzero(held).tolist()]
        return type(self)(self.name, values, (np.cumsum(held, dtype=np.int32) - 1)[codes])

    def filled_down(self) -> Self:
        """Where a label stands on its first row alone, as in merged cells, put it on every row."""
        is_written = self.test(bool)
        if is_written.mean() > 0.5:
            return self
        last = np.maximum.accumulate(np.where(is_written, np.arange(len(is_written)), 0))
        return type(self)(self.name, self.values, self.codes[last])

    def folded(self) -> Self:
        """With values that differ only in case, spacing or a final full stop made one."""
        first: dict[str, int] = {}
        same = [first.setdefault(fold(v).rstrip("."), code) for code, v in enumerate(self.values)]
        return type(self)(self.name, self.values, np.array(same)).take(self.codes)


@dataclass(frozen=True, eq=False)
class Table:
    """The rows under a header. `lines` holds each row's line in the file, counted from 1."""

    place: str
    columns: tuple[Column, ...]
    lines: Ints
    description: str
    warnings: tuple[str, ...] = ()
    titles: str = ""  # The text above the rows, apart from the header.
    comma_separated: bool = False

    def cells(self, row: int) -> list[str]:
        return [column.cell(row) for column in self.columns]

    def take(self, rows: Ints) -> Self:
        columns = tuple(column.take(rows) for column in self.columns)
        return replace(self, columns=columns, lines=self.lines[rows])

    def column(self, name: str) -> Column:
        """The column that a user means, whatever the case and spacing."""
        for form in (str.strip, fold, loose, lambda text: loose(re.sub(r" #\d+$", "", text))):
            found = [column for column in self.columns if form(column.name) == form(name)]
            if len(found) == 1:
                return found[0]
            if found:
                choices = listed(column.name for column in found)
                problem = f"several columns are called {quoted(name)}. Name one of {choices}."
                break
        else:
            names = [column.name for column in self.columns]
            problem = f"there is no column {quoted(name)}. {nearest(name, names)}"
        raise InputError(printable(f"{self.place}: {problem}"))


def loose(name: str) -> str:
    """A name without case, spaces, underscores, or hyphens other than those between digits."""
    return re.sub(r"[\s_]|(?<!\d)-|-(?!\d)", "", fold(name))


def is_near(wanted: str, known: Sequence[str]) -> bool:
    """Whether a text could be a slip for one of those that a file holds."""
    some = [text.casefold() for text in known[:5000] if len(text) <= 200]
    return bool(get_close_matches(wanted.casefold(), some, n=1))


def nearest(wanted: str, known: Sequence[str]) -> str:
    """A sentence that offers the nearest of what a file holds, and lists a screenful at most."""
    if is_near(wanted, known):
        return f"{suggest(wanted, [t[:200] for t in known[:5000]])} There are: {listed(known)}."
    return f"There are: {listed(known, 60)}."


def groups(keys: Iterable[NDArray[np.integer[Any]]], size: int) -> Ints:
    """Number the distinct combinations of some keys from 0, and give each row its number."""
    group = np.zeros(size, dtype=np.int64)
    for key in keys:
        if size and (spread := int(key.max()) - int(key.min())):
            group = np.unique(group * (spread + 1) + (key - key.min()), return_inverse=True)[1]
    return group


def firsts(group: Ints) -> Mask:
    """For each row, whether it is the first of its group."""
    first = np.zeros(len(group), dtype=bool)
    first[np.unique(group, return_index=True)[1]] = True
    return first


def commonest(numbers: Ints) -> int:
    """The most frequent number, and the smallest of them in a tie."""
    values, counts = np.unique(numbers, return_counts=True)
    return int(values[counts.argmax()])
