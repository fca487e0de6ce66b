"""From a file of counts to mean trucks in each hour of the day."""

import re
from pathlib import Path
from statistics import mode

import numpy as np

from corridor.inputs.cells import words
from corridor.inputs.cells.clocks import HOUR_SECONDS, read_clocks
from corridor.inputs.counts import flags, intervals, means, numbers, series
from corridor.inputs.counts.options import CountOptions
from corridor.inputs.tables.account import Account
from corridor.inputs.tables.files import open_table
from corridor.inputs.tables.numbers import readings
from corridor.inputs.tables.table import Column, Floats, Mask, Table
from corridor.inputs.times.days import describe_days, on_days
from corridor.inputs.times.rows import Rows, in_local_time
from corridor.inputs.times.selection import read_in_each_order, select_rows
from corridor.inputs.times.time_columns import Timestamps, find_time
from corridor.phrases import listed, quoted

_STEM_AND_TIME = re.compile(r"((?:[^\W\d]++[\W_]*+){0,2})(\d.*)")  # as in 'hour_01'
_PER_HOUR = re.compile(
    r"(/ ?|\b(per|pro|par|pr)[ _.]+)(h|hr|hour|stunde|std|heure)\b|\b([vt]ph|hourly)\b"
)


def read_counts(options: CountOptions, folder: Path) -> tuple[tuple[float, ...], Account]:
    """Mean trucks in each hour from 00:00. Where the answer would be a guess, raise InputError."""
    table = series.with_series_named(open_table(options, folder))
    columns = [table.column(name) for name in options.column]
    hours = _hour_columns(table)
    if is_wide := bool(hours) and not columns and options.time_column is None:
        adds_up, is_off = np.repeat(numbers.against_total(table, list(hours)), len(hours), axis=1)
        table = _to_long(table, hours)
        columns = [table.columns[-1]]
        candidates = select_rows(table, Timestamps(table.columns[-2]), options, columns)
    elif time := find_time(table, options, [*columns, *hours]):
        candidates = select_rows(table, time, options, columns)
        columns = columns or [_only_numbers(candidates[0], options)]
        adds_up, is_off = numbers.against_total(table, columns)
    elif hours:
        given = " and ".join(options.spell("column", name) for name in options.column)
        problem = "this table has a column for each hour, and all are read."
        raise table.account.refusal(f"{problem} Remove {given}.")
    else:
        problem = "no column seems to hold the time of day. Daily totals cannot give hourly means."
        raise table.account.refusal(f"{problem} {options.ask('time_column', table.columns)}")

    def read(rows: Rows) -> tuple[float, ...]:
        account = rows.account
        if not is_wide:
            _check_names(columns, account)
        rows, moved = intervals.move_into_interval(rows, options)
        for column in columns:
            numbers.check_last_total(rows, column)
        on_any_day = in_local_time(rows, options)
        rows = on_days(on_any_day, options)
        series.refuse_mixed(rows, columns, options)
        rows, interval = intervals.find_interval(rows, moved, options)
        rows, lanes, samples = series.resolve_repeats(rows, columns, options)
        series.warn_of_changing_labels(on_any_day, rows, columns, options)
        counts = _counts(rows, columns, adds_up[rows.index], options)
        if (off := is_off[rows.index]).any():
            account.warn(f"The row's own total is not the sum of its counts on {rows.lines(off)}.")
        hourly = means.hourly_means(rows, counts, lanes, samples, interval, options)
        for verb, names in (("Added", options.sum_over), ("Averaged", options.mean_over)):
            for part in (rows.column(table.column(name)).folded() for name in names):
                account.note(f"{verb} over {quoted(part.name)}: {listed(part.values)}.")
        account.note(f"Days: {describe_days(rows, ~np.isnan(counts))}.")
        account.note_rows(int((~np.isnan(counts)).sum()))
        return tuple(round(float(mean), 6) for mean in hourly)

    return read_in_each_order(candidates, read, options)


