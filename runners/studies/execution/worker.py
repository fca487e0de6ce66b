"""The two kinds of task in a study, and how a worker does them."""

import socket
import time
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from corridor.model.model import Model
from corridor.policies.policy import plan
from corridor.simulation.plan import Plan
from runners.studies.execution import sizing
from runners.studies.execution.detailing import encoded_details
from runners.studies.execution.sizing import Cost, Gaps, Parallelism
from runners.studies.request.study import Study
from runners.studies.statistics.cache import PackedSummary
from runners.studies.statistics.summary_files import summarise_cell
from runners.studies.statistics.sums import CellSums, block_episodes, block_sums
from runners.studies.store.chunks import Chunk, EncodedFile, Encoder, SimulatedChunk
from runners.studies.store.drafts import drafted


class CellsTask(NamedTuple):
    """Whole cells, to do in order until the next would end after `seconds` or proves too large."""

    gaps: dict[int, Gaps]  # by cell
    parallelism: Parallelism
    seconds: float
    drafts: str = ""  # the folder to write its files to. Without one, it returns their bytes

    def has_time_after(self, result: "TaskResult") -> bool:
        """Whether one more cell would end in time, at the pace of those that are done."""
        return result.seconds + result.seconds / result.cells <= self.seconds


class EpisodesTask(NamedTuple):
    """Some episodes of a large cell. All its policies get the same ones."""

    cell: int
    gaps: Gaps
    policies: Sequence[str]  # all that the cell needs, to plan again if its plans were lost
    detailed: Sequence[str]  # the policies that begin in this task, which makes their details
    drafts: str = ""


class CellPlans(NamedTuple):
    model: Model
    plans: dict[str, Plan]  # by policy


@dataclass
class TaskResult:
    details: dict[str, bytes] = field(default_factory=dict)  # by policy, for the report
    files: list[EncodedFile] = field(default_factory=list)
    summaries: dict[int, PackedSummary] = field(default_factory=dict)  # by cell
    sums: list[CellSums] = field(default_factory=list)  # by block, if all its blocks are whole
    cells: int = 0  # how many a CellsTask finished
    seconds: float = 0.0
    large: Cost | None = None  # set if a CellsTask stopped at a large cell, and only planned it
    write_failure: str = ""  # why the worker could not write some of its files as drafts

    def write_drafts(self, folder: str) -> None:
        """Files that cannot be written here keep their bytes, for the driver to write."""
        try:
            for number, file in enumerate(self.files):
                self.files[number] = drafted(folder, file)
        except OSError as error:
            cause = f"cannot write to the result folder ({error.strerror})"
            if isinstance(error, FileNotFoundError | NotADirectoryError):
                cause = "does not see the result folder"
            self.write_failure = f"A worker on {socket.gethostname()} {cause}"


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
        result, chunks, made = TaskResult(), list[SimulatedChunk](), None
        if isinstance(task, CellsTask):
            made = self._do_cells(task, result, chunks)
        else:
            if not planned:  # They were lost with their worker.
                planned = made = self._plan(task.cell, task.policies)
            self._do_episodes(task, planned, result, chunks)
        result.files = self.encode(chunks)
        if task.drafts:
            result.write_drafts(task.drafts)
        return result, made

    def _do_cells(
        self, task: CellsTask, result: TaskResult, chunks: list[SimulatedChunk]
    ) -> CellPlans | None:
        began, manifest, rows = time.monotonic(), self.study.manifest, 0
        for cell, gaps in task.gaps.items():
            planned, whole = self._plan(cell, gaps), sizing.extent(gaps)
            cost = sizing.cost_of(planned.model, [p for p in self.study.policies if p.name in gaps])
            stop = sizing.next_stop(whole.start, whole, cost.cautious(), task.parallelism)
            # A study's only cell always counts as large, because --trace and --live use its plans.
            if stop < whole.stop or not manifest.axes:
                result.large = cost
                return planned
            all_episodes = EpisodesTask(cell, gaps, policies=list(gaps), detailed=list(gaps))
            own = self._simulate(all_episodes, planned, result, chunks)
            if sizing.covers(gaps, manifest.policies, range(manifest.episodes)):
                result.summaries[cell] = summarise_cell(manifest, cell, own)
            result.cells, result.seconds = result.cells + 1, time.monotonic() - began
            # An hour's totals take about as much room as an episode's row.
            rows += (len(whole) + planned.model.timeline.hours) * cost.roads * cost.policies
            if not task.has_time_after(result) or rows > sizing.MOST_ROWS * task.parallelism.growth:
                break
        return None

    def _do_episodes(
        self,
        task: EpisodesTask,
        planned: CellPlans,
        result: TaskResult,
        chunks: list[SimulatedChunk],
    ) -> None:
        episodes, began = sizing.extent(task.gaps), time.monotonic()
        own = self._simulate(task, planned, result, chunks)
        result.seconds = time.monotonic() - began
        manifest, block = self.study.manifest, block_episodes(len(planned.model.queues))
        ends_block = episodes.stop % block == 0 or episodes.stop == manifest.episodes
        is_whole_blocks = episodes.start % block == 0 and ends_block
        if is_whole_blocks and sizing.covers(task.gaps, manifest.policies, episodes):
            result.sums += block_sums(manifest, task.cell, own)

    def _plan(self, cell: int, names: Container[str]) -> CellPlans:
        model, seed = self.study.model(cell), self.study.manifest.seed
        policies = (policy for policy in self.study.policies if policy.name in names)
        return CellPlans(model, {policy.name: plan(model, policy, seed) for policy in policies})

    def _simulate(
        self,
        task: EpisodesTask,
        planned: CellPlans,
        result: TaskResult,
        chunks: list[SimulatedChunk],
    ) -> Mapping[str, list[Chunk]]:
        """Add the task's chunks to `chunks`, and also return them by policy, for summing.

        One seed serves every cell and policy, so they are compared on common random numbers.
        """
        from corridor.simulation.episodes import simulate  # which loads Numba

        (model, plans), seed = planned, self.study.manifest.seed
        own: dict[str, list[Chunk]] = {name: [] for name in task.gaps}
        for name, gaps in task.gaps.items():
            for episodes in gaps:
                outcome = simulate(model, plans[name], seed, episodes, self.window)
                chunks.append(SimulatedChunk(task.cell, name, episodes, outcome))
                own[name].append(chunks[-1].as_chunk())
            if name in task.detailed:
                result.details |= self.details(task.cell, model, plans[name])
        return own

    def details(self, cell: int, model: Model, planned: Plan) -> dict[str, bytes]:
        """Empty for all cells but the first, which is the one that the report shows in detail."""
        if cell != 0 or not self.with_details:
            return {}
        policy = self.study.policy(planned.policy)
        found = encoded_details(model, policy, planned, self.study.manifest.seed)
        return {policy.name: found} if found else {}
