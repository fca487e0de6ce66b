"""Stand-ins for many cores. One Ray actor sleeps as long as each task would take, and answers
with chunks that it has really simulated once, under the names that were asked for."""

import asyncio
import time
from collections.abc import AsyncIterator, Callable, Iterator
from dataclasses import replace
from typing import Any

import ray

from actors.engines import TaskEngine
from actors.faults import FaultLimits
from actors.remote.calls import Call, Done, Heartbeat
from actors.remote.packing import Shared
from actors.remote.workers import TaskCall, Workers
from corridor.engine.work import Task
from runners.execution import sizing
from runners.execution.worker import CellsTask, EpisodesTask, TaskResult, Worker
from runners.store.chunks import Chunks
from runners.store.folder import encoded, named
from runners.study.study import Study


class StandIn:
    def __init__(self, cores: int) -> None:
        self._cores, self._heartbeat, self._worked = asyncio.Semaphore(cores), Heartbeat.here(), 0.0

    def rehearse(self, study: Study, parallelism: sizing.Parallelism) -> None:
        """Really do a cell from the middle of the grid, or else the first task of a large one."""
        cell = len(study.manifest.cells) * 21 // 40
        worker = Worker(study, lambda *chunk: encoded(study.manifest, *chunk), with_details=False)
        gaps = sizing.gaps_of(study, Chunks(), cell)
        for _ in range(2):  # the first time loads the kernels
            began = time.perf_counter()
            self._cell, planned = worker(CellsTask({cell: gaps}, parallelism, 0), None)
            self._cell.seconds = time.perf_counter() - began
        if cost := self._cell.large:
            stop = sizing.next_stop(0, sizing.extent(gaps), cost, parallelism)
            for _ in range(2):
                began = time.perf_counter()
                self._episodes, _ = worker(
                    EpisodesTask(cell, sizing.within(gaps, 0, stop), [*gaps], ()), planned
                )
                self._episodes.seconds = time.perf_counter() - began

    def begin(self, worker: Worker) -> None:
        self._manifest = worker.encode.args[0]

    def worked_seconds(self) -> float:
        return self._worked

    async def run(self, task: CellsTask | EpisodesTask, limits: FaultLimits) -> AsyncIterator[Any]:
        async with self._cores:
            yield self._heartbeat
            began, result = time.monotonic(), self._result_of(task)
            while (left := began + result.seconds - time.monotonic()) > limits.heartbeat_seconds:
                await asyncio.sleep(limits.heartbeat_seconds)
                yield self._heartbeat
            await asyncio.sleep(left)
            self._worked += result.seconds
        yield Done((result, None))

    def _result_of(self, task: CellsTask | EpisodesTask) -> TaskResult:
        if isinstance(task, EpisodesTask):
            span, (chunk,) = sizing.extent(task.gaps), self._episodes.chunks
            chunk = named(self._manifest, chunk._replace(cell=task.cell, episodes=span))
            return replace(self._episodes, chunks=[chunk])
        if self._cell.large:
            return self._cell
        (packed,) = self._cell.summaries.values()
        chunks = [
            named(self._manifest, chunk._replace(cell=cell, data=_copy(chunk.data)))
            for cell in task.gaps
            for chunk in self._cell.chunks
        ]
        summaries = {cell: packed._make(map(_copy, packed)) for cell in task.gaps}
        seconds = len(summaries) * self._cell.seconds
        return TaskResult({}, chunks, summaries, cells=len(summaries), seconds=seconds)


def _copy(data: Any) -> bytes:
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
