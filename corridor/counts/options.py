"""The options of the readers. A scenario's keys and the command line's flags are the same."""

from typing import Annotated, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field


def _as_texts(value: object) -> object:
    """One value or a list of them, as text: TOML users write `lane = 1` as readily as `"1"`."""
    values = value if isinstance(value, list | tuple) else [value]
    return tuple(str(item) if isinstance(item, int | float) else item for item in values)


Texts = Annotated[tuple[str, ...], BeforeValidator(_as_texts)]


class TableOptions(BaseModel):
    """Which file to read, which of its rows, and how it writes dates and times."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    file: str = Field(min_length=1)
    where: dict[str, Texts] = {}
    days: str | None = None
    date_column: str | None = None
    time_column: str | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    encoding: str | None = None
    sheet: str | None = None


class CountOptions(TableOptions):
    """How to read a file of truck counts."""

    column: Texts = Field(min_length=1)


class LogOptions(TableOptions):
    """How to read a log with one timestamp for each joining truck."""
