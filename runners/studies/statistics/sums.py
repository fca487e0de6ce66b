"""The sums over a cell's episodes, from one pass over its chunks.

Episodes are regrouped into blocks at fixed numbers before any profit is added to another, and the
blocks are merged in order. So every figure is the same to the last bit, however the work was split
into chunks and whichever process summed a block.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from corridor.arrays import Flags, Floats, Longs
from corridor.scenario.schema import Scenario
from corridor.simulation.accounts.outcome import LARGEST, Outcome
from runners.estimates import Pair, RunningMoments
from runners.studies.statistics.fuel import FuelAccount
from runners.studies.store.chunks import Chunk
from runners.studies.store.manifest import Manifest

BLOCK_ROWS = 2**14  # episodes x roads

_SUMMED = (
    "trucks",
    "platoons",
    "waiting_steps",
    "forming_trucks",
    "platoon_messages",
    "announcement_messages",
)


class RoadTotals(NamedTuple):
    """Whole numbers by road, which may be added in any order."""

    summed: Longs  # (roads, _SUMMED)
    largest: Longs  # (roads, LARGEST)
    followers: Longs | int  # see `FuelAccount.followers`
    most_waiting: Counter[tuple[int, int]]  # episodes, by hub and its `most_waiting` in them

    def plus(self, other: "RoadTotals") -> "RoadTotals":
        # A chunk's totals go with its first block, and its other blocks have `_NONE`.
        if other.summed.ndim == 1:
            return self
        largest = np.maximum(self.largest, other.largest)
        followers, most_waiting = self.followers + other.followers, self.most_waiting.copy()
        most_waiting.update(other.most_waiting)
        return RoadTotals(self.summed + other.summed, largest, followers, most_waiting)


class PolicyTotals(NamedTuple):
    """What one policy did in some episodes."""

    moments: RunningMoments  # series: fuel measures, then profit by road, by hub and in all
    counts: RoadTotals


class CellSums(NamedTuple):
    totals: dict[str, PolicyTotals]  # of the policies that have episodes
    pairs: dict[tuple[str, str], Pair]  # the profits of each two of them, in the policies' order

    def merge(self, block: "CellSums") -> None:
        """Add the next block. The order of the blocks decides the last bits of the result."""
        for policy, (moments, counts) in block.totals.items():
            own = self.totals.get(policy) or PolicyTotals(RunningMoments(len(moments.means)), _NONE)
            own.moments.merge(moments)
            self.totals[policy] = PolicyTotals(own.moments, own.counts.plus(counts))
        for names, pair in block.pairs.items():
            self.pairs.setdefault(names, Pair()).merge(pair)


_NONE = RoadTotals(np.zeros(1, np.int64), np.zeros(1, np.int64), 0, Counter())


def block_episodes(roads: int) -> int:
    return max(1, BLOCK_ROWS // roads)


def merged(blocks: Iterable[CellSums]) -> CellSums:
    sums = CellSums({}, {})
    for block in blocks:
        sums.merge(block)
    return sums


def block_sums(
    manifest: Manifest, cell: int, chunks: Mapping[str, Sequence[Chunk]]
) -> Iterator[CellSums]:
    """The sums of each block of episodes, from the first of these chunks to the last."""
    scenario = manifest.cell_scenario(cell)
    fuel = FuelAccount(scenario, bool(manifest.reward_fingerprint))
    size = block_episodes(len(scenario.legs))
    readers = {policy: _Reader(scenario, some, fuel) for policy, some in chunks.items() if some}
    start = min((chunks[policy][0].episodes.start for policy in readers), default=0)
    stop = max((chunks[policy][-1].episodes.stop for policy in readers), default=0)
    for first in range(start - start % size, stop, size):
        block = range(first, min(first + size, stop))
        taken = {policy: reader.take(block) for policy, reader in readers.items()}
        pairs = {names: Pair() for names in combinations(readers, 2)}
        for (one, other), pair in pairs.items():
            (_, a, has_a), (_, b, has_b) = taken[one], taken[other]
            pair.add(a[has_a & has_b], b[has_a & has_b])
        yield CellSums({policy: totals for policy, (totals, _, _) in taken.items()}, pairs)


def _histograms(rows: Longs) -> Counter[tuple[int, int]]:
    """How often each value occurs in each row, by the row's number and the value."""
    # A row's number and a value are packed into one key, so that one call counts all rows.
    least, width = rows.min(), np.ptp(rows) + 1
    keys, counts = np.unique(
        rows - least + width * np.arange(len(rows))[:, None], return_counts=True
    )
    pairs = zip((keys // width).tolist(), (keys % width + least).tolist(), strict=True)
    return Counter(dict(zip(pairs, counts.tolist(), strict=True)))


class _Reader:
    """Reads one policy's chunks, each once and in order."""

    def __init__(self, scenario: Scenario, chunks: Sequence[Chunk], fuel: FuelAccount) -> None:
        self._roads, self._first, self._fuel = len(scenario.legs), scenario.first_legs, fuel
        self._counts = _NONE  # of the chunks that were read since the last block
        self._figures = ((chunk.episodes, self._count(chunk.load())) for chunk in chunks)
        self._current = next(self._figures, None)

    def _count(self, outcome: Outcome) -> Floats:
        """Add a chunk to the totals, and return its fuel measures and road profits by episode."""
        rows = [tally.rows for tally in outcome]
        summed = np.array([[getattr(one, name) for name in _SUMMED] for one in rows]).sum(axis=2)
        largest = np.array([[getattr(one, name) for name in LARGEST] for one in rows]).max(axis=2)
        most_waiting = _histograms(np.array([rows[road].most_waiting for road in self._first]))
        counts = RoadTotals(summed, largest, self._fuel.followers(outcome), most_waiting)
        self._counts = self._counts.plus(counts)
        return np.vstack([self._fuel.measure(outcome), *(one.profit for one in rows)])

    def take(self, block: range) -> tuple[PolicyTotals, Floats, Flags]:
        """The block's totals, each episode's profit, and a flag for each finished episode."""
        figures = np.zeros((FuelAccount.MEASURES + self._roads, len(block)))
        present = np.zeros(len(block), bool)
        while self._current and self._current[0].start < block.stop:
            episodes, found = self._current
            first, stop = max(episodes.start, block.start), min(episodes.stop, block.stop)
            into = slice(first - block.start, stop - block.start)
            figures[:, into] = found[:, first - episodes.start : stop - episodes.start]
            present[into] = True
            if episodes.stop > block.stop:
                break
            self._current = next(self._figures, None)
        profits = figures[FuelAccount.MEASURES :]
        by_hub = np.add.reduceat(profits, self._first, axis=0)
        figures = np.vstack([figures, by_hub, profits.sum(axis=0)])
        totals, self._counts = PolicyTotals(RunningMoments(len(figures)), self._counts), _NONE
        totals.moments.add(figures if present.all() else figures[:, present])
        return totals, figures[-1].copy(), present
