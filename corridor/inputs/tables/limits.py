"""The largest files that the readers take. Each limit is checked before the memory is used."""

from corridor.errors import InputError

MAX_FILE_BYTES = 100_000_000
MAX_UNPACKED_BYTES = 200_000_000
MAX_UNPACK_RATIO = 100  # Real sheets unpack to some 10 times their size. Small ones are exempt.
MAX_ROWS = 2_000_000
MAX_COLUMNS = 2_000
MAX_CELLS = 40_000_000
MAX_LOG_DAYS = 20_000
HEADER_WITHIN_ROWS = 300
HEADER_WITHIN_CELLS = 20_000


def check_size(place: str, *, rows: int = 0, columns: int = 0, cells: int = 0) -> None:
    """Refuse a table with too many rows, columns or cells."""
    for size, limit, what in (
        (rows, MAX_ROWS, "rows"),
        (columns, MAX_COLUMNS, "columns"),
        (max(cells, rows * columns), MAX_CELLS, "cells"),
    ):
        if size > limit:
            raise InputError(
                f"{place} has more than the limit of {limit:,} {what}. "
                "Keep only the rows and columns that you need."
            )
