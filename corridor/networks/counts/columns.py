"""The trucks a day in a file of counts, from one column, a sum, a percentage or two directions."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from corridor.arrays import Flags, Floats
from corridor.errors import InputError
from corridor.inputs.cells.words import spaced
from corridor.inputs.networks import pairs
from corridor.inputs.networks.options import PER_DAY, PERIOD_WORDS, TRUCKS, VEHICLES, CountFile
from corridor.inputs.tables.numbers import read_numbers, rough_numbers
from corridor.inputs.tables.table import Column, Table
from corridor.networks.flows import period
from corridor.phrases import counted, quoted
from corridor.scenario.fields import MOST

_PERCENT = re.compile(r"%|pct|percent|pourcent|pro[cz]ent|anteil|andel\b|\b(perc|pc|share)\b")
_OF_TRUCKS = re.compile(
    r"truck|lorr(y|ies)|hgv|heavy|lkw|schwer|lastbil|tung|vracht|camion|lourd|\b(trk|hv|pl|sv)\b"
)


class TruckColumns(NamedTuple):
    """The columns to add up for each option that is in use, and that of a percentage."""

    by_option: dict[str, list[Column]]  # "trucks", or else "forward" and "backward"
    percent: Column | None

    @property
    def of_counts(self) -> list[Column]:
        return [column for columns in self.by_option.values() for column in columns]


def truck_columns(table: Table, options: CountFile) -> TruckColumns:
    named = {"trucks": options.trucks, "forward": options.forward, "backward": options.backward}
    by_option = {key: list(map(table.column, names)) for key, names in named.items() if names}
    percent = table.column(options.percent) if options.percent else None
    found = TruckColumns(by_option or {"trucks": [_usual_column(table, options)]}, percent)
    if found.percent in found.of_counts or len(set(found.of_counts)) < len(found.of_counts):
        raise table.account.refusal(
            "one column is named twice among trucks, forward, backward and percent. Name each once."
        )
    uses = [
        f"{key} = {' + '.join(quoted(column.name) for column in columns)}"
        for key, columns in found.by_option.items()
    ]
    if found.percent:
        uses.append(f"percent = {quoted(found.percent.name)}")
    table.account.note(f"Columns: {', '.join(uses)}.")
    _check_meaning(table, found, options)
    return found


def _usual_column(table: Table, options: CountFile) -> Column:
    if options.percent:
        return VEHICLES.find(table, None, options)
    try:
        return TRUCKS.find(table, None, options)
    except InputError as error:
        raise InputError(
            f"{error} A list of names adds up their columns, percent names the trucks' share of "
            "all vehicles, and forward and backward name a column for each direction."
        ) from None


def _check_meaning(table: Table, found: TruckColumns, options: CountFile) -> None:
    """Refuse a percentage in place of a count, and warn of a count that may be of all vehicles."""
    for column in filter(_is_percentage, found.of_counts):
        raise table.account.refusal(
            f"{quoted(column.name)} holds a percentage, and not a number of trucks. Name it with "
            f"{options.spell('percent', column.name)}, and the column of all vehicles with "
            f"{options.spell('trucks', 'NAME')}."
        )
    if found.percent or any(_is_of_trucks(column) for column in found.of_counts):
        return
    shares = (c for c in table.columns if _is_of_trucks(c) and _is_percentage(c))
    if share := next(shares, None):
        table.account.warn(
            f"{quoted(found.of_counts[0].name)} is taken for trucks, although {quoted(share.name)} "
            "seems to hold the trucks' share. If it counts all vehicles, add "
            f"{options.spell('percent', share.name)}."
        )


def _is_of_trucks(column: Column) -> bool:
    return bool(_OF_TRUCKS.search(spaced(column.name)))


def _is_percentage(column: Column) -> bool:
    is_said = _PERCENT.search(spaced(column.name)) or column.mostly(lambda cell: "%" in cell)
    return bool(is_said) and not (rough_numbers(column) > 100).any()


def trucks_a_day(
    table: Table, rows: Table, columns: TruckColumns, options: CountFile
) -> dict[str, Floats]:
    """For each option in use, each row's trucks, or NaN. `rows` are those of `table` with data."""

    def in_rows(column: Column) -> Column:
        return rows.columns[table.columns.index(column)]

    multiplier, divisor = PER_DAY[
        period(_stated_period(table, columns, options), options, rows.account)
    ]
    shares = _shares(rows, in_rows(columns.percent), options) if columns.percent else 1.0
    trucks = {}
    for key, some in columns.by_option.items():
        parts = np.array([_amounts(rows, in_rows(column), options) for column in some])
        is_partial = np.isnan(parts).any(axis=0) & ~np.isnan(parts).all(axis=0)
        if is_partial.any():
            rows.account.warn(
                f"Left out, with a number in only some of the columns of {key}: "
                f"{rows.account.lines(rows.lines[is_partial])}. If an empty cell means none, "
                "write 0."
            )
        trucks[key] = parts.sum(axis=0) * shares * multiplier / divisor
    return _without_missing_zeros(trucks, rows, options)


