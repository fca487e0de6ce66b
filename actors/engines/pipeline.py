"""Jobs turned into pieces of work, taken up only as there is room, and results into events."""

from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from functools import partial
from itertools import islice
from typing import Protocol

from actors.faults import Limits
from actors.remote.calls import Call, Done
from actors.remote.packing import Shared, pack, unpack
from actors.remote.retries import Piece, Retrier
from actors.remote.workers import Workers
from corridor.engine.work import Finished, Item, Job, Planned, Result
from corridor.policies.policy import plan
from corridor.simulation.episodes import simulate
from corridor.simulation.outcome import Outcome
from corridor.simulation.plan import Plan

RESULTS_AHEAD = 4  # How many times the capacity `map` may hold while it waits for a slow item.


class Simulator(Protocol):
    """Where units run."""

    def expect(self, job: Job) -> None:
        """The job is being planned."""

    def has_room(self, units: int, plans: int) -> bool:
        """Whether another unit may start, with so many units and plans in flight."""

    def starter(self, job: Job, planned: Plan) -> Callable[[range], Call]:
        """How to start any unit of the job."""

    def outcome(self, done: Done) -> Outcome: ...


class OnWorkers:
    """Units as tasks, each simulating the whole corridor."""

    def __init__(self, workers: Workers) -> None:
        self._workers = workers

    def expect(self, job: Job) -> None:
        pass

    def has_room(self, units: int, plans: int) -> bool:
        return units + plans < self._workers.capacity

    def starter(self, job: Job, planned: Plan) -> Callable[[range], Call]:
        return partial(self._workers.start, Shared(partial(simulate, job.model, planned, job.seed)))

    def outcome(self, done: Done) -> Outcome:
        outcome: Outcome = unpack(done.result)
        return outcome


def unit_label(policy: str, episodes: range) -> str:
    if len(episodes) == 1:
        return f"episode {episodes[0]} of {policy}"
    return f"episodes {episodes[0]} to {episodes[-1]} of {policy}"


class Pipeline:
    """Plans each job once, as a task, and hands its units to the simulator."""

    def __init__(
        self, jobs: Iterable[Job], workers: Workers, simulator: Simulator, retrier: Retrier
    ) -> None:
        self._jobs = iter(jobs)
        self._workers, self._simulator, self._retrier = workers, simulator, retrier
        self._planning: dict[Piece, Job] = {}
        self._planned: deque[tuple[Job, Callable[[range], Call], Iterator[range]]] = deque()
        self._running: dict[Piece, tuple[Job, range]] = {}

    def events(self) -> Iterator[Planned | Finished]:
        self._fill()
        while self._planning or self._running:
            piece, done = self._retrier.wait()
            assert isinstance(done, Done)
            event: Planned | Finished
            if job := self._planning.pop(piece, None):
                event = Planned(job, unpack(done.result))
                if job.units:
                    start = self._simulator.starter(job, event.plan)
                    self._planned.append((job, start, iter(job.units)))
            else:
                event = Finished(*self._running.pop(piece), self._simulator.outcome(done))
            self._fill()  # First, so that the work goes on while the caller stores this event.
            yield event

    def _fill(self) -> None:
        while self._planned and self._simulator.has_room(len(self._running), len(self._planning)):
            job, start, units = self._planned[0]
            if (episodes := next(units, None)) is None:
                self._planned.popleft()
                continue
            piece = Piece(unit_label(job.policy.name, episodes), partial(start, episodes))
            self._running[self._retrier.submit(piece)] = job, episodes
        capacity = self._workers.capacity
        while len(self._workers.calls) < capacity and len(self._planned) <= capacity:
            if (new := next(self._jobs, None)) is None:
                break
            planner = partial(self._workers.start, pack(plan), new.model, new.policy, new.seed)
            piece = Piece(f"the planning of {new.policy.name}", planner)
            self._planning[self._retrier.submit(piece)] = new
            self._simulator.expect(new)


def run_jobs(
    jobs: Iterable[Job], most: int | None, simulator: Callable[[Workers], Simulator], limits: Limits
) -> Generator[Planned | Finished]:
    with Workers(most, limits) as workers, Retrier(limits) as retrier:
        yield from Pipeline(jobs, workers, simulator(workers), retrier).events()


def map_items(
    function: Callable[[Item], Result], items: Iterable[Item], most: int | None, limits: Limits
) -> Generator[Result]:
    with Workers(most, limits) as workers, Retrier(limits) as retrier:
        shared, numbered = Shared(function), enumerate(items, start=1)
        in_order: deque[Piece] = deque()
        results: dict[Piece, bytes] = {}
        while True:
            room = min(
                workers.capacity - len(workers.calls),
                RESULTS_AHEAD * workers.capacity - len(in_order),
            )
            for number, item in islice(numbered, max(0, room)):
                piece = Piece(f"task {number}", partial(workers.start, shared, item))
                in_order.append(retrier.submit(piece))
            if not in_order:
                return
            if in_order[0] in results:
                yield unpack(results.pop(in_order.popleft()))
            else:
                piece, done = retrier.wait()
                assert isinstance(done, Done)
                results[piece] = done.result
