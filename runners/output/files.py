"""Writes files so that they are whole or absent, and keeps two writers out of one folder."""

import ctypes
import errno
import logging
import os
import sys
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from corridor.errors import InputError, RunError
from corridor.locks import file_lock

LOCK = ".lock"
UNFINISHED = ".*.unfinished"  # Parquet readers pass over names that begin with a dot

_NEW_FILE = os.O_WRONLY | os.O_CREAT | os.O_TRUNC | getattr(os, "O_BINARY", 0)
_NO_SPACE = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_NOT_SUPPORTED = (errno.EINVAL, errno.ENOSYS, errno.ENOTSUP, errno.EOPNOTSUPP)
# Up to this many files are synced one by one. For more, syncing the whole disk is quicker, though
# it also waits for what other programs have written.
_SYNCED_SINGLY = 200


def write_whole(path: Path, data: bytes | Iterable[bytes]) -> None:
    """Write under another name, sync, then rename. A failure leaves any earlier file as it was."""
    _write(str(path.parent), path.name, [data] if isinstance(data, bytes) else data, synced=True)


def write_unsynced(folder: str, name: str, data: memoryview) -> None:
    """The file is whole or absent however this process ends, but a power cut may damage it."""
    _write(folder, name, [data], synced=False)


def _write(folder: str, name: str, parts: Iterable[bytes | memoryview], *, synced: bool) -> None:
    hidden = f"{folder}/{UNFINISHED.replace('*', f'{name}.{os.getpid()}')}"
    try:
        write_new(hidden, parts, synced=synced)
    except OSError as error:
        raise _failed_write(Path(folder, name), error) from error
    rename(hidden, f"{folder}/{name}")


def write_new(path: str, parts: Iterable[bytes | memoryview], *, synced: bool) -> None:
    """Write a file directly. `Path` and buffering would double the time that a small one takes."""
    with _removed_on_failure(path):
        descriptor = os.open(path, _NEW_FILE, 0o666)
        try:
            for part in parts:
                while part:
                    part = part[os.write(descriptor, part) :]
            if synced:
                _if_supported(os.fsync, descriptor)
        finally:
            os.close(descriptor)


def rename(hidden: str, path: str) -> None:
    try:
        with _removed_on_failure(hidden):
            os.replace(hidden, path)
    except OSError as error:
        raise _failed_write(Path(path), error) from error


@contextmanager
def _removed_on_failure(path: str) -> Iterator[None]:
    try:
        yield
    except BaseException:
        with suppress(OSError):
            os.unlink(path)
        raise


def _failed_write(path: Path, error: OSError) -> RunError:
    advice = "Check that the folder is still there and can be written"
    if error.errno in _NO_SPACE:
        advice = "The disk is full: free some space, or move the folder to a larger disk"
    elif error.errno == errno.EIO:
        advice = "The disk or its connection has failed, and recent files may be damaged. Check it"
    return RunError(f"Cannot write {path}: {error.strerror}. {advice}.")


def sync(folder: Path, names: Collection[str] = ()) -> None:
    """Make these files, and the renames in their folder, survive a power cut."""
    is_disk_synced = False
    if len(names) > _SYNCED_SINGLY and sys.platform == "linux":
        is_disk_synced = _sync(folder, _syncfs)
    if not is_disk_synced:
        for name in names:
            _sync(folder / name, os.fsync)
    if sys.platform != "win32":  # Windows cannot open a folder.
        _sync(folder, os.fsync)


def _sync(path: Path, how: Callable[[int], None]) -> bool:
    try:
        descriptor = os.open(path, os.O_RDWR if sys.platform == "win32" else os.O_RDONLY)
        try:
            return _if_supported(how, descriptor)
        finally:
            os.close(descriptor)
    except OSError as error:
        raise _failed_write(path, error) from error


def _if_supported(how: Callable[[int], None], descriptor: int) -> bool:
    """False if the file system has no such sync. Any other error may mean lost data."""
    try:
        how(descriptor)
    except OSError as error:
        if error.errno not in _NOT_SUPPORTED:
            raise
        return False
    return True


def _syncfs(descriptor: int) -> None:
    if ctypes.CDLL(None, use_errno=True).syncfs(descriptor):
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))


def make_folder(folder: Path) -> None:
    with _usable(folder):
        folder.mkdir(parents=True, exist_ok=True)


@contextmanager
def _usable(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno in _NO_SPACE:
            raise _failed_write(folder, error) from error
        cause = "it is a file" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(
            f"Cannot write results to {folder}: {cause}. Name another --out."
        ) from None


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Be the folder's only writer."""
    with ExitStack() as held:
        with _usable(folder):
            try:
                has_locks = held.enter_context(file_lock(folder / LOCK, wait=False))
            except TimeoutError:
                raise InputError(
                    f"{folder} is locked: another process is writing to it. Wait for that one to "
                    "end, or name another --out."
                ) from None
        if not has_locks:
            logging.getLogger("corridor").warning(
                "%s is on a file system without locks. Let only one process write to it.", folder
            )
        yield


def begins_with(path: Path, start: bytes) -> bool:
    """Whether this is a file that begins so. It tells a file that we wrote from a user's."""
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return file.read(len(start)) == start
    return False
