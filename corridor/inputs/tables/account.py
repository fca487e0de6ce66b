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
        return f"line {listed(map(str, dict.fromkeys(numbers)), 5, quote=False)}"

    def refusal(self, message: str, line: int | None = None) -> InputError:
        """The error to raise, with the file and the line in front."""
        place = self.place if line is None else f"{self.place}, line {line}"
        return InputError(printable(f"{place}: {message}"))
