"""Keeps processes apart with a lock on a file, on any system."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def file_lock(path: Path, *, wait: bool) -> Iterator[bool]:
    """Hold the lock, and give whether the file system has locks at all.

    Raises TimeoutError if another holds it and `wait` is false. A lock whose process has ended,
    however it ended, is free.
    """
    import filelock  # slow to import

    if filelock.FileLock is filelock.SoftFileLock:
        # This kind takes the file's being there for the lock, and the other kind leaves its file.
        lock = filelock.FileLock(path.with_name(f"{path.name}.held"))
    else:
        lock = filelock.FileLock(path, fallback_to_soft=False)
    try:
        lock.acquire(blocking=wait)
    except OSError as error:
        if isinstance(error, TimeoutError) or error.filename:  # held, or it cannot be opened
            raise
    try:
        yield lock.is_locked
    finally:
        lock.release()
