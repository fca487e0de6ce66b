"""Monte Carlo simulation: takes all hubs through batches of episodes, in the calling process."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from corridor.arrays import Floats
from corridor.model.model import Model, Queue
from corridor.simulation.accounts.occupancy import Occupancy
from corridor.simulation.accounts.outcome import Outcome
from corridor.simulation.accounts.tally import Accounts
from corridor.simulation.partition import Partition
from corridor.simulation.partition_layout import Layout
from corridor.simulation.plan import Plan
from corridor.simulation.queues.hub_trucks import HubTrucks, hub_trucks
from corridor.simulation.randomness import Batch
from corridor.simulation.rules import TableRule
from corridor.simulation.traffic import Traffic

# Episodes x steps in a batch: enough to make Python's overhead small, and still in cache.
BATCH_STEPS = 800_000
STAGE_STEPS = 8_000_000  # the same over all queues of a stage, which bounds a network's memory
TABLED_STAGE_STEPS = 3_000_000  # faster, where Python is not called at each step
BUFFERED_STEPS = 16_000_000  # the same over the buffers of an `Occupancy`

Stages = Sequence[Sequence[Queue]]


def batches(
    stages: Stages, episodes: range, stage_steps: int = STAGE_STEPS, buffers: int = 1
) -> Iterator[range]:
    """Cut the episodes into batches that keep within the limits above."""
    work = [[queue.steps_or_trucks for queue in stage] for stage in stages]
    size = min(BATCH_STEPS / max(map(max, work)), stage_steps / max(map(sum, work)))
    count = max(1, int(min(size, BUFFERED_STEPS / (buffers * stages[0][0].timeline.steps))))
    return (episodes[first : first + count] for first in range(0, len(episodes), count))


def layouts_of(stages: Stages, plan: Plan, only: HubTrucks | None = None) -> list[Layout]:
    return [Layout(stage, [plan.rules[queue.index] for queue in stage], only) for stage in stages]


def accounts_of(
    layouts: Sequence[Layout], episodes: int, occupancy: Occupancy | None = None
) -> list[Accounts]:
    """Accounts for partitions that hold whole hubs between them. Add each batch in this order."""
    occupancy = occupancy or Occupancy([queue for one in layouts for queue in one.queues], episodes)
    return [Accounts(one.queues, one.information, episodes, occupancy) for one in layouts]


def run_partition(
    partition: Partition, inbound: Iterable[Traffic], window: int | None = None
) -> list[Traffic]:
    """Run a partition to the episodes' end. Returns the traffic that it sends to later stages."""
    for traffic in inbound:
        partition.receive(traffic, trusted=True)
    steps = partition.layout.timeline.steps
    stops = [*range(window or steps, steps, window or steps), steps]
    return [traffic for traffic in map(partition.advance, stops) if traffic is not None]


def still_needed(sent: Sequence[Traffic], queues: Sequence[Queue], stage: int) -> list[Traffic]:
    """The traffic that a stage after this one reads."""

    def is_needed(traffic: Traffic) -> bool:
        readers = [fed for road in traffic.roads.tolist() for fed in queues[road].onward]
        readers += {message.receiver for message in traffic.messages}
        return any(queues[reader].stage > stage for reader in readers)

    return list(filter(is_needed, sent))


def run_stages(
    model: Model, layouts: Iterable[Layout], batch: Batch, window: int | None = None
) -> Iterator[Partition]:
    """Run the stages in order, and yield each one's partition once it has finished."""
    sent: list[Traffic] = []
    for layout in layouts:
        partition, stage = Partition(layout, batch), layout.queues[0].stage
        sent = still_needed([*sent, *run_partition(partition, sent, window)], model.queues, stage)
        yield partition


def simulate(
    model: Model,
    plan: Plan,
    seed: int,
    episodes: range,
    window: int | None = None,
    *,
    fitting: bool = False,
) -> Outcome:
    stages, skipped = _without_unused_roads(model, plan)
    layouts = layouts_of(stages, plan)
    occupancy = Occupancy([queue for stage in stages for queue in stage], len(episodes), skipped)
    accounts = _run_batches(model, layouts, occupancy, Batch(seed, episodes, fitting), window)
    if skipped:
        accounts.append(Accounts(skipped, layouts[0].information, len(episodes), occupancy))
    by_queue = {index: tally for each in accounts for index, tally in each.tallies().items()}
    return tuple(by_queue[queue.index] for queue in model.queues)


def simulate_profits(
    model: Model,
    plan: Plan,
    seed: int,
    episodes: range,
    window: int | None = None,
    *,
    fitting: bool = False,
) -> Floats:
    """The profits of `simulate` by queue and episode, without the work for its other figures."""
    stages, _ = _without_unused_roads(model, plan)
    layouts = layouts_of(stages, plan, hub_trucks(model))
    occupancy = Occupancy([queue for stage in stages for queue in stage], len(episodes))
    accounts = _run_batches(model, layouts, occupancy, Batch(seed, episodes, fitting), window)
    profits = np.zeros((len(model.queues), len(episodes)))
    for layout, own in zip(layouts, accounts, strict=True):
        profits[layout.arrays.exits.queue] = own.profits()[0]
    return profits


def _run_batches(
    model: Model, layouts: Sequence[Layout], occupancy: Occupancy, whole: Batch, window: int | None
) -> list[Accounts]:
    accounts = accounts_of(layouts, len(whole.episodes), occupancy)
    most = STAGE_STEPS if any(layout.is_stepwise for layout in layouts) else TABLED_STAGE_STEPS
    stages = [layout.queues for layout in layouts]
    for some in batches(stages, whole.episodes, most, occupancy.buffers):
        partitions = run_stages(model, layouts, whole._replace(episodes=some), window)
        for partition, own in zip(partitions, accounts, strict=True):
            partition.add_to(own)
    return accounts


def _without_unused_roads(model: Model, plan: Plan) -> tuple[Stages, list[Queue]]:
    """The stages without the queues that no truck can reach, and then those queues."""
    skipped = {
        queue.index: queue
        for queue in model.queues
        if queue.is_unused and isinstance(plan.rules[queue.index], TableRule)
    }
    stages = [[queue for queue in stage if queue.index not in skipped] for stage in model.stages]
    return ([*filter(None, stages)], [*skipped.values()]) if any(stages) else (model.stages, [])
