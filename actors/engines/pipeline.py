"""Jobs planned, and simulated on replicas, taken up only as there is room."""

from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from functools import lru_cache, partial

from actors.engines.assignments import OnReplicas, chunk_label
from actors.engines.jobs import Finished, Job, Planned
from actors.faults import Limits
from actors.remote.calls import Call, Done
from actors.remote.packing import Shared, unpack
from actors.remote.retries import Retriable, Retrier
from actors.remote.workers import Workers
from corridor.policies.policy import plan
from corridor.simulation.plan import Plan


class Pipeline:
    """Plans each job once, and hands its chunks to the replicas.

    Without `workers` it plans in this process, while the chunks before are running.
    """

    def __init__(
        self, jobs: Iterable[Job], workers: Workers | None, replicas: OnReplicas, retrier: Retrier
    ) -> None:
        self._jobs = iter(jobs)
        self._workers, self._replicas, self._retrier = workers, replicas, retrier
        # A worker then has one model for all its jobs, and policies can share their fitting.
        self._planner_of = lru_cache(maxsize=1)(lambda model: Shared(partial(plan, model)))
        self._planning: dict[Retriable, Job] = {}
        self._planned: deque[tuple[Job, Callable[[range], Call], Iterator[range]]] = deque()
        self._running: dict[Retriable, tuple[Job, range]] = {}

    def events(self) -> Iterator[Planned | Finished]:
        yield from self._fill()
        while self._planning or self._running:
            piece, done = self._retrier.wait()
            assert isinstance(done, Done)
            if job := self._planning.pop(piece, None):
                yield self._take(job, unpack(done.result))
            else:
                finished = Finished(*self._running.pop(piece), self._replicas.outcome(done))
                self._start_chunks()  # First, so that the work goes on while this one is stored.
                yield finished
            yield from self._fill()

    def _take(self, job: Job, planned: Plan) -> Planned:
        if job.chunks:
            self._planned.append((job, self._replicas.starter(job, planned), iter(job.chunks)))
        return Planned(job, planned)

    def _fill(self) -> Iterator[Planned]:
        workers = self._workers
        while True:
            self._start_chunks()
            ahead = workers.capacity if workers else 1
            if len(self._planning) >= ahead or len(self._planned) > ahead:
                return
            if (job := next(self._jobs, None)) is None:
                return
            self._replicas.expect(job)
            if workers:
                planner = partial(workers.start, self._planner_of(job.model), job.policy, job.seed)
                piece = Retriable(f"the planning of {job.policy.name}", planner)
                self._planning[self._retrier.submit(piece)] = job
            else:
                yield self._take(job, plan(job.model, job.policy, job.seed))

    def _start_chunks(self) -> None:
        while self._planned and self._replicas.has_room(len(self._running)):
            job, start, chunks = self._planned[0]
            if (episodes := next(chunks, None)) is None:
                self._planned.popleft()
                continue
            piece = Retriable(chunk_label(job.policy.name, episodes), partial(start, episodes))
            self._running[self._retrier.submit(piece)] = job, episodes


def run_jobs(
    jobs: Iterable[Job], copies: int, replicas: OnReplicas, limits: Limits
) -> Generator[Planned | Finished]:
    """Several copies get a planner each. For one, a process would cost more than it saves."""
    with Workers(copies, limits) as workers, Retrier(limits) as retrier:
        yield from Pipeline(jobs, workers if copies > 1 else None, replicas, retrier).events()
