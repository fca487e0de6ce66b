"""The statistics of each cell of a sweep, compressed so that memory does not grow with cells."""

import pickle
import zlib
from typing import NamedTuple

from runners.statistics.summaries import CellStatistics
from runners.store.buffer import SpillFile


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
        self._file, self._ranges = SpillFile(), dict[int, tuple[int, int]]()
        self._has_room = True

    def __contains__(self, cell: int) -> bool:
        return cell in self._ranges

    def add(self, cell: int, packed: PackedSummary) -> None:
        data = pickle.dumps(tuple(packed))
        try:
            if self._has_room:
                self._ranges[cell] = self._file.append(data), len(data)
        except OSError:  # A full disk may damage earlier entries too, so all are computed again.
            self._ranges, self._has_room = {}, False

    def get(self, cell: int) -> PackedSummary | None:
        place = self._ranges.get(cell)
        return PackedSummary(*pickle.loads(self._file.read(*place))) if place else None
