"""The fitting episodes, run stage by stage as the rules are planned (Algorithms 1 and 2).

Where roads feed themselves there is no such order. Planning and fitting then take turns, from
rules that never wait, and on more of the episodes in each round.
"""

import copy
import math
from collections.abc import Callable, Iterator, Sequence
from functools import reduce

import numpy as np

from corridor.arrays import Floats, Ints
from corridor.model import pmfs
from corridor.model.estimator import Histograms
from corridor.model.model import Model, Queue, Turn
from corridor.simulation.episodes import (
    STAGE_STEPS,
    TABLED_STAGE_STEPS,
    batches,
    run_partition,
    simulate_profits,
    still_needed,
)
from corridor.simulation.information import Information
from corridor.simulation.joiners import Demands
from corridor.simulation.partition import Partition
from corridor.simulation.partition_layout import Layout
from corridor.simulation.plan import Plan
from corridor.simulation.queues import approach
from corridor.simulation.queues.hub_trucks import HubTrucks, hub_trucks
from corridor.simulation.queues.shared_layout import shared_layout
from corridor.simulation.randomness import Batch
from corridor.simulation.rules import Rule, TableRule
from corridor.simulation.traffic import Traffic

ROUNDS = (1 / 16, 1 / 16, 1 / 8, 1 / 4, 1)  # the share of the fitting episodes in each
TRIAL_SHARE = 1 / 8  # on a network's many roads, a few days tell two plans apart

RuleFor = Callable[["Fitting", Queue], Rule]


