"""Day, month and year: rule out the orders that a file contradicts, and guess among no others."""

import re
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from corridor.errors import InputError
from corridor.inputs.cells.dates import ORDERS, iso, read_date
from corridor.inputs.tables.account import Account
from corridor.inputs.tables.options import TableOptions
from corridor.inputs.tables.table import Column, Ints, Mask, Table
from corridor.inputs.times.days import weekdays_of
from corridor.inputs.times.rows import Rows
from corridor.phrases import quoted

Result = TypeVar("Result")


def possible_days(
    dates: Column, weekdays: Ints, table: Table, options: TableOptions
) -> dict[str, Ints]:
    """Each row's ordinal (0 if unreadable), under each order that is left."""
    readings = np.array([read_date(text) for text in dates.values], dtype=np.int64)
    by_order = dict(zip(ORDERS, readings.T, strict=True))
    if options.date_order:
        return {options.date_order: by_order[options.date_order][dates.codes]}
    readable = readings.max(axis=1) > 0
    left = {order: days for order, days in by_order.items() if days[readable].all()}
    if not left:
        rows = [int((readable & (by_order[order] == 0))[dates.codes].argmax()) for order in ORDERS]
        one, other, _ = (f"{quoted(dates.cell(row))} on line {table.lines[row]}" for row in rows)
        raise table.account.refusal(
            f"the dates follow no one order: {one} cannot have the day first, and {other} cannot "
            "have the month first. Write them all as YYYY-MM-DD."
        )
    if "dmy" in left and any(re.search(r"\d\. ?\d+\. ?\d", text) for text in dates.values):
        left.pop("mdy", None)  # No country writes the month first with dots.
    left = _without_scattered_years(left, readable)
    left = {order: days[dates.codes] for order, days in left.items()}
    known = (weekdays >= 0) & readable[dates.codes]
    return {o: d for o, d in left.items() if (weekdays_of(d) == weekdays)[known].all()} or left


def _without_scattered_years(left: dict[str, Ints], readable: Mask) -> dict[str, Ints]:
    """230101 to 230128 are four weeks of 2023, and not 23 January in each of 28 years."""
    days = {order: np.unique(ordinals[readable]) for order, ordinals in left.items()}
    runs = [np.ptp(run) for run in days.values() if len(run) > 1 and np.median(np.diff(run)) <= 7]
    longest = max(360, 5 * min(runs, default=np.inf))
    return {order: left[order] for order in left if not runs or np.ptp(days[order]) <= longest}


def agreed(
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
