"""What a user waits for: the first time, with nothing compiled, and again.

Each command takes turns with the same command of release 0.3.0, which comes from git's history.
"""

import compileall
import contextlib
import io
import os
import statistics
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import Figure, command, spread
from benchmarks.networks import SCENARIOS, on_published_networks

ROOT = Path(__file__).parents[1]
RELEASE = "74af597"
PACKAGES = ("corridor", "actors", "runners")
COMMANDS = (
    "compare hwy401",
    "locate lakeland-sites --hubs 3",
    "schedule lakeland --trips lakeland --rests eu --skip-impossible",
    "compare lakeland --policies routed",
)
ROUNDS = 3


def figures() -> Iterator[Figure]:
    with _release() as release:
        for line in COMMANDS:
            first, again = [], []
            for _ in range(ROUNDS):
                with tempfile.TemporaryDirectory() as cache:
                    first.append(_in_turn(line.split(), release, cache))
                    again.append(_in_turn(line.split(), release, cache))
            yield Figure(f"`{line}`, the first time", _described(first), "0.5")
            yield Figure(f"`{line}`, again", _described(again), "0.65")
    asking = statistics.median(command("--help").seconds for _ in range(9))
    yield Figure("`corridor --help`", f"{asking:.2f} s", "under 0.3 s")


@on_published_networks
def routed_figures() -> Iterator[Figure]:
    arguments = ["compare", str(SCENARIOS / "netherlands.toml"), "--policies", "routed"]
    with _release() as release, tempfile.TemporaryDirectory() as cache:
        _in_turn(COMMANDS[-1].split(), release, cache)  # which compiles
        pairs = [_in_turn(arguments, release, cache) for _ in range(ROUNDS)]
    yield Figure("`compare --policies routed` on the Netherlands", _described(pairs), "0.5")


@contextlib.contextmanager
def _release() -> Iterator[Path]:
    """The release's source. It and today's get their bytecode, as an installation would."""
    archive = subprocess.check_output(["git", "archive", RELEASE, *PACKAGES], cwd=ROOT)
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive)) as tar:
        tar.extractall(folder, filter="data")
        for source in (Path(folder), ROOT):
            for package in PACKAGES:
                compileall.compile_dir(source / package, quiet=1)
        yield Path(folder)


def _in_turn(arguments: list[str], release: Path, cache: str) -> tuple[float, float]:
    """The release's seconds, and today's."""
    return _seconds(arguments, release, f"{cache}/old"), _seconds(arguments, ROOT, f"{cache}/new")


def _seconds(arguments: list[str], source: Path, cache: str) -> float:
    variables = os.environ | {"PYTHONPATH": str(source), "CORRIDOR_CACHE": cache}
    line = [sys.executable, "-P", "-m", "runners", *arguments]
    start = time.perf_counter()
    ended = subprocess.run(line, env=variables, capture_output=True, text=True)
    if ended.returncode:
        sys.exit(f"{' '.join(arguments)} failed in {source}:\n{ended.stderr}")
    return time.perf_counter() - start


def _described(pairs: list[tuple[float, float]]) -> str:
    old, new = (statistics.median(seconds) for seconds in zip(*pairs, strict=True))
    return f"{new:.1f} s against {old:.1f} s: {spread([b / a for a, b in pairs], '.2f')}"
