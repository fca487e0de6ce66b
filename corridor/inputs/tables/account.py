"""What a reader tells the user about a file: notes, warnings, rows left out, and errors."""

import logging
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field

from corridor import limits
from corridor.errors import InputError
from corridor.phrases import listed, printable


@dataclass
class Account:
    """What has been found out about one file so far."""

    place: str  # the file, as messages name it
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    left_out: Counter[str] = field(default_factory=Counter)  # rows, by reason
    row_word: str = "line"  # or "entry", for a list in a scenario, which has no `place`

    def note(self, sentence: str) -> None:
        self.notes.append(printable(sentence))

    def warn(self, sentence: str) -> None:
        self.warnings.append(printable(sentence))

    def tell(self, label: str) -> None:
        """Log the notes and the warnings."""
        for level, sentences in ((logging.INFO, self.notes), (logging.WARNING, self.warnings)):
            for sentence in sentences:
                logging.getLogger("corridor").log(level, "%s: %s", label, sentence)

    def note_rows(self, used: int) -> None:
        """The last note, which says of every row under the header whether it was used."""
        reasons = ", ".join(f"{rows:,} {why}" for why, rows in self.left_out.items() if rows)
        total = self.left_out.total()
        self.note(f"Rows: {used:,} used, {total:,} left out{f' ({reasons})' if total else ''}.")

    def lines(self, numbers: Iterable[int]) -> str:
        """Such as "line 4, 9, 12"."""
        return f"{self.row_word} {listed(map(str, dict.fromkeys(numbers)), 5, quote=False)}"

    def refusal(self, message: str, line: int | None = None) -> InputError:
        """The error to raise, with the file and the line in front."""
        place = ", ".join(filter(None, (self.place, "" if line is None else self.lines([line]))))
        return InputError(printable(f"{place}: {message}" if place else message))

    def check_size(self, *, rows: int = 0, columns: int = 0, cells: int = 0) -> None:
        """Refuse a table with too many rows, columns or cells."""
        for size, limit, what in (
            (rows, limits.MAX_ROWS, "rows"),
            (columns, limits.MAX_COLUMNS, "columns"),
            (max(cells, rows * columns), limits.MAX_CELLS, "cells"),
        ):
            if size > limit:
                problem = f"{self.place} has more than the limit of {limit:,} {what}."
                raise InputError(f"{problem} Keep only the rows and columns that you need.")
