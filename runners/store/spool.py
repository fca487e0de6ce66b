"""Keeps results that have no folder: in memory, and past a size in a nameless temporary file."""

import io
import pickle
import tempfile
import threading
import weakref
from functools import partial

from corridor.errors import RunError
from corridor.simulation.outcome import Outcome
from runners.store.manifest import Manifest
from runners.store.units import Unit, Units

IN_MEMORY_BYTES = 4 * 2**20


class Spool:
    def __init__(self, manifest: Manifest) -> None:
        self.manifest, self.units = manifest, Units()
        self.bounds: list[float] = []
        self._file = _File()

    def save(self, cell: int, policy: str, episodes: range, outcome: Outcome) -> None:
        load = partial(self._file.load, self._file.append(outcome))
        self.units.add(cell, policy, Unit(episodes, load))

    def save_bound(self, profit: float) -> None:
        self.bounds.append(profit)


class _File:
    """Only this process can reach the file, which lasts as long as any of its units."""

    def __init__(self, content: bytes = b"") -> None:
        self._file = tempfile.SpooledTemporaryFile(IN_MEMORY_BYTES)  # noqa: SIM115
        self._file.write(content)
        self._lock = threading.Lock()
        weakref.finalize(self, self._file.close)

    def __reduce__(self) -> tuple[type["_File"], tuple[bytes]]:
        with self._lock:
            self._file.seek(0)
            return _File, (self._file.read(),)

    def append(self, outcome: Outcome) -> int:
        try:
            offset = self._file.seek(0, io.SEEK_END)
            self._file.write(pickle.dumps(outcome, pickle.HIGHEST_PROTOCOL))
            self._file.flush()
        except OSError as error:
            raise RunError(
                f"Cannot keep results in {tempfile.gettempdir()}: {error.strerror}. Free some "
                "space, or name a folder on another disk with --out."
            ) from error
        return offset

    def load(self, offset: int) -> Outcome:
        with self._lock:
            self._file.seek(offset)
            outcome: Outcome = pickle.load(self._file)
        return outcome
