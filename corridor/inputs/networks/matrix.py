"""Flows as a matrix, with a row for each origin and a column for each destination."""

import re
from dataclasses import replace

import numpy as np

from corridor.inputs.cells.clocks import is_value
from corridor.inputs.cells.words import names_total, spaced
from corridor.inputs.networks.names import PlaceNames, name_key
from corridor.inputs.networks.options import TRUCKS, FlowFile
from corridor.inputs.networks.pairs import refuse_first
from corridor.inputs.tables.selection import data_rows
from corridor.inputs.tables.table import Column, Table
from corridor.phrases import counted, quoted

_UNNAMED = re.compile(r"column \d+")
_TO_BEFORE_FROM = re.compile(r"\b(to|destinations?)\b.*\b(from|origins?)\b")


def as_rows(table: Table, options: FlowFile, places: PlaceNames) -> Table | None:
    """The matrix as origin, destination and trucks, with a row for each cell. None for a list."""
    if any(map(options.given, options.roles[1:])) or any(TRUCKS.candidates(table)):
        return None
    table, account = _with_header(table), table.account
    if len(used := [column for column in table.columns if _is_used(column, options)]) < 2:
        return None
    labels = max(used, key=lambda c: not places.has(c.name) and any(map(places.has, c.sample)))
    columns = [column for column in used if column is not labels]
    origins = set(map(name_key, labels.values))
    heads = [re.sub(r" #\d+$", "", column.name) for column in columns]
    if 2 * sum(places.has(x) or name_key(x) in origins for x in heads) < len(heads):
        return None
    rows = data_rows(table, [labels], options, places.has)
    origin = rows.columns[table.columns.index(labels)]
    mend = "Write the place in the first column."
    refuse_first(~origin.test(bool), rows.lines, f"this row has no place. {mend}", account)
    cells: dict[str, Column] = {}
    for head, column in zip(heads, columns, strict=True):
        if not places.has(head) and names_total(head):
            account.note(f"The column {quoted(head)} holds totals, and is left out.")
        elif not places.has(head) and not any(map(is_value, column.values)):
            account.note(f"The column {quoted(head)} holds no numbers, and is left out.")
        elif _UNNAMED.fullmatch(head):
            raise account.refusal(f"{head} has no place in the header. Write it there.")
        elif head in cells:
            raise account.refusal(f"the header has {quoted(head)} twice. Give a place one column.")
        else:
            cells[head] = rows.columns[table.columns.index(column)]
    if not cells:
        raise account.refusal("this matrix holds no numbers. Check that it is the right file.")
    height, width = len(rows.lines), len(cells)
    is_turned = bool(_TO_BEFORE_FROM.search(spaced(labels.name)))
    account.note(
        f"A matrix of {counted(height, 'row')} and {counted(width, 'column')}. Trucks go "
        f"{'to' if is_turned else 'from'} a row's place {'from' if is_turned else 'to'} a column's."
    )
    if height != width:
        account.warn("The matrix is not square. Check that no row or column is missing.")
    heads_of = {column: head for head, column in cells.items()}
    long = replace(rows, columns=(replace(origin, name="row"), *heads_of)).stacked(
        heads_of, "column", "the matrix"
    )
    start, end, trucks = long.columns
    return replace(long, columns=(end, start, trucks)) if is_turned else long


def _is_used(column: Column, options: FlowFile) -> bool:
    is_filter = name_key(column.name) in map(name_key, options.where)
    return not is_filter and (any(column.values) or not _UNNAMED.fullmatch(column.name))


def _with_header(table: Table) -> Table:
    """Where places are numbers, the header looks like one more row, and has been read as one."""
    if len(table.lines) < 2 or not all(_UNNAMED.fullmatch(c.name) for c in table.columns):
        return table
    body = table.take(np.arange(1, len(table.lines)))
    named = zip(body.columns, table.cells(0), strict=True)
    return replace(body, columns=tuple(replace(c, name=name or c.name) for c, name in named))
