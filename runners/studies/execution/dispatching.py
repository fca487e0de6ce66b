"""Shares out a study's Monte Carlo episodes as tasks. `sizing.py` says how many go into each.

An episode follows from the seed and its number alone, so the sharing changes no result. There are
two dispatchers, because the engines divide the work differently:

- On `local` and `tasks`, one worker plans, simulates, encodes and sums. On `tasks` it also writes
  the files, where it can (`Dispatcher`).
- On `actors`, the hubs only simulate, one policy at a time. The driver does the rest
  (`HubDispatcher`).
"""

import logging
import math
from collections import deque
from collections.abc import Iterator, Sequence
from itertools import islice, tee
from typing import TYPE_CHECKING

from corridor.engine.work import Engine, Handle, LocalHandle, Task
from corridor.model.model import Model
from corridor.phrases import numbered
from corridor.policies.policy import plan
from corridor.simulation.plan import Plan
from runners.studies.execution import sizing
from runners.studies.execution.sizing import Cost, Gaps, Parallelism
from runners.studies.execution.worker import CellPlans, CellsTask, EpisodesTask, TaskResult, Worker
from runners.studies.request.study import Study
from runners.studies.statistics.cache import PackedSummary
from runners.studies.statistics.summaries import statistics_of
from runners.studies.statistics.sums import CellSums
from runners.studies.store.chunks import Chunks, SimulatedChunk
from runners.studies.store.drafts import is_visible

if TYPE_CHECKING:
    from actors.engines import ActorEngine
    from actors.hubs.simulating import HubTask

FIRST_CELLS = 16  # the most in a task, until one has been timed
MOST_CELLS = 200  # the most in any task
# Tasks shrink towards the end of a study, but not below this share of a full one. Smaller tasks
# would cost the driver more time than they save the workers.
SMALLEST_SHARE = 1 / 8

log = logging.getLogger("corridor")


