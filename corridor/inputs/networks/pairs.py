"""What roads and flows have in common: rows that lead from a place to a place, with an amount."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from corridor.inputs.cells.clocks import is_value
from corridor.inputs.cells.words import MISSING, fold, spaced
from corridor.inputs.networks.options import DESTINATION, ORIGIN, NetworkFile, PairFile
from corridor.inputs.tables.account import Account
from corridor.inputs.tables.options import Role
from corridor.inputs.tables.selection import data_rows
from corridor.inputs.tables.table import Column, Floats, Longs, Mask, Table, Test
from corridor.phrases import quoted
from corridor.scenario.network import FlowSpec, RoadSpec


class Pairs(NamedTuple):
    """Rows of a file, or entries of a list. `lines` has their numbers, for messages."""

    origin: Column
    to: Column
    amounts: Floats
    lines: Longs

    def keep(self, kept: Mask) -> "Pairs":
        rows = np.flatnonzero(kept)
        return Pairs(
            self.origin.take(rows), self.to.take(rows), self.amounts[rows], self.lines[rows]
        )


def listed_pairs(entries: Sequence[RoadSpec | FlowSpec], amounts: list[float]) -> Pairs:
    origin = Column.of("from", (entry.origin for entry in entries))
    to = Column.of("to", (entry.to for entry in entries))
    return Pairs(origin, to, np.array(amounts, float), np.arange(len(amounts)) + 1)


def optional_column(table: Table, role: Role, options: NetworkFile) -> Column | None:
    """The column that the user names, or else the first with a usual name."""
    if name := options.given(role):
        return table.column(name)
    return next((group[0] for group in role.candidates(table)), None)


def find_columns(table: Table, options: NetworkFile, *roles: Role) -> list[Column]:
    """A column for each of these roles, or else for each of the file's."""
    roles = roles or options.roles
    found = [role.find(table, options.given(role), options) for role in roles]
    uses = ", ".join(f"{r.key} = {quoted(c.name)}" for r, c in zip(roles, found, strict=True))
    if len(set(found)) < len(found):
        raise table.account.refusal(f"one column has two uses ({uses}). Name one for each.")
    table.account.note(f"Columns: {uses}.")
    return found


def pair_rows(
    table: Table, columns: list[Column], options: PairFile, is_name: Test | None = None
) -> tuple[Table, Column, Column, Column]:
    """The rows with data, and in them the columns of origins, destinations and amounts."""
    rows, account = data_rows(table, columns[:2], options, is_name), table.account
    origin, to, amount = (rows.columns[table.columns.index(column)] for column in columns)
    if (filled := origin.filled_down()) is not origin:
        account.warn(f"An empty cell in {quoted(origin.name)} is taken to repeat the one above.")
    for role, column in ((ORIGIN, filled), (DESTINATION, to)):
        empty = f"{quoted(column.name)} is empty. Write the place that the row leads {role.key}."
        refuse_first(~column.test(bool), rows.lines, empty, account)
    return rows, filled, to, amount


def refuse_first(
    faulty: Mask, lines: Longs, message: str | Callable[[int], str], account: Account
) -> None:
    """Refuse the first faulty row, if there is one, and say where the others are."""
    if len(rows := np.flatnonzero(faulty)):
        text = message if isinstance(message, str) else message(int(rows[0]))
        if others := [line for line in lines[rows].tolist() if line != lines[rows[0]]]:
            text += f" See also {account.lines(others)}."
        raise account.refusal(text, int(lines[rows[0]]))


def refuse_past(limit: int, what: str, lines: Longs, mend: str, account: Account) -> None:
    """Refuse more than `limit` things. `lines` has the line on which each first appears."""
    if len(lines) > limit:
        raise account.refusal(
            f"here the {what} exceed the limit of {limit:,}; there are {len(lines):,}. {mend}.",
            int(np.sort(lines)[limit]),
        )


def stated(column: Column, words: Mapping[str, re.Pattern[str]]) -> str | None:
    """The unit that a column's name states, or a line of units under it."""
    below = column.cell(0)
    if is_value(below) or fold(below) in MISSING:  # "n/a" would read as "per annum"
        below = ""
    found = [unit for unit in words if words[unit].search(spaced(f"{column.name} {below}"))]
    return found[0] if len(found) == 1 else None


def warn_if_other(
    key: str, given: str | None, said: str | None, options: PairFile, account: Account
) -> None:
    if given and said and given != said:
        spelt = [options.spell(key, unit) for unit in (given, said)]
        account.warn(f"{spelt[0]} is used, although the file itself suggests {spelt[1]}.")
