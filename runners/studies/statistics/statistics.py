"""Estimates and rows, by cell and policy, from the episodes in a store."""

from collections.abc import Sequence
from pathlib import Path
from weakref import WeakKeyDictionary

import numpy as np

from corridor.arrays import Floats, Longs
from corridor.errors import InputError, suggest
from corridor.model.building import build_model
from corridor.model.model import Model
from corridor.scenario.schema import Scenario
from corridor.simulation.accounts.outcome import EpisodeRows, Outcome, Tally, merge
from runners.estimates import Bound, Estimate, paired_ratio
from runners.limits import whole_number
from runners.studies.statistics.cache import PackedSummary, SummaryCache
from runners.studies.statistics.summaries import CellStatistics, Summary, cell_statistics
from runners.studies.store.chunks import Chunk, Contents, Store

_CELLS_IN_MEMORY = 8  # the statistics of other cells stay compressed in the cache

_models: "WeakKeyDictionary[Statistics, dict[int, Model]]" = WeakKeyDictionary()


class Statistics:
    """Statistics and rows by cell and policy. A run or a comparison has one cell, number 0.

    Rows stay on disk until they are asked for.
    """

    def __init__(
        self,
        store: Store | Contents,
        folder: Path | None = None,
        engine: str | None = None,
        summaries: SummaryCache | None = None,
        unpacked: dict[int, CellStatistics] | None = None,
    ) -> None:
        self._chunks, self._unpacked = store.chunks, unpacked or {}
        self._cache = summaries or SummaryCache()
        self.manifest = store.manifest
        self.folder = folder
        self.bound = Bound(tuple(store.bounds)) if store.bounds else None
        self.engine = engine  # None for a folder that was opened: any engine may have written it

    @property
    def scenario(self) -> Scenario:
        """The resolved scenario, before a sweep's axes apply."""
        return self.manifest.scenario

    @property
    def policies(self) -> tuple[str, ...]:
        """The policies' names, in the order in which they were given."""
        return self.manifest.policies

    @property
    def cells(self) -> tuple[dict[str, float], ...]:
        """Each cell's values of the varied keys."""
        return self.manifest.cells

    @property
    def finished_share(self) -> float:
        """The share of all episodes that are there: 1 once the work is complete."""
        return self._chunks.episodes / self.manifest.total_episodes

    @property
    def reference(self) -> str | None:
        """What losses are measured against: `centralized`, or else the last of several policies."""
        if len(self.policies) == 1:
            return None
        return "centralized" if "centralized" in self.policies else self.policies[-1]

    def summary(self, cell: int = 0) -> dict[str, Summary]:
        """The figures of each policy that has episodes in the cell."""
        return dict(self._statistics(cell).summaries)

    def difference(self, policy: str, other: str, cell: int = 0) -> Estimate | None:
        """The policy's profit less the other's, paired over the episodes that both have."""
        pairs, names = self._statistics(cell).pairs, self._ordered(policy, other)
        if policy == other:
            return self._constant(policy, cell, 0.0)
        return pairs[names].difference(reverse=names[0] != policy) if names in pairs else None

    def ratio(self, policy: str, other: str, cell: int = 0) -> Estimate | None:
        """The policy's mean profit over the other's, paired. None unless that is positive."""
        pairs, names = self._statistics(cell).pairs, self._ordered(policy, other)
        if policy == other:
            found = self.summary(cell).get(policy)
            return self._constant(policy, cell, 1.0) if found and found.profit.mean > 0 else None
        return pairs[names].ratio(reverse=names[0] != policy) if names in pairs else None

    def loss_percent(self, policy: str, other: str, cell: int = 0) -> Estimate | None:
        """How far the policy falls short of the other, in percent of the other's profit."""
        ratio = self.ratio(policy, other, cell)
        return ratio.scaled(-100, plus=100) if ratio else None

    def share_of_bound(self, policy: str) -> Estimate | None:
        """The policy's mean profit over the bound's, paired. None without a positive bound."""
        bounds = np.array(self.bound.episode_profits if self.bound else ())
        profits = self.profits(policy)[: len(bounds)]
        return paired_ratio(profits[~np.isnan(profits)], bounds[~np.isnan(profits)])

    def profits(self, policy: str, cell: int = 0) -> Floats:
        """The profit on all roads in each episode, with NaN where an episode is not finished."""
        profits = np.full(self.manifest.episodes, np.nan)
        for chunk in self._chunks_of(policy, cell):
            episodes = slice(chunk.episodes.start, chunk.episodes.stop)
            profits[episodes] = sum(hub.rows.profit for hub in chunk.load())
        return profits

    def outcome(self, policy: str, cell: int = 0) -> tuple[Longs, Outcome]:
        """The numbers of the finished episodes, and their rows and totals for each queue."""
        chunks = self._chunks_of(policy, cell)
        numbers = [np.arange(chunk.episodes.start, chunk.episodes.stop) for chunk in chunks]
        return np.concatenate([np.arange(0), *numbers]), merge([chunk.load() for chunk in chunks])

    def totals(self, policy: str, cell: int = 0) -> Outcome:
        """As `outcome`, but with empty rows, so that memory does not grow with the episodes."""
        no_rows = EpisodeRows(*np.zeros((len(EpisodeRows._fields), 0), np.int64))
        summed: list[Outcome] = []
        for chunk in self._chunks_of(policy, cell):
            totals = tuple(Tally(no_rows, hub.hourly, hub.waits) for hub in chunk.load())
            summed = [merge([*summed, totals])]
        return merge(summed)

    def _statistics(self, cell: int) -> CellStatistics:
        cell = whole_number("cell", cell, 0, len(self.cells) - 1)
        if (found := self._unpacked.get(cell)) is None:
            if packed := self._cache.get(cell, "statistics"):
                found = PackedSummary(packed).opened()
            else:
                chunks = {policy: self._chunks.of(cell, policy) for policy in self.policies}
                found = cell_statistics(self.manifest, cell, chunks)
                self._cache.add({cell: PackedSummary.of(found)})
            if len(self._unpacked) >= _CELLS_IN_MEMORY:
                self._unpacked.popitem()
            self._unpacked[cell] = found
        return found

    def _chunks_of(self, policy: str, cell: int) -> Sequence[Chunk]:
        self._index(policy)
        return self._chunks.of(whole_number("cell", cell, 0, len(self.cells) - 1), policy)

    def _index(self, policy: str) -> int:
        if policy not in self.policies:
            hint = suggest(str(policy), self.policies)
            raise InputError(f"These results have no policy '{policy}'. {hint}")
        return self.policies.index(policy)

    def _ordered(self, policy: str, other: str) -> tuple[str, str]:
        return (policy, other) if self._index(policy) < self._index(other) else (other, policy)

    def _constant(self, policy: str, cell: int, value: float) -> Estimate | None:
        found = self.summary(cell).get(policy)
        return found.profit.scaled(0, plus=value) if found else None


def cell_model(results: Statistics, cell: int = 0) -> Model:
    """A cell's model, built once. It has the built-in reward, since results hold no user's code."""
    models = _models.setdefault(results, {})
    if cell not in models:
        models[cell] = build_model(results.manifest.cell_scenario(cell))
    return models[cell]
