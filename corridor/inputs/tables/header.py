"""Find a table's header below any titles, and gather the rows under it into columns."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import count, islice, zip_longest
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from corridor.inputs.cells.clocks import is_value
from corridor.inputs.cells.words import DAY, HOUR, WEEKDAY, fold, names_when
from corridor.inputs.tables.account import Account
from corridor.inputs.tables.table import Column, Table, loose
from corridor.limits import HEADER_WITHIN_CELLS
from corridor.phrases import counted

Row = tuple[int, list[str]]
"""A line number and the cells on that line."""

_TOO_MANY_CELLS = (
    "this row has more cells than the header has names, so its values may stand in the wrong "
    "columns. Put quotes around any value that holds the separator, or complete the header."
)


class Score(NamedTuple):
    """How well a row serves as the header. Scores compare field by field."""

    names_found: int  # of those that the options mention
    has_rows: bool
    names_a_time: bool
    values_below: int

    @property
    def without_size(self) -> tuple[int, bool, bool]:
        """The part of the score that does not grow with the table."""
        return self.names_found, self.has_rows, self.names_a_time


class Header(NamedTuple):
    """A table without a header is given names, and its rows start at `line`."""

    score: Score
    line: int
    names: list[str]
    is_written: bool = True
    titles: str = ""


def clean(cell: str) -> str:
    """A cell without padding, or the wrapping by which spreadsheets keep it as text."""
    cell = cell.strip()
    if not cell.isascii():
        cell = cell.strip("\ufeff\u200b\u200e\u200f").strip()
    if cell.startswith('="') and cell.endswith('"'):
        return cell[2:-1].strip()
    return cell.strip("'").strip() if cell.startswith("'") else cell


def find_header(head: Iterable[Row], wanted: Sequence[str]) -> Header | None:
    """The best header among a file's first rows, given the names that the user has mentioned."""
    rows: list[Row] = []
    cells_left = HEADER_WITHIN_CELLS
    for line, raw in head:
        if cells_left > 0 and (cells := _trimmed(raw)):
            rows.append((line, cells))
            cells_left -= len(cells)
    values = [sum(map(is_value, cells)) for _, cells in rows]
    widths = [_width(cells) for _, cells in rows]
    keys = {loose(name) for name in wanted}
    may_be_header = [
        not values[at] or (at + 1 < len(rows) and _names_values(cells, rows[at + 1][1], keys))
        for at, (_, cells) in enumerate(rows)
    ]

    def score(names: list[str], start: int, is_written: bool) -> Score:
        end = next((at for at in range(start, len(rows)) if may_be_header[at]), len(rows))
        under = [values[at] for at in range(start, end) if widths[at] <= len(names) + 1]
        found = len(keys & set(map(loose, names)))
        return Score(found, len(under) >= 3, is_written and any(map(names_when, names)), sum(under))

    named = [len(keys & set(map(loose, cells))) for _, cells in rows]
    for at, (line, cells) in enumerate(rows):
        if _heads_a_matrix(cells, rows[:at], rows[at + 1 : at + 4]):
            return Header(Score(named[at], True, False, sum(values[at + 1 :])), line, cells)
    best: Header | None = None
    for start in range(len(rows)):
        if may_be_header[start] or (start and not may_be_header[start - 1]):
            continue
        # A header may have lines of units between it and its rows, and titles right above it.
        near = (at for at in reversed(range(start)) if at >= start - 4 or named[at] >= 3)
        width = len(rows[start][1])
        choices = [
            Header(score(rows[at][1], start, True), *rows[at])
            for at in near
            if all(may_be_header[at:start])
            and (sum(map(bool, rows[at][1])) > 1 or width == 1 or named[at])
        ]
        names = [f"column {number + 1}" for number in range(width)]
        unwritten = Header(score(names, start, False), rows[start][0], names, False)
        header = max(choices, key=lambda c: (c.score, sum(map(bool, c.names))), default=unwritten)
        # Where tables follow one another, the first must not be lost as the title of the second.
        if best is None or (
            header.score.without_size > best.score.without_size
            or (
                header.score > best.score
                and not best.score.names_found
                and header.names != best.names
            )
        ):
            above_rows = (" ".join(cells) for line, cells in rows[:start] if line != header.line)
            best = header._replace(titles="\n".join(above_rows))
    if rows and not (best and best.score.names_found):
        line, cells = rows[-1]
        if named[-1] or (names_when(cells[0]) and not (best and best.score.has_rows)):
            return Header(Score(named[-1], False, False, 0), line, cells)  # No row is under it.
    return best


