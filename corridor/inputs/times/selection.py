"""Choose the rows that pass `where` and have a time, under each possible order of their dates."""

import re
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from corridor.errors import InputError
from corridor.inputs.cells import words
from corridor.inputs.cells.clocks import NO_OFFSET, is_value
from corridor.inputs.cells.dates import iso
from corridor.inputs.cells.words import fold, mentions, weekday_of
from corridor.inputs.tables.account import Account
from corridor.inputs.tables.options import TableOptions
from corridor.inputs.tables.selection import chosen_rows
from corridor.inputs.tables.table import Column, Table, groups
from corridor.inputs.times import date_columns
from corridor.inputs.times.rows import Rows, weekdays_of
from corridor.inputs.times.time_columns import Timestamps
from corridor.phrases import counted, listed, quoted

Result = TypeVar("Result")

_UNTIMED = "without a readable date or time"
_TOTALS = "of totals"
_TEXT_INSIDE = "of text between rows"
_LIKE_A_STAMP = re.compile(r"-?\d+($|[-./:,]|\s*[apAP][mM]|[a-zA-Z*]$)|\w{1,9}[ ,]+\w.*\d{4}")


def select_rows(
    table: Table, time: Timestamps, options: TableOptions, taken: list[Column]
) -> list[Rows]:
    """The chosen rows, once for each order in which their dates can be read."""
    account, size, sources = table.account, len(table.lines), list(time.sources)
    free = [column for column in table.columns if column not in (*taken, *sources)]
    date = date_columns.find_date(table, free, time, options)
    weekday = date_columns.find_weekday(table)
    weekdays = weekday.read(weekday_of) if weekday else np.full(size, -1)
    second, length, offset = time.seconds, time.lengths, time.offsets
    if mentions(time.column.name, words.UTC):
        offset = np.where(offset == NO_OFFSET, 0, offset)
    if date is not None and date.has_dates:
        days = date_columns.possible_days(date.dates, weekdays, table, options)
        sources += date.sources
        if date is not time:
            account.note(f"Dates: {date.name}.")
    else:
        labels = [date.column] if date else date_columns.day_labels(free)
        labels += [weekday] if weekday and not date else []
        days = {"": groups((label.folded().codes for label in labels), size) + 1}
        sources += labels
        date = None
        if labels:
            account.note(f"Dates: none; days are told apart by {listed(c.name for c in labels)}.")
    readable = (second >= 0) & (next(iter(days.values())) > 0)
    chosen, timed = chosen_rows(table, options, ~readable), np.flatnonzero(readable)
    reasons = {}
    for row in np.flatnonzero(chosen & ~readable).tolist():
        stamps = [time]
        if date is not None:
            stamps = [time, date] if second[row] < 0 else [date, time]
        is_inside = len(timed) > 0 and timed[0] < row < timed[-1]
        reasons[row] = _reason(row, table, stamps, is_inside, options)
    account.left_out.update(reasons.values())
    if rows := account.left_out[_UNTIMED]:
        account.warn(f"Left out: {counted(rows, 'row')} with values but {_UNTIMED}.")
    if rows := account.left_out[_TEXT_INSIDE]:
        hint = "If such a line begins another station or direction, save each part as a file"
        account.warn(f"Left out: {counted(rows, 'line')} {_TEXT_INSIDE}. {hint}.")
    if not len(index := np.flatnonzero(chosen & readable)):
        hint = options.ask("time_column", table.columns)
        raise account.refusal(f"no row has a readable time in {time.name}. {hint}")
    distinct = {day[index].tobytes(): order for order, day in reversed(days.items())}
    return [
        Rows(
            table=table.with_own_account(),
            index=index,
            day=day[index],
            weekday=(weekdays_of(day) if order else weekdays)[index],
            second=second[index],
            length=length[index],
            offset=offset[index],
            time_name=time.column.name,
            when_columns=tuple(sources),
            order=order,
            order_is_known=len(distinct) == 1,
            total_rows=[row for row in reasons if reasons[row] == _TOTALS],
        )
        for order, day in days.items()
        if order in distinct.values()
    ]


def read_in_each_order(
    readings: list[Rows], read: Callable[[Rows], Result], options: TableOptions
) -> tuple[Result, Account]:
    """Read the file under each possible order of its dates, and refuse if the results differ."""
    account = readings[0].account
    results: list[Result] = []
    errors: list[InputError] = []
    for rows in readings:
        try:
            results.append(read(rows))
        except InputError as error:
            errors.append(error)
    if not results:
        raise errors[0]
    if not errors and all(result == results[0] for result in results):
        if len(results) > 1:
            account.note("Day and month cannot be told apart, which does not change the result.")
        return results[0], account
    one, other = readings[:2]
    row = int((one.day != other.day).argmax())
    choices = options.either("date_order", *(rows.order for rows in readings))
    raise account.refusal(
        f"day and month cannot be told apart, and the result depends on it: this date may be "
        f"{iso(one.day[row])} or {iso(other.day[row])}. Say which with {choices}.",
        one.line(row),
    )


def _reason(
    row: int, table: Table, stamps: list[Timestamps], is_inside: bool, options: TableOptions
) -> str:
    """Why a row without a readable time or date is left out. If it may be data, refuse.

    `stamps` are the columns of times and dates, with the one at fault first.
    """
    cells, cell = table.cells(row), stamps[0].column.cell(row).strip(":- ")
    has_values = any(map(is_value, cells))
    seems_timed = all(_LIKE_A_STAMP.match(other.column.cell(row)) for other in stamps)
    if cell and date_columns.heading_date(cells):
        return "with a date alone"
    if any(mentions(text, words.TOTAL) for text in ([cell] if seems_timed else cells)):
        return _TOTALS
    if fold(cell) in words.MISSING and has_values:
        return _UNTIMED
    if cells[0].startswith("#") or not (seems_timed or (is_inside and has_values)):
        if is_inside:
            return _TEXT_INSIDE
        return _UNTIMED if has_values else "of text"
    order = f" in the order {options.date_order}" if options.date_order else ""
    raise table.account.refusal(
        f"{quoted(stamps[0].column.cell(row))} in {stamps[0].name} is not a date or time "
        f"that can be read{order}. Mend or remove the row, or name other columns with "
        f"{options.spell('time_column', 'NAME')} and {options.spell('date_column', 'NAME')}.",
        int(table.lines[row]),
    )
