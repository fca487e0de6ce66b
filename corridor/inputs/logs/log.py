"""From a log with one timestamp for each truck to the arrival times of each day."""

import re
from pathlib import Path

import numpy as np

from corridor.inputs.cells.clocks import (
    DAY_SECONDS,
    HOUR_SECONDS,
    clock_text,
    is_number,
    may_end_in_offset,
    shows_offsets,
)
from corridor.inputs.cells.words import COUNT, FILLER, fold, mentions
from corridor.inputs.counts.series import describe_values, mixed_columns, series_kind
from corridor.inputs.logs.days import Days, LogOptions, whole_days
from corridor.inputs.tables.account import Account
from corridor.inputs.tables.files import open_table
from corridor.inputs.tables.table import commonest
from corridor.inputs.times.rows import Rows, in_local_time
from corridor.inputs.times.selection import read_in_each_order, select_rows
from corridor.inputs.times.time_columns import Timestamps, find_time
from corridor.phrases import counted, quoted

_FEW_TIMES = 50  # so few distinct bare numbers may fit a wrong format by chance


def read_log(options: LogOptions, folder: Path) -> tuple[Days, Account]:
    """Read a log of arrivals, or raise InputError where the answer would be a guess."""
    table = open_table(options, folder)
    account, time = table.account, find_time(table, options, [])
    if time is None:
        hint = options.ask("time_column", table.columns)
        raise account.refusal(f"it is not clear which column tells when each truck came. {hint}")
    account.note(f"Times: {time.name}, one truck in each row.")
    _warn_of_unclear_times(time, account)

    def read(rows: Rows) -> Days:
        if not rows.order:
            hint = options.ask("date_column", table.columns)
            raise account.refusal(f"a log needs dates, and no column seems to hold any. {hint}")
        _refuse_counts(rows, options)
        _refuse_mixed(rows, options)
        rows = _without_copies(in_local_time(rows.shifted(0), options), options)
        days = whole_days(rows, options)
        rows.account.note(f"Days: {len(days):,} from {min(days)} to {max(days)}.")
        rows.account.note_rows(sum(map(len, days.values())))
        return days

    return read_in_each_order(select_rows(table, time, options, []), read, options)


def _warn_of_unclear_times(time: Timestamps, account: Account) -> None:
    """A long log shows what '8.5', '510' or '08:00-10:00' means. A short one may not."""
    texts, seconds = [fold(text) for text in time.times.values], time.seconds[time.seconds >= 0]
    is_short, has_offsets = len(texts) < _FEW_TIMES, shows_offsets(texts)

    def is_unclear(cell: str) -> bool:
        if is_number(cell):
            return is_short and not re.fullmatch(r"0\d.*|[12]?\d", cell)
        return may_end_in_offset(fold(cell)) and not has_offsets

    if (unclear := time.times.test(is_unclear) & (time.seconds >= 0) & (time.lengths == 0)).any():
        row = int(unclear.argmax())
        account.warn(
            f"{quoted(time.times.cell(row))} is read as {clock_text(time.seconds[row])}, and the "
            "other times likewise. If they mean something else, write them as 08:15."
        )
    trucks = np.bincount(seconds % DAY_SECONDS, minlength=2)
    if trucks[0] >= 3 and trucks[0] > 3 * trucks[1:].max() > 0:
        account.warn(
            f"{counted(int(trucks[0]), 'row')} have the time 00:00, or a date alone. If their "
            "times were lost, trucks seem to come together that did not."
        )


def _refuse_counts(rows: Rows, options: LogOptions) -> None:
    """Refuse a file of counts, which as a log would give one truck for each interval."""
    on_the_hour = not (rows.second % HOUR_SECONDS).any()
    for column in rows.table.columns:
        values = rows.column(column).values
        is_numeric = column not in rows.when_columns and sum(map(is_number, values[:50])) > 1
        is_named = mentions(column.name, COUNT) and not mentions(column.name, FILLER)
        if is_numeric and (is_named or (on_the_hour and len(values) * 2 < len(rows))):
            problem = f"{quoted(column.name)} looks like a count, but a log's row is one truck."
            if not (rows.second % 300).any():
                raise rows.account.refusal(f"{problem} Give this file as counts = {{...}}.")
            rows.account.warn(f"{problem} The column is not used.")
    if rows.length.any():
        raise rows.account.refusal(
            "the times are ranges, not single moments. If a column counts the trucks of each, "
            "give this file as counts = {...}. Otherwise a column must tell when each truck came. "
            + options.ask("time_column", rows.table.columns)
        )
    if not rows.second.any():
        raise rows.account.refusal(f"{quoted(rows.time_name)} holds dates, but no times of day.")
    grain = int(np.gcd.reduce(rows.second, initial=HOUR_SECONDS))
    if grain > 60 and len(rows) >= 20:
        rows.account.warn(
            f"Every time is a multiple of {grain / 60:g} minutes. If times were rounded, trucks "
            "seem to come together that did not, and platoons will look easier to form."
        )


def _refuse_mixed(rows: Rows, options: LogOptions) -> None:
    """Refuse rows of several stations or directions. Lanes and classes only get a warning."""
    named = [rows.table.column(name) for name in options.where]
    kinds = {column: series_kind(column) for column in rows.table.columns}
    # A counter's channels may be directions, unless another column holds those.
    places = ("stations", "directions" if "directions" in kinds.values() else "channels")
    others = [rows.column(c) for c in kinds if not (kinds[c] or c in (*named, *rows.when_columns))]
    few = [("", part) for part in others if 1 < sum(map(bool, part.values)) <= 4 < len(rows) / 5]
    for kind, part in (*mixed_columns(rows, named), *few):
        held, one = describe_values([part]), options.choice(part)
        if kind in places:
            hint = f"Choose one, as in {one}, or list all that join at this hub."
            raise rows.account.refusal(f"the rows mix several {kind}: {held}. {hint}")
        rows.account.warn(f"{held}. All are used; choose among them as in {one}.")


def _without_copies(rows: Rows, options: LogOptions) -> Rows:
    """Rows that are alike are one truck if a column identifies trucks, and otherwise several."""
    if options.duplicates == "keep" or (first := rows.first_of_copies()).all():
        return rows
    if options.duplicates == "drop":
        return rows.keep(first, "as copies")
    others = [rows.column(c) for c in rows.table.columns if c not in rows.when_columns]
    if any(len(column.values) >= max(first.sum() / 4, 3) for column in others):
        hint = f"If they are further trucks, add {options.spell('duplicates', 'keep')}."
        return rows.without(~first, "as copies", hint)
    copies = f"{counted(int((~first).sum()), 'row')} ({rows.lines(~first)})"
    to_the_minute = commonest(rows.second % 60) == 0 and first.mean() > 0.5
    tell = rows.account.note if to_the_minute or first.mean() > 0.95 else rows.account.warn
    tell(
        f"Kept as trucks that came together: {copies} with an exact twin. "
        f"If they are copies, add {options.spell('duplicates', 'drop')}."
    )
    return rows