class Dispatcher:
    """Puts small cells together, and splits large ones, into tasks of about `seconds`.

    Each task is sized when there is room for it, for the cores that the engine has then. On a
    large cluster it is longer, by `Parallelism.growth`. With `seconds` at 0, no task has more than
    one cell. Workers write their files to the folder `drafts`, if there is one and they can.
    """

    def __init__(
        self, worker: Worker, done: Chunks, engine: Engine, seconds: float, drafts: str
    ) -> None:
        self._worker, self._manifest, self._engine = worker, worker.study.manifest, engine
        self._done, self._seconds, self._drafts = done, seconds, drafts
        self._has_warned = False
        self._again: deque[Task] = deque()  # those whose drafts the driver could not read
        self._whole_cell = sizing.gaps_of(worker.study, Chunks(), 0)
        self._cells_in_time: float | None = None  # that fit in `seconds`, by the latest timing
        self._cells = deque(range(len(self._manifest.cells)))
        self._episode_tasks: deque[Iterator[Task]] = deque()  # an iterator for each large cell
        self._large: dict[int, _LargeCell] = {}
        self.plans: Handle | None = None  # the CellPlans, if the study has only one cell

    def results(self) -> Iterator[TaskResult]:
        for task, result, plans in self._engine.run_tasks(self._worker, self._next_task):
            if not all(is_visible(file.draft) for file in result.files if file.draft):
                self._warn("The command cannot read what a worker wrote to the result folder")
                self._drafts = ""
                self._again.append(task._replace(item=task.item._replace(drafts="")))
                continue
            if result.write_failure:
                self._warn(result.write_failure)
            if isinstance(task.item, CellsTask):
                self._after_cells(task.item, result, plans)
            else:
                self._after_episodes(task.item, result, plans)
            yield result

    def _warn(self, cause: str) -> None:
        if not self._has_warned:
            self._has_warned = True
            log.warning(
                "%s, so results pass through the command, which then keeps fewer cores busy. To "
                "avoid that, put --out where every node can write, at the same path.",
                cause,
            )

    def _next_task(self) -> Task | None:
        """Cells that are planned already come first, so that few plans are held at a time."""
        if self._again:
            return self._again.popleft()
        while self._episode_tasks:
            if task := next(self._episode_tasks[0], None):
                return task
            self._episode_tasks.popleft()
        parallelism = self._parallelism()
        cells = dict(islice(self._unfinished(), self._next_size(parallelism)))
        if not cells:
            return None
        label = numbered("cell", list(cells)) if self._manifest.axes else "the planning"
        longest = 1.5 * self._seconds * parallelism.growth
        return Task(label, CellsTask(cells, parallelism, longest, self._drafts))

    def _next_size(self, parallelism: Parallelism) -> int:
        """How many cells. Tasks shrink towards the end, so that the cores finish together."""
        cores, growth = parallelism.cores, parallelism.growth
        if self._cells_in_time is None:
            usual = most = min(FIRST_CELLS, math.ceil(parallelism.cells / (2 * cores)))
        else:
            usual = min(round(self._cells_in_time), MOST_CELLS)
            most = min(round(self._cells_in_time * growth), MOST_CELLS)
        least = round(usual * max(parallelism.smallest_share, SMALLEST_SHARE))
        # What is left is shared out for two rounds of the cores. A large cluster takes one round,
        # because the many short tasks of a second would keep the driver busy.
        share = int(len(self._cells) / cores / max(1, 2 / growth))
        return max(1, min(max(share, least), most))

    def _unfinished(self) -> Iterator[tuple[int, Gaps]]:
        while self._cells:
            cell = self._cells.popleft()
            if not self._done.has_begun(cell):
                yield cell, self._whole_cell  # one object, so that a task pickles it only once
            elif gaps := sizing.gaps_of(self._worker.study, self._done, cell):
                yield cell, gaps

    def _parallelism(self) -> Parallelism:
        return Parallelism(len(self._manifest.cells), self._engine.cores)

    def _after_cells(self, task: CellsTask, result: TaskResult, plans: Handle | None) -> None:
        """Split the large cell at which the task stopped, and put back those it did not reach."""
        manifest, undone = self._manifest, list(task.gaps)[result.cells :]
        if result.large:
            cell, self._cells_in_time = undone.pop(0), 0.0
            is_new = sizing.covers(task.gaps[cell], manifest.policies, range(manifest.episodes))
            self._large[cell] = _LargeCell(task.gaps[cell], result.large, plans, is_new)
            self._episode_tasks.append(self._split(cell, self._large[cell]))
            self.plans = None if manifest.axes else plans
        else:
            self._cells_in_time = self._seconds * result.cells / max(result.seconds, 1e-6)
        self._cells.extendleft(reversed(undone))

    def _split(self, cell: int, large: "_LargeCell") -> Iterator[Task]:
        whole, begun = sizing.extent(large.gaps), set[str]()
        start = whole.start
        where = f" in cell {cell}" if self._manifest.axes else ""
        while start < whole.stop:
            stop = sizing.next_stop(start, whole, large.cost, self._parallelism())
            if some := sizing.within(large.gaps, start, stop):
                label = f"{numbered('episode', range(start, stop))} of {', '.join(some)}{where}"
                episodes = EpisodesTask(
                    cell=cell,
                    gaps=some,
                    policies=list(large.gaps),
                    detailed=list(some.keys() - begun),
                    drafts=self._drafts,
                )
                yield Task(label, episodes, large.plans)
                begun.update(some)
            start = stop

    def _after_episodes(self, task: EpisodesTask, result: TaskResult, plans: Handle | None) -> None:
        """Count the task's episodes. After the cell's last task, add its summary to `result`."""
        large = self._large[task.cell]
        large.plans = plans or large.plans
        large.add(task, result)
        if not large.episodes_left:
            del self._large[task.cell]
            if large.sums:
                statistics = statistics_of(self._manifest, task.cell, large.sums)
                result.summaries[task.cell] = PackedSummary.of(statistics)


