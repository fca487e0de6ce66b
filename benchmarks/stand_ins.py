"""Stand-ins for many cores. One Ray actor sleeps as long as each task would take. It then writes
the task's files, and answers as a worker does.

The files hold bytes that it has simulated once. Or else they are hollow: they have the right length
but take no room on the disk. The driver does the same work either way, since it never reads them.
"""

import asyncio
import copy
import math
import time
from collections.abc import AsyncIterator, Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from itertools import groupby
from typing import Any

import numpy as np
import ray

from actors.engines import TaskEngine
from actors.faults import FaultLimits
from actors.remote.calls import Call, Done, Heartbeat
from actors.remote.packing import Shared
from actors.remote.workers import TaskCall, Workers
from corridor.engine.work import Task
from runners.studies.execution import sizing
from runners.studies.execution.worker import CellsTask, EpisodesTask, TaskResult, Worker
from runners.studies.request.study import Study
from runners.studies.statistics.sums import block_episodes
from runners.studies.store.chunks import Chunks, Coverage, Draft, EncodedFile
from runners.studies.store.episode_files import encoded, named

REHEARSED_CELLS = 4
WRITERS = 8  # the files that are written at once


@dataclass
class Account:
    """What all the tasks have done."""

    tasks: int = 0
    worked_seconds: float = 0.0
    longest_seconds: float = 0.0
    written_bytes: int = 0


class StandIn:
    def __init__(self, cores: int, is_hollow: bool) -> None:
        self._write = _write_hollow_drafts if is_hollow else TaskResult.write_drafts
        self._cores, self._heartbeat = asyncio.Semaphore(cores), Heartbeat.here()
        self._account, self._data = Account(), np.empty(0, np.uint8)
        self._writers = ThreadPoolExecutor(WRITERS)

    def rehearse(self, study: Study, parallelism: sizing.Parallelism) -> float:
        """Really do cells from the middle of the grid, or else a block of a large one.

        Returns the seconds that the whole study would take on one core.
        """
        cells = range(len(study.manifest.cells))
        first = len(cells) * 21 // 40  # the middle of both axes, in a grid of 20 rows
        cells = cells[first : first + REHEARSED_CELLS]
        worker = Worker(study, partial(encoded, replace(study.manifest, has_bundles=True)), False)
        gaps = sizing.gaps_of(study, Chunks(), cells[0])

        def timed(task: CellsTask | EpisodesTask, planned: Any = None) -> tuple[TaskResult, Any]:
            began = time.thread_time()
            result, made = worker(task, planned)
            result.seconds = time.thread_time() - began
            return result, made

        first_episodes = sizing.within(gaps, 0, 10)
        timed(CellsTask({cells[0]: first_episodes}, parallelism, math.inf))  # to load the kernels
        self._cells, planned = timed(CellsTask(dict.fromkeys(cells, gaps), parallelism, math.inf))
        if cost := self._cells.large:
            self._block = block_episodes(cost.roads)
            some = sizing.within(gaps, 0, self._block)
            self._episodes, _ = timed(EpisodesTask(cells[0], some, [*gaps], ()), planned)
            self._sums = [*self._episodes.sums]
            cell_seconds = self._episodes.seconds * study.manifest.episodes / self._block
        else:
            cell_seconds = self._cells.seconds / self._cells.cells
        return cell_seconds * len(study.manifest.cells)

    def begin(self, worker: Worker) -> None:
        self._manifest = worker.study.manifest

    def account(self) -> Account:
        return self._account

    async def run(self, task: CellsTask | EpisodesTask, limits: FaultLimits) -> AsyncIterator[Any]:
        """The core is held while the file is written and synced, but does not count as busy."""
        async with self._cores:
            yield self._heartbeat
            began, result = time.monotonic(), self._result_of(task)
            while (left := began + result.seconds - time.monotonic()) > limits.heartbeat_seconds:
                await asyncio.sleep(limits.heartbeat_seconds)
                yield self._heartbeat
            await asyncio.sleep(left)
            self._account.tasks += 1
            self._account.worked_seconds += result.seconds
            self._account.longest_seconds = max(self._account.longest_seconds, result.seconds)
            self._account.written_bytes += sum(len(file.data) for file in result.files)
            writing = asyncio.wrap_future(self._writers.submit(self._write, result, task.drafts))
            while (await asyncio.wait([writing], timeout=limits.heartbeat_seconds))[1]:
                yield self._heartbeat
            writing.result()
        yield Done((result, None))

    def _result_of(self, task: CellsTask | EpisodesTask) -> TaskResult:
        if isinstance(task, EpisodesTask):
            return self._episodes_result(task)
        return self._cells if self._cells.large else self._cells_result(task)

    def _episodes_result(self, task: EpisodesTask) -> TaskResult:
        episodes, cells = sizing.extent(task.gaps), range(task.cell, task.cell + 1)
        assert episodes.start % self._block == 0, "only tasks of whole blocks are simulated"
        share = len(episodes) / self._block
        files = [
            self._named(Coverage(cells, file.coverage.policies, episodes), self._like(file, share))
            for file in self._episodes.files
        ]
        while len(self._sums) < share:  # distinct objects, as in `_copy`
            self._sums.append(copy.deepcopy(self._sums[0]))
        sums = self._sums[: math.ceil(share)]
        return TaskResult(files=files, sums=sums, seconds=share * self._episodes.seconds)

    def _cells_result(self, task: CellsTask) -> TaskResult:
        """Like a worker, it leaves out the cells for which the task has no time."""
        in_time = int(task.seconds * self._cells.cells / self._cells.seconds)
        cells = list(task.gaps)[: max(1, in_time)]
        (file,), share = self._cells.files, len(cells) / self._cells.cells
        files = []
        for _, neighbours in groupby(enumerate(cells), lambda pair: pair[1] - pair[0]):
            some = [cell for _, cell in neighbours]
            data = self._like(file, len(some) / self._cells.cells)
            coverage = file.coverage._replace(cells=range(some[0], some[-1] + 1))
            if len(some) > 1:
                files.append(self._named(coverage, data))
                continue
            parts = np.array_split(data, len(coverage.policies))  # a file for each policy
            for name, part in zip(coverage.policies, parts, strict=True):
                files.append(self._named(coverage._replace(policies=(name,)), part))
        packed = next(iter(self._cells.summaries.values()))
        summaries = {cell: packed._make(map(_copy, packed)) for cell in cells}
        seconds = share * self._cells.seconds
        return TaskResult({}, files, summaries, cells=len(summaries), seconds=seconds)

    def _like(self, file: EncodedFile, share: float) -> Any:
        """Bytes like those of the file, `share` times as many."""
        size = round(share * len(file.data))
        if len(self._data) < size:
            self._data = np.resize(np.frombuffer(file.view, np.uint8), size)
        return self._data[:size]

    def _named(self, coverage: Coverage, data: Any) -> EncodedFile:
        """Name the file without reading its data. The sleep has counted the checksum's time."""
        return named(self._manifest, EncodedFile(coverage, b""))._replace(data=data)