def _only_numbers(rows: Rows, options: CountOptions) -> Column:
    """The column of counts where none is named and only one could be meant."""
    when = {column.name for column in rows.when_columns}
    numeric = [
        column
        for column in rows.table.columns
        if not (column.name in when or words.names_when(column.name) or series.series_kind(column))
        if sum(bool(readings(cell)) for cell in column.sample) * 4 > len(column.sample)
    ]
    if len(numeric) != 1:
        problem = f"{intervals.log_hint(rows)}it is not clear which column counts trucks."
        hint = options.ask("column", numeric or rows.table.columns)
        raise rows.account.refusal(f"{problem} {hint}")
    return numeric[0]


def _check_names(columns: list[Column], account: Account) -> None:
    names = [column.name for column in columns]
    for name in names:
        if names.count(name) > 1:
            raise account.refusal(f"{quoted(name)} is named twice, and would count twice.")
        if re.search(r"%|percent|\bpct|share|anteil|speed|km/h|mph|occupancy", words.fold(name)):
            account.warn(f"The name {quoted(name)} does not suggest a number of trucks.")
    if len(names) > 1 and all(words.weekday_of(name) >= 0 for name in names):
        account.warn("The columns name days, and are added up, not averaged.")
    account.note(f"{'Columns' if len(names) > 1 else 'Column'}: {' + '.join(map(quoted, names))}.")


def _counts(rows: Rows, columns: list[Column], adds_up: Mask, options: CountOptions) -> Floats:
    """Each row's trucks. A row that lacks one of its columns is missing as a whole."""
    read = {column: numbers.read_trucks(rows, column, options) for column in columns}
    parts = [numbers.with_blanks_resolved(read[c], rows, c, adds_up, options) for c in columns]
    bad = flags.flagged(rows, columns, ~np.isnan(sum(parts)), options)
    total = np.zeros(len(rows))
    for column, part in zip(columns, parts, strict=True):
        part = numbers.without_sentinels(np.where(bad, np.nan, part), rows, column, options)
        numbers.warn_of_running_totals(part, rows, column.name)
        heading = f"{column.name} {column.cell(0)}"  # A unit may stand under the name.
        is_named_rate = _PER_HOUR.search(words.fold(heading).replace("_", " "))
        is_rate = options.unit == "trucks-per-hour" if options.unit else is_named_rate
        if is_rate and (rows.length < HOUR_SECONDS).any():
            part = part * rows.length / HOUR_SECONDS
            tell = rows.account.note if options.unit else rows.account.warn
            tell(
                f"{quoted(column.name)} is read as trucks per hour. If it counts the trucks of "
                f"each interval, use {options.spell('unit', 'trucks')}."
            )
        total += part
    missing = np.isnan(total)
    rows.account.left_out["missing"] += int((missing & ~bad).sum())
    rows.account.left_out["flagged as missing or faulty"] += int(bad.sum())
    if missing.all():
        raise rows.account.refusal(
            f"every count in {listed(column.name for column in columns)} is missing or flagged "
            "in the chosen rows. Choose another column or other rows."
        )
    if missing.mean() > 0.5:
        rows.account.warn(f"{missing.mean():.0%} of the counts are missing or flagged.")
    return total


def _hour_columns(table: Table) -> dict[Column, str]:
    """The columns named '00:00', 'hour_01', '1-2 AM' and so on, if they step through the day."""
    named = {c: found for c in table.columns if (found := _STEM_AND_TIME.fullmatch(c.name))}
    stem = mode([found[1] for found in named.values()] or [""])
    texts = {column: found[2] for column, found in named.items() if found[1] == stem}
    clocks = read_clocks(list(texts.values()))
    hours = {c: texts[c] for c, clock in zip(texts, clocks, strict=True) if clock.second >= 0}
    is_named = words.mentions(stem, words.HOUR) or all(":" in text for text in hours.values())
    return hours if len(hours) >= (12 if is_named else 24) and stem != "column " else {}


def _to_long(table: Table, hours: dict[Column, str]) -> Table:
    """A table with a column for each hour, as one whose last two columns are hour and count."""
    first, *_, last = (column.name for column in hours)
    table.account.note(f"Columns: {quoted(first)} to {quoted(last)}, each read as a row.")
    name = "hour"
    if words.mentions(first, words.END):
        name += " ending"
    if words.mentions(first, words.START):
        name += " starting"
    return table.stacked(hours, name, "counts")
