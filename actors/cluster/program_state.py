"""Puts back what Ray changes in the program that imports it or connects to it."""

import faulthandler
import logging
import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress


@contextmanager
def program_state_restored() -> Iterator[None]:
    """On exit, restores the environment, the import path, the hooks and the signal handlers."""
    with ExitStack() as restore:
        restore.callback(_restore_environment, dict(os.environ))
        restore.callback(_restore_path, list(sys.path))
        restore.callback(setattr, sys, "excepthook", sys.excepthook)
        restore.callback(logging.setLogRecordFactory, logging.getLogRecordFactory())
        if not faulthandler.is_enabled():
            restore.callback(faulthandler.disable)
        if threading.current_thread() is threading.main_thread():
            number = getattr(signal, "SIGBREAK", signal.SIGTERM)  # Ray's choice on Windows
            restore.callback(_restore_handler, number, signal.getsignal(number))
        yield


@contextmanager
def file_limit_restored() -> Iterator[None]:
    """Ray raises the limit on open files, and needs that for as long as it is connected."""
    with ExitStack() as restore:
        with suppress(ImportError):
            import resource

            kind = resource.RLIMIT_NOFILE
            restore.callback(resource.setrlimit, kind, resource.getrlimit(kind))
        yield


def _restore_environment(before: dict[str, str]) -> None:
    for name in os.environ.keys() - before.keys():
        del os.environ[name]
    os.environ.update(before.items() - os.environ.items())


def _restore_path(before: list[str]) -> None:
    sys.path[:] = [folder for folder in sys.path if folder in before]


def _restore_handler(number: int, handler: "signal._HANDLER") -> None:
    # None stands for a handler that was set outside Python, which Python cannot put back.
    if handler is not None and signal.getsignal(number) is not handler:
        signal.signal(number, handler)
