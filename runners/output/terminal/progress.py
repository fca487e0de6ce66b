"""Shows on standard error how far long work has come: a bar on a terminal, otherwise lines."""

import datetime
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from runners.output.terminal.process import tell

FIRST_LINE_SECONDS = 5.0
LONGEST_SILENCE_SECONDS = 60.0

Advance = Callable[[int], None]


@contextmanager
def progress(total: int, done: int = 0, *, shown: bool = True) -> Iterator[Advance]:
    """Gives a function to call with each amount that has been finished, in the unit of `total`."""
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
        rich.TextColumn("{task.percentage:3.0f}% done,"),
        rich.TimeElapsedColumn(),
        rich.TextColumn("spent,"),
        rich.TimeRemainingColumn(),
        rich.TextColumn("left"),
        console=Console(file=sys.stderr, markup=False, emoji=False, highlight=False),
        transient=True,
        redirect_stdout=False,
        refresh_per_second=2,
        speed_estimate_period=600,  # policies differ in speed, and take turns
    ) as bar:
        task = bar.add_task("", total=total, completed=done)
        yield lambda amount: bar.advance(task, amount)


class _Lines:
    """For a log file: nothing for short work, then lines ever further apart."""

    def __init__(self, total: int, done: int) -> None:
        self._total, self._done, self._start = total, done, time.monotonic()
        self._due = self._start + FIRST_LINE_SECONDS
        # The pace is taken from the first result on, because that one also pays for start-up.
        self._first: tuple[float, int] | None = None

    def advance(self, amount: int) -> None:
        self._done += amount
        now = time.monotonic()
        if self._first is None:
            self._first = now, self._done
        since, before = self._first
        if now < self._due or self._done >= self._total:
            return
        self._due = now + min(now - self._start, LONGEST_SILENCE_SECONDS)
        line = f"{100 * self._done // self._total}% done"
        if self._done > before:
            left = (now - since) * (self._total - self._done) / (self._done - before)
            line += f", about {datetime.timedelta(seconds=round(left))} left"
        tell(line)
