"""Which place a name means, however a spreadsheet or a typist has written it."""

import re
import unicodedata
from collections.abc import Iterable
from functools import cached_property

from corridor.errors import suggest
from corridor.inputs.cells.words import fold
from corridor.phrases import printable, quoted
from corridor.scenario.fields import LONGEST_LABEL

_NO_DECIMALS = re.compile(r"(?<=\d)[.,]0{1,2}$")
_WHOLE = re.compile(r"\d+|\d{1,3}([ ,.']\d{3})+", re.ASCII)
_POWER = re.compile(r"\d(\.\d+)?e\+[01]\d", re.ASCII)  # R writes 100000 as 1e+05


def tidy(cell: str) -> str:
    """A cell as a place's name: on one line, without invisible marks, and 5 for 5.0."""
    if cell.isascii() and cell.isalnum():  # Most are, and a file may have a million.
        return cell
    visible = "".join(char for char in cell if unicodedata.category(char) != "Cf")
    name = " ".join(unicodedata.normalize("NFC", visible).split())
    return whole if _WHOLE.fullmatch(whole := _NO_DECIMALS.sub("", name)) else name


def name_key(name: str) -> str:
    """The same for names that differ only in case, spacing, or how a whole number is written."""
    key = fold(tidy(name)).replace("\u2019", "'").replace("\u2013", "-").strip("'")
    if _POWER.fullmatch(key) and float(key).is_integer():
        key = str(int(float(key)))
    return (re.sub(r"\D", "", key).lstrip("0") or "0") if _WHOLE.fullmatch(key) else key


def as_label(cell: str) -> str:
    """Any text as a name that a scenario can hold."""
    return " ".join(printable(tidy(cell)).split())[:LONGEST_LABEL]


class PlaceNames:
    """A network's places, for looking up what another file calls them."""

    def __init__(self, names: Iterable[str]) -> None:
        self.names = tuple(names)
        self._exact = set(self.names)

    @cached_property
    def _by_key(self) -> dict[str, str]:
        return {name_key(name): name for name in self.names}

    def find(self, text: str) -> str | None:
        return text if text in self._exact else self._by_key.get(name_key(text))

    def has(self, text: str) -> bool:
        return self.find(text) is not None

    def unknown(self, text: str) -> str:
        """The cause and the fix, for a name that `find` does not know."""
        hint = suggest(text, self.names)
        if text.isdecimal() or not hint.startswith("Did"):  # 17 is no misspelling of 71.
            hint = f"Use the roads' names for places, such as {quoted(self.names[0])}."
        return f"no road begins or ends at {quoted(text)}. {hint} Otherwise add its road."