def _stated_period(table: Table, columns: TruckColumns, options: CountFile) -> str | None:
    """The time in which the trucks come, as far as the columns' names or the file's name say."""
    said = {pairs.stated(column, PERIOD_WORDS) for column in columns.of_counts} - {None}
    if len(said) > 1:
        raise table.account.refusal(
            "the columns of trucks are for different periods. Name only those of one."
        )
    in_file_name = "day" if re.search("aad[tf]", Path(options.file).stem, re.IGNORECASE) else None
    return next(iter(said), in_file_name)


def _amounts(rows: Table, column: Column, options: CountFile) -> Floats:
    amounts = read_numbers(rows, column, options)
    pairs.refuse_first(
        (amounts < 0) | (amounts > MOST),
        rows.lines,
        lambda row: (
            f"{column.cell(row)[:30]} is no count. Write a number from 0 to {MOST:g}, or leave it "
            "empty."
        ),
        rows.account,
    )
    return amounts


def _shares(rows: Table, column: Column, options: CountFile) -> Floats:
    """Each row's percentage as a share of 1."""
    bare = Column(
        column.name, [cell.removesuffix("%").strip() for cell in column.values], column.codes
    )
    percents = read_numbers(rows, bare, options, 100)
    pairs.refuse_first(
        (percents < 0) | (percents > 100),
        rows.lines,
        lambda row: (
            f"{quoted(column.cell(row))} in {quoted(column.name)} is no percentage. Write a number "
            "from 0 to 100, or leave it empty."
        ),
        rows.account,
    )
    # A spreadsheet stores a cell that shows 12.5% as 0.125.
    if bare.values == column.values and (percents > 0).any() and not (percents >= 1).any():
        rows.account.warn(
            f"All of {quoted(column.name)} is below 1, so it is read as shares: 0.1 is 10%. If it "
            "does hold percentages, write them with a % sign."
        )
        return percents
    return percents / 100


def _without_missing_zeros(
    trucks: dict[str, Floats], rows: Table, options: CountFile
) -> dict[str, Floats]:
    """With NaN for each 0 that stands for a road that was not counted.

    Hardly a road has no vehicles or exactly 0% trucks, so with `percent` that is the default.
    """
    if options.zero == "counted" or not (options.zero or options.percent):
        return trucks
    is_zero: Flags = np.logical_or.reduce([amounts == 0 for amounts in trucks.values()])
    if is_zero.any() and not options.zero:
        rows.account.warn(
            f"A 0 is taken for a road that was not counted, in {counted(int(is_zero.sum()), 'row')}"
            f": {rows.account.lines(rows.lines[is_zero])}. Confirm that with "
            f"{options.spell('zero', 'missing')}, or else add {options.spell('zero', 'counted')}."
        )
    return {key: np.where(amounts == 0, np.nan, amounts) for key, amounts in trucks.items()}
