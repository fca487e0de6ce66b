"""Results that have no folder: they stay in memory, and past a size in a temporary file."""

import io
import pickle
import tempfile
import threading
import weakref
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from typing import IO

from corridor.errors import RunError
from runners.studies.store.chunks import (
    Chunks,
    Coverage,
    EncodedFile,
    Encoder,
    SimulatedChunk,
    StoredFile,
    for_sending,
)
from runners.studies.store.manifest import Manifest

IN_MEMORY_BYTES = 4 * 2**20


class SpillFile:
    """Bytes in memory that spill into a nameless temporary file, which ends with this object."""

    def __init__(self, content: bytes = b"") -> None:
        self._file = tempfile.SpooledTemporaryFile(IN_MEMORY_BYTES)  # noqa: SIM115
        self._file.write(content)
        self._lock = threading.Lock()
        weakref.finalize(self, _close, self._file)

    def __reduce__(self) -> tuple[type["SpillFile"], tuple[bytes]]:
        return SpillFile, (self.read(0, -1),)

    def append(self, data: bytes | memoryview) -> int:
        """Returns the offset at which the data begins."""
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
    with suppress(OSError):  # Closing flushes, which fails on a full disk.
        file.close()


class Buffer:
    """The store of a run without --out."""

    def __init__(self, manifest: Manifest) -> None:
        self.manifest, self.chunks = manifest, Chunks()
        self.bounds: list[float] = []
        self._file = SpillFile()

    @property
    def encoder(self) -> Encoder:
        return _pickled

    def save(self, file: EncodedFile) -> None:
        if self.chunks.overlaps(file.coverage):
            return
        try:
            read = partial(self._file.read, self._file.append(file.view), len(file.data))
        except OSError as error:
            raise RunError(
                f"Cannot keep results in {tempfile.gettempdir()}: {error.strerror}. Free some "
                "space, or name a folder on another disk with --out."
            ) from error
        self.chunks.add(StoredFile(file.coverage, read, pickle.loads))

    def save_bound(self, profit: float) -> None:
        self.bounds.append(profit)


def _pickled(chunks: Sequence[SimulatedChunk]) -> list[EncodedFile]:
    return [
        EncodedFile(Coverage.of([one]), for_sending(pickle.dumps([one.outcome], protocol=5)))
        for one in chunks
    ]