def read_rows(rows: Iterator[Row], header: Header, account: Account, description: str) -> Table:
    """Read every row under the header. Past its last name may stand a column of remarks."""
    width = len(header.names)
    account.check_size(columns=width)
    # For each column, a cell's code. A text that is new gets the next free one.
    indexes = [defaultdict[str, int](count().__next__) for _ in range(width + 1)]
    blocks: list[list[NDArray[np.int32]]] = [[] for _ in indexes]
    lines: list[int] = []
    short: list[int] = []
    first = header.line + 1 if header.is_written else header.line
    body = (row for row in rows if row[0] >= first and "".join(row[1]).strip())
    while block := list(islice(body, max(1, 20_000 // width))):
        account.check_size(rows=len(lines) + len(block), columns=width)
        for line, cells in block:
            if len(cells) < width:
                short.append(len(lines))
            elif any(cells[width:]) and _overflows(cells, header):
                raise account.refusal(_TOO_MANY_CELLS, line)
            lines.append(line)
        by_column = zip_longest(*(cells for _, cells in block), fillvalue="")
        for index, parts in zip(indexes, blocks, strict=True):
            texts = next(by_column, [""] * len(block))
            parts.append(np.fromiter(map(index.__getitem__, texts), np.int32, len(block)))
    if not lines:
        raise account.refusal("there are no rows under the header.")
    columns = [
        Column.of(name, map(clean, index)).take(np.concatenate(parts))
        for name, index, parts in zip(_unique([*header.names, ""]), indexes, blocks, strict=True)
    ]
    is_rare = len(short) * 20 <= len(lines)  # Many short rows just lack their empty cells.
    if cut := [lines[at] for at in short if is_rare and _holds_values(c.cell(at) for c in columns)]:
        account.warn(
            f"Fewer cells than the header has names stand in {counted(len(cut), 'row')} "
            f"({account.lines(cut)}). The last cells are taken as empty; check that none is "
            "missing from the middle."
        )
    kept = tuple(columns if any(columns[-1].values) else columns[:-1])
    description += f", header on line {header.line}" if header.is_written else ", no header"
    return Table(account, kept, np.array(lines), description, header.titles)


def _width(cells: list[str]) -> int:
    """The number of columns. An AM or PM that a space has cut from its time is none."""
    return len(cells) - 1 if "AM" in cells or "PM" in cells else len(cells)


def _trimmed(raw: list[str]) -> list[str]:
    cells = [clean(cell) for cell in raw]
    while cells and not cells[-1]:
        cells.pop()
    if cells and cells[0].startswith("#") and not cells[0][1:2].isdigit():
        cells[0] = cells[0].lstrip("# ") or "#"
    return cells


def _names_values(cells: list[str], below: list[str], keys: set[str]) -> bool:
    """A header can hold numbers, as in 'Date, 1, 2, 3', if it also has a name above a value."""
    named = [
        under
        for cell, under in zip(cells, below, strict=False)
        if not is_value(cell) and (names_when(cell) or loose(cell) in keys)
    ]
    has_hours = sum(map(is_value, set(cells))) >= 24 and names_when(cells[0], DAY | WEEKDAY | HOUR)
    return any(map(is_value, named)) or (has_hours and below[0] != cells[0])


def _heads_a_matrix(cells: list[str], above: list[Row], below: list[Row]) -> bool:
    """After its corner, a matrix's header has the labels of the rows, which may be numbers."""
    labels = [row[0] for _, row in below]
    is_labelled = len(set(labels)) > 1 and cells[1:4] == labels and not is_value(cells[0])
    return is_labelled and all(len(title) < len(cells) for _, title in above)


def _holds_values(cells: Iterable[str]) -> bool:
    return sum(is_value(clean(cell)) for cell in cells) > 1


def _overflows(cells: list[str], header: Header) -> bool:
    """Whether a row of values has more past the header's last name than a remark."""
    remark, *more = cells[len(header.names) :]
    is_shifted = header.is_written and is_value(clean(remark))
    return (is_shifted or bool("".join(more).strip())) and _holds_values(cells)


def _unique(names: list[str]) -> list[str]:
    names = [" ".join(name.split()) or f"column {at + 1}" for at, name in enumerate(names)]
    total, counters = Counter(map(fold, names)), defaultdict[str, Iterator[int]](lambda: count(1))
    return [
        f"{name} #{next(counters[fold(name)])}" if total[fold(name)] > 1 else name for name in names
    ]
