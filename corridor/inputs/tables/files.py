"""Open a table, whichever kind of file holds it."""

from collections.abc import Callable
from functools import lru_cache
from pathlib import Path

from corridor.errors import InputError
from corridor.inputs.tables.account import Account
from corridor.inputs.tables.delimited import decode_table, read_delimited
from corridor.inputs.tables.options import FileOptions
from corridor.inputs.tables.table import Table
from corridor.inputs.tables.workbook import read_workbook
from corridor.inputs.text import read_bytes
from corridor.limits import MAX_FILE_BYTES
from corridor.phrases import printable

Reader = Callable[[bytes, Account], Table | None]  # gives None for a file of another format
_Request = tuple[tuple[str, ...], tuple[str, ...], str | None, str | None, bool]  # the cache's key
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old-style or password-protected workbook. Save it as xlsx or CSV",
    b"\x1f\x8b": "compressed with gzip. Unpack it first",
    b"%PDF": "a PDF document. Ask its publisher for the table as CSV or xlsx",
    b"PAR1": "a Parquet file. Export it as CSV",
}


def open_table(options: FileOptions, folder: Path, special: Reader | None = None) -> Table:
    """The file's table, with an account that begins with how the file is laid out."""
    path = folder / options.file
    if not path.exists() and "\\" in options.file:  # A scenario written on Windows.
        path = folder / options.file.replace("\\", "/")
    typed = tuple(text for texts in options.where.values() for text in texts if not text.isascii())
    data, place = read_bytes(path, max_bytes=MAX_FILE_BYTES), printable(str(path))
    request = (options.names(), typed, options.encoding, options.sheet, options.keeps_midnight)
    table = special(data, Account(place)) if special else None
    table = (
        table or _parse(data, place, request, options.spell("sheet", "NAME"))
    ).with_own_account()
    table.account.note(f"File: {path.name} ({table.description}).")
    return table


@lru_cache(maxsize=1)  # Hubs often share one file, and it is then parsed once.
def _parse(data: bytes, place: str, request: _Request, sheet_option: str) -> Table:
    names, values, encoding, sheet, keeps_midnight = request
    if data.startswith(b"PK\x03\x04"):
        return read_workbook(data, Account(place), names, sheet, sheet_option, keeps_midnight)
    for start, what in _OTHER_FORMATS.items():
        if data.startswith(start):
            raise InputError(f"{place} is {what}.")
    if sheet is not None:
        raise InputError(f"{place} is not a workbook and has no sheets. Remove {sheet_option}.")
    decoded = decode_table(data, place, encoding, (*names, *values))
    return read_delimited(decoded, Account(place), names)