def _write_hollow_drafts(result: TaskResult, folder: str) -> None:
    for number, file in enumerate(result.files):
        draft = Draft(f"{folder}/{file.name}", len(file.data))
        with open(draft.path, "wb") as hollow:
            hollow.truncate(draft.size)
        result.files[number] = file._replace(data=b"", draft=draft)


def _copy(data: bytes) -> bytes:
    """A distinct object. Pickle would send the same object only once, which flatters the driver."""
    return bytes(bytearray(data))


class StandInWorkers(Workers):
    def __init__(self, stand_in: Any, cores: int, limits: FaultLimits) -> None:
        super().__init__(None, limits)
        self._stand_in, self._cpus, self._counted = stand_in, cores, float("inf")

    def start(self, function: Shared, *arguments: object, node_id: str = "") -> Call:
        stream = self._stand_in.run.remote(arguments[0], self._limits)
        return TaskCall(self, stream, self._limits, queued=True)


class StandInEngine(TaskEngine):
    def __init__(self, cores: int, is_hollow: bool) -> None:
        super().__init__()
        self._cores, self._is_hollow = cores, is_hollow

    def rehearse(self, study: Study) -> float:
        actor = ray.remote(num_cpus=0, max_concurrency=4 * self._cores)(StandIn)
        self._stand_in = actor.remote(self._cores, self._is_hollow)
        parallelism = sizing.Parallelism(len(study.manifest.cells), self._cores)
        return ray.get(self._stand_in.rehearse.remote(study, parallelism))

    def run_tasks(self, function: Any, next_task: Callable[[], Task | None]) -> Iterator[Any]:
        ray.get(self._stand_in.begin.remote(function))
        return super().run_tasks(function, next_task)

    def account(self) -> Account:
        return ray.get(self._stand_in.account.remote())

    def _new_workers(self) -> Workers:
        return StandInWorkers(self._stand_in, self._cores, self._limits)
