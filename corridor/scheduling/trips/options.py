"""How a file of trips is to be read, and the faults that are found in its rows."""

from collections import defaultdict
from typing import ClassVar, Literal

from pydantic import Field

from corridor.errors import InputError
from corridor.inputs.tables.options import NumberOptions, TableOptions, as_flag
from corridor.inputs.tables.table import Longs
from corridor.phrases import counted, printable
from corridor.scheduling.trips.headers import USUAL_NAMES

MOST_NAMED = 1_000  # faults in one message
NO_COLUMN = "none"  # in `columns`, for a role that is not to be read

TimeFormat = Literal["hours", "hh.mm", "hhmm", "hhmmss", "minutes", "seconds", "days", "offset"]


class TripOptions(NumberOptions, TableOptions):
    keeps_midnight: ClassVar[bool] = True

    columns: dict[str, str] = Field(default_factory=dict)  # a column's name, by its role
    time_zone: str | None = None
    time_format: TimeFormat | None = None
    skip_impossible: bool = False
    as_flags: bool = False  # whether messages speak of the command line, or of Python

    def names(self) -> tuple[str, ...]:
        return (*self.where, *self.columns.values(), *USUAL_NAMES)

    def spell(self, key: str, value: str | float | bool, column: str | None = None) -> str:
        if self.as_flags:
            return as_flag("column" if key == "columns" else key, value, column)
        return printable(f"{key}={value if column is None else {column: value}!r}")


class Faults:
    """What is wrong with each row, so that all of it can be named at once."""

    def __init__(self, place: str, lines: Longs) -> None:
        self.place, self.lines = place, lines
        self.by_row: defaultdict[int, list[str]] = defaultdict(list)

    def add(self, row: int, fault: str) -> None:
        if fault not in self.by_row[int(row)]:
            self.by_row[int(row)].append(fault)

    def refuse_if_any(self, hint: str = "") -> None:
        if not self.by_row:
            return
        named = [
            printable(f"  line {self.lines[row]}: {fault}")
            for row, faults in sorted(self.by_row.items())
            for fault in faults
        ]
        if len(named) > MOST_NAMED:
            named[MOST_NAMED:] = [f"  and {len(named) - MOST_NAMED:,} more."]
        opening = f"{self.place}: {counted(len(self.by_row), 'trip')} cannot be planned. {hint}"
        raise InputError("\n".join([opening.rstrip(), *named]))
