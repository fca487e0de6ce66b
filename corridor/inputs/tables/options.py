"""The options that every reader of a table takes."""

import json
from collections.abc import Iterable
from itertools import chain
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from corridor.inputs.tables.table import Column
from corridor.phrases import listed, printable


def _as_texts(value: object) -> tuple[Any, ...]:
    """One value or a list of them, as text: TOML users write `lane = 1` as readily as `"1"`."""
    values = value if isinstance(value, list | tuple) else [value]
    return tuple(item if isinstance(item, dict | list | None) else str(item) for item in values)


def _as_list_in_text(value: object) -> object:
    return ",".join(map(str, value)) if isinstance(value, list | tuple) else value


Texts = Annotated[tuple[str, ...], BeforeValidator(_as_texts)]


class FileOptions(BaseModel):
    """Which file to read, and which of its rows."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    file: str = Field(min_length=1)
    where: dict[str, Annotated[Texts, Field(min_length=1)]] = {}
    encoding: str | None = None
    sheet: str | None = None

    def names(self) -> tuple[str, ...]:
        """The columns that the options name, by which the header is recognised."""
        named = (_as_texts(value) for key, value in self if value and key.endswith("column"))
        return (*self.where, *chain(*named))

    def spell(self, key: str, value: str | float | bool, column: str | None = None) -> str:
        """An option as its user would write it. `column` is the left side of a `where`."""
        written = json.dumps(value, ensure_ascii=False)
        if column is not None:
            written = f"{{ {json.dumps(column, ensure_ascii=False)} = {written} }}"
        return printable(f"{key} = {written}")

    def either(self, key: str, *values: str) -> str:
        return " or ".join(self.spell(key, value) for value in values)

    def choice(self, column: Column) -> str:
        """The `where` that chooses a column's first value."""
        return self.spell("where", next(filter(None, column.values), ""), column.name)

    def ask(self, key: str, columns: Iterable[Column]) -> str:
        """Sentences that ask for the name of one of some columns."""
        names = listed((column.name for column in columns), 60)
        return f"Name one with {self.spell(key, 'NAME')}. There are: {names}."


class NumberOptions(FileOptions):
    """For a table with numbers: its decimal mark, where the numbers do not show it."""

    decimal: Literal["point", "comma"] | None = None

    def mend_number(self, cell: str) -> str:
        """What to do about a cell that is no number, or no likely one."""
        return "Write the number alone, without a unit or remark."


class TableOptions(FileOptions):
    """For a table with dates and times: which days to read, and how it writes them."""

    days: Annotated[str | None, BeforeValidator(_as_list_in_text)] = None
    date_column: str | None = None
    time_column: str | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    utc_to: str | None = None
