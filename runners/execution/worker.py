"""The two kinds of task in a study, and how a worker does them: all but writing the results."""

import time
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from corridor.model.model import Model
from corridor.policies.policy import plan
from corridor.simulation.plan import Plan
from runners.execution import sizing
from runners.execution.detailing import encoded_details
from runners.execution.sizing import Cost, Gaps, Parallelism
from runners.statistics.cache import PackedSummary
from runners.statistics.summary_files import summarise_cell
from runners.statistics.sums import CellSums, block_episodes, block_sums
from runners.store.chunks import Chunk, EncodedChunk, Encoder
from runners.study.study import Study


class CellsTask(NamedTuple):
    """Whole cells, to do in order until `seconds` have passed or one proves too large."""

    gaps: dict[int, Gaps]  # by cell
    parallelism: Parallelism
    seconds: float


class EpisodesTask(NamedTuple):
    """Some episodes of a large cell. All its policies get the same ones."""

    cell: int
    gaps: Gaps
    policies: Sequence[str]  # all that the cell needs, to plan again if its plans were lost
    detailed: Sequence[str]  # the policies whose details this task makes, as their first


class CellPlans(NamedTuple):
    model: Model
    plans: dict[str, Plan]  # by policy


@dataclass
class TaskResult:
    details: dict[str, bytes] = field(default_factory=dict)  # by policy, for the report
    chunks: list[EncodedChunk] = field(default_factory=list)
    summaries: dict[int, PackedSummary] = field(default_factory=dict)  # by cell
    sums: list[CellSums] = field(default_factory=list)  # by block, if all its blocks are whole
    cells: int = 0  # how many a CellsTask finished
    seconds: float = 0.0
    large: Cost | None = None  # set if a CellsTask stopped at a large cell, and only planned it


@dataclass(frozen=True)
class Worker:
    """The function that an engine calls for each task. A large cell's plans stay on its node."""

    study: Study
    encode: Encoder
    with_details: bool
    window: int | None = None

    def __call__(
        self, task: CellsTask | EpisodesTask, planned: CellPlans | None
    ) -> tuple[TaskResult, CellPlans | None]:
        if isinstance(task, CellsTask):
            return self._do_cells(task)
        if planned:
            return self._do_episodes(task, planned), None
        planned = self._plan(task.cell, task.policies)  # again: they were lost with their worker
        return self._do_episodes(task, planned), planned

    def _do_cells(self, task: CellsTask) -> tuple[TaskResult, CellPlans | None]:
        result, began, manifest = TaskResult(), time.monotonic(), self.study.manifest
        rows = 0
        for cell, gaps in task.gaps.items():
            planned, whole = self._plan(cell, gaps), sizing.extent(gaps)
            cost = sizing.cost_of(planned.model, [p for p in self.study.policies if p.name in gaps])
            stop = sizing.next_stop(whole.start, whole, cost.cautious(), task.parallelism)
            # A study's only cell always counts as large, because --trace and --live use its plans.
            if stop < whole.stop or not manifest.axes:
                result.large = cost
                return result, planned
            chunks = self._simulate(result, EpisodesTask(cell, gaps, [*gaps], [*gaps]), planned)
            if sizing.covers(gaps, manifest.policies, range(manifest.episodes)):
                result.summaries[cell] = summarise_cell(manifest, cell, chunks)
            result.cells, result.seconds = result.cells + 1, time.monotonic() - began
            rows += len(whole) * cost.roads * cost.policies
            if result.seconds > task.seconds or rows > sizing.MOST_ROWS:
                break
        return result, None

    def _do_episodes(self, task: EpisodesTask, planned: CellPlans) -> TaskResult:
        result, episodes, began = TaskResult(), sizing.extent(task.gaps), time.monotonic()
        chunks = self._simulate(result, task, planned)
        result.seconds = time.monotonic() - began
        manifest, block = self.study.manifest, block_episodes(len(planned.model.queues))
        ends_block = episodes.stop % block == 0 or episodes.stop == manifest.episodes
        is_whole_blocks = episodes.start % block == 0 and ends_block
        if is_whole_blocks and sizing.covers(task.gaps, manifest.policies, episodes):
            result.sums += block_sums(manifest, task.cell, chunks)
        return result

    def _plan(self, cell: int, names: Container[str]) -> CellPlans:
        model, seed = self.study.model(cell), self.study.manifest.seed
        policies = (policy for policy in self.study.policies if policy.name in names)
        return CellPlans(model, {policy.name: plan(model, policy, seed) for policy in policies})

    def _simulate(
        self, result: TaskResult, task: EpisodesTask, planned: CellPlans
    ) -> Mapping[str, list[Chunk]]:
        """Add the task's chunks to `result`, and also return them unencoded, for summing.

        One seed serves every cell and policy, so they are compared on common random numbers.
        """
        from corridor.simulation.episodes import simulate  # which loads Numba

        (model, plans), seed = planned, self.study.manifest.seed
        chunks: dict[str, list[Chunk]] = {name: [] for name in task.gaps}
        for name, gaps in task.gaps.items():
            for episodes in gaps:
                outcome = simulate(model, plans[name], seed, episodes, self.window)
                chunks[name].append(Chunk.in_memory(episodes, outcome))
                result.chunks.append(self.encode(task.cell, name, episodes, outcome))
            if name in task.detailed:
                result.details |= self.details(task.cell, model, plans[name])
        return chunks

    def details(self, cell: int, model: Model, planned: Plan) -> dict[str, bytes]:
        """Empty for all cells but the first, which is the one that the report shows in detail."""
        if cell or not self.with_details:
            return {}
        policy = self.study.policy(planned.policy)
        found = encoded_details(model, policy, planned, self.study.manifest.seed)
        return {policy.name: found} if found else {}
