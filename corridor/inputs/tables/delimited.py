"""Tables in text files: the encoding and the separator."""

import csv
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice, pairwise

from corridor.errors import InputError
from corridor.inputs.cells.clocks import SHAPE, is_value
from corridor.inputs.cells.words import fold
from corridor.inputs.tables.account import Account
from corridor.inputs.tables.header import Header, Row, find_header, read_rows
from corridor.inputs.tables.table import Table
from corridor.inputs.text import GUESSED_ENCODING, DecodedText, decode
from corridor.limits import HEADER_WITHIN_ROWS, MAX_COLUMNS

_SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", " ": "spaces"}
_CODE_PAGES = (
    "cp1250", "cp1257", "cp1254", "cp1251", "cp1253", "iso8859-2", "iso8859-15", "cp850", "cp852",
    "cp437", "mac-roman", "cp932", "gbk", "cp949",
)  # fmt: skip
_LONGEST_LINE = MAX_COLUMNS * 200
_TIMESTAMPS = [  # A time alone, with AM or PM, and after its date.
    re.compile(rf"(?<!\S){date}\d\d?:\d\d[\w:.,+-]*{half}(?!\S)", re.IGNORECASE)
    for date, half in (("", ""), ("", " [ap]m"), (r"\d{1,4}[-./]\w+[-./]\d+ +", "( [ap]m)?"))
]


def decode_table(
    data: bytes, place: str, encoding: str | None, typed: Sequence[str]
) -> DecodedText:
    """Decode a file. Of the legacy code pages, take the one in which it holds the user's words."""
    decoded = decode(data, place, encoding)
    words = [fold(text) for text in typed if not text.isascii()]
    if words and not encoding and decoded.encoding == GUESSED_ENCODING:
        for code_page in (GUESSED_ENCODING, *_CODE_PAGES):
            with suppress(InputError):
                other = decode(data, place, code_page)
                lowered = other.text.casefold()
                if all(part in lowered for word in words for part in word.split()):
                    return other
    return decoded


def read_delimited(decoded: DecodedText, account: Account, wanted: Sequence[str]) -> Table:
    """Read the table with the separator under which it has the best header."""
    (text, encoding), place = decoded, account.place
    account.check_size(rows=text.count("\n") - 1)
    if text.lstrip()[:2] in ('{"', "[{", "{\n", "[\n", "<?", "<!", "<h"):
        raise InputError(f"{place} is JSON, XML or a web page. Export the table as CSV or xlsx.")
    if long := re.search(rf"(?m)^.{{{_LONGEST_LINE}}}[\s\S]", text):
        limit = f"this line is longer than the limit of {_LONGEST_LINE:,} characters."
        line = text.count("\n", 0, long.start()) + 1
        raise account.refusal(f"{limit} Give the table one row on each line.", line)
    headers: dict[str, Header] = {}
    errors: list[InputError] = []
    start = text[:_LONGEST_LINE]
    for separator in [key for key in _SEPARATORS if key == "," or key in start]:
        if separator == " " and any(
            _is_good_enough(*found, start, wanted) for found in headers.items()
        ):
            break  # Spaces also stand inside names and timestamps, so they are the last resort.
        try:
            head = islice(_rows(text, separator, account), HEADER_WITHIN_ROWS)
            if header := find_header(head, wanted):
                headers[separator] = header
        except InputError as error:
            errors.append(error)
    if errors and not any(header.score.has_rows for header in headers.values()):
        raise errors[0]
    if not text.strip():
        raise InputError(f"{place} is empty. It should hold a header with the rows under it.")
    if not headers:
        raise InputError(
            f"{place} has no rows of numbers or times under a header. "
            f"They must begin within the first {HEADER_WITHIN_ROWS} lines."
        )
    if SHAPE.search(start):  # Well-known text has commas of its own.
        headers = {key: headers[key] for key in headers if _keeps_shapes(start, key)} or headers
    separator = max(headers, key=lambda key: (headers[key].score, len(headers[key].names)))
    header = headers[separator]
    if not (header.score.names_found or header.score.names_a_time):
        _refuse_record_types(text, header, separator, account)
    if separator == " ":
        text = _with_timestamps_quoted(text, header)
    else:
        account.check_size(cells=text.count(separator))
    layout = f"separated by {_SEPARATORS[separator]}" if len(header.names) > 1 else "one column"
    table = read_rows(_rows(text, separator, account), header, account, f"{encoding}, {layout}")
    return replace(table, comma_separated=separator == ",")


def _is_good_enough(separator: str, header: Header, text: str, wanted: Sequence[str]) -> bool:
    """Whether spaces need not be tried. A separator that most lines lack may be a title's."""
    if SHAPE.search(text):  # Well-known text is full of spaces and numbers.
        return True
    if len(header.names) > 1:
        return header.score.has_rows and text.count(separator) * 2 >= text.count("\n")
    return header.score.has_rows and (not wanted or header.score.names_found > 0)


def _keeps_shapes(text: str, separator: str) -> bool:
    """Whether the first line with well-known text has it whole in one cell."""
    line = next(line for line in text.splitlines() if SHAPE.search(line))
    with suppress(csv.Error):
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        return any(SHAPE.match(cell) and cell.rstrip().endswith(")") for cell in cells)
    return False


def _with_timestamps_quoted(text: str, header: Header) -> str:
    """Put quotes around times with spaces in them, if that gives each name one cell."""
    lines = text[:_LONGEST_LINE].split("\n")[header.line :][:50]
    for stamp in _TIMESTAMPS:
        if sum(len(stamp.sub("x", s).split()) == len(header.names) for s in lines) * 2 > len(lines):
            return stamp.sub(r'"\g<0>"', text)
    return text


def _refuse_record_types(text: str, header: Header, separator: str, account: Account) -> None:
    """Refuse rows of numbers that alternate in length, since they cannot share one header."""
    head = islice(_rows(text, separator, account), HEADER_WITHIN_ROWS)
    rows = [(n, len(cells)) for n, cells in head if cells and all(map(is_value, cells[:60]))]
    changes = [(one, other) for one, other in pairwise(rows) if one[1] != other[1]]
    extra = max((width for _, width in rows), default=0) - len(header.names)
    if len(changes) >= max(len(rows) / 2, 8) and (extra > 0 or (extra and separator == " ")):
        (line, width), (_, other) = changes[0]
        raise account.refusal(
            f"several record types are interleaved: this row has {width} cells, and the next "
            f"{other}. Keep the rows of one type, under a header that names each of its cells.",
            line,
        )


def _rows(text: str, separator: str, account: Account) -> Iterator[Row]:
    lines = (line[0] for line in re.finditer(r".*\n|.+", text))  # The text is never copied whole.
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    unclosed = "a quotation mark opens here and swallows the rows below. Close or remove it."
    line = 1
    try:
        for cells in reader:
            if len(cells) > MAX_COLUMNS:
                account.check_size(columns=max(len(cells) - cells.count(""), 1))
                del cells[MAX_COLUMNS + 1 :]
            if reader.line_num > line and any(_holds_rows(cell, separator) for cell in cells):
                raise account.refusal(unclosed, line)
            yield line, cells
            line = reader.line_num + 1
    except csv.Error:
        raise account.refusal(f"a cell is far too long, or {unclosed}", line) from None


def _holds_rows(cell: str, separator: str) -> bool:
    """Whether a cell of several lines has a line that looks like a row, and not like a remark."""
    mark = re.escape(separator)
    return bool(re.search(rf"\n(.*{mark}\s*\d[\d.,:]*\s*({mark}|$)|\d+[-./]\d+[-./]\d)", cell))
