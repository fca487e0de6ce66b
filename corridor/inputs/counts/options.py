"""The options for counts. A scenario's keys and the command line's flags are the same."""

from typing import Literal

from pydantic import Field

from corridor.inputs.tables.options import NumberOptions, TableOptions, Texts, as_flag


class CountOptions(TableOptions, NumberOptions):
    """How to read a file of truck counts."""

    column: Texts = ()
    sum_over: Texts = ()
    mean_over: Texts = ()
    repeats: Literal["sum", "mean"] | None = None
    time_label: Literal["start", "end", "within"] | None = None
    interval_minutes: float | None = Field(default=None, gt=0, le=60)
    unit: Literal["trucks", "trucks-per-hour"] | None = None
    missing: Texts = ()
    blank: Literal["zero", "missing"] | None = None
    flag_column: str | None = None
    bad_flag: Texts = ()
    fill: float | None = Field(default=None, ge=0)

    def number_hint(self, cell: str) -> str:
        return f"If it marks a missing count, add {self.spell('missing', cell[:200])}."

    def interval_seconds(self) -> int:
        return max(1, round(self.interval_minutes * 60)) if self.interval_minutes else 0


class CountFlags(CountOptions):
    """The same options, given on the command line, so that messages speak of flags."""

    def spell(self, key: str, value: str | float | bool, column: str | None = None) -> str:
        return as_flag(key, value, column)
