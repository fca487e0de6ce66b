"""What has been worked out for each cell of a sweep, kept as bytes so that memory stays flat."""

import pickle
import zlib
from typing import NamedTuple

from runners.statistics.summaries import CellStatistics
from runners.store.scratch import Scratch


class PackedSummary(NamedTuple):
    statistics: bytes
    summary_lines: bytes = b""  # of the CSV files, if they have been made
    road_lines: bytes = b""

    @classmethod
    def of(cls, statistics: CellStatistics) -> "PackedSummary":
        return cls(zlib.compress(pickle.dumps(statistics, pickle.HIGHEST_PROTOCOL), 1))

    def opened(self) -> CellStatistics:
        statistics: CellStatistics = pickle.loads(zlib.decompress(self.statistics))
        return statistics


class SummaryCache:
    def __init__(self) -> None:
        self._scratch, self._places = Scratch(), dict[int, tuple[int, int]]()
        self._has_room = True

    def __contains__(self, cell: int) -> bool:
        return cell in self._places

    def add(self, cell: int, packed: PackedSummary) -> None:
        data = pickle.dumps(tuple(packed))
        try:
            if self._has_room:
                self._places[cell] = self._scratch.append(data), len(data)
        except OSError:  # which may have cost the earlier ones too. All are worked out again.
            self._places, self._has_room = {}, False

    def get(self, cell: int) -> PackedSummary | None:
        place = self._places.get(cell)
        return PackedSummary(*pickle.loads(self._scratch.read(*place))) if place else None
