"""Keep stations, directions and lanes apart, and deal with several rows for the same time."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from corridor.inputs.cells import words
from corridor.inputs.cells.clocks import HOUR_SECONDS, clock_text, is_value
from corridor.inputs.cells.dates import iso
from corridor.inputs.cells.words import fold, is_only, mentions, weekday_of
from corridor.inputs.counts.intervals import may_change_clocks
from corridor.inputs.counts.options import CountOptions
from corridor.inputs.tables.account import Account
from corridor.inputs.tables.table import Column, Ints, Mask, Table, firsts, groups
from corridor.inputs.times.rows import Rows
from corridor.phrases import counted, listed, quoted


def series_kind(column: Column) -> str | None:
    """'stations', 'directions' and so on, if the column's name or values show it to hold them."""
    for kind, names in words.SERIES.items():
        if is_only(column.name, names, words.ABOUT_SERIES):
            return kind
    values = {fold(value) for value in column.values[:10]} - {""}
    is_compass = len(values) > 1 and values <= words.COMPASS and values != {"s", "w"}
    is_wind = mentions(column.name, frozenset({"wind"}))
    return "directions" if is_compass and not is_wind else None


def with_series_named(table: Table) -> Table:
    """The table with each station or direction on all its rows, and not only on the first."""
    columns = (c.filled_down() if c.cell(0) and series_kind(c) else c for c in table.columns)
    return replace(table, columns=tuple(columns))


def mixed_columns(rows: Rows, settled: Collection[Column]) -> list[tuple[str, Column]]:
    """The columns of stations, directions or lanes that hold several values, with their kinds."""
    found: list[tuple[str, Column]] = []
    known = [(series_kind(column), rows.column(column).folded()) for column in settled]
    parts = [
        (kind, rows.column(column).folded())
        for column in rows.table.columns
        if column not in (*settled, *rows.when_columns) and (kind := series_kind(column))
    ]
    has_one_id = {k for k, part in parts if len(part.values) == 1 and mentions(part.name, words.ID)}
    for kind, part in parts:
        is_renamed = kind in has_one_id and mentions(part.name, words.DESCRIPTION)
        is_measure = len(part.values) > max(len(rows) / 12, 8) and all(map(is_value, part.values))
        if is_renamed or is_measure:
            continue
        twins = [other for its_kind, other in (*known, *found) if its_kind in (kind, None)]
        if sum(map(bool, part.values)) > 1 and not any(_follows(part, other) for other in twins):
            found.append((kind, part))
    return found


def refuse_mixed(rows: Rows, counts: list[Column], options: CountOptions, account: Account) -> None:
    """Refuse rows of several stations, even if they were counted on different days."""
    settled = [rows.table.column(name) for name in (*options.sum_over, *options.mean_over)]
    mixed = mixed_columns(rows, settled)
    mixed = [(kind, part) for kind, part in mixed if part.name not in [c.name for c in counts]]
    if mixed:
        kinds = " and ".join(dict.fromkeys(kind for kind, _ in mixed))
        raise _mixed(f"the rows mix several {kinds}", [part for _, part in mixed], options, account)
    filtered = [rows.table.column(name) for name in options.where]
    for column in map(rows.table.column, options.sum_over):
        values = rows.column(column).folded().values
        totals = [value for value in values if mentions(value, words.TOTAL)]
        if totals and len(values) > 1 and column not in filtered:
            raise account.refusal(
                f"{quoted(column.name)} holds totals ({listed(totals)}), so adding up its rows "
                "would count trucks twice. Choose the values to use, as in "
                f"{options.spell('where', totals[0], column.name)}."
            )


def key_of(rows: Rows, names: Collection[str]) -> Ints:
    """A number for each combination of values in these columns."""
    return groups((rows.column(rows.table.column(n)).folded().codes for n in names), len(rows))


def settle_repeats(
    rows: Rows, counts: list[Column], options: CountOptions, account: Account
) -> tuple[Rows, Ints]:
    """The rows to use, and for each the series that it belongs to. Series are added up."""
    slot = _slots(rows, options)
    if options.repeats:
        series = key_of(rows, options.sum_over)
        account.note(f"Rows for the same time: their {options.repeats} is taken.")
        if options.repeats == "sum":
            series = groups((series, _occurrence(slot)), len(rows))
        return rows, series
    if len(np.unique(slot)) < len(rows):
        whole = (column.codes[rows.index] for column in rows.table.columns)
        is_first = firsts(groups((slot, *whole), len(rows)))
        twice = _in_repeated_hour(rows, slot, np.ones(len(rows), dtype=bool))
        twice |= _in_repeated_hour(rows, slot, is_first)
        if (clash := _crowded(slot, is_first) & ~twice).any():
            raise _clash(rows, clash, slot, counts, options, account)
        if twice.any():
            days = listed(map(iso, np.unique(rows.day[twice])), quote=False)
            account.note(f"Clock change: an hour comes twice on {days}; both count in its mean.")
        if (is_copy := ~is_first & ~twice).any():
            account.warn(
                f"Left out as exact copies of earlier rows: {counted(int(is_copy.sum()), 'row')} "
                f"(the first on line {rows.line(int(is_copy.argmax()))}). If they are further "
                f"trucks, add {options.spell('repeats', 'sum')}."
            )
            rows = rows.keep(~is_copy, "as copies", account)
    return rows, key_of(rows, options.sum_over)


