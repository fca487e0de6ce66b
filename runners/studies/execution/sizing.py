"""How many episodes are simulated and stored at a time. That changes speed, never a result."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from corridor.model.model import Model
from corridor.policies.policy import Policy
from runners.studies.request.study import Study
from runners.studies.statistics.sums import block_episodes
from runners.studies.store.chunks import Chunks

# Work is counted in steps of one hub that follows fixed thresholds. A policy's effort is the work
# of one of its steps. The next three limits are for one task, and grow with a large cluster.
MOST_WORK = 400_000_000  # three to eight seconds, which is all that a fault costs
TASK_SECONDS = 4.0  # the same limit, for work that has been timed
MOST_ROWS = 2**18  # episodes x roads x policies, to bound memory and a file's size
MOST_GROWTH = 30 / 8  # of these limits, so that a fault costs a core at most 30 seconds
MOST_CHUNKS = 100_000  # of one cell and policy
TASKS_PER_CORE = 4  # so that the cores finish at about the same time
FEW_CORES, MANY_CORES = 8, 256  # see `Parallelism.smallest_share` and `Parallelism.growth`
MANY_BLOCKS = 8  # A cell with fewer blocks is small enough to send to one worker for summing.
STEPWISE_EFFORT = 100  # of a horizon that is solved afresh at each step
VARYING_EFFORT = 500  # the same, if the reward changes over time and needs whole tables
USUAL_LOOKAHEAD_STEPS = 30  # the look-ahead that the policies' efforts assume

Gaps = Mapping[str, Sequence[range]]  # by policy, the runs of episodes that remain to be done


class Cost(NamedTuple):
    """The estimated cost of one episode under some policies."""

    work: float
    roads: int
    policies: int
    is_guess: bool  # true with a user's policy or reward, whose speed is unknown

    def cautious(self) -> "Cost":
        """A guessed cost is multiplied, so that the first tasks are short even for slow code."""
        return self._replace(work=16 * self.work) if self.is_guess else self

    def timed(self, seconds: float) -> "Cost":
        """A guess is replaced by the measured `seconds` per episode."""
        return self._replace(work=seconds * MOST_WORK / TASK_SECONDS) if self.is_guess else self


class Parallelism(NamedTuple):
    """A study's cells, and the cores that they are spread over."""

    cells: int
    cores: int

    @property
    def tasks_per_cell(self) -> int:
        return math.ceil(TASKS_PER_CORE * self.cores / self.cells) if self.cores > 1 else 1

    @property
    def smallest_share(self) -> float:
        """The size of the smallest task, as a share of MOST_WORK or TASK_SECONDS.

        Each task costs the driver a millisecond or two, so to feed more cores they must be longer.
        """
        return min(max(self.cores, FEW_CORES), MANY_CORES) / MANY_CORES

    @property
    def growth(self) -> float:
        """The factor on the limits of a task. It is 1 up to MANY_CORES.

        Past that, tasks grow with the cores, so that the driver gets no more results in a second.
        """
        return min(max(1, self.cores / MANY_CORES), MOST_GROWTH)

    def evened(self, size: float, whole: float) -> float:
        """A task's size, lowered so that the last round of a cell's tasks leaves no core idle."""
        cores = self.cores // self.cells
        rounds = math.ceil(whole / size / cores) if cores > 1 else 1
        return whole / (rounds * cores) if rounds > 1 else size


def gaps_of(study: Study, done: Chunks, cell: int) -> Gaps:
    manifest = study.manifest
    found = ((name, list(done.gaps(cell, name, manifest.episodes))) for name in manifest.policies)
    return {name: gaps for name, gaps in found if gaps}


def covers(gaps: Gaps, policies: Sequence[str], episodes: range) -> bool:
    """Whether each of the policies has exactly these episodes left to do."""
    return all(gaps.get(name) == [episodes] for name in policies)


def extent(gaps: Gaps) -> range:
    """From the first episode that any policy lacks to the last."""
    runs = gaps.values()
    return range(min(some[0].start for some in runs), max(some[-1].stop for some in runs))


def cost_of(model: Model, policies: Sequence[Policy]) -> Cost:
    steps = sum(queue.steps_or_trucks for queue in model.queues)
    work = steps * sum(_effort(model, policy) for policy in policies)
    is_guess = model.queues[0].reward.function is not None or any(p.fingerprint for p in policies)
    return Cost(work, len(model.queues), len(policies), is_guess)


def _effort(model: Model, policy: Policy) -> float:
    queues, effort = model.queues, float(policy.effort)
    if policy.fingerprint or effort == 1:
        return effort * (4 if queues[0].reward.function else 1)
    if not all(queue.reward.is_constant for queue in queues):
        effort = VARYING_EFFORT
    elif queues[0].reward.cap or any(queue.road.is_noisy for queue in queues):
        effort = STEPWISE_EFFORT
    elif model.scenario.network:
        effort = STEPWISE_EFFORT / 8  # Most queues of a network are empty, or quickly decided.
    return effort * max(1, queues[0].lookahead_steps / USUAL_LOOKAHEAD_STEPS)


def next_stop(start: int, whole: range, cost: Cost, parallelism: Parallelism) -> int:
    """The end of the task that begins at episode `start` of `whole`.

    If possible it is the end of a block, because a worker can sum only whole blocks.
    """
    usual = MOST_WORK / cost.work
    most = parallelism.growth * min(usual, MOST_ROWS / (cost.roads * cost.policies))
    size = max(len(whole) / parallelism.tasks_per_cell, parallelism.smallest_share * usual)
    size = max(min(size, most), len(whole) / MOST_CHUNKS)
    block, left = block_episodes(cost.roads), whole.stop - start
    is_block_short = block <= max(2, parallelism.growth) * usual
    is_worth_blocks = len(whole) >= MANY_BLOCKS * block and is_block_short
    if left > size and (size >= block or is_worth_blocks):
        blocks = parallelism.evened(max(1, int(size / block)), len(whole) / block)
        return min(whole.stop, (start // block + math.ceil(blocks)) * block)
    size = parallelism.evened(size, len(whole))
    tasks_left = math.ceil(left / size - 1e-9)
    return start + math.ceil(left / tasks_left)


def within(gaps: Gaps, start: int, stop: int) -> Gaps:
    """The parts of the gaps from episode `start` up to `stop`."""
    cut = {
        name: [part for gap in some if (part := range(max(gap.start, start), min(gap.stop, stop)))]
        for name, some in gaps.items()
    }
    return {name: parts for name, parts in cut.items() if parts}
