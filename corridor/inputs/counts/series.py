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
from corridor.inputs.tables.table import Column, Longs, Mask, Table, firsts, groups
from corridor.inputs.times.rows import Rows
from corridor.phrases import listed, quoted

_NO_LABELS = words.FLAG | words.COVERAGE | words.DAY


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


def mixed_columns(rows: Rows, combined: Collection[Column]) -> list[tuple[str, Column]]:
    """The columns of stations, directions or lanes that hold several values, with their kinds."""
    found: list[tuple[str, Column]] = []
    kinds = {column: series_kind(column) for column in rows.table.columns}
    known = [(kinds[column], rows.column(column).folded()) for column in combined]
    free = (column for column in kinds if column not in (*combined, *rows.when_columns))
    parts = [(kind, rows.column(column).folded()) for column in free if (kind := kinds[column])]
    has_one_id = {k for k, part in parts if len(part.values) == 1 and mentions(part.name, words.ID)}
    for kind, part in parts:
        is_renamed = kind in has_one_id and mentions(part.name, words.DESCRIPTION)
        is_measure = len(part.values) > max(len(rows) / 12, 8) and all(map(is_value, part.values))
        if is_renamed or is_measure:
            continue
        related = [
            other for k, other in (*known, *found) if k in (kind, None) or kind == "channels"
        ]
        if sum(map(bool, part.values)) > 1 and not any(
            _is_determined_by(part, other) for other in related
        ):
            found.append((kind, part))
    return found


def refuse_mixed(rows: Rows, counts: list[Column], options: CountOptions) -> None:
    """Refuse rows of several stations, even if they were counted on different days."""
    combined = [rows.table.column(name) for name in (*options.sum_over, *options.mean_over)]
    names = [column.name for column in counts]
    if mixed := [m for m in mixed_columns(rows, combined) if m[1].name not in names]:
        kinds = " and ".join(dict.fromkeys(kind for kind, _ in mixed))
        parts = [part for _, part in mixed]
        raise rows.account.refusal(_mixed(f"the rows mix several {kinds}", parts, options))
    filtered = [rows.table.column(name) for name in options.where]
    for column in map(rows.table.column, options.sum_over):
        values = rows.column(column).folded().values
        totals = [value for value in values if mentions(value, words.TOTAL)]
        if totals and len(values) > 1 and column not in filtered:
            raise rows.account.refusal(
                f"{quoted(column.name)} holds totals ({listed(totals)}), so adding up its rows "
                "would count trucks twice. Choose the values to use, as in "
                f"{options.spell('where', totals[0], column.name)}."
            )


def resolve_repeats(
    rows: Rows, counts: list[Column], options: CountOptions
) -> tuple[Rows, Longs, Longs]:
    """The rows to use, each with its series and its sample.

    The rows of a sample are added up, a series' samples are averaged, and the series added up.
    """
    key = rows.key((*options.sum_over, *options.mean_over))
    slot = groups((key, rows.day, rows.second, rows.offset), len(rows))
    if options.repeats:
        rows.account.note(f"Rows for the same time: their {options.repeats} is taken.")
    elif len(np.unique(slot)) < len(rows):
        is_first = rows.first_of_copies(slot)
        twice = _in_repeated_hour(rows, slot, np.ones(len(rows), dtype=bool))
        twice |= _in_repeated_hour(rows, slot, is_first)
        if (clash := _repeated(slot, is_first) & ~twice).any():
            raise rows.account.refusal(_describe_clash(rows, clash, slot, counts, options))
        if twice.any():
            days = listed(map(iso, np.unique(rows.day[twice])), quote=False)
            rows.account.note(f"Clock change: an hour comes twice on {days}; both are in its mean.")
        hint = f"If they are further trucks, add {options.spell('repeats', 'sum')}."
        rows = rows.without(~is_first & ~twice, "as copies", hint)
    series = rows.key(options.sum_over)
    if options.repeats != "sum":
        return rows, series, np.arange(len(rows))
    order, hour = np.argsort(slot, kind="stable"), rows.second // HOUR_SECONDS
    rank = np.argsort(order) - np.searchsorted(slot[order], slot)  # 0 for a slot's first row
    # If the repeats go on all day, they are taken for a further lane that has no name.
    last = rank == rank.max()
    fills_days = last.sum() * 2 >= np.isin(rows.day[rank == 0], rows.day[last]).sum()
    is_lane = fills_days and np.isin(hour, hour[last]).all()
    if is_lane:
        return rows, groups((series, rank), len(rows)), slot
    return rows, groups((series,), len(rows)), slot


