"""Tasks grow with a large cluster, within what a fault may cost, and keep its cores busy."""

import heapq
import itertools
from collections import deque
from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest

from runners.studies.execution import sizing, worker
from runners.studies.execution.dispatching import Dispatcher
from runners.studies.execution.sizing import Cost, Parallelism
from runners.studies.execution.worker import CellsTask, TaskResult, Worker
from runners.studies.request.preparing import prepare
from runners.studies.store.chunks import Chunks
from tests.runners.support import SHORT

SLOWEST_SECONDS = 8  # that MOST_WORK takes, on a slow computer


class PaperCluster:
    """Runs nothing. It works out when each task would end, if its cells took the given times."""

    def __init__(self, cores, cell_seconds):
        self.cores, self.cell_seconds, self.now, self.lengths = cores, cell_seconds, 0.0, []

    def run_tasks(self, _, next_task):
        waiting, running, order = deque(), [], itertools.count()
        while True:
            while len(waiting) + len(running) < 2 * self.cores and (task := next_task()):
                waiting.append(task)
            while waiting and len(running) < self.cores:
                result = self.result_of((task := waiting.popleft()).item)
                heapq.heappush(running, (self.now + result.seconds, next(order), task, result))
            if not running:
                return
            self.now, _, task, result = heapq.heappop(running)
            self.lengths.append(result.seconds)
            yield task, result, None

    def result_of(self, task):
        result = TaskResult()
        for cell in task.gaps:
            result.cells += 1
            result.seconds += self.cell_seconds[cell]
            if not task.has_time_after(result):
                break
        return result


@cache
def many_cells():
    vary = {"demand_scale": "0.005:1:0.005", "leave_probability": "0.01:1:0.01"}
    return prepare(SHORT, "immediate", vary=vary)


def swept(cores, mean_seconds):
    """20,000 cells, which take from half to one and a half times the mean."""
    seconds = mean_seconds * np.random.default_rng(0).uniform(0.5, 1.5, 20_000)
    cluster = PaperCluster(cores, seconds)
    dispatcher = Dispatcher(
        Worker(many_cells(), list, False), Chunks(), cluster, sizing.TASK_SECONDS, ""
    )
    assert sum(result.cells for result in dispatcher.results()) == len(seconds)
    return cluster


def test_a_sweep_of_a_minute_keeps_a_thousand_cores_busy_with_few_tasks():
    cluster = swept(1000, mean_seconds=3)
    assert sum(cluster.lengths) / cluster.now > 850
    assert len(cluster.lengths) / cluster.now < 125
    assert 15 < max(cluster.lengths) <= 30


@pytest.mark.parametrize(("cores", "usual"), [(2, 4), (16, 4), (256, 4), (512, 8), (1000, 15)])
def test_tasks_of_cells_grow_only_past_256_cores(cores, usual):
    lengths = swept(cores, mean_seconds=usual / 8).lengths
    assert np.percentile(lengths, 70) == pytest.approx(usual, rel=0.5)
    assert max(lengths) <= 1.75 * usual


@pytest.mark.parametrize("cores", [1, 2, 64, 256, 300, 1000, 10_000])
@pytest.mark.parametrize("work", [1e3, 4e4, 2e5, 3e5, 1e7])
def test_a_task_of_episodes_costs_at_most_30_seconds_and_is_short_on_few_cores(cores, work):
    cost, whole = Cost(work, roads=3, policies=1, is_guess=False), range(int(4e13 / work))[: 10**8]
    size = sizing.next_stop(0, whole, cost, Parallelism(cores, cores))
    assert size * work / sizing.MOST_WORK * SLOWEST_SECONDS <= 30
    assert size * cost.roads <= sizing.MOST_GROWTH * sizing.MOST_ROWS
    if cores <= 256:
        assert size == sizing.next_stop(0, whole, cost, Parallelism(1, 1))


def test_a_worker_does_not_begin_a_cell_that_would_end_too_late(monkeypatch):
    clock = itertools.count(step=10)  # so each cell takes ten seconds
    monkeypatch.setattr(worker, "time", SimpleNamespace(monotonic=clock.__next__))
    study = prepare(SHORT, "immediate", episodes=1, vary={"demand_scale": [1, 2, 3, 4]})
    gaps = {cell: sizing.gaps_of(study, Chunks(), cell) for cell in range(4)}
    result, _ = Worker(study, list, False)(CellsTask(gaps, Parallelism(4, 1), 22.5), None)
    assert (result.cells, result.seconds) == (2, 20)
