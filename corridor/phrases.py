"""Numbers, lists and users' text as they stand in a message."""

import datetime
from collections.abc import Iterable, Sequence


def printable(text: str) -> str:
    """Users' text on one line, with nothing in it that a terminal would act on."""
    return "".join(char if char.isprintable() else " " for char in text)


def quoted(text: str) -> str:
    """A cell or a name as it stands in a message."""
    return f"'{text if len(text) <= 60 else text[:57] + '...'}'"


def listed(texts: Iterable[str], most: int = 8, *, quote: bool = True) -> str:
    """The first few of some values, and how many more there are."""
    items = list(texts)
    shown = ", ".join(map(quoted, items[:most]) if quote else items[:most])
    return shown if len(items) <= most else f"{shown} and {len(items) - most:,} more"


def counted(number: int, noun: str) -> str:
    """'1 row', '1,200 rows'."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listed_days(days: Iterable[datetime.date]) -> str:
    """Such as "3 days (2024-03-04 to 2024-03-05, 2024-03-08)"."""
    ordered = sorted(days)
    runs: list[list[datetime.date]] = []
    for day in ordered:
        if runs and (day - runs[-1][-1]).days == 1:
            runs[-1].append(day)
        else:
            runs.append([day])
    ranges = ", ".join(f"{run[0]} to {run[-1]}" if len(run) > 1 else f"{run[0]}" for run in runs)
    return f"{counted(len(ordered), 'day')} ({ranges})"


def numbered(noun: str, numbers: Sequence[int]) -> str:
    """As in "episode 3", or "episodes 3 to 9"."""
    return f"{noun} {numbers[0]}" if len(numbers) == 1 else f"{noun}s {numbers[0]} to {numbers[-1]}"