def _repeated(slot: Longs, among: Mask, size: int = 2) -> Mask:
    """Of some rows, those whose slot has at least `size` of them."""
    return np.asarray(among & (np.bincount(slot[among], minlength=len(slot))[slot] >= size))


def _in_repeated_hour(rows: Rows, slot: Longs, among: Mask) -> Mask:
    """The repeated rows on days where one hour of the night, and no other, comes exactly twice."""
    repeated = _repeated(slot, among)
    fits = may_change_clocks(rows) & ~_repeated(slot, among, 3)
    twice = np.zeros(len(rows), dtype=bool)
    for day in np.unique(rows.day[repeated & fits]):
        that_day = repeated & (rows.day == day)
        if fits[that_day].all() and np.ptp(rows.second[that_day]) < HOUR_SECONDS:
            twice |= that_day
    return twice


def _is_determined_by(column: Column, other: Column) -> bool:
    """Whether each value of `other` goes with just one value of `column`."""
    return bool(groups((other.codes, column.codes), len(other.codes)).max() < len(other.values))


def _describe_clash(
    rows: Rows, clash: Mask, slot: Longs, counts: list[Column], options: CountOptions
) -> str:
    """Name the columns that tell apart rows for the same time, if any do."""
    at, slots = rows.index[clash], groups([slot[clash]], int(clash.sum()))
    most = int(np.bincount(slots).max())
    found: list[Column] = []
    parts = [c.take(at).folded() for c in rows.table.columns if c not in counts]
    for part in sorted(parts, key=lambda part: (all(map(is_value, part.values)), len(part.values))):
        is_key = len(part.values) <= (2 * most if all(map(is_value, part.values)) else len(at) // 2)
        pairs = np.bincount(slots[firsts(groups((slots, part.codes), len(at)))])
        is_new = not any(_is_determined_by(part, other) for other in found)
        if is_key and (pairs > 1).mean() > 0.9 and is_new:
            found.append(part)
    first, second = np.flatnonzero(clash & (slot == slot[clash.argmax()]))[:2]
    pair = f"lines {rows.line(first)} and {rows.line(second)} at {clock_text(rows.second[first])}"
    problem = f"several rows count the same time, such as {pair}"
    if found:
        return _mixed(problem, found[:3], options)
    if most == 2 and np.unique(rows.second // HOUR_SECONDS).tolist() == list(range(1, 13)):
        hint = "give them AM and PM, or write them from 00:00 to 23:59"
        return f"{problem}. The times seem to be on a 12-hour clock: {hint}."
    dates = f" If a column holds the day, name it with {options.spell('date_column', 'NAME')}."
    return (
        f"{problem}, and no column tells them apart. Add them up with "
        f"{options.spell('repeats', 'sum')} or average them with "
        f"{options.spell('repeats', 'mean')}.{'' if rows.order else dates}"
    )


def describe_values(parts: list[Column]) -> str:
    """Some columns and the first of their values, for a message."""
    return "; ".join(f"{quoted(part.name)} holds {listed(part.values, 12)}" for part in parts)


def _mixed(problem: str, parts: list[Column], options: CountOptions) -> str:
    return (
        f"{problem}: {describe_values(parts)}. Choose one, as in {options.choice(parts[0])}, "
        f"add them up with {options.spell('sum_over', parts[0].name)}, "
        f"or average them with {options.spell('mean_over', parts[0].name)}."
    )


def warn_of_changing_labels(
    rows: Rows, chosen: Rows, counts: list[Column], options: CountOptions
) -> None:
    """A label that holds for some days and then gives way to another may name a station."""
    named = [rows.table.column(n) for n in (*options.where, *options.sum_over, *options.mean_over)]
    in_time = np.argsort(rows.day, kind="stable")
    for column in rows.table.columns if rows.order else ():
        if column in (*counts, *named, *rows.when_columns) or words.names_when(column.name):
            continue
        if len(column.values) > 1000 or mentions(column.name, _NO_LABELS):
            continue
        part = rows.column(column).folded()
        changes = np.flatnonzero(np.diff(part.codes[in_time]))
        is_label = all(v and weekday_of(v) < 0 and fold(v) not in words.MONTHS for v in part.values)
        is_code = mentions(column.name, words.FILLER) or not any(map(is_value, part.values))
        between_days = np.diff(rows.day[in_time])[changes].all()
        is_mixed = len(changes) < len(part.values) and len(chosen.column(column).values) > 1
        if len(changes) and is_mixed and is_label and is_code and between_days:
            rows.account.warn(
                f"{describe_values([part])}, each on its own days. If these are stations or "
                f"directions, choose one, as in {options.choice(part)}."
            )
            return
