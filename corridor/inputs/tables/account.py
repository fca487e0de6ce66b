"""The account that a reader gives of a file: notes, warnings, rows left out, and refusals."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field

from corridor.errors import InputError
from corridor.phrases import listed, printable


@dataclass
class Account:
    """What has been found out about one file so far."""

    place: str
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    left_out: Counter[str] = field(default_factory=Counter)
    row_word: str = "line"  # or "entry", for a list in a scenario, which has no `place`

    def note(self, sentence: str) -> None:
        self.notes.append(printable(sentence))

    def warn(self, sentence: str) -> None:
        self.warnings.append(printable(sentence))

    def leave_out(self, reason: str, rows: int) -> None:
        self.left_out[reason] += rows

    def note_rows(self, used: int) -> None:
        """Close the account: every row under the header is either used or left out."""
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
