"""Keeps users' text as text, in terminals and in spreadsheets."""

import codecs
import csv
import io
import json
import sys
import textwrap
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import Any, TextIO

WIDTH = 80  # of a terminal
_NARROWEST_COLUMN = 12
NEAREST_LETTERS = "corridor-nearest-letters"  # an `errors` setting for a stream that is not UTF-8

_ASCII_LETTERS = {
    "±": "+-",
    "ø": "o",
    "Ø": "O",
    "æ": "ae",
    "Æ": "AE",
    "ß": "ss",
    "ł": "l",
    "Ł": "L",
}
_REORDERING = ("LRE", "RLE", "LRO", "RLO", "PDF", "LRI", "RLI", "FSI", "PDI")


def _nearest_letters(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    nearest = (
        _ASCII_LETTERS.get(letter)
        or unicodedata.normalize("NFKD", letter).encode("ascii", "ignore").decode()
        for letter in error.object[error.start : error.end]
    )
    return "".join(letters or "?" for letters in nearest), error.end


codecs.register_error(NEAREST_LETTERS, _nearest_letters)


def plain(text: str) -> str:
    """The text on one line, with control characters spelt out, as in \\x1b."""
    if text.isprintable():
        return text
    return "".join(ascii(letter)[1:-1] if _is_control(letter) else letter for letter in text)


def _is_control(letter: str) -> bool:
    is_control = unicodedata.category(letter) in ("Cc", "Cs", "Zl", "Zp")
    return is_control or unicodedata.bidirectional(letter) in _REORDERING


def columns(rows: Sequence[Sequence[str]], left: int = 1) -> list[str]:
    """Rows as aligned lines for standard output. All but the first `left` columns align right."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    cells = [
        [plain(cell).encode(encoding, NEAREST_LETTERS).decode(encoding) for cell in row]
        for row in rows
    ]
    widths = [max(map(_width, column)) for column in zip(*cells, strict=True)]

    def padded(index: int, cell: str) -> str:
        padding = " " * (widths[index] - _width(cell))
        return cell + padding if index < left else padding + cell

    return ["  ".join(padded(*entry) for entry in enumerate(row)).rstrip() for row in cells]


def wrapped_columns(rows: Sequence[Sequence[str]], wrapped: int) -> list[str]:
    """As `columns`, but within the terminal's width, by wrapping the column with this number.

    That column and those before it align left. A line break in one of its cells is kept.
    """
    widths = [max(map(_width, column)) for column in zip(*rows, strict=True)]
    others = sum(width + 2 for number, width in enumerate(widths) if number != wrapped)
    room, lines = max(WIDTH - others, _NARROWEST_COLUMN), []
    for row in rows:
        parts = [part for text in row[wrapped].split("\n") for part in _wrap(plain(text), room)]
        for number, part in enumerate(parts or [""]):
            cells = list(row) if number == 0 else [""] * len(row)
            cells[wrapped] = part
            lines.append(cells)
    return columns(lines, left=wrapped + 1)


def _wrap(text: str, room: int) -> list[str]:
    """Lines that take at most this room, although some letters take two places."""
    for letters in range(room, 3, -1):
        lines = textwrap.wrap(text, letters, subsequent_indent="  ")
        if all(_width(line) <= room for line in lines):
            break
    return lines


def _width(text: str) -> int:
    letters = [letter for letter in text if not unicodedata.combining(letter)]
    return len(letters) + sum(unicodedata.east_asian_width(letter) in "WF" for letter in letters)


def csv_cell(value: object) -> object:
    """Text that a spreadsheet would take for a formula gets an apostrophe. Numbers pass as is."""
    if not isinstance(value, str):
        return value
    text = plain(value)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def between_semicolons(names: Iterable[str]) -> str:
    """Several names for one cell of a CSV file, quoted as in CSV where one holds a semicolon."""
    text = io.StringIO()
    csv.writer(text, delimiter=";", lineterminator="").writerow(names)
    return text.getvalue()


def write_csv(file: TextIO, rows: Iterable[Iterable[object]]) -> None:
    """Write rows, the header first. None is an empty cell."""
    csv.writer(file, lineterminator="\n").writerows(map(csv_cell, row) for row in rows)


def csv_chunks(rows: Iterable[Iterable[object]]) -> Iterator[bytes]:
    """CSV as UTF-8, in pieces, so that millions of rows need not be in memory at once."""
    rest = iter(rows)
    while some := list(islice(rest, 10_000)):
        text = io.StringIO()
        write_csv(text, some)
        yield text.getvalue().encode()


def print_csv(rows: Iterable[Iterable[object]]) -> None:
    """CSV on standard output, which is UTF-8 whatever the locale unless it is a terminal."""
    if isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.isatty():
        sys.stdout.reconfigure(encoding="utf-8", errors=NEAREST_LETTERS)
    write_csv(sys.stdout, rows)


def print_json(data: Any) -> None:
    """Strict JSON on standard output. It is ASCII, so it survives any encoding."""
    print(json.dumps(data, indent=2, allow_nan=False))


def paragraph(text: str) -> list[str]:
    """Wrapped, but never inside a policy's name or between a number and its margin."""
    glued = plain(text).replace(" ± ", "\0±\0")
    lines = textwrap.wrap(glued, WIDTH, break_on_hyphens=False, break_long_words=False)
    return [line.replace("\0", " ") for line in lines]
