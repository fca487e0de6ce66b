"""A study's remaining work as jobs for the hub actors, whose outcomes the driver encodes."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from corridor.engine.work import Held, Kept
from corridor.simulation.plan import Plan
from runners.execution import sizing
from runners.execution.chores import Delivery, Plans, Worker
from runners.store.chunks import Chunks

if TYPE_CHECKING:
    from actors.engines.jobs import Job
    from actors.engines.on_actors import ActorEngine


class JobDispatcher:
    def __init__(self, worker: Worker, done: Chunks, engine: "ActorEngine", copies: int) -> None:
        self._worker, self._done, self._engine, self._copies = worker, done, engine, copies
        self.plans: Kept | None = None  # of the latest job

    def deliveries(self) -> Iterator[Delivery]:
        from actors.engines.jobs import Finished

        undetailed: dict[Job, Plan] = {}
        for event in self._engine.run(self._jobs()):
            job = event.job
            if not isinstance(event, Finished):
                undetailed[job] = event.plan
                self.plans = Held(Plans(job.model, {job.policy.name: event.plan}))
                continue
            chunk = self._worker.encode(job.key, job.policy.name, event.episodes, event.outcome)
            plan = undetailed.pop(job, None)
            yield Delivery(self._worker.details(job.key, job.model, plan) if plan else {}, [chunk])

    def _jobs(self) -> Iterator["Job"]:
        from actors.engines.jobs import Job

        study, cells = self._worker.study, len(self._worker.study.manifest.cells)
        spread = sizing.Spread(cells, self._copies)
        for cell in range(cells):
            if gaps := sizing.gaps_of(study, self._done, cell):
                model = study.model(cell)
                for policy in (policy for policy in study.policies if policy.name in gaps):
                    cost = sizing.cost_of(model, [policy])
                    chunks = [
                        chunk for gap in gaps[policy.name] for chunk in _cut(gap, cost, spread)
                    ]
                    yield Job(cell, model, policy, study.manifest.seed, chunks)


def _cut(gap: range, cost: sizing.Cost, spread: sizing.Spread) -> Iterator[range]:
    start = gap.start
    while start < gap.stop:
        yield range(start, start := sizing.next_stop(start, gap, cost, spread))
