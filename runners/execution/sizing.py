"""How many episodes are simulated and stored at a time. That changes speed, never a result."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from corridor.model.model import Model
from corridor.policies.policy import Policy
from runners.statistics.sums import block_episodes
from runners.store.chunks import Chunks
from runners.study.study import Study

# Work is counted in steps of one hub that follows fixed thresholds.
MOST_WORK = 400_000_000  # three to eight seconds: all that a failure costs
ERRAND_SECONDS = 4.0  # the same, where work is timed
MOST_ROWS = 2**18  # episodes x roads x policies, which bounds the driver's memory
MOST_CHUNKS = 100_000  # of one cell and policy
SHARES_PER_CORE = 4  # so that cores end at about the same time
FEW_CORES, MANY_CORES = 8, 256  # see `Spread.least`
MANY_BLOCKS = 8  # a cell of fewer can be sent back to one worker, to be summed
STEPWISE_EFFORT = 100  # of a horizon that is solved afresh at each step
UNSTEADY_EFFORT = 500  # the same, where it may need whole tables
USUAL_LOOKAHEAD_STEPS = 30  # for which the policies' efforts are given

Gaps = Mapping[str, Sequence[range]]  # by policy, the runs of episodes that remain to be done


class Cost(NamedTuple):
    """Of one episode under some policies."""

    work: float
    roads: int
    policies: int
    is_guess: bool  # as it is for a user's code

    def cautious(self) -> "Cost":
        """For the first pieces."""
        return self._replace(work=16 * self.work) if self.is_guess else self

    def timed(self, seconds: float) -> "Cost":
        """After an episode has taken so long."""
        return self._replace(work=seconds * MOST_WORK / ERRAND_SECONDS) if self.is_guess else self


class Spread(NamedTuple):
    """A study's cells, and the cores that they are spread over."""

    cells: int
    cores: int

    @property
    def pieces(self) -> int:
        """Into how many a cell should fall."""
        return math.ceil(SHARES_PER_CORE * self.cores / self.cells) if self.cores > 1 else 1

    @property
    def least(self) -> float:
        """The smallest errand, as a share of the largest.

        Each costs the driver a millisecond or two, so with more cores it must last longer.
        """
        return min(max(self.cores, FEW_CORES), MANY_CORES) / MANY_CORES


def gaps_of(study: Study, done: Chunks, cell: int) -> Gaps:
    manifest = study.manifest
    found = ((name, list(done.gaps(cell, name, manifest.episodes))) for name in manifest.policies)
    return {name: gaps for name, gaps in found if gaps}


def extent(gaps: Gaps) -> range:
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
    if not all(queue.reward.is_steady for queue in queues):
        effort = UNSTEADY_EFFORT
    elif queues[0].reward.cap or any(queue.road.is_noisy for queue in queues):
        effort = STEPWISE_EFFORT
    elif model.scenario.network:
        effort = STEPWISE_EFFORT / 8  # most of whose queues are empty, or soon decided
    return effort * max(1, queues[0].lookahead_steps / USUAL_LOOKAHEAD_STEPS)


def next_stop(start: int, whole: range, cost: Cost, spread: Spread) -> int:
    """Where the piece of `whole` that begins at `start` ends. If it can, it ends a block."""
    most = MOST_WORK / cost.work
    size = min(max(len(whole) / spread.pieces, spread.least * most), most)
    size = max(min(size, MOST_ROWS / (cost.roads * cost.policies)), len(whole) / MOST_CHUNKS)
    block, left = block_episodes(cost.roads), whole.stop - start
    is_worth_blocks = len(whole) >= MANY_BLOCKS * block and block * cost.work <= 2 * MOST_WORK
    if left > size and (size >= block or is_worth_blocks):
        return min(whole.stop, (start // block + max(1, int(size / block))) * block)
    return start + math.ceil(left / math.ceil(left / size))


def within(gaps: Gaps, start: int, stop: int) -> Gaps:
    cut = {
        name: [part for gap in some if (part := range(max(gap.start, start), min(gap.stop, stop)))]
        for name, some in gaps.items()
    }
    return {name: parts for name, parts in cut.items() if parts}
