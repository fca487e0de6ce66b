"""The largest files that the readers take. Each limit is checked before the memory is used."""

MAX_FILE_BYTES = 100_000_000
MAX_UNPACKED_BYTES = 200_000_000
MAX_UNPACK_RATIO = 100  # Real sheets unpack to some 10 times their size. Small ones are exempt.
MAX_ROWS = 2_000_000
MAX_COLUMNS = 2_000
MAX_CELLS = 40_000_000
MAX_LOG_DAYS = 20_000
HEADER_WITHIN_ROWS = 300
HEADER_WITHIN_CELLS = 20_000