class Fitting:
    """Monte Carlo estimates of the arrivals at the stage being planned, under the rules before it.

    Episodes are simulated only once something is asked of them, in batches of `stage_steps`.
    """

    def __init__(self, model: Model, seed: int, stage_steps: int | None = None) -> None:
        self.model, self.seed = model, seed
        # On cycles, only rules with tables are simulated while fitting.
        self._stage_steps = stage_steps or (TABLED_STAGE_STEPS if model.has_cycles else STAGE_STEPS)
        self.rules: dict[int, Rule] = {}  # by queue
        self.round = 0
        # By queue, its stage's counts and the number of its first turn among them.
        self._counts: dict[int, tuple[Histograms, int]] = {}
        self._sums: dict[tuple[int, int | None], Floats] = {}
        self._use(1)

    def plan(self, rule_for: RuleFor, stand_in: RuleFor | None = None) -> tuple[Rule, ...]:
        """On cycles, the cheaper `stand_in` plans every round but the last."""
        queues = self.model.queues
        if self.model.has_cycles:
            self._settle(stand_in or rule_for)
            return tuple(rule_for(self, queue) for queue in queues)
        for stage in self.model.stages:
            self.rules.update({queue.index: rule_for(self, queue) for queue in stage})
        return tuple(self.rules[queue.index] for queue in queues)

    def _settle(self, rule_for: RuleFor) -> None:
        """On a network with cycles, fit and plan in turns, stopping before the last plan."""
        queues, steps = self.model.queues, self.model.simulated.steps
        rules: list[Rule] = [TableRule.never_waiting(Information.SINGLE_HUB, steps)] * len(queues)
        for number, share in enumerate(ROUNDS):
            if number:
                rules = [rule_for(self, queue) for queue in queues]
            self.rules, self.round = dict(enumerate(rules)), number
            self._counts, self._sums = {}, {}
            self._use(share)

    def turn_pmfs(self, queue: Queue, turn: Turn) -> Floats:
        """By hour, the fitted distribution of one step's arrivals by a turn."""
        if queue.index not in self._counts:
            self._fit(self.model.queues[queue.index])
        counts, first = self._counts[queue.index]
        return counts.pmfs(first + [own.source for own in queue.turns].index(turn.source))

    def arrival_pmfs(self, queue: Queue, but: Turn | None = None) -> Floats:
        """By hour, the pmf of one step's arrivals: joiners, and every turn's but that one's."""
        key = queue.index, None if but is None else but.source
        if key not in self._sums:
            fitted = [self.turn_pmfs(queue, turn) for turn in queue.turns if turn is not but]
            if not queue.turns:
                # Adding no trucks normalises the pmf again, which released rows depend on.
                fitted.append(np.ones((queue.timeline.hours, 1)))
            self._sums[key] = reduce(pmfs.add, fitted, queue.demand.step_pmfs)
        return self._sums[key]

    def unheard_pmfs(self, queue: Queue) -> Floats:
        """By hour, the pmf of one step's arrivals from upstream that are never announced.

        Plans take them as independent of the announced ones, although some come with those.
        """
        unheard = (queue.messaging.unheard(self.turn_pmfs(queue, turn)) for turn in queue.turns)
        return reduce(pmfs.add, unheard, np.ones((queue.timeline.hours, 1)))

    def arrivals(self, stage: int) -> Iterator[Ints]:
        """All arrivals of a stage, in batches of shape (queues, episodes, steps)."""
        demands = Demands(self.model.stages[stage])
        for batch, coming in zip(self._batches, self._approaches(stage), strict=True):
            if not self.model.has_cycles:
                coming.arrivals[:] += demands.draw(batch).counts
            yield coming.arrivals

    def profit(self, stage: int) -> float:
        """The mean profit of a stage under its rules. Fitting then moves on to the next stage."""
        self._reach(stage)
        for queue in self.model.stages[stage]:  # fitted now, as the traffic is dropped below
            self.arrival_pmfs(queue)
        total = 0.0
        for partition in self._pass_stage():
            accounts = partition.layout.new_accounts(len(partition.batch.episodes))
            partition.add_to(accounts)
            for tally in accounts.tallies().values():
                total += tally.rows.profit.sum()
        return float(total) / self.model.scenario.fitting_episodes

    def fork(self) -> "Fitting":
        """A copy on which other rules can be tried from here on."""
        fork = copy.copy(self)
        fork.rules, fork._sent = dict(self.rules), list(self._sent)
        fork._counts, fork._sums = dict(self._counts), dict(self._sums)
        return fork

    def _use(self, share: float) -> None:
        parts = batches(self.model.stages, _first_episodes(self.model, share), self._stage_steps)
        self._batches = [Batch(self.seed, some, fitting=True) for some in parts]
        self._reached = 0  # the stage that `_sent` has come to
        self._sent: list[Sequence[Traffic]] = [() for _ in self._batches]

    def _pass_stage(self, only: HubTrucks | None = None) -> Iterator[Partition]:
        """Run the next stage that has not been run, batch by batch."""
        queues = self.model.stages[self._reached]
        layout = Layout(queues, [self.rules[queue.index] for queue in queues], only)
        for number, (batch, sent) in enumerate(zip(self._batches, self._sent, strict=True)):
            partition = Partition(layout, batch)
            sent = [*sent, *run_partition(partition, sent)]
            self._sent[number] = still_needed(sent, self.model.queues, self._reached)
            yield partition
        self._reached += 1

    def _reach(self, stage: int) -> None:
        if self._reached > stage:
            # A two-hub rule may be the first to ask about a stage that has been passed. The rules
            # before that stage are final, so running the episodes again gives the same traffic.
            self._use(1)
        while self._reached < stage:
            for _ in self._pass_stage():
                pass

    def _approaches(self, stage: int, only: HubTrucks | None = None) -> Iterator[approach.Approach]:
        """Each batch's trucks on their way to a stage. On cycles they include the joiners.

        `only` may be given on cycles.
        """
        if self.model.has_cycles:
            self._reached = 0
            yield from (partition.approach for partition in self._pass_stage(only))
            return
        self._reach(stage)
        turns, steps = shared_layout(self.model.stages[stage]).turns, self.model.simulated.steps
        for batch, sent in zip(self._batches, self._sent, strict=True):
            coming = approach.new_approach(turns, len(batch.episodes), steps, approach.Tracked())
            for traffic in sent:
                approach.receive(coming, turns, traffic.platoons)
            yield coming

    def _fit(self, asked: Queue) -> None:
        """Count the arrivals of a queue's stage. A hub needs only the trucks that touch hubs."""
        queues, counts = self.model.stages[asked.stage], Histograms()
        only = hub_trucks(self.model) if asked.is_hub and self.model.has_cycles else None
        turns = shared_layout(queues).turns
        for coming in self._approaches(asked.stage, only):
            counts.add(approach.count_arrivals(coming, turns, self.model.simulated))
        for queue, first in zip(queues, turns.first.tolist(), strict=False):
            if queue.is_hub or only is None:
                self._counts[queue.index] = counts, first


class Trial:
    """Some rules, and what they earn on the fitting episodes. No episode is simulated twice."""

    def __init__(self, fitting: Fitting, rules: tuple[Rule, ...]) -> None:
        self.model, self._seed, self.rules = fitting.model, fitting.seed, rules
        self._by_queue = np.zeros((len(rules), 0))

    def profits(self, share: float = TRIAL_SHARE) -> Floats:
        """The profit of each episode, in this first share of them."""
        episodes = _first_episodes(self.model, share)
        if new := episodes[self._by_queue.shape[1] :]:
            found = simulate_profits(
                self.model, Plan("", self.rules), self._seed, new, fitting=True
            )
            self._by_queue = np.hstack([self._by_queue, found])
        # The copy makes the order of the sum the same, however many episodes are known.
        profits: Floats = self._by_queue[:, : len(episodes)].copy().sum(axis=0)
        return profits


def _first_episodes(model: Model, share: float) -> range:
    return range(math.ceil(share * model.scenario.fitting_episodes))
