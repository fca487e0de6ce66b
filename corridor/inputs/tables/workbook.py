"""Tables in xlsx workbooks. Cells become the text that a CSV export would hold."""

import datetime as dt
import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

from corridor import limits
from corridor.errors import InputError
from corridor.inputs.cells.clocks import DAY_SECONDS, clock_text
from corridor.inputs.cells.words import fold
from corridor.inputs.tables.account import Account
from corridor.inputs.tables.header import Row, find_header, read_rows
from corridor.inputs.tables.table import Table, nearest
from corridor.phrases import listed, quoted


def read_workbook(
    data: bytes,
    account: Account,
    wanted: Sequence[str],
    sheet: str | None,
    sheet_option: str,
    keeps_midnight: bool,
) -> Table:
    """Read the named sheet, or the only one that holds the table."""
    import openpyxl

    try:
        _check_archive(data, account)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # About styles and extensions, never about values.
            book = openpyxl.load_workbook(
                io.BytesIO(data), read_only=True, data_only=True, keep_links=False
            )
            pages = book.worksheets
            sheets = {p.title: p for p in pages if sheet is None or fold(p.title) == fold(sheet)}
            if sheet is not None and not sheets:
                hint = nearest(sheet, [page.title for page in pages])
                raise account.refusal(f"there is no sheet {quoted(sheet)}. {hint}")
            return _read_sheets(sheets, wanted, sheet_option, account, keeps_midnight)
    except InputError:
        raise
    except Exception as error:  # A damaged workbook raises whatever the part that reads it raises.
        raise account.refusal(
            f"this workbook is damaged ({quoted(str(error))}). Save it again as xlsx or CSV."
        ) from None


def _check_archive(data: bytes, account: Account) -> None:
    """The declared sizes can be trusted, because zipfile never unpacks more than is declared."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = archive.infolist()
    if not any(part.filename.endswith("workbook.xml") for part in parts):
        raise account.refusal(
            "this is an archive or a kind of spreadsheet other than xlsx. "
            "Unpack it, or save it as xlsx or CSV."
        )
    most = limits.MAX_UNPACKED_BYTES
    limit = min(most, max(most // 10, limits.MAX_UNPACK_RATIO * len(data)))
    if sum(part.file_size for part in parts) > limit:
        raise account.refusal(
            f"this workbook unpacks to more than {limit / 1e6:.3g} MB, the limit for its size. "
            "Save the sheet that you need as CSV."
        )


def _read_sheets(
    sheets: dict[str, Any],
    wanted: Sequence[str],
    sheet_option: str,
    account: Account,
    keeps_midnight: bool,
) -> Table:
    heads = {t: islice(_rows(p, account), limits.HEADER_WITHIN_ROWS) for t, p in sheets.items()}
    headers = {title: found for title in heads if (found := find_header(heads[title], wanted))}
    if not headers:
        raise account.refusal("no sheet has rows of numbers or times under a header.")
    best = max(header.score.without_size for header in headers.values())
    title, *others = (
        title for title, header in headers.items() if header.score.without_size == best
    )
    if others:
        problem = f"several sheets hold such a table: {listed([title, *others])}."
        raise account.refusal(f"{problem} Choose one with {sheet_option}.")
    width = len(headers[title].names)  # A sheet does not store the empty cells that end a row.
    stored = _rows(sheets[title], account, keeps_midnight)
    rows = ((line, cells + [""] * (width - len(cells))) for line, cells in stored)
    return read_rows(rows, headers[title], account, f"xlsx, sheet {quoted(title)}")


def _rows(page: Any, account: Account, keeps_midnight: bool = False) -> Iterator[Row]:
    page.reset_dimensions()  # Some programs declare too few rows, which would hide the others.
    cells_seen = 0
    for line, stored in enumerate(page.iter_rows(values_only=not keeps_midnight), 1):
        row = list(map(_with_midnight, stored)) if keeps_midnight else stored
        cells_seen += len(row)
        account.check_size(rows=line, cells=cells_seen)
        account.check_size(columns=len(row) - row.count(None))
        yield line, ["" if value is None else _text(value) for value in row]


def _with_midnight(cell: Any) -> object:
    """A cell's value. Only its format tells a date from the midnight that begins it."""
    value = cell.value
    is_timed = isinstance(value, dt.datetime) and re.search("(?i)h+:mm|h+\\.mm", cell.number_format)
    return f"{text} 00:00:00" if is_timed and ":" not in (text := _text(value)) else value


def _text(value: object) -> str:
    if isinstance(value, float):
        if value.is_integer():
            return str(int(value))
        # A fourth decimal keeps 1.234 from looking like a number with a thousands separator.
        return f"{value}0" if len(str(value).partition(".")[2]) == 3 else str(value)
    if isinstance(value, dt.time):
        value = dt.datetime.combine(dt.date.min, value) - dt.datetime.min
    elif isinstance(value, dt.datetime) and value.year <= 1900:  # A time of 24:00 or later.
        value = value - dt.datetime(1899, 12, 31)
    if isinstance(value, dt.timedelta):
        return clock_text(min(int(value.total_seconds() + 0.01), 4 * DAY_SECONDS))
    if isinstance(value, dt.datetime):  # Times filled down a column drift by some milliseconds.
        moment = value + dt.timedelta(milliseconds=10)
        return moment.isoformat(" ", "seconds").removesuffix(" 00:00:00")
    return str(value)
