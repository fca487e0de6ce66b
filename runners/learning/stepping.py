"""Takes the simulator through one episode a step at a time, with releases given from outside."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from corridor.arrays import Floats, Ints, Longs
from corridor.model.model import Model
from corridor.model.savings import Amounts, leaders_in, platoons_in, saving, steps_waited
from corridor.simulation.episodes import layouts_of, run_stages
from corridor.simulation.information import Information
from corridor.simulation.partition import Partition
from corridor.simulation.partition_layout import Layout
from corridor.simulation.plan import Plan
from corridor.simulation.queues.forming import count_forming, count_platoons
from corridor.simulation.randomness import Batch
from corridor.simulation.rules import Decide, StepRule


@dataclass(frozen=True, eq=False)
class GivenRule(StepRule):
    """Makes the simulator keep what a structure shows. The decisions are passed to `advance`."""

    information: Information

    @property
    def uses_w(self) -> bool:  # type: ignore[override]
        return self.information.watches_road

    @classmethod
    def together(cls, rules: Sequence[Self], rows: Sequence[int], episodes: range) -> Decide:
        return lambda view, sizes: None


class Stepper:
    """All queues of a model in one partition, so that they keep in step. A row is a queue's index.

    Every array that it takes or returns has an entry for each queue.
    """

    partition: Partition  # of the latest episode

    def __init__(self, model: Model, information: Information) -> None:
        queues, self._timeline = model.queues, model.simulated
        self._layout = Layout(queues, [GivenRule(information)] * len(queues))
        self._benefit = np.column_stack([queue.road_reward.benefit for queue in queues])
        self._leader_benefit = np.array([queue.road_reward.leader_benefit for queue in queues])
        self._waiting_cost, self._cap = queues[0].reward.waiting_cost, queues[0].reward.cap

    def start(self, batch: Batch) -> None:
        self.partition = Partition(self._layout, batch)

    @property
    def has_ended(self) -> bool:
        return self.partition.step == self._timeline.steps

    def release(self, sizes: Ints | Longs) -> Ints:
        """Run one step. Returns how many trucks left, which is more where a limit overruled."""
        step = self.partition.step
        self.partition.advance(step + 1, sizes[:, None])
        return self.partition.queue_state.released[:, 0, step]

    def releases(self) -> Ints:
        """The trucks that have left so far, of shape (steps, queues)."""
        return self.partition.queue_state.released[:, 0, : self.partition.step].T.copy()

    @property
    def is_scored(self) -> bool:
        """Whether the latest step counts: it is neither in the warm-up nor after the day."""
        return self._timeline.midnight < self.partition.step <= self._timeline.end

    def step_profits(self) -> Floats:
        """Each queue's reward in the latest step, or 0 if that is not scored."""
        step, state = self.partition.step - 1, self.partition.queue_state
        if not self.is_scored:
            return np.zeros(len(state.waiting))
        released, (platoons, leaders, forming) = state.released[:, 0, step], self._platoons(step)
        benefit = self._benefit[step // self._timeline.steps_per_hour]
        saved = saving(benefit, self._leader_benefit, released - platoons, leaders)
        profits: Floats = saved - self._waiting_cost * steps_waited(state.waiting[:, 0], forming)
        return profits

    def _platoons(self, step: int) -> tuple[Amounts, Amounts, Amounts]:
        """The platoons that left in the latest step, their leaders, and the trucks that formed."""
        released = self.partition.queue_state.released[:, 0, step]
        if not self._layout.queues[0].only_hubs_form:
            return platoons_in(released, self._cap), leaders_in(released, self._cap), 0
        platoons, leaders, forming = np.zeros((3, len(released)), np.int64)
        for row in released.nonzero()[0].tolist():
            flags = self.partition.latest_flags(row, released[row])
            platoons[row], leaders[row], _, _ = count_platoons(flags)
            forming[row] = count_forming(flags)
        return platoons, leaders, forming

    def profit(self) -> float:
        """The ended episode's profit, from the same accounts and in the same order as a run's."""
        accounts = self._layout.new_accounts(1)
        self.partition.add_to(accounts)
        return float(sum(tally.rows.profit[0] for tally in accounts.tallies().values()))


def queues_under(model: Model, plan: Plan, batch: Batch) -> tuple[Ints, Ints]:
    """Each queue's length and release under a planned policy, in the batch's first episode.

    Both have the shape (steps, queues).
    """
    arrivals, released = np.zeros((2, model.simulated.steps, len(model.queues)), np.int32)
    for partition in run_stages(model, layouts_of(model.stages, plan), batch):
        for queue, came, went, _ in partition.histories():
            arrivals[:, queue.index], released[:, queue.index] = came[0], went[0]
    return np.cumsum(arrivals - released, axis=0, dtype=np.int32) + released, released
