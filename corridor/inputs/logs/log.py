"""From a log with one timestamp for each truck to the arrival times of each day."""

import datetime as dt
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from corridor.inputs.cells import words
from corridor.inputs.cells.clocks import HOUR_SECONDS, is_number
from corridor.inputs.counts.series import describe_values, mixed_columns
from corridor.inputs.logs.options import LogOptions
from corridor.inputs.logs.whole_days import whole_days
from corridor.inputs.tables.account import Account
from corridor.inputs.tables.files import open_table
from corridor.inputs.tables.table import commonest, firsts, groups
from corridor.inputs.times.date_order import agreed
from corridor.inputs.times.days import parse_days
from corridor.inputs.times.rows import Rows, in_local_time, on_days
from corridor.inputs.times.selection import select_rows
from corridor.inputs.times.time_columns import find_time
from corridor.phrases import counted, listed, quoted


@dataclass(frozen=True)
class Log:
    """Each day's arrivals in sorted seconds after local midnight, and how the file was read."""

    days: dict[dt.date, tuple[int, ...]]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]


def read_log(options: LogOptions, folder: Path) -> Log:
    """Read a log of arrivals, or raise InputError where the answer would be a guess."""
    table, account = open_table(options, folder)
    wanted_days = parse_days(options, account)
    times = find_time(table, options, (), account)
    names = listed((column.name for column in table.columns), 30)
    if times is None or times[1] is not None:
        raise account.refusal(
            f"it is not clear which column holds the time at which each truck came. The columns "
            f"are {names}. Name one with {options.spell('time_column', 'NAME')}."
        )
    account.note(f"Times: {times[0].name}, one truck in each row.")
    candidates = select_rows(table, times, options, (), account)
    if not candidates[0].order:
        raise account.refusal(
            f"a log needs dates, and no column holds any. The columns are {names}. "
            f"If one of them does, name it with {options.spell('date_column', 'NAME')}."
        )
    _refuse_counts(candidates[0], account)
    _refuse_mixed(candidates[0], options, account)

    def read(rows: Rows, account: Account) -> dict[dt.date, tuple[int, ...]]:
        rows = _without_copies(in_local_time(rows.shifted(0), options, account), options, account)
        chosen = on_days(rows, wanted_days, options, account)
        days = whole_days(rows, chosen, wanted_days, options, account)
        account.note(f"Days: {len(days):,} from {min(days)} to {max(days)}.")
        account.note_rows(sum(map(len, days.values())))
        return days

    days, account = agreed(candidates, read, options, account)
    return Log(days, tuple(account.notes), tuple(account.warnings))


def _refuse_counts(rows: Rows, account: Account) -> None:
    """A file of counts, taken for a log, would give one truck for each interval."""
    on_the_hour = not (rows.second % HOUR_SECONDS).any()
    for column in rows.table.columns:
        values = rows.column(column).values
        is_numeric = column not in rows.when_columns and sum(map(is_number, values[:50])) > 1
        is_named = words.mentions(column.name, words.COUNT) and not (
            words.mentions(column.name, words.FILLER)
        )
        if is_numeric and (is_named or (on_the_hour and len(values) * 2 < len(rows))):
            problem = (
                f"{quoted(column.name)} looks like a count, but a log has one truck in each row."
            )
            if not (rows.second % 300).any():
                raise account.refusal(f"{problem} Give this file as counts = {{...}} instead.")
            account.warn(f"{problem} The column is not used.")
    if rows.length.any():
        raise account.refusal(
            "the times are ranges, but a log has the moment at which each truck came. "
            "Give this file as counts = {...} instead."
        )
    grain = int(np.gcd.reduce(rows.second, initial=HOUR_SECONDS))
    if not rows.second.any():
        raise account.refusal(f"{quoted(rows.time_name)} holds dates, but no times of day.")
    if grain > 60 and len(rows) >= 20:
        account.warn(
            f"Every time is a multiple of {grain / 60:g} minutes. If times were rounded, trucks "
            "seem to come together that did not, and platoons will look easier to form."
        )


def _refuse_mixed(rows: Rows, options: LogOptions, account: Account) -> None:
    """Trucks of all lanes and classes join one queue, but not those of other places."""
    mixed = mixed_columns(rows, [rows.table.column(name) for name in options.where])
    for kind, part in mixed:
        one = options.spell("where", part.values[0], part.name)
        if kind in ("stations", "directions"):
            raise account.refusal(
                f"the rows mix several {kind}: {describe_values([part])}. Choose one, as in {one}, "
                "or list all that join at this hub."
            )
        account.warn(f"{describe_values([part])}. All are used; choose among them as in {one}.")


def _without_copies(rows: Rows, options: LogOptions, account: Account) -> Rows:
    """Rows that are alike are one truck if a column identifies trucks, and otherwise several."""
    if options.duplicates == "keep":
        return rows
    first = firsts(groups((column.codes[rows.index] for column in rows.table.columns), len(rows)))
    if first.all():
        return rows
    line = rows.line(int(first.argmin()))
    copies = f"{counted(int((~first).sum()), 'row')} (the first on line {line})"
    others = [rows.column(c) for c in rows.table.columns if c not in rows.when_columns]
    is_identified = any(len(column.values) >= max(first.sum() / 4, 3) for column in others)
    if options.duplicates == "drop" or is_identified:
        if options.duplicates is None:
            account.warn(
                f"Left out as exact copies of earlier rows: {copies}. "
                f"If they are further trucks, add {options.spell('duplicates', 'keep')}."
            )
        return rows.keep(first, "as copies", account)
    to_the_minute = commonest(rows.second % 60) == 0 and first.mean() > 0.5
    (account.note if to_the_minute or first.mean() > 0.95 else account.warn)(
        f"Kept as trucks that came together: {copies} with an exact twin. "
        f"If they are copies, add {options.spell('duplicates', 'drop')}."
    )
    return rows
