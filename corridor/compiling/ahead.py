"""Compiles the kernels that a run will need on several cores, before the run comes to them.

A case is a tiny run that calls those kernels. This process and a few others all go through the
same cases, and each compiles the kernels that it reaches first. Nothing depends on the others: a
kernel that is still missing afterwards is compiled when it is called.
"""

import contextlib
import functools
import gc
import json
import logging
import os
import pkgutil
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from corridor.compiling import cache
from corridor.processors import usable_processors

MOST_PROCESSES = 4  # The largest kernel takes as long as a quarter of all, so more gain nothing.
LONGEST_WAIT_SECONDS = 300


class TinyCase(NamedTuple):
    function: str  # MODULE:FUNCTION, so that it is imported only if it has to run
    arguments: tuple[str | bool, ...] = ()


def compile_ahead(cases: Sequence[TinyCase]) -> None:
    import numba  # only now, as it is slow to load

    cases = [case for case in cases if not _marker(case).exists()]
    if numba.config.DISABLE_JIT or not cases:
        return
    with contextlib.ExitStack() as stack:
        count = min(usable_processors(), MOST_PROCESSES) - 1 if sys.executable else 0
        others = [stack.enter_context(_other_process(cases)) for _ in range(count)]
        _run(cases, on_missing=functools.cache(_announce))
        for other in others:
            with contextlib.suppress(subprocess.TimeoutExpired):
                other.wait(LONGEST_WAIT_SECONDS)
    for case in cases:
        cache.write_checked(_marker(case), b"")


def _marker(case: TinyCase) -> Path:
    """The file that says that this version has been through the case."""
    return cache.cache_folder() / f"{cache.digest(_package_digest(), repr(case))}.done"


@functools.cache
def _package_digest() -> str:
    files = sorted(cache.PACKAGE.rglob("*.py"))
    return cache.digest(*(file.read_text(encoding="utf-8") for file in files))


def _announce() -> None:
    logging.getLogger("corridor").warning(
        "Compiling the code that this run needs. Later runs will find it on disk, and start sooner."
    )


def _run(cases: Sequence[TinyCase], on_missing: Callable[[], None]) -> None:
    from corridor.compiling.kernels import without_waiting

    with without_waiting(on_missing):
        for case in cases:
            pkgutil.resolve_name(case.function)(*case.arguments)


@contextlib.contextmanager
def _other_process(cases: Sequence[TinyCase]) -> Iterator["subprocess.Popen[bytes]"]:
    variables = {"CORRIDOR_CACHE": str(cache.cache_root()), "PYTHONPATH": os.pathsep.join(sys.path)}
    with subprocess.Popen(
        [sys.executable, "-P", "-m", __name__, json.dumps(cases)],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        env=os.environ | variables,
    ) as process:
        try:
            yield process
        finally:
            process.kill()


def _end_with_parent() -> None:
    os.read(sys.stdin.fileno(), 1)  # returns when the parent's end closes, however it ends
    os._exit(1)


if __name__ == "__main__":
    gc.disable()
    threading.Thread(target=_end_with_parent, daemon=True).start()
    _run([TinyCase(*case) for case in json.loads(sys.argv[1])], on_missing=lambda: None)
    os._exit(0)  # the parent is waiting, and tidying up takes a second
