"""The options of the readers. A scenario's keys and the command line's flags are the same."""

import json
import shlex
from typing import Annotated, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from corridor.text import printable


def _as_texts(value: object) -> object:
    """One value or a list of them, as text: TOML users write `lane = 1` as readily as `"1"`."""
    values = value if isinstance(value, list | tuple) else [value]
    return tuple(item if isinstance(item, dict | list | None) else str(item) for item in values)


def _as_list_in_text(value: object) -> object:
    return ",".join(map(str, value)) if isinstance(value, list | tuple) else value


Texts = Annotated[tuple[str, ...], BeforeValidator(_as_texts)]


class TableOptions(BaseModel):
    """Which file to read, which of its rows, and how it writes dates and times."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    file: str = Field(min_length=1)
    where: dict[str, Annotated[Texts, Field(min_length=1)]] = {}
    days: Annotated[str | None, BeforeValidator(_as_list_in_text)] = None
    date_column: str | None = None
    time_column: str | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    utc_to: str | None = None
    encoding: str | None = None
    sheet: str | None = None

    def names(self) -> tuple[str, ...]:
        """The columns that the options name, by which the header is recognised."""
        return (*self.where, *filter(None, (self.date_column, self.time_column)))

    def spell(self, key: str, value: str | float | bool, column: str | None = None) -> str:
        """An option as its user would write it. `column` is the left side of a `where`."""
        written = json.dumps(value, ensure_ascii=False)
        if column is not None:
            written = f"{{ {json.dumps(column, ensure_ascii=False)} = {written} }}"
        return printable(f"{key} = {written}")


class CountOptions(TableOptions):
    """How to read a file of truck counts."""

    column: Texts = ()
    sum_over: Texts = ()
    mean_over: Texts = ()
    repeats: Literal["sum", "mean"] | None = None
    time_label: Literal["start", "end", "within"] | None = None
    interval_minutes: float | None = Field(default=None, gt=0, le=60)
    unit: Literal["trucks", "trucks-per-hour"] | None = None
    decimal: Literal["point", "comma"] | None = None
    missing: Texts = ()
    flag_column: str | None = None
    bad_flag: Texts = ()
    fill: float | None = Field(default=None, ge=0)

    def names(self) -> tuple[str, ...]:
        return (*self.column, *super().names())


class CountFlags(CountOptions):
    """The same options, given on the command line, so that messages speak of flags."""

    def spell(self, key: str, value: str | float | bool, column: str | None = None) -> str:
        written = str(value) if column is None else f"{column}={value}"
        return printable(f"--{key.replace('_', '-')} {shlex.quote(written)}")


class LogOptions(TableOptions):
    """How to read a log with one timestamp for each joining truck."""

    duplicates: Literal["keep", "drop"] | None = None
    keep_partial_days: bool = False
    keep_empty_days: bool = False
