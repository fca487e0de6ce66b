"""Shows on standard error the best plan and the bound so far."""

import datetime
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from runners.output.terminal.process import tell
from runners.output.terminal.progress import FIRST_LINE_SECONDS, LONGEST_SILENCE_SECONDS
from runners.output.text import plain
from runners.scheduling.schedule import gap_percent, money


@contextmanager
def search_progress(currency: str, *, shown: bool) -> Iterator[Callable[[float, float], None]]:
    """Gives a function to call with the profit and the bound. A thread keeps the time."""
    state, started, ended = "finding a first plan", time.monotonic(), threading.Event()

    def show(profit: float, bound: float) -> None:
        nonlocal state
        state = (
            f"best plan {money(profit, bound)} {plain(currency)}, "
            f"gap {gap_percent(profit, bound):.2f}%. Ctrl-C takes it"
        )

    def line() -> str:
        return f"{datetime.timedelta(seconds=round(time.monotonic() - started))} spent, {state}."

    def on_terminal() -> None:
        from rich.console import Console
        from rich.live import Live

        console = Console(file=sys.stderr, markup=False, emoji=False, highlight=False)
        with Live(console=console, transient=True, redirect_stdout=False, get_renderable=line):
            ended.wait()

    def in_a_log() -> None:
        silence = FIRST_LINE_SECONDS
        while not ended.wait(silence):
            tell(line())
            silence = min(time.monotonic() - started, LONGEST_SILENCE_SECONDS)

    if not shown:
        yield show
        return
    thread = threading.Thread(target=on_terminal if sys.stderr.isatty() else in_a_log, daemon=True)
    thread.start()
    try:
        yield show
    finally:
        ended.set()
        thread.join()