class _LargeCell:
    """The progress of a cell that takes several tasks.

    Their sums are merged in the order of the episodes, whatever order they arrive in, so that the
    rounding is the same in every run.
    """

    def __init__(self, gaps: Gaps, cost: Cost, plans: Handle | None, is_new: bool) -> None:
        self.gaps, self.cost, self.plans = gaps, cost.cautious(), plans
        self.episodes_left = _episodes_in(gaps)
        self.sums = CellSums({}, {}) if is_new else None  # None: sum its files later
        self._merged, self._early = 0, dict[int, tuple[int, list[CellSums]]]()

    def add(self, task: EpisodesTask, result: TaskResult) -> None:
        episodes = sizing.extent(task.gaps)
        self.episodes_left -= _episodes_in(task.gaps)
        self.cost = self.cost.timed(max(result.seconds, 1e-6) / len(episodes))
        if not (self.sums and result.sums):
            self.sums, self._early = None, {}
            return
        self._early[episodes.start] = episodes.stop, result.sums
        while self._merged in self._early:
            self._merged, blocks = self._early.pop(self._merged)
            for block in blocks:
                self.sums.merge(block)


def _episodes_in(gaps: Gaps) -> int:
    return sum(len(gap) for some in gaps.values() for gap in some)


class HubDispatcher:
    """Plans each policy of each cell, and has `replicas` copies of the hubs simulate its chunks."""

    def __init__(self, worker: Worker, done: Chunks, engine: "ActorEngine", replicas: int) -> None:
        self._worker, self._study, self._done = worker, worker.study, done
        self._engine, self._replicas = engine, replicas
        self.plans: Handle | None = None  # the CellPlans of the policy that was planned last

    def results(self) -> Iterator[TaskResult]:
        detailed: set[str] = set()
        for (cell, model, planned, _, episodes), outcome in self._engine.simulate(self._tasks()):
            chunk = SimulatedChunk(cell, planned.policy, episodes, outcome)
            result = TaskResult(files=self._worker.encode([chunk]))
            if cell == 0 and planned.policy not in detailed:
                detailed.add(planned.policy)
                result.details = self._worker.details(cell, model, planned)
            yield result

    def _tasks(self) -> Iterator["HubTask"]:
        from actors.hubs.simulating import HubTask

        study, models = self._study, _LatestModel(self._study)
        parallelism = Parallelism(len(study.manifest.cells), self._replicas)
        to_run, to_plan = tee(self._unfinished())
        plans = self._plans(models, ((cell, name) for cell, name, _ in to_plan))
        for number, (cell, name, gaps) in enumerate(to_run):
            model = models.of(cell)
            if number == 0:
                self._engine.start_hubs(model)
            planned, cost = next(plans), sizing.cost_of(model, [study.policy(name)])
            self.plans = LocalHandle(CellPlans(model, {name: planned}))
            for gap in gaps:
                start = gap.start
                while start < gap.stop:
                    stop = sizing.next_stop(start, gap, cost, parallelism)
                    yield HubTask(cell, model, planned, study.manifest.seed, range(start, stop))
                    start = stop

    def _unfinished(self) -> Iterator[tuple[int, str, Sequence[range]]]:
        for cell in range(len(self._study.manifest.cells)):
            for name, gaps in sizing.gaps_of(self._study, self._done, cell).items():
                yield cell, name, gaps

    def _plans(self, models: "_LatestModel", wanted: Iterator[tuple[int, str]]) -> Iterator[Plan]:
        """With several replicas, workers make the plans. With one, the driver is quicker alone."""
        if self._replicas == 1:
            return map(models.plan, wanted)
        planner = _LatestModel(self._study).plan  # a new one, so that no model is sent
        return self._engine.map(planner, wanted, lambda one: f"the planning of {one[1]}")


class _LatestModel:
    """Holds one cell's model, because policies planned on the same object share their fitting."""

    def __init__(self, study: Study) -> None:
        self._study, self._models = study, dict[int, Model]()

    def of(self, cell: int) -> Model:
        if cell not in self._models:
            self._models = {cell: self._study.model(cell)}
        return self._models[cell]

    def plan(self, wanted: tuple[int, str]) -> Plan:
        cell, name = wanted
        return plan(self.of(cell), self._study.policy(name), self._study.manifest.seed)
