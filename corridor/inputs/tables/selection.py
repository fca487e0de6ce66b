"""Choose a table's rows: those that pass `where`, without totals, remarks and further headers."""

import re
from collections.abc import Sequence

import numpy as np

from corridor.inputs.cells.clocks import is_value
from corridor.inputs.cells.words import SERIES, fold, mentions, names_total
from corridor.inputs.tables.options import FileOptions
from corridor.inputs.tables.table import Column, Mask, Table, Test, closest_match, nearest
from corridor.phrases import listed, quoted


def data_rows(
    table: Table, labels: Sequence[Column], options: FileOptions, is_name: Test | None = None
) -> Table:
    """The rows that hold data, in a table where the `labels` say what each row is about.

    A row such as 'A, Total' is taken for totals only if `is_name` is given and does not know
    'Total' as a name.
    """
    account, is_known = table.account, is_name or (lambda _: False)
    names = {fold(c.name) for c in table.columns if not (is_value(c.name) or is_known(c.name))}
    kept = chosen_rows(table, options, _any(labels, lambda cell: fold(cell) in names))
    is_comment = table.columns[0].test(re.compile(r"#(?!\d|N/A|REF!|DIV/|NAME\?|VALUE!)").match)
    is_total = _any(labels, lambda cell: names_total(cell) and not is_known(cell))
    if not is_name:
        is_total &= ~_any(labels, lambda cell: bool(cell) and not names_total(cell))
    is_remark = np.zeros(len(kept), dtype=bool)
    for row in np.flatnonzero(kept & ~_any(labels, bool)).tolist():
        is_total[row] = any(map(names_total, table.cells(row)))
        is_remark[row] = not any(map(is_value, table.cells(row)))  # such as a line of units
    for what, rows in (("totals", is_total), ("comments", is_comment), ("text", is_remark)):
        account.left_out[f"of {what}"] += int((kept & rows).sum())
        kept &= ~rows
    filled = sum(column.test(bool).astype(np.int16) for column in table.columns)
    is_text = kept & (filled <= 1) & ~_any(labels, lambda cell: is_value(cell) or is_known(cell))
    if is_text.any():
        account.left_out["with one cell only"] += int(is_text.sum())
        account.warn(f"Left out, with one cell only: {account.lines(table.lines[is_text])}.")
    if not (kept := kept & ~is_text).any():
        raise account.refusal("no row under the header holds data. Is it the right file?")
    return table.take(np.flatnonzero(kept))


def without_last_total(table: Table, labels: Sequence[Column]) -> Table:
    """For labels that are numbers, which a spreadsheet's last row may add up like any others.

    That row says "Total" in its first column, which is then none of the labels.
    """
    first = table.columns[0]
    is_total = first.test(names_total)
    if first in labels or not is_total[-1] or is_total.sum() > 1 or len(is_total) == 1:
        return table
    if not all(is_value(label.cell(-1)) for label in labels):
        return table
    table.account.left_out["of totals"] += 1
    return table.take(np.arange(len(table.lines) - 1))


def _any(columns: Sequence[Column], holds: Test) -> Mask:
    return np.asarray(np.logical_or.reduce([column.test(holds) for column in columns]))


def _passing_where(table: Table, options: FileOptions) -> Mask:
    """For each row, whether the `where` option chooses it."""
    wanted: dict[Column, list[str]] = {}
    for name, values in options.where.items():
        wanted.setdefault(table.column(name), []).extend(values)
    account, chosen = table.account, np.ones(len(table.lines), dtype=bool)
    for at, (column, texts) in enumerate(wanted.items()):
        cells = Column.of(column.name, map(_unpadded, column.values)).take(column.codes)
        matches = {text: cells.test(_unpadded(text).__eq__) & chosen for text in texts}
        absent = [text for text, rows in matches.items() if not rows.any()]
        held = column.take(np.flatnonzero(chosen)).values if absent else []
        for text in absent:  # A list may name a class that never passed, but not misspell one.
            if len(absent) == len(matches) or (
                closest_match(text, held) and not re.search(r"\d", text)
            ):
                earlier = listed(other.name for other in list(wanted)[:at])
                among = f" among those chosen by {earlier}" if at else ""
                raise account.refusal(
                    f"{options.spell('where', text, column.name)} matches no row"
                    f"{among}. {nearest(text, held)}"
                )
        chosen = np.logical_or.reduce(list(matches.values()))
        account.note(f"Filter: {quoted(column.name)} is {' or '.join(map(quoted, texts))}.")
        if absent:
            say = account.note if mentions(column.name, SERIES["vehicle classes"]) else account.warn
            say(f"No row has {listed(absent)} in {quoted(column.name)}.")
    account.left_out["by the filter"] += int((~chosen).sum())
    return chosen


def _unpadded(cell: str) -> str:
    """The same for a whole number however it is padded: 5, 05 and 5.0."""
    return re.sub(r"^0*(0|[1-9]\d*)([.,]0{1,2})?$", r"\1", fold(cell))


def chosen_rows(table: Table, options: FileOptions, suspect: Mask) -> Mask:
    """The rows that pass `where`, without repeated headers, which are sought among `suspect`."""
    chosen = _passing_where(table, options)
    positions = {fold(column.name): at for at, column in enumerate(table.columns)}
    for row in np.flatnonzero(suspect).tolist():
        cells = map(fold, table.cells(row))
        in_place = [positions[cell] == at for at, cell in enumerate(cells) if cell in positions]
        if len(in_place) < min(2, len(positions)):
            continue
        if not all(in_place):  # Files that were joined end to end must agree in their columns.
            raise table.account.refusal(
                "a second header begins here, with its columns in other places. "
                "Give the parts the same columns, or save them as separate files.",
                int(table.lines[row]),
            )
        table.account.left_out["repeating the header"] += int(chosen[row])
        chosen[row] = False
    return chosen
