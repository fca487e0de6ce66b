"""Bytes that are kept in memory, and past a size in a nameless temporary file."""

import io
import tempfile
import threading
import weakref
from contextlib import suppress
from typing import IO

IN_MEMORY_BYTES = 4 * 2**20


class Scratch:
    """Only this process can reach the file, which lasts as long as this object."""

    def __init__(self, content: bytes = b"") -> None:
        self._file = tempfile.SpooledTemporaryFile(IN_MEMORY_BYTES)  # noqa: SIM115
        self._file.write(content)
        self._lock = threading.Lock()
        weakref.finalize(self, _close, self._file)

    def __reduce__(self) -> tuple[type["Scratch"], tuple[bytes]]:
        return Scratch, (self.read(0, -1),)

    def append(self, data: bytes | memoryview) -> int:
        """Returns where it begins."""
        with self._lock:
            offset = self._file.seek(0, io.SEEK_END)
            self._file.write(data)
            self._file.flush()
        return offset

    def read(self, offset: int, size: int) -> bytes:
        with self._lock:
            self._file.seek(offset)
            return self._file.read(size)


def _close(file: IO[bytes]) -> None:
    with suppress(OSError):  # what a full disk refused is no longer wanted
        file.close()
