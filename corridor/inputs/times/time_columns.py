"""Find the column that gives the time of day, by its values or else its name, and read it."""

import re
import sys
from collections.abc import Callable

import numpy as np

from corridor.inputs.cells import clocks, words
from corridor.inputs.cells.clocks import DAY_SECONDS, HOUR_SECONDS, is_number, split_timestamp
from corridor.inputs.cells.dates import read_date
from corridor.inputs.cells.words import fold, mentions, names_when
from corridor.inputs.tables.options import TableOptions
from corridor.inputs.tables.table import Column, Table, commonest, groups
from corridor.phrases import listed, quoted


class Timestamps:
    """A column read as each row's date and `Clock`. It may be joined from several `sources`."""

    def __init__(self, column: Column, *sources: Column) -> None:
        self.column, self.sources = column, sources or (column,)
        self.name = " and ".join(quoted(source.name) for source in self.sources)
        share = 0.9 if column.mostly(str.isdigit) else 0.5  # 011500 is a date, but also a time.
        self.has_dates = column.mostly(lambda cell: any(read_date(split_timestamp(cell)[0])), share)
        split = (split_timestamp(text) if self.has_dates else ("", text) for text in column.values)
        # Spreadsheets write midnight as a date alone. Equal parts share their memory.
        parts = [
            (sys.intern(date), sys.intern("0:00" if date and not time else time))
            for date, time in split
        ]
        self.dates = Column.of(column.name, (date for date, _ in parts)).take(column.codes)
        self.times = Column.of(column.name, (time for _, time in parts)).take(column.codes)
        fields = np.array(clocks.read_clocks(self.times.values), dtype=np.int64)[self.times.codes]
        self.seconds, self.lengths, self.offsets = fields.T


def joined(columns: list[Column], join: Callable[[list[str]], str]) -> Column:
    """One column made from several, such as a year, a month and a day."""
    codes = groups((column.codes for column in columns), len(columns[0].codes))
    rows = np.unique(codes, return_index=True)[1]
    values = [join([column.cell(row) for column in columns]) for row in rows]
    return Column(columns[0].name, values, codes)


def preferring(found: list[Timestamps], holds: Callable[[Timestamps], bool]) -> list[Timestamps]:
    """Those that pass, or all of them if none does."""
    return list(filter(holds, found)) or found


def find_time(table: Table, options: TableOptions, taken: list[Column]) -> Timestamps | None:
    """The column of times, among those that are not `taken` for something else."""
    others = [column for column in table.columns if column not in taken]
    if options.time_column is not None:
        return _completed(table.column(options.time_column), table, others)
    if options.date_column is not None and _holds_times(named := table.column(options.date_column)):
        return _completed(named, table, others)
    free = [column for column in others if not mentions(column.name, words.NOT_WHEN)]
    kinds = (
        _holds_times,
        _is_named_hour,
        _is_named_time,
        _runs_through_the_day,
        _holds_serial_numbers,
    )
    for kind in kinds:
        found = [_completed(column, table, others) for column in free if kind(column)]
        found = [stamps for stamps in found if (stamps.seconds >= 0).mean() >= 0.5]
        if varying := [stamps for stamps in found if np.ptp(stamps.seconds[stamps.seconds >= 0])]:
            return _choose_time(varying, table, options)
    single = [column for column in free if _holds_times(column)]
    return Timestamps(single[0]) if len(single) == 1 else None


def _holds_times(column: Column) -> bool:
    """Times that no number could be taken for: '07:15', '7 AM', '7-8', or any after a date."""
    cells, is_named = column.sample, names_when(column.name)
    is_digits = all(cell.replace(".", "").isdigit() for cell in cells)
    if is_digits and not (is_named or all(re.fullmatch(r"20\d{8,12}", cell) for cell in cells)):
        return False
    parts = [split_timestamp(cell) for cell in cells]
    times = clocks.read_clocks([time for _, time in parts])
    written = sum(
        clock.second >= 0 and (any(read_date(date)) if date else not is_number(time))
        for (date, time), clock in zip(parts, times, strict=True)
    )
    is_clear = any(date or re.search(r"(?i):|\d ?[ap]|\dh", time) for date, time in parts)
    covers_day = len({clock.second for clock in times}) >= 12
    return written * 2 >= max(len(cells), 1) and (is_named or is_clear or covers_day)


def _is_named_hour(column: Column) -> bool:
    return names_when(column.name, words.HOUR) and column.mostly(is_number, 0.5)


def _is_named_time(column: Column) -> bool:
    kind = words.TIME | words.PERIOD | words.START | words.END
    if len(column.values) > 61:  # An hour has fewer minutes, so these count from midnight.
        kind |= words.MINUTE | words.SECOND
    return names_when(column.name, kind) and column.mostly(is_number, 0.5)


