"""Simulating chunks of episodes on the hub actors, and watching one episode there."""

import math
from collections.abc import Generator, Iterable, Iterator
from functools import partial
from typing import Any, NamedTuple

from actors.hubs.clock_actor import ClockTask, Pace
from actors.hubs.connected_hub import lags_of, setups_of
from actors.hubs.placing import with_message_channels
from actors.hubs.replicas import Replicas
from actors.hubs.ticks import Wiring
from actors.remote.calls import Call, Progress
from actors.remote.packing import Shared, unpack
from actors.remote.retries import Retrier
from corridor.model.model import Model
from corridor.phrases import numbered
from corridor.simulation.accounts.outcome import Outcome
from corridor.simulation.episodes import STAGE_STEPS, batches
from corridor.simulation.plan import Plan
from corridor.simulation.trace import Snapshot

TICKS_PER_CHUNK = 8  # Enough for the hubs to overlap, and few enough for Ray to cost little.
SNAPSHOTS_PER_SECOND = 30
# On a network with cycles, each batch may take a tick for every step. Batches are therefore larger
# than in one process, and the actors share their memory out between them.
SHARED_STAGE_STEPS = 3 * STAGE_STEPS


class HubTask(NamedTuple):
    """One chunk of episodes of a planned policy, for the hub actors to simulate."""

    cell: int  # only for the caller, to tell its tasks apart
    model: Model
    plan: Plan
    seed: int
    episodes: range

    @property
    def label(self) -> str:
        return f"{numbered('episode', self.episodes)} of {self.plan.policy}"


def simulate(
    replicas: Replicas, tasks: Iterable[HubTask], most_replicas: int, window: int | None
) -> Generator[tuple[HubTask, Outcome]]:
    """Each task runs on a replica of its own, and is yielded when it ends.

    Taking a task may make the caller plan a policy. So the next one is taken ahead of time, while
    the hubs are at work.
    """
    upcoming = _for_the_clock(replicas, tasks, window)
    if not (ahead := next(upcoming, None)):
        return
    room = replicas.affordable(most_replicas, len(ahead[1].names))
    with Retrier[HubTask](replicas.limits) as retrier:
        while ahead or retrier.running:
            finished = None if ahead and retrier.running < room else retrier.wait()
            if ahead:  # before the yield, so that the hubs work while the caller stores a result
                task, wiring, for_clock = ahead
                retrier.submit(task, task.label, partial(replicas.start, wiring, for_clock))
            if finished:
                yield finished[0], tuple(_by_queue(finished[1].content))
            ahead = next(upcoming, None)


def _for_the_clock(
    replicas: Replicas, tasks: Iterable[HubTask], window: int | None
) -> Iterator[tuple[HubTask, Wiring, ClockTask]]:
    latest = None
    for task in tasks:
        # The chunks of one plan follow one another, and the plan is sent to the hubs only once.
        if not (latest and task.plan is latest.plan and task.seed == latest.seed):
            latest = task
            wiring, whole = _clock_task(replicas, task)
        parts = list(batches(task.model.stages, task.episodes, SHARED_STAGE_STEPS))
        ticks_per_batch = math.ceil(TICKS_PER_CHUNK / len(parts))
        steps_per_tick = window or math.ceil(whole.steps / ticks_per_batch)
        yield task, wiring, whole._replace(batches=parts, window=steps_per_tick)


def watch(replicas: Replicas, task: HubTask, steps_per_second: float) -> Generator[list[Snapshot]]:
    timeline, (wiring, whole) = task.model.simulated, _clock_task(replicas, task)
    paced = whole._replace(
        steps=timeline.end, window=math.ceil(steps_per_second / SNAPSHOTS_PER_SECOND)
    )
    shown_steps = timeline.midnight

    def start() -> Call:
        """After a fault, the steps that were shown already are run again at full speed."""
        return replicas.start(wiring, paced._replace(pace=Pace(steps_per_second, shown_steps)))

    with Retrier[None](replicas.limits) as retrier:
        retrier.submit(None, task.label, start)
        while isinstance(message := retrier.wait()[1], Progress):
            snapshots: list[Snapshot] = _by_queue(message.content)
            shown_steps = timeline.midnight + snapshots[0].step + 1
            yield snapshots


def _clock_task(replicas: Replicas, task: HubTask) -> tuple[Wiring, ClockTask]:
    """The task as one batch and one window of all steps, which the caller then cuts smaller."""
    model, plan = task.model, task.plan
    placement = with_message_channels(replicas.placement(model), plan)
    setups = [Shared(setup) for setup in setups_of(model, plan, placement, task.seed)]
    lags, steps = lags_of(model, plan, placement), model.simulated.steps
    return placement.wiring, ClockTask(
        setups, lags, batches=[task.episodes], steps=steps, window=steps
    )


def _by_queue(packed: Iterable[bytes]) -> list[Any]:
    """What the hub actors answered, in the order of the queues."""
    found = {queue: value for answer in packed for queue, value in unpack(answer).items()}
    return [found[queue] for queue in range(len(found))]