def _crowded(slot: Ints, among: Mask, size: int = 2) -> Mask:
    """Of some rows, those whose slot has at least `size` of them."""
    return np.asarray(among & (np.bincount(slot[among], minlength=len(slot))[slot] >= size))


def _slots(rows: Rows, options: CountOptions) -> Ints:
    key = key_of(rows, (*options.sum_over, *options.mean_over))
    return groups((key, rows.day, rows.second, rows.offset), len(rows))


def _occurrence(group: Ints) -> Ints:
    """0 for the first row of each group, 1 for the second, and so on."""
    order = np.argsort(group, kind="stable")
    rank = np.empty(len(group), dtype=np.int64)
    rank[order] = np.arange(len(group)) - np.searchsorted(group[order], group[order])
    return rank


def _in_repeated_hour(rows: Rows, slot: Ints, among: Mask) -> Mask:
    """The crowded rows on days where one hour of the night, and no other, comes exactly twice."""
    crowded = _crowded(slot, among)
    fits = may_change_clocks(rows) & ~_crowded(slot, among, 3)
    twice = np.zeros(len(rows), dtype=bool)
    for day in np.unique(rows.day[crowded & fits]):
        that_day = crowded & (rows.day == day)
        if fits[that_day].all() and np.ptp(rows.second[that_day]) < HOUR_SECONDS:
            twice |= that_day
    return twice


def _follows(column: Column, other: Column) -> bool:
    """Whether each value of `other` goes with just one value of `column`."""
    return bool(groups((other.codes, column.codes), len(other.codes)).max() < len(other.values))


def _clash(
    rows: Rows,
    clash: Mask,
    slot: Ints,
    counts: list[Column],
    options: CountOptions,
    account: Account,
) -> Exception:
    """Name the columns that tell apart rows for the same time, if any do."""
    at, slots = rows.index[clash], groups([slot[clash]], int(clash.sum()))
    most = int(np.bincount(slots).max())
    found: list[Column] = []
    parts = [c.take(at).folded() for c in rows.table.columns if c not in counts]
    for part in sorted(parts, key=lambda part: (all(map(is_value, part.values)), len(part.values))):
        is_key = len(part.values) <= (2 * most if all(map(is_value, part.values)) else len(at) // 2)
        pairs = np.bincount(slots[firsts(groups((slots, part.codes), len(at)))])
        is_new = not any(_follows(part, other) for other in found)
        if is_key and (pairs > 1).mean() > 0.9 and is_new:
            found.append(part)
    first, second = np.flatnonzero(clash & (slot == slot[clash.argmax()]))[:2]
    lines = f"lines {rows.line(first)} and {rows.line(second)}"
    problem = (
        f"several rows count the same time, such as {lines} at {clock_text(rows.second[first])}"
    )
    if found:
        return _mixed(problem, found[:3], options, account)
    hours = rows.second // HOUR_SECONDS
    if most == 2 and np.unique(hours).tolist() == list(range(1, 13)):
        return account.refusal(
            f"{problem}. The times seem to be on a 12-hour clock: give them AM and PM, or write "
            "them from 00:00 to 23:59."
        )
    dates = f" If a column holds the day, name it with {options.spell('date_column', 'NAME')}."
    return account.refusal(
        f"{problem}, and no column tells them apart. Add them up with "
        f"{options.spell('repeats', 'sum')} or average them with "
        f"{options.spell('repeats', 'mean')}.{'' if rows.order else dates}"
    )


def describe_values(parts: list[Column]) -> str:
    """Some columns and the first of their values, for a message."""
    return "; ".join(f"{quoted(part.name)} holds {listed(part.values, 12)}" for part in parts)


def _mixed(problem: str, parts: list[Column], options: CountOptions, account: Account) -> Exception:
    name = parts[0].name
    return account.refusal(
        f"{problem}: {describe_values(parts)}. Choose one, as in "
        f"{options.spell('where', parts[0].values[0], name)}, add them up with "
        f"{options.spell('sum_over', name)}, or average them with "
        f"{options.spell('mean_over', name)}."
    )


def warn_of_stretches(
    rows: Rows, chosen: Rows, counts: list[Column], options: CountOptions, account: Account
) -> None:
    """A label that holds for some days and then gives way to another may name a station."""
    named = [rows.table.column(n) for n in (*options.where, *options.sum_over, *options.mean_over)]
    in_time = np.argsort(rows.day, kind="stable")
    for column in rows.table.columns if rows.order else ():
        if column in (*counts, *named, *rows.when_columns) or words.names_when(column.name):
            continue
        if len(column.values) > 1000 or mentions(column.name, words.FLAG | words.DAY):
            continue
        part = rows.column(column).folded()
        changes = np.flatnonzero(np.diff(part.codes[in_time]))
        is_label = all(v and weekday_of(v) < 0 and fold(v) not in words.MONTHS for v in part.values)
        is_code = mentions(column.name, words.FILLER) or not any(map(is_value, part.values))
        between_days = np.diff(rows.day[in_time])[changes].all()
        is_mixed = len(changes) < len(part.values) and len(chosen.column(column).values) > 1
        if len(changes) and is_mixed and is_label and is_code and between_days:
            account.warn(
                f"{describe_values([part])}, each on its own days. If these are stations or "
                "directions, choose one, as in "
                f"{options.spell('where', part.values[0], part.name)}."
            )
            return
