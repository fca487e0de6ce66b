"""What a new user waits for."""

import statistics
import tempfile
from collections.abc import Iterator

from benchmarks.measure import Figure, command


def figures() -> Iterator[Figure]:
    run = ("compare", "e4", "--engine", "local")
    with tempfile.TemporaryDirectory() as cache:
        cold, warm = (command(*run, CORRIDOR_CACHE=cache).seconds for _ in range(2))
    yield Figure("Compiling, once", f"{cold - warm:.0f} s", "under 30 s")
    asking = statistics.median(command("--help").seconds for _ in range(9))
    yield Figure("`corridor --help`", f"{asking:.2f} s", "under 0.3 s")
