"""From a file of counts to mean trucks in each hour of the day."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from corridor.inputs.cells import words
from corridor.inputs.cells.clocks import HOUR_SECONDS
from corridor.inputs.counts.flags import check_bad_flags, flag_columns, flagged
from corridor.inputs.counts.intervals import find_interval, move_inside
from corridor.inputs.counts.means import hourly_means
from corridor.inputs.counts.numbers import (
    read_numbers,
    warn_of_running_totals,
    without_absurd,
)
from corridor.inputs.counts.options import CountOptions
from corridor.inputs.counts.series import (
    refuse_mixed,
    series_kind,
    settle_repeats,
    warn_of_stretches,
    with_series_named,
)
from corridor.inputs.counts.wide import hour_columns, lengthen
from corridor.inputs.tables.account import Account
from corridor.inputs.tables.files import open_table
from corridor.inputs.tables.numbers import readings
from corridor.inputs.tables.table import Column, Floats, Table
from corridor.inputs.times.date_order import agreed
from corridor.inputs.times.days import parse_days
from corridor.inputs.times.rows import Rows, describe_days, in_local_time, on_days
from corridor.inputs.times.selection import select_rows
from corridor.inputs.times.stamps import Stamps
from corridor.inputs.times.time_columns import find_time
from corridor.phrases import listed, quoted

_PER_HOUR = re.compile(
    r"(/ ?|\b(per|pro|par|pr)[ _.]+)(h|hr|hour|stunde|std|heure)\b|\b([vt]ph|hourly)\b"
)


@dataclass(frozen=True)
class Profile:
    """Mean trucks in each hour from 00:00, and how the file was read."""

    trucks_per_hour: tuple[float, ...]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]


def read_counts(options: CountOptions, folder: Path) -> Profile:
    """Read a file of counts, or raise InputError where the answer would be a guess."""
    table, account = open_table(options, folder)
    table = with_series_named(table)
    wanted_days = parse_days(options, account)
    columns = [table.column(name) for name in options.column]
    times = find_time(table, options, columns, account)
    hours = hour_columns(table)
    if hours and not columns and (times is None or options.time_column is None):
        table = lengthen(table, hours)
        times, columns = (Stamps(table.columns[-2]), None), [table.columns[-1]]
        first, *_, last = hours
        account.note(f"Columns: {quoted(first.name)} to {quoted(last.name)}, each read as a row.")
    elif times is None:
        raise _no_times(table, bool(hours), options, account)
    candidates = select_rows(table, times, options, columns, account)
    if options.column or not columns:
        columns = _checked(columns or [_only_numbers(candidates[0], options, account)], account)

    def read(rows: Rows, account: Account) -> tuple[float, ...]:
        rows, moved = move_inside(rows, options, account)
        on_any_day = in_local_time(rows, options, account)
        rows = on_days(on_any_day, wanted_days, options, account)
        refuse_mixed(rows, columns, options, account)
        rows, interval = find_interval(rows, moved, options, account)
        rows, series = settle_repeats(rows, columns, options, account)
        warn_of_stretches(on_any_day, rows, columns, options, account)
        counts = _counts(rows, columns, interval, options, account)
        means = hourly_means(rows, counts, series, interval, options, account)
        for verb, names in (("Added", options.sum_over), ("Averaged", options.mean_over)):
            for part in (rows.column(table.column(name)).folded() for name in names):
                account.note(f"{verb} over {quoted(part.name)}: {listed(part.values)}.")
        used = rows.keep(~np.isnan(counts), "", Account(""))
        account.note(f"Days: {describe_days(used)}.")
        account.note_rows(len(used))
        return tuple(round(float(mean), 6) for mean in means)

    means, account = agreed(candidates, read, options, account)
    return Profile(means, tuple(account.notes), tuple(account.warnings))


def _no_times(table: Table, is_wide: bool, options: CountOptions, account: Account) -> Exception:
    if is_wide:
        return account.refusal(
            "this table has a column for each hour, and all of them are read. "
            f"Remove {options.spell('column', options.column[0])}."
        )
    return account.refusal(
        f"no column holds the hour or time of day. The columns are "
        f"{listed((column.name for column in table.columns), 30)}. If one of them does, name it "
        f"with {options.spell('time_column', 'NAME')}. Daily totals cannot give hourly means."
    )


def _only_numbers(rows: Rows, options: CountOptions, account: Account) -> Column:
    """The column of counts where none is named and only one could be meant."""
    when = {column.name for column in rows.when_columns}
    numeric = [
        column
        for column in rows.table.columns
        if column.name not in when and not words.names_when(column.name) and not series_kind(column)
        if sum(bool(readings(cell)) for cell in column.sample) * 4 > len(column.sample)
    ]
    if len(numeric) != 1:
        raise account.refusal(
            f"name the column that counts the trucks with {options.spell('column', 'NAME')}. "
            f"There are: {listed((column.name for column in numeric or rows.table.columns), 60)}."
        )
    return numeric[0]


def _checked(columns: list[Column], account: Account) -> list[Column]:
    names = [column.name for column in columns]
    for name in names:
        if names.count(name) > 1:
            raise account.refusal(
                f"{quoted(name)} is named twice and would count twice. Name it once."
            )
        if re.search(r"%|percent|\bpct|share|anteil|speed|km/h|mph|occupancy", words.fold(name)):
            account.warn(f"The name {quoted(name)} does not suggest a number of trucks.")
    if len(names) > 1 and all(words.weekday_of(name) >= 0 for name in names):
        account.warn("The columns name days, and are added up, not averaged.")
    account.note(f"{'Columns' if len(names) > 1 else 'Column'}: {' + '.join(map(quoted, names))}.")
    return columns


def _counts(
    rows: Rows, columns: list[Column], interval: int, options: CountOptions, account: Account
) -> Floats:
    """Each row's trucks. A row that lacks one of its columns is missing as a whole."""
    parts = [read_numbers(rows, column, options, account) for column in columns]
    has_count = ~np.isnan(sum(parts))
    flags = {flag: None for c in columns for flag in flag_columns(rows.table, c, options)}
    check_bad_flags(flags, options, account)
    bad = flagged(rows, flags, has_count, options, account)
    total = np.zeros(len(rows))
    for column, part in zip(columns, parts, strict=True):
        part = without_absurd(np.where(bad, np.nan, part), rows, column.name, options, account)
        warn_of_running_totals(part, rows, column.name, account)
        heading = f"{column.name} {column.cell(0)}"  # A unit may stand under the name.
        is_named_rate = _PER_HOUR.search(words.fold(heading).replace("_", " "))
        is_rate = options.unit == "trucks-per-hour" if options.unit else is_named_rate
        if is_rate and interval < HOUR_SECONDS:
            part = part * interval / HOUR_SECONDS
            (account.note if options.unit else account.warn)(
                f"{quoted(column.name)} is read as trucks per hour. If it counts the trucks of "
                f"each interval, use {options.spell('unit', 'trucks')}."
            )
        total += part
    missing = np.isnan(total)
    account.leave_out("missing", int((missing & ~bad).sum()))
    account.leave_out("flagged as missing or faulty", int(bad.sum()))
    if missing.all():
        raise account.refusal(
            f"every count in {listed(column.name for column in columns)} is missing or flagged "
            "in the chosen rows. Choose another column or other rows."
        )
    if missing.mean() > 0.5:
        account.warn(f"{missing.mean():.0%} of the counts are missing or flagged.")
    return total
