"""What a set of hubs earns, estimated by Monte Carlo simulation at four levels of effort.

All sets meet the same trucks at each level (common random numbers). The search uses days of the
fitting stream that no fitting reaches, so it never sees a day that is reported.
"""

import enum
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from corridor import limits
from corridor.locating.candidates import Hubs, with_only
from corridor.model.building import build_model, with_other_hubs
from corridor.model.model import Model
from corridor.model.rewards import RewardFunction
from corridor.policies.catalogue import BUILT_IN_POLICIES, built_in_policy
from corridor.policies.policy import Policy, plan
from corridor.scenario.schema import Scenario
from corridor.simulation.accounts.outcome import Outcome
from corridor.simulation.plan import Plan

if TYPE_CHECKING:
    from corridor.locating.screening import ScreeningPolicy

FIRST_SEARCH_DAY = limits.MAX_FITTING_EPISODES
FEWEST_DAYS, MOST_DAYS = 8, 400  # for comparing, unless the user gives a number
COMPARING_WORK = 2e7  # in steps of a queue, which is a few tenths of a second
STEPS_PER_TRUCK = 10  # a truck on a road takes about as long to simulate as these steps
SCREENING_SHARE = 1 / 4  # of the days for comparing
CURVE_FITTING = 4  # times the days for comparing
MOST_ROWS = 500_000  # queues times days in one simulation, which bounds its memory


class Level(enum.StrEnum):
    SCREENING = "screening"  # few search days, and a stand-in for the policy where it has one
    COMPARING = "comparing"  # all search days, and the policy itself, fitted on as many
    CURVE = "curve"  # the reported days, with a shorter fitting where a day is slow
    REPORTING = "reporting"  # exactly as `corridor run` does it


class Evaluation(NamedTuple):
    """A set of hubs to simulate: `base`, with the hub `added` if there is one."""

    level: Level
    base: Hubs
    added: str = ""


class Earnings(NamedTuple):
    """What an evaluation gives, as plain data."""

    profits: list[float]  # by day. For the search, only their mean
    roads: list[list[float]]  # when reporting, each road's mean trucks, followers and profit
    # What is saved on each reported day, if the scenario has the factor. Where only the mean over
    # the days is known, that is the one entry.
    litres: Sequence[float] = ()
    co2_tonnes: Sequence[float] = ()


def search_days_for(model: Model, policy: Policy) -> int:
    """The days for comparing two sets: fewer where a day is slow, since it then varies less too."""
    used = [queue for queue in model.queues if not queue.is_unused]
    work = sum(model.simulated.steps + STEPS_PER_TRUCK * queue.trucks for queue in used)
    days = COMPARING_WORK / max(work, 1) / math.sqrt(policy.effort)
    return round(min(max(days, FEWEST_DAYS), MOST_DAYS))


@dataclass(eq=False)
class Evaluator:
    """Gives the same profits in any process, whatever it has evaluated before."""

    scenario: Scenario  # with all candidates open
    policy: Policy
    seed: int
    search_days: int
    episodes: int  # for reporting
    reward: RewardFunction | None = None
    window: int | None = None
    _stand_in: "tuple[Hubs, ScreeningPolicy] | None" = None  # of the latest base

    def days(self, level: Level) -> range:
        if level in (Level.CURVE, Level.REPORTING):
            return range(self.episodes)
        share = SCREENING_SHARE if level is Level.SCREENING else 1
        return range(FIRST_SEARCH_DAY, FIRST_SEARCH_DAY + math.ceil(share * self.search_days))

    def fitting_days(self, level: Level) -> int:
        most = self.scenario.fitting_episodes
        days = self.search_days * (CURVE_FITTING if level is Level.CURVE else 1)
        return most if level is Level.REPORTING else min(most, days)

    @property
    def fits_curve_in_full(self) -> bool:
        """Whether the curve's profits are the reported ones. It is quicker, as it has no roads."""
        return self.fitting_days(Level.CURVE) == self.fitting_days(Level.REPORTING)

    def earnings(
        self, evaluation: Evaluation, observe: Callable[[Outcome], None] | None = None
    ) -> Earnings:
        """`observe` is shown the outcome of each run of days, to measure more than the profit."""
        from corridor.simulation.episodes import simulate, simulate_profits  # which loads Numba

        level, base, added = evaluation
        model = self._model((*base, added) if added else base, level)
        planned, days = self._plan(model, evaluation), self.days(level)
        is_search = level in (Level.SCREENING, Level.COMPARING)
        size = MOST_ROWS // len(model.queues)
        profits, roads = [], np.zeros((len(model.queues), 3))
        for first in range(0, len(days), size):
            some = days[first : first + size]
            if level is not Level.REPORTING and not observe:
                found = simulate_profits(
                    model, planned, self.seed, some, self.window, fitting=is_search
                )
                profits += found.sum(axis=0).tolist()
                continue
            outcome = simulate(model, planned, self.seed, some, self.window, fitting=is_search)
            if observe:
                observe(outcome)
            rows = [tally.rows for tally in outcome]
            profits += np.sum([own.profit for own in rows], axis=0).tolist()
            if level is Level.REPORTING:
                figures = [(own.trucks, own.trucks - own.platoons, own.profit) for own in rows]
                roads += np.sum(figures, axis=2) / len(days)
        if is_search:
            return Earnings([math.fsum(profits) / len(profits)], [])
        return Earnings(profits, roads.tolist() if level is Level.REPORTING else [])

    @cached_property
    def _closed(self) -> Model:
        """The model without hubs, which has most queues in common with those that are tried."""
        return build_model(with_only(self.scenario, ()), self.reward)

    def _model(self, hubs: Hubs, level: Level) -> Model:
        fitting = {"fitting_episodes": self.fitting_days(level)}
        scenario = with_only(self.scenario, hubs).model_copy(update=fitting)
        return with_other_hubs(self._closed, scenario)

    def _plan(self, model: Model, evaluation: Evaluation) -> Plan:
        level, base, added = evaluation
        entry = BUILT_IN_POLICIES.get(self.policy.name)
        if not (base or added):
            return plan(model, built_in_policy("immediate"), self.seed)
        if level is not Level.SCREENING or entry is None or entry.is_baseline:
            return plan(model, self.policy, self.seed)
        if not self.scenario.network:
            return plan(model, built_in_policy("single-hub"), self.seed)
        from corridor.locating.screening import ScreeningPolicy  # which loads Numba

        if self._stand_in is None or self._stand_in[0] != base:
            stand_in = ScreeningPolicy(
                self._model(base, level).as_planned, self.seed, entry.is_cooperative
            )
            self._stand_in = base, stand_in
        return Plan(self.policy.name, self._stand_in[1].rules_for(model.as_planned))
