"""From a log with one timestamp for each truck to the arrival times of each day."""

import datetime as dt
from dataclasses import dataclass
from pathlib import Path

from corridor.counts.options import LogOptions
from corridor.errors import InputError
from corridor.text import read_text


@dataclass(frozen=True)
class Log:
    """Each day's arrivals in sorted seconds after local midnight, and how the file was read."""

    days: dict[dt.date, tuple[int, ...]]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]


def read_log(options: LogOptions, folder: Path) -> Log:
    """Read a file with a header and one ISO timestamp on each line."""
    path = folder / options.file
    lines = read_text(path, max_bytes=100_000_000).text.splitlines()[1:]
    try:
        stamps = sorted(dt.datetime.fromisoformat(line) for line in lines)
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None
    days: dict[dt.date, list[int]] = {}
    for at in stamps:
        days.setdefault(at.date(), []).append(at.hour * 3600 + at.minute * 60 + at.second)
    return Log({day: tuple(times) for day, times in days.items()}, (), ())
