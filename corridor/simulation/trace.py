"""Episodes in detail: every queue length, platoon and message. Steps count from midnight."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from corridor.arrays import Ints, Longs
from corridor.model.model import Model, Queue
from corridor.simulation.accounts.history import History
from corridor.simulation.episodes import STAGE_STEPS, batches, layouts_of, run_stages
from corridor.simulation.message_log import SentMessage, sent_messages
from corridor.simulation.partition import Partition
from corridor.simulation.plan import Plan
from corridor.simulation.randomness import Batch, arrival_steps
from corridor.simulation.rules import NEVER

LISTED_STEPS = 200_000  # episodes x steps x queues in a batch whose messages are listed


class PlatoonRows(NamedTuple):
    """An entry per platoon, by episode and then departure."""

    episode: Longs
    departure_step: Longs
    arrival_step: Longs  # at the end of the leg, which may be after the episode's end
    size: Longs
    waiting_steps: Longs  # summed over its trucks
    longest_wait_steps: Longs
    forming_trucks: Longs  # all or none: those that also waited for the platoon to form


class Trace(NamedTuple):
    platoons: PlatoonRows
    queues: Ints  # (episodes, steps) the trucks left waiting after each step
    messages: Sequence[SentMessage] = ()  # if they were asked for


class OnRoad(NamedTuple):
    released_step: int
    arrival_step: int
    size: int


class Snapshot(NamedTuple):
    """A queue after its latest step, in the first episode of its batch."""

    step: int
    queue: int
    threshold: int | None  # None if the rule has none, or holds whatever the queue
    on_road: tuple[OnRoad, ...]  # its releases that have not reached the end of its road
    messages: tuple[SentMessage, ...] = ()  # the recent ones, with all about those releases


def snapshots(partition: Partition) -> dict[int, Snapshot]:
    """The state of each queue of the partition, by its index."""
    step, midnight, found = partition.step - 1, partition.layout.timeline.midnight, {}
    for row, (queue, _, released, _) in enumerate(partition.histories()):
        steps = np.flatnonzero(released[0, : step + 1]).astype(np.int32)
        arrivals = arrival_steps(queue, partition.batch, np.zeros_like(steps), steps)
        releases = np.column_stack([steps, arrivals, released[0, steps]])[arrivals > step]
        releases[:, :2] -= midnight
        on_road, threshold = tuple(map(OnRoad._make, releases.tolist())), partition.threshold(row)
        length = int(partition.queue_state.waiting[row, 0])
        threshold = None if threshold == NEVER else threshold
        recent = max(queue.road.longest_steps, queue.timeline.steps_per_hour)
        sent = sent_messages(partition, row, range(max(0, step - recent), step + 1))
        messages = tuple(one for one in sent if one.episode == partition.batch.episodes.start)
        found[queue.index] = Snapshot(step - midnight, length, threshold, on_road, messages)
    return found


def trace(
    model: Model,
    plan: Plan,
    seed: int,
    episodes: range,
    queues: Sequence[Queue] | None = None,
    *,
    with_messages: bool = False,
) -> Iterator[tuple[Trace, ...]]:
    """Batch by batch, the trace of each queue, or of these. Any engine runs the same episodes."""
    wanted = {queue.index: queue.stage for queue in queues or model.queues}
    layouts = layouts_of(model.stages, plan)[: max(wanted.values()) + 1]
    most = LISTED_STEPS // len(model.stages) if with_messages else STAGE_STEPS
    scored = range(model.simulated.midnight, model.simulated.end)
    for batch in (Batch(seed, some) for some in batches(model.stages, episodes, most)):
        by_queue = {}
        for partition in run_stages(model, layouts, batch):
            for row, history in enumerate(partition.histories()):
                if history.queue.index in wanted:
                    messages = sent_messages(partition, row, scored) if with_messages else ()
                    by_queue[history.queue.index] = _trace_queue(history, batch, messages)
        yield tuple(by_queue[index] for index in wanted)


def _trace_queue(history: History, batch: Batch, messages: Sequence[SentMessage]) -> Trace:
    queue, arrivals, released, _ = history
    came, went, is_forming, bounds = history.truck_times()
    leaders = bounds[:-1]
    episode, step = np.divmod(went[leaders], arrivals.shape[1])
    arrival = arrival_steps(queue, batch, episode.astype(np.int32), step.astype(np.int32))
    midnight, end = queue.timeline.midnight, queue.timeline.end
    waits = went - came
    platoons = PlatoonRows(
        episode=episode + batch.episodes.start,
        departure_step=step - midnight,
        arrival_step=arrival.astype(np.int64) - midnight,
        size=np.diff(bounds),
        waiting_steps=np.diff(np.append(0, waits.cumsum())[bounds]),
        longest_wait_steps=waits[leaders],
        forming_trucks=np.where(is_forming[leaders], np.diff(bounds), 0),
    )
    queues = np.cumsum(arrivals - released, axis=1, dtype=np.int32)[:, midnight:end]
    is_scored = (midnight <= step) & (step < end)
    return Trace(PlatoonRows._make(column[is_scored] for column in platoons), queues, messages)
