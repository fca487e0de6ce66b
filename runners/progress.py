"""Shows on standard error how far long work has come: a bar on a terminal, otherwise lines."""

import datetime
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from runners.process import tell

FIRST_LINE_SECONDS = 5.0
LONGEST_SILENCE_SECONDS = 60.0

Advance = Callable[[int], None]


@contextmanager
def progress(total: int, done: int = 0, *, shown: bool = True) -> Iterator[Advance]:
    """Gives a function to call with each number of episodes that has been finished."""
    if not shown:
        yield lambda _: None
    elif sys.stderr.isatty():
        with _bar(total, done) as advance:
            yield advance
    else:
        yield _Lines(total, done).advance


@contextmanager
def _bar(total: int, done: int) -> Iterator[Advance]:
    from rich import progress as rich
    from rich.console import Console

    with rich.Progress(
        rich.BarColumn(bar_width=24),
        rich.TextColumn("{task.completed:,} of {task.total:,} episodes"),
        rich.TimeElapsedColumn(),
        rich.TextColumn("spent"),
        rich.TimeRemainingColumn(),
        rich.TextColumn("left"),
        console=Console(file=sys.stderr, markup=False, emoji=False, highlight=False),
        transient=True,
        redirect_stdout=False,
        refresh_per_second=2,
        speed_estimate_period=600,  # policies differ in speed, and take turns
    ) as bar:
        task = bar.add_task("", total=total, completed=done)
        yield lambda episodes: bar.advance(task, episodes)


class _Lines:
    """For a log file: nothing for short work, then lines ever further apart."""

    def __init__(self, total: int, done: int) -> None:
        self._total, self._done, self._done_before = total, done, done
        self._start, self._due = time.monotonic(), FIRST_LINE_SECONDS

    def advance(self, episodes: int) -> None:
        self._done += episodes
        spent = time.monotonic() - self._start
        if spent >= self._due and self._done < self._total:
            self._due = spent + min(spent, LONGEST_SILENCE_SECONDS)
            left = spent * (self._total - self._done) / (self._done - self._done_before)
            tell(
                f"{self._done:,} of {self._total:,} episodes ({100 * self._done // self._total}%), "
                f"about {datetime.timedelta(seconds=round(left))} left"
            )
