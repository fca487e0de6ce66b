"""The options that every reader of a table takes, and the search for a column by its name."""

import json
import re
import shlex
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Annotated, Any, ClassVar, Literal, NamedTuple

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from corridor.inputs.cells.words import spaced
from corridor.inputs.tables.table import Column, Table
from corridor.phrases import listed, printable


def _as_texts(value: object) -> tuple[Any, ...]:
    """One value or a list of them, as text: TOML users write `lane = 1` as readily as `"1"`."""
    values = value if isinstance(value, list | tuple) else [value]
    return tuple(item if isinstance(item, dict | list | None) else str(item) for item in values)


def _as_list_in_text(value: object) -> object:
    return ",".join(map(str, value)) if isinstance(value, list | tuple) else value


Texts = Annotated[tuple[str, ...], BeforeValidator(_as_texts)]


def as_flag(key: str, value: str | float | bool, column: str | None = None) -> str:
    """An option as it is written on the command line. `column` is the left side of a `where`."""
    flag, written = (
        f"--{key.replace('_', '-')}",
        f"{value}" if column is None else f"{column}={value}",
    )
    return flag if value is True else printable(f"{flag} {shlex.quote(written)}")


class FileOptions(BaseModel):
    """Which file to read, and which of its rows."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    # Whether a workbook's midnight reads "2026-03-02 00:00:00" where its cell shows the time.
    keeps_midnight: ClassVar[bool] = False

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

    def number_hint(self, cell: str) -> str:
        """What to do about a cell that is no number, or no likely one."""
        return "Write the number alone, without a unit or remark."


class TableOptions(FileOptions):
    """For a table with dates and times: which days to read, and how it writes them."""

    days: Annotated[str | None, BeforeValidator(_as_list_in_text)] = None
    date_column: str | None = None
    time_column: str | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    utc_to: str | None = None


class Role(NamedTuple):
    """What a column is for."""

    key: str  # the option that names it
    holds: str  # for messages
    usual: tuple[str, ...]  # groups of names, the likeliest first, in lower-case letters alone
    ignored: re.Pattern[str] = re.compile(r"\(.*\)|\[.*\]")  # in a name, such as its unit

    def candidates(self, table: Table) -> Iterator[list[Column]]:
        """The columns of each group that has any."""
        forms = {column: self._forms(column.name) for column in table.columns}
        for group in self.usual:
            if found := [column for column in forms if forms[column] & set(group.split())]:
                yield found

    def find(self, table: Table, given: str | None, options: FileOptions) -> Column:
        if given is not None:
            return table.column(given)
        found = next(self.candidates(table), [])
        if len(found) == 1:
            return found[0]
        problem = "several columns may hold" if found else "no column has a usual name for"
        hint = options.ask(self.key, found or table.columns)
        if table.description.startswith("xlsx") and not options.sheet:
            sheet = options.spell("sheet", "NAME")
            hint += f" That is in {table.description}; {sheet} reads another."
        raise table.account.refusal(f"{problem} {self.holds}. {hint}")

    def _forms(self, name: str) -> set[str]:
        text = spaced(re.sub(r" #\d+$", "", name))
        return {re.sub(r"\W", "", form) for form in (text, self.ignored.sub("", text))}
