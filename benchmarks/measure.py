"""Times calls and commands. Things that are compared take turns, so drift affects both alike."""

import contextlib
import os
import re
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from corridor.loading import load_scenario

ROUNDS = 5


class Figure(NamedTuple):
    work: str
    measured: str
    aim: str = ""


class Usage(NamedTuple):
    seconds: float
    peak_bytes: int  # of the command's own process


@contextlib.contextmanager
def cores(count: int) -> Iterator[None]:
    """Confine this process, and those it starts, to so many cores."""
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, sorted(allowed)[:count])
    try:
        yield
    finally:
        os.sched_setaffinity(0, allowed)


def seconds(call: Callable[[], object], repeats: int = 1) -> float:
    start = time.perf_counter()
    for _ in range(repeats):
        call()
    return (time.perf_counter() - start) / repeats


def draw_seconds() -> float:
    """The unit: NumPy's time, in bulk, for the 3 x 1,440 Poisson counts of one day on the E4."""
    rates = np.repeat(
        [np.array(hub.trucks_per_hour) / 60 for hub in load_scenario("e4").hubs], 60, 1
    )
    generator = np.random.default_rng(0)
    return seconds(lambda: generator.poisson(rates, (100, *rates.shape)), 20) / 100


def ratio(top: Callable[[], float], bottom: Callable[[], float], form: str) -> str:
    return spread([top() / bottom() for _ in range(ROUNDS)], form)


def spread(ratios: list[float], form: str) -> str:
    """The median over the rounds, and their range."""
    middle, low, high = (format(pick(ratios), form) for pick in (statistics.median, min, max))
    return f"{middle} ({low} to {high})"


def command(*arguments: object, **variables: str) -> Usage:
    """Run the real command."""
    line = [str(Path(sys.executable).with_name("corridor")), *map(str, arguments)]
    with tempfile.TemporaryFile() as output:
        start, peak = time.perf_counter(), 0
        process = subprocess.Popen(line, stdout=output, stderr=output, env=os.environ | variables)
        while process.poll() is None:
            # The kernel's own account at exit would mix in the peaks of Ray's processes.
            status = Path(f"/proc/{process.pid}/status").read_text()
            peak = max([peak, *map(int, re.findall(r"VmHWM:\s*(\d+)", status))])
            time.sleep(0.01)
        elapsed = time.perf_counter() - start
        if process.returncode:
            output.seek(0)
            sys.exit(f"{' '.join(line)} failed:\n{output.read().decode()}")
    return Usage(elapsed, 1024 * peak)


def further_day(
    policy: str, episodes: int, *options: object, scenario: object = "e4", engine: str = "local"
) -> float:
    """The seconds that one more day adds to the real command."""
    run = (
        "run",
        scenario,
        *options,
        "--policy",
        policy,
        "--engine",
        engine,
        "--json",
        "--episodes",
    )
    few = episodes // 10
    return (command(*run, few + episodes).seconds - command(*run, few).seconds) / episodes


def in_draws(work: Callable[[], float], form: str, rounds: int = ROUNDS) -> str:
    """In draws, and in milliseconds. The speed drifts, so a draw is timed around each round."""
    ratios, times = [], []
    for _ in range(rounds):
        before, taken, after = draw_seconds(), work(), draw_seconds()
        ratios.append(2 * taken / (before + after))
        times.append(taken)
    return f"{spread(ratios, form)}, or {1e3 * statistics.median(times):,.4g} ms"
