"""Find a column by the name that a user gives, or else by the names that it usually has."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from corridor.inputs.cells.words import spaced
from corridor.inputs.tables.options import FileOptions
from corridor.inputs.tables.table import Column, Table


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
        mend = options.ask(self.key, found or table.columns)
        if table.description.startswith("xlsx") and not options.sheet:
            sheet = options.spell("sheet", "NAME")
            mend += f" That is in {table.description}; {sheet} reads another."
        raise table.account.refusal(f"{problem} {self.holds}. {mend}")

    def _forms(self, name: str) -> set[str]:
        text = spaced(re.sub(r" #\d+$", "", name))
        return {re.sub(r"\W", "", form) for form in (text, self.ignored.sub("", text))}
