"""Users' code inside our process: which modules are theirs, their errors, and their prints."""

import site
import sys
import sysconfig
import threading
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType
from typing import Any

OWN_PACKAGES = ("corridor", "actors", "runners")


def is_users_source(module: ModuleType) -> bool:
    """Whether the module is Python source that belongs to no installed package."""
    file = vars(module).get("__file__") or next(iter(vars(module).get("__path__", ())), "")
    is_source = file.endswith(".py") or Path(file).is_dir()
    is_ours = module.__name__.partition(".")[0] in OWN_PACKAGES
    return bool(file) and is_source and not is_ours and not is_installed(file)


def is_installed(file: str) -> bool:
    """Whether the file belongs to an installed package, which every node has and nobody edits."""
    installed = [sysconfig.get_path("stdlib"), *site.getsitepackages()]
    if any(map(Path(file).is_relative_to, installed)):
        return True
    # Compute centres often put each installed package on the path in a folder of its own.
    roots = [root for root in map(Path, sys.path) if Path(file).is_relative_to(root)]
    return any(next(root.glob("*.dist-info"), None) for root in roots)


def explain(error: BaseException, file_name: str | None) -> str:
    """An exception in one line, with the last line of the user's file that it passed through."""
    frames = traceback.extract_tb(error.__traceback__)
    lines = [frame.lineno for frame in frames if frame.filename == file_name]
    where = f" ({Path(file_name).name}, line {lines[-1]})" if file_name and lines else ""
    return f"{type(error).__name__}: {error}{where}"


_lock = threading.Lock()
_threads: list[int] = []  # the ids of those that are running a policy's code now


class _ByThread:
    """Stands in for standard output, to which the program's other threads go on writing."""

    def __init__(self, stream: Any) -> None:
        self.stream = stream

    def __getattr__(self, name: str) -> Any:
        is_policy = threading.get_ident() in _threads and sys.stderr is not self
        return getattr(sys.stderr if is_policy else self.stream, name)


# Kept alive here, because `print` in another thread uses sys.stdout without holding a reference.
_latest = _ByThread(None)


@contextmanager
def prints_to_stderr() -> Iterator[None]:
    """Send this thread's prints to standard error, since standard output is for results.

    The last thread to leave puts the program's own stream back.
    """
    global _latest
    with _lock:
        _threads.append(threading.get_ident())
        if sys.stdout is not None and not isinstance(sys.stdout, _ByThread):
            if _latest.stream is not sys.stdout:
                _latest = _ByThread(sys.stdout)
            sys.stdout = _latest
    try:
        yield
    finally:
        with _lock:
            _threads.remove(threading.get_ident())
            if not _threads and isinstance(sys.stdout, _ByThread):
                sys.stdout = sys.stdout.stream
