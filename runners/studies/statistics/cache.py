"""The statistics of each cell of a sweep, compressed so that memory does not grow with cells."""

import pickle
import zlib
from collections.abc import Mapping
from itertools import accumulate, chain
from typing import NamedTuple

from runners.studies.statistics.summaries import CellStatistics
from runners.studies.store.buffer import SpillFile


class PackedSummary(NamedTuple):
    """One cell's statistics, in a form that is cheap to send from a worker and to keep."""

    statistics: bytes
    summary_lines: bytes = b""  # its lines of summary.csv, if a worker has already made them
    road_lines: bytes = b""  # the same for summary-roads.csv

    @classmethod
    def of(cls, statistics: CellStatistics) -> "PackedSummary":
        return cls(zlib.compress(pickle.dumps(statistics, pickle.HIGHEST_PROTOCOL), 1))

    def opened(self) -> CellStatistics:
        statistics: CellStatistics = pickle.loads(zlib.decompress(self.statistics))
        return statistics


class SummaryCache:
    def __init__(self) -> None:
        self._file = SpillFile()
        self._offsets: dict[int, tuple[int, ...]] = {}  # by cell: the offsets around its fields
        self._has_room = True

    def __contains__(self, cell: int) -> bool:
        return cell in self._offsets

    def add(self, by_cell: Mapping[int, PackedSummary]) -> None:
        if not (by_cell and self._has_room):
            return
        try:
            offset = self._file.append(b"".join(chain.from_iterable(by_cell.values())))
        except OSError:  # A full disk may damage earlier entries too, so all are computed again.
            self._offsets, self._has_room = {}, False
            return
        for cell, packed in by_cell.items():
            self._offsets[cell] = offsets = tuple(accumulate(map(len, packed), initial=offset))
            offset = offsets[-1]

    def get(self, cell: int, field: str) -> bytes:
        """One field of the cell's `PackedSummary`. It is empty if the cell is not there."""
        if not (offsets := self._offsets.get(cell)):
            return b""
        at = PackedSummary._fields.index(field)
        return self._file.read(offsets[at], offsets[at + 1] - offsets[at])