def _runs_through_the_day(column: Column) -> bool:
    """Under any name, the numbers 0-23 or 1-24, each about as often as the others."""
    rows = zip(column.values[:100], np.bincount(column.codes).tolist(), strict=False)
    held = {float(cell.replace(",", ".")): times for cell, times in rows if is_number(cell)}
    is_day = sorted(held) in (list(range(24)), list(range(1, 25)))
    is_series = any(mentions(column.name, kind) for kind in words.SERIES.values())
    return is_day and not is_series and max(held.values()) <= 2 * min(held.values())


def _holds_serial_numbers(column: Column) -> bool:
    """Under any name, Unix times, or timestamps that have lost their format in a spreadsheet."""
    return column.mostly(re.compile(r"4\d{4}([.,]\d+)?|1[4-9]\d{8}(\d{3})?").fullmatch, 0.95)


def _choose_time(found: list[Timestamps], table: Table, options: TableOptions) -> Timestamps:
    wants_utc = options.utc_to is not None
    found = preferring(found, lambda stamps: mentions(stamps.column.name, words.UTC) == wants_utc)
    found = preferring(found, lambda stamps: bool((stamps.offsets != 0).any()) != wants_utc)
    distinct: list[Timestamps] = []
    for stamps in sorted(found, key=lambda s: (-len(np.unique(s.seconds)), not s.has_dates)):
        if not any(_repeats(stamps, other) for other in distinct):
            distinct.append(stamps)
    if len(distinct) == 1:
        return distinct[0]
    for start, end in (distinct, distinct[::-1]) if len(distinct) == 2 else ():
        length = commonest(lengths := (end.seconds - start.seconds) % DAY_SECONDS)
        is_regular = (lengths == length).mean() >= 0.7 and length <= DAY_SECONDS // 2
        is_named = mentions(start.column.name, words.START) or mentions(end.column.name, words.END)
        in_local_time = {mentions(stamps.column.name, words.LOCAL) for stamps in distinct}
        is_zoned = len(in_local_time) > 1 or (start.offsets != end.offsets).mean() > 0.5
        is_next = length <= HOUR_SECONDS and found.index(start) < found.index(end)
        if is_regular and (is_named or (is_next and not is_zoned)):
            start.lengths = np.where(end.seconds < 0, 0, (lengths - 1) % DAY_SECONDS + 1)
            if start.has_dates or not end.has_dates:  # Otherwise `end` still gives the dates.
                start.sources += end.sources
            return start
    raise table.account.refusal(
        f"several columns hold times: {listed(stamps.column.name for stamps in distinct)}. "
        f"Choose one with {options.spell('time_column', distinct[0].column.name)}."
    )


def _repeats(coarse: Timestamps, fine: Timestamps) -> bool:
    """Whether one column gives the same times as another, or the hours that they fall in."""
    both = (coarse.seconds >= 0) & (fine.seconds >= 0)
    ours, theirs = coarse.seconds[both] % DAY_SECONDS, fine.seconds[both]
    units = (1, 60, HOUR_SECONDS)
    return any((ours == theirs // unit * unit % DAY_SECONDS).all() for unit in units)


def _completed(column: Column, table: Table, others: list[Column]) -> Timestamps:
    """Join a column of times with those that hold its minutes, its seconds, or AM and PM."""
    free = [other for other in others if other is not column]
    parts = [column]
    minutes = words.MINUTE | {"mm"} if fold(column.name) == "hh" else words.MINUTE
    if column.mostly(lambda cell: re.fullmatch(r"\d\d?(\.0)?", cell)):
        for kind in (minutes, words.SECOND):
            beside = words.words_of(column.name) | words.FILLER
            later = table.columns[table.columns.index(column) :]  # An MM before HH is the month.
            named = [c for c in free if words.is_only(c.name, kind, beside)]
            named = [c for c in named if c in later or fold(c.name) != "mm"]
            under_60 = [c for c in named if c.mostly(re.compile(r"[0-5]?\d(\.0)?").fullmatch)]
            if not under_60 or (kind is minutes and len(set(under_60[0].sample)) == 1):
                break
            parts.append(under_60[0])
    half = [c for c in free if c.mostly(re.compile(r"(?i)[ap]\.?m\.?").fullmatch)][:1]
    if half and column.mostly(re.compile(r"(?i).*([ap]\.?m\.?)").fullmatch):
        half = []
    if len(parts) + len(half) == 1:
        return Timestamps(column)

    def join(cells: list[str]) -> str:
        digits = [cell.removesuffix(".0").zfill(2) if cell else "" for cell in cells[: len(parts)]]
        is_afternoon = re.match(r"1[3-9]|2\d|00", digits[0])
        return " ".join([":".join(digits), *([] if is_afternoon else cells[len(parts) :])])

    return Timestamps(joined([*parts, *half], join), *parts, *half)
