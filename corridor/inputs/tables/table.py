"""A table of text, kept by column so that each distinct value is stored and read only once."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import cached_property, lru_cache
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from corridor.arrays import Floats as Floats
from corridor.arrays import Longs as Longs
from corridor.inputs.cells.words import fold
from corridor.inputs.tables.account import Account
from corridor.phrases import listed, quoted

Mask = NDArray[np.bool_]
Test = Callable[[str], object]  # says whether a cell passes

_SAMPLE = 120  # the cells by which a column's kind is judged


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

    def read(self, meaning: Callable[[str], Any]) -> NDArray[Any]:
        """For each row, what its value means."""
        return np.array([meaning(value) for value in self.values]).take(self.codes, axis=0)

    def test(self, holds: Test) -> Mask:
        """For each row, whether its value passes."""
        return self.read(lambda value: bool(holds(value))).astype(bool, copy=False)

    def mostly(self, holds: Test, share: float = 0.7) -> bool:
        """Whether most cells of a sample pass. Totals and remarks may stand among them."""
        passed = sum(times for cell, times in Counter(self.sample).items() if holds(cell))
        return passed > 0 and passed >= share * len(self.sample)

    @cached_property
    def sample(self) -> list[str]:
        """Cells that are not empty, from all over the column.

        Steps of the golden ratio cannot fall in with a period of the rows, such as 24 hours.
        """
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

    account: Account
    columns: tuple[Column, ...]
    lines: Longs
    description: str
    titles: str = ""  # The text above the rows, apart from the header.
    comma_separated: bool = False

    def cells(self, row: int) -> list[str]:
        return [column.cell(row) for column in self.columns]

    def take(self, rows: Longs) -> Self:
        columns = tuple(column.take(rows) for column in self.columns)
        return replace(self, columns=columns, lines=self.lines[rows])

    def with_own_account(self) -> Self:
        """The same table with a copy of its account, so that it can be read in another way."""
        return replace(self, account=deepcopy(self.account))

    def stacked(self, heads: Mapping[Column, str], head_name: str, cell_name: str) -> Self:
        """From wide to long: a row for each cell of `heads`, which ends with its head and value."""
        width, height = len(heads), len(self.lines)
        kept = [replace(c, codes=c.codes.repeat(width)) for c in self.columns if c not in heads]
        head = Column(head_name, list(heads.values()), np.tile(np.arange(width), height))
        starts = np.cumsum([0, *(len(column.values) for column in heads)])[:-1]
        codes = (np.stack([column.codes for column in heads], axis=1) + starts).ravel()
        cell = Column.of(cell_name, (value for column in heads for value in column.values))
        columns = (*kept, head, cell.take(codes))
        return replace(self, columns=columns, lines=self.lines.repeat(width))

    def column(self, name: str) -> Column:
        """The column that a user means, whatever the case and spacing."""
        for form in (str.strip, fold, loose, lambda text: loose(re.sub(r" #\d+$", "", text))):
            found = [column for column in self.columns if form(column.name) == form(name)]
            if len(found) == 1:
                return found[0]
            if found:
                hint = f"Name one of {listed(column.name for column in found)}."
                raise self.account.refusal(f"several columns are called {quoted(name)}. {hint}")
        hint = nearest(name, [column.name for column in self.columns])
        raise self.account.refusal(f"there is no column {quoted(name)}. {hint}")


@lru_cache(maxsize=4096)  # Every header is compared with the same few hundred names.
def loose(name: str) -> str:
    """A name without case, spaces, underscores, or hyphens other than those between digits."""
    return re.sub(r"[\s_]|(?<!\d)-|-(?!\d)", "", fold(name))


def closest_match(wanted: str, known: Sequence[str]) -> str | None:
    """Of the texts that a file holds, the one that a user may have meant."""
    some = {text.casefold(): text for text in known[:5000] if len(text) <= 200}
    return next(map(some.get, get_close_matches(wanted.casefold(), some, n=1)), None)


def nearest(wanted: str, known: Sequence[str]) -> str:
    """A sentence that offers the nearest of what a file holds, and lists a screenful at most."""
    if meant := closest_match(wanted, known):
        return f"Did you mean '{meant}'? There are: {listed(known)}."
    return f"There are: {listed(known, 60)}."


def groups(keys: Iterable[NDArray[np.integer[Any]]], size: int) -> Longs:
    """Number the distinct combinations of some keys from 0, and give each row its number."""
    group = np.zeros(size, dtype=np.int64)
    for key in keys:
        if size and (spread := int(key.max()) - int(key.min())):
            group = np.unique(group * (spread + 1) + (key - key.min()), return_inverse=True)[1]
    return group


def firsts(group: Longs) -> Mask:
    """For each row, whether it is the first of its group."""
    return np.isin(np.arange(len(group)), np.unique(group, return_index=True)[1])


def commonest(numbers: Longs) -> int:
    """The most frequent number, and the smallest of them in a tie."""
    values, counts = np.unique(numbers, return_counts=True)
    return int(values[counts.argmax()])
