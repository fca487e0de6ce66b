"""Choose a table's rows: those that pass `where`, without totals, remarks and further headers."""

import re
from collections.abc import Callable, Sequence

import numpy as np

from corridor.inputs.cells.clocks import is_value
from corridor.inputs.cells.words import fold, names_total
from corridor.inputs.tables.account import Account
from corridor.inputs.tables.options import FileOptions
from corridor.inputs.tables.table import Column, Mask, Table, nearest
from corridor.phrases import listed, quoted


def data_rows(
    table: Table,
    labels: Sequence[Column],
    options: FileOptions,
    account: Account,
    is_name: Callable[[str], bool] | None = None,
) -> Table:
    """The rows that hold data, in a table where the `labels` say what each row is about.

    'Total' beside a name begins a row of totals only if `is_name` is there to deny that it is one.
    """
    is_known = is_name or (lambda _: False)
    kept = passing_where(table, options, account)
    names = {fold(c.name) for c in table.columns if not (is_value(c.name) or is_known(c.name))}
    has_heading = _any(labels, lambda cell: fold(cell) in names)
    check_later_headers(table, has_heading, account)
    is_header = np.zeros(len(kept), dtype=bool)
    for row in np.flatnonzero(has_heading).tolist():
        is_header[row] = repeats_header(table, table.cells(row))
    is_comment = table.columns[0].test(re.compile(r"#(?!\d|N/A|REF!|DIV/|NAME\?|VALUE!)").match)
    is_unlabelled = ~_any(labels, bool)
    is_total = _any(labels, lambda cell: names_total(cell) and not is_known(cell))
    if not is_name:
        is_total &= ~_any(labels, lambda cell: bool(cell) and not names_total(cell))
    is_remark = np.zeros(len(kept), dtype=bool)
    for row in np.flatnonzero(kept & is_unlabelled).tolist():
        is_total[row] = any(map(names_total, table.cells(row)))
        is_remark[row] = not any(map(is_value, table.cells(row)))  # such as a line of units
    filled = sum(column.test(bool).astype(np.int16) for column in table.columns)
    is_text = (filled <= 1) & ~_any(labels, lambda cell: is_value(cell) or is_known(cell))
    for reason, rows in (
        ("repeating the header", is_header),
        ("of totals", is_total),
        ("of comments", is_comment),
        ("of text", is_remark),
    ):
        account.leave_out(reason, int((kept & rows).sum()))
        kept &= ~rows
    if len(text := np.flatnonzero(kept & is_text)):
        account.leave_out("with one cell only", len(text))
        account.warn(f"Left out, with one cell only: {account.lines(table.lines[text])}.")
    if not (kept := kept & ~is_text).any():
        raise account.refusal(
            "no row under the header holds data. Check that it is the right file."
        )
    return table.take(np.flatnonzero(kept))


def _any(columns: Sequence[Column], holds: Callable[[str], object]) -> Mask:
    found: Mask = np.logical_or.reduce([column.test(holds) for column in columns])
    return found


def repeats_header(table: Table, cells: list[str]) -> bool:
    names = sum(fold(text) == fold(c.name) for text, c in zip(cells, table.columns, strict=True))
    return names >= min(2, len(cells))


def passing_where(table: Table, options: FileOptions, account: Account) -> Mask:
    """For each row, whether the `where` option chooses it."""
    wanted: dict[Column, list[str]] = {}
    for name, values in options.where.items():
        wanted.setdefault(table.column(name), []).extend(values)
    chosen = np.ones(len(table.lines), dtype=bool)
    for at, (column, texts) in enumerate(wanted.items()):
        matches = [_matching(column, text) & chosen for text in texts]
        for text, rows in zip(texts, matches, strict=True):
            if not rows.any():
                held = column.take(np.flatnonzero(chosen)).values
                among = (
                    f" among those chosen by {listed(c.name for c in list(wanted)[:at])}" * bool(at)
                )
                raise account.refusal(
                    f"{options.spell('where', text, column.name)} matches no row{among}. "
                    f"{nearest(text, held)}"
                )
        chosen = np.logical_or.reduce(matches)
        account.note(f"Filter: {quoted(column.name)} is {' or '.join(map(quoted, texts))}.")
    account.leave_out("by the filter", int((~chosen).sum()))
    return chosen


def _matching(column: Column, text: str) -> Mask:
    """The same text, or the same whole number however it is padded: 5, 05 and 5.0."""

    def plain(value: str) -> str:
        return re.sub(r"^(\d+)[.,]0{1,2}$", r"\1", fold(value))

    wanted = plain(text)
    rows = column.test(lambda value: plain(value) == wanted)
    if wanted.isdigit():
        rows |= column.test(
            lambda v: plain(v).isdigit() and plain(v).lstrip("0") == wanted.lstrip("0")
        )
    return rows


def check_later_headers(table: Table, unread: Mask, account: Account) -> None:
    """Files that were joined end to end must have their columns in the same places."""
    places = {fold(column.name): at for at, column in enumerate(table.columns)}
    found = np.zeros(len(unread), dtype=int)
    moved = np.zeros(len(unread), dtype=bool)
    rows = np.flatnonzero(unread)
    for at, column in enumerate(table.columns if len(rows) else ()):
        part = column.take(rows)
        place = np.array([places.get(fold(value), -1) for value in part.values])[part.codes]
        found[rows] += place >= 0
        moved[rows] |= (place >= 0) & (place != at)
    if (bad := moved & (found >= 2)).any():
        raise account.refusal(
            "a second header begins here, with its columns in other places. "
            "Give the parts the same columns, or save them as separate files.",
            int(table.lines[bad.argmax()]),
        )
