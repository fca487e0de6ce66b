"""Stand-ins for many cores. One Ray actor sleeps as long as each errand would take, and answers
with chunks that it has really simulated once, under the names that were asked for."""

import asyncio
import time
from collections.abc import AsyncIterator, Callable, Iterator
from dataclasses import replace
from typing import Any

import ray

from actors.engines.on_tasks import TaskEngine
from actors.faults import Limits
from actors.remote.calls import Beat, Call, Done
from actors.remote.packing import Shared
from actors.remote.workers import TaskCall, Workers
from corridor.engine.work import Errand
from runners.execution import sizing
from runners.execution.chores import Cells, Delivery, Piece, Worker
from runners.store.chunks import Chunks
from runners.store.folder import encoded, named
from runners.study.study import Study


class StandIn:
    def __init__(self, cores: int) -> None:
        self._cores, self._beat, self._worked = asyncio.Semaphore(cores), Beat.here(), 0.0

    def rehearse(self, study: Study, spread: sizing.Spread) -> None:
        """Really do a cell from the middle of the grid, or else the first piece of one."""
        cell = len(study.manifest.cells) * 21 // 40
        worker = Worker(study, lambda *chunk: encoded(study.manifest, *chunk), with_details=False)
        gaps = sizing.gaps_of(study, Chunks(), cell)
        for _ in range(2):  # the first time loads the kernels
            began = time.perf_counter()
            self._cell, planned = worker(Cells({cell: gaps}, spread, 0), None)
            self._cell.seconds = time.perf_counter() - began
        if cost := self._cell.large:
            stop = sizing.next_stop(0, sizing.extent(gaps), cost, spread)
            for _ in range(2):
                began = time.perf_counter()
                self._piece, _ = worker(
                    Piece(cell, sizing.within(gaps, 0, stop), [*gaps], ()), planned
                )
                self._piece.seconds = time.perf_counter() - began

    def begin(self, worker: Worker) -> None:
        self._manifest = worker.encode.args[0]

    def worked_seconds(self) -> float:
        return self._worked

    async def run(self, chore: Cells | Piece, limits: Limits) -> AsyncIterator[Any]:
        async with self._cores:
            yield self._beat
            began, delivery = time.monotonic(), self._deliver(chore)
            while (left := began + delivery.seconds - time.monotonic()) > limits.beat_seconds:
                await asyncio.sleep(limits.beat_seconds)
                yield self._beat
            await asyncio.sleep(left)
            self._worked += delivery.seconds
        yield Done((delivery, None))

    def _deliver(self, chore: Cells | Piece) -> Delivery:
        if isinstance(chore, Piece):
            span, (chunk,) = sizing.extent(chore.gaps), self._piece.chunks
            chunk = named(self._manifest, chunk._replace(cell=chore.cell, episodes=span))
            return replace(self._piece, chunks=[chunk])
        if self._cell.large:
            return self._cell
        (packed,) = self._cell.summaries.values()
        chunks = [
            named(self._manifest, chunk._replace(cell=cell, data=_copy(chunk.data)))
            for cell in chore.gaps
            for chunk in self._cell.chunks
        ]
        summaries = {cell: packed._make(map(_copy, packed)) for cell in chore.gaps}
        seconds = len(summaries) * self._cell.seconds
        return Delivery({}, chunks, summaries, cells=len(summaries), seconds=seconds)


def _copy(data: Any) -> bytes:
    """Or else a pickle would hold it only once."""
    return bytes(bytearray(data))


class StandInWorkers(Workers):
    def __init__(self, stand_in: Any, cores: int, limits: Limits) -> None:
        super().__init__(None, limits)
        self._stand_in, self._cpus, self._counted = stand_in, cores, float("inf")

    def start_plainly(self, function: Shared, *arguments: object) -> Call:
        stream = self._stand_in.run.remote(arguments[0], self._limits)
        return TaskCall(self, stream, self._limits, queued=True)


class StandInEngine(TaskEngine):
    def __init__(self, cores: int) -> None:
        super().__init__()
        self._cores = cores

    def rehearse(self, study: Study) -> None:
        actor = ray.remote(num_cpus=0, max_concurrency=4 * self._cores)(StandIn)
        self._stand_in = actor.remote(self._cores)
        spread = sizing.Spread(len(study.manifest.cells), self._cores)
        ray.get(self._stand_in.rehearse.remote(study, spread))

    def each(self, function: Any, next_errand: Callable[[], Errand | None]) -> Iterator[Any]:
        ray.get(self._stand_in.begin.remote(function))
        return super().each(function, next_errand)

    def worked_seconds(self) -> float:
        return ray.get(self._stand_in.worked_seconds.remote())

    def _new_workers(self) -> Workers:
        return StandInWorkers(self._stand_in, self._cores, self._limits)
