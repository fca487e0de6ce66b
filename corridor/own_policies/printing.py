"""Sends what a user's policy prints to standard error, since standard output is for results."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

_lock = threading.Lock()
_threads: list[int] = []  # that are in a policy now


class _ByThread:
    """Stands in for standard output, to which the program's other threads go on writing."""

    def __init__(self, stream: Any) -> None:
        self.stream = stream

    def __getattr__(self, name: str) -> Any:
        is_policy = threading.get_ident() in _threads and sys.stderr is not self
        return getattr(sys.stderr if is_policy else self.stream, name)


_latest = _ByThread(None)  # kept alive, because `print` in another thread only borrows it


@contextmanager
def prints_to_stderr() -> Iterator[None]:
    """For this thread alone. The last thread to leave puts the program's own stream back."""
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
