"""A command as a process: its streams, its signals, and the message and status it ends with."""

import _thread
import atexit
import gc
import io
import logging
import os
import signal
import sys
import threading
import traceback
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

import typer

from corridor.errors import InputError, RunError
from runners.output.text import NEAREST_LETTERS, plain

BROKEN_PIPE = 141  # what a shell reports for a program ended by SIGPIPE

_signals_received: list[int] = []


class _Messages(logging.Handler):
    """Shows each note and warning once, although every cell of a sweep may repeat it."""

    def __init__(self) -> None:
        super().__init__()
        self._shown: set[int] = set()

    def emit(self, record: logging.LogRecord) -> None:
        text = record.getMessage()
        if record.levelno >= logging.WARNING:
            text = f"Warning: {text}"
        if hash(text) not in self._shown:
            self._shown.add(hash(text))
            tell(text)


def tell(message: str) -> None:
    """Write to standard error. The run goes on even if the stream has been closed."""
    with suppress(OSError):
        print("\n".join(map(plain, message.split("\n"))), file=sys.stderr, flush=True)


@contextmanager
def prepared() -> Iterator[None]:
    """Show the log, let any text be printed, and turn signals into an orderly end."""
    log, handler = logging.getLogger("corridor"), _Messages()
    with ExitStack() as undo:
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                undo.callback(_set_errors, stream, stream.errors)
                stream.reconfigure(errors=NEAREST_LETTERS)
        undo.callback(log.setLevel, log.level)
        undo.callback(log.removeHandler, handler)
        undo.callback(gc.set_threshold, *gc.get_threshold())
        gc.set_threshold(100_000)  # importing and compiling make many objects, and little garbage
        atexit.register(gc.freeze)  # Python would look through all of them again as it ends.
        log.setLevel(logging.INFO)
        log.addHandler(handler)
        if threading.current_thread() is threading.main_thread():
            undo.callback(_signals_received.clear)
            undo.callback(setattr, sys, "unraisablehook", sys.unraisablehook)
            sys.unraisablehook = _interrupt_again
            for number in (signal.SIGINT, signal.SIGTERM):
                undo.callback(signal.signal, number, signal.signal(number, _interrupt))
        yield


def _set_errors(stream: io.TextIOWrapper, errors: str | None) -> None:
    with suppress(OSError, ValueError):  # it flushes first, and the reader may be gone
        stream.reconfigure(errors=errors)


def _interrupt(number: int, _frame: object) -> None:
    _signals_received.append(number)
    raise KeyboardInterrupt


def _interrupt_again(lost: "sys.UnraisableHookArgs") -> None:
    """Repeat an interrupt that Python dropped, in a finalizer or a callback from the compiler."""
    if isinstance(lost.exc_value, KeyboardInterrupt):
        timer = threading.Timer(0.05, _thread.interrupt_main)
        timer.daemon = True
        timer.start()
    else:
        sys.__unraisablehook__(lost)


@contextmanager
def explained() -> Iterator[None]:
    """Turn any failure into one message and an exit status."""
    try:
        try:
            yield
        finally:
            sys.stdout.flush()
    except (typer.Exit, typer.BadParameter):
        raise
    except (Exception, KeyboardInterrupt) as error:
        if os.environ.get("CORRIDOR_TRACEBACK"):
            traceback.print_exc()
        message, status = _message_and_status(error)
        if message:
            tell(" ".join([message, *getattr(error, "__notes__", ())]))
        _drop_unwritable_output()
        raise SystemExit(status) from None


def _message_and_status(error: BaseException) -> tuple[str, int]:
    # A library may have turned the interrupt into an error of its own.
    if _signals_received or isinstance(error, KeyboardInterrupt):
        number = _signals_received[0] if _signals_received else signal.SIGINT
        return "Interrupted.", 128 + number
    if isinstance(error, InputError | RunError):
        return f"Error: {error}", 2 if isinstance(error, InputError) else 1
    if isinstance(error, BrokenPipeError):
        return "", BROKEN_PIPE
    if isinstance(error, MemoryError):
        return "Error: out of memory. Try fewer --workers, fewer hours or a longer step.", 1
    if isinstance(error, OSError) and error.strerror:
        return f"Error: {error.strerror}{f': {error.filename}' if error.filename else ''}.", 1
    return (
        f"Error: unexpected {type(error).__name__}: {error}\n"
        "This is a fault in platoon-corridor. Set CORRIDOR_TRACEBACK=1 to see where it arose.",
        1,
    )


def _drop_unwritable_output() -> None:
    """Discard output that cannot be written, or Python would retry at exit and print an error."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
