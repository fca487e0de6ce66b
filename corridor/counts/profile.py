"""From a file of counts to mean trucks in each hour of the day."""

import csv
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean

from corridor.counts.options import CountOptions
from corridor.errors import InputError
from corridor.text import read_text


@dataclass(frozen=True)
class Profile:
    """Mean trucks in each hour from 00:00, and how the file was read."""

    trucks_per_hour: tuple[float, ...]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]


def read_counts(options: CountOptions, folder: Path) -> Profile:
    """Read a comma-separated file with an `Hour` column that runs from 0 to 23."""
    path = folder / options.file
    rows = csv.DictReader(read_text(path, max_bytes=100_000_000).text.splitlines())
    hours: list[list[float]] = [[] for _ in range(24)]
    try:
        for row in rows:
            if all(row[key] in values for key, values in options.where.items()):
                hours[int(row["Hour"])].append(sum(float(row[name]) for name in options.column))
        means = tuple(round(fmean(counts), 6) for counts in hours)
    except (LookupError, ValueError) as error:
        raise InputError(f"{path} cannot be read as hourly counts: {error}") from None
    return Profile(means, (f"Rows: {sum(map(len, hours))} used.",), ())
