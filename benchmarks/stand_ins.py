"""Stand-ins for many cores. One Ray actor sleeps as long as each task would take. It then really
writes the task's file, with bytes that it has simulated once, and answers as a worker does."""

import asyncio
import math
import time
from collections.abc import AsyncIterator, Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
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
from runners.studies.execution.dispatching import MOST_CELLS
from runners.studies.execution.worker import CellsTask, EpisodesTask, TaskResult, Worker
from runners.studies.request.study import Study
from runners.studies.store.chunks import Chunks, Coverage, EncodedFile
from runners.studies.store.episode_files import encoded, named

REHEARSED_CELLS = 10
WRITERS = 32  # the files that are written at once


class StandIn:
    def __init__(self, cores: int) -> None:
        self._cores, self._heartbeat, self._worked = asyncio.Semaphore(cores), Heartbeat.here(), 0.0
        self._writers = ThreadPoolExecutor(WRITERS)

    def rehearse(self, study: Study, parallelism: sizing.Parallelism) -> None:
        """Really do cells from the middle of the grid, or else the first task of a large one."""
        cells = range(len(study.manifest.cells))
        first = len(cells) * 21 // 40  # the middle of both axes, in a grid of 20 rows
        cells = cells[first : first + REHEARSED_CELLS]
        worker = Worker(study, partial(encoded, replace(study.manifest, has_bundles=True)), False)
        gaps = sizing.gaps_of(study, Chunks(), cells[0])

        def timed(task: CellsTask | EpisodesTask, planned: Any = None) -> tuple[TaskResult, Any]:
            for _ in range(2):  # the first time loads the kernels
                began = time.thread_time()
                result, made = worker(task, planned)
                result.seconds = time.thread_time() - began
            return result, made

        self._cells, planned = timed(CellsTask(dict.fromkeys(cells, gaps), parallelism, math.inf))
        if cost := self._cells.large:
            some = sizing.within(
                gaps, 0, sizing.next_stop(0, sizing.extent(gaps), cost, parallelism)
            )
            self._episodes, _ = timed(EpisodesTask(cells[0], some, [*gaps], ()), planned)
        else:
            data = np.frombuffer(self._cells.files[0].view, np.uint8)
            self._bundle = np.tile(data, math.ceil(MOST_CELLS / self._cells.cells))

    def begin(self, worker: Worker) -> None:
        self._manifest = worker.study.manifest

    def worked_seconds(self) -> float:
        return self._worked

    async def run(self, task: CellsTask | EpisodesTask, limits: FaultLimits) -> AsyncIterator[Any]:
        """The core is held while the file is written and synced, but does not count as busy."""
        async with self._cores:
            yield self._heartbeat
            began, result = time.monotonic(), self._result_of(task)
            while (left := began + result.seconds - time.monotonic()) > limits.heartbeat_seconds:
                await asyncio.sleep(limits.heartbeat_seconds)
                yield self._heartbeat
            await asyncio.sleep(left)
            self._worked += result.seconds
            writing = asyncio.wrap_future(self._writers.submit(result.write_drafts, task.drafts))
            while (await asyncio.wait([writing], timeout=limits.heartbeat_seconds))[1]:
                yield self._heartbeat
            writing.result()
        yield Done((result, None))

    def _result_of(self, task: CellsTask | EpisodesTask) -> TaskResult:
        if isinstance(task, EpisodesTask):
            (file,), episodes = self._episodes.files, sizing.extent(task.gaps)
            coverage = Coverage(range(task.cell, task.cell + 1), (*task.gaps,), episodes)
            return replace(self._episodes, files=[self._named(coverage, file.data)])
        if self._cells.large:
            return self._cells
        (file,), share = self._cells.files, len(task.gaps) / self._cells.cells
        data = self._bundle[: round(share * len(file.data))]
        coverage = file.coverage._replace(cells=range(min(task.gaps), max(task.gaps) + 1))
        files = [self._named(coverage, data)]
        if len(task.gaps) == 1:  # A lone cell has a file for each policy.
            parts = zip(
                coverage.policies, np.array_split(data, len(coverage.policies)), strict=True
            )
            files = [self._named(coverage._replace(policies=(name,)), part) for name, part in parts]
        packed = next(iter(self._cells.summaries.values()))
        summaries = {cell: packed._make(map(_copy, packed)) for cell in task.gaps}
        seconds = share * self._cells.seconds
        return TaskResult({}, files, summaries, cells=len(summaries), seconds=seconds)

    def _named(self, coverage: Coverage, data: Any) -> EncodedFile:
        """Name the file without reading its data. The sleep has counted the checksum's time."""
        return named(self._manifest, EncodedFile(coverage, b""))._replace(data=data)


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
    def __init__(self, cores: int) -> None:
        super().__init__()
        self._cores = cores

    def rehearse(self, study: Study) -> None:
        actor = ray.remote(num_cpus=0, max_concurrency=4 * self._cores)(StandIn)
        self._stand_in = actor.remote(self._cores)
        parallelism = sizing.Parallelism(len(study.manifest.cells), self._cores)
        ray.get(self._stand_in.rehearse.remote(study, parallelism))

    def run_tasks(self, function: Any, next_task: Callable[[], Task | None]) -> Iterator[Any]:
        ray.get(self._stand_in.begin.remote(function))
        return super().run_tasks(function, next_task)

    def worked_seconds(self) -> float:
        return ray.get(self._stand_in.worked_seconds.remote())

    def _new_workers(self) -> Workers:
        return StandInWorkers(self._stand_in, self._cores, self._limits)
