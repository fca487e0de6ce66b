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
from corridor.model import laws
from corridor.model.estimator import Counts
from corridor.model.sites import Model, Site, Turn
from corridor.simulation.district import District, Layout
from corridor.simulation.episodes import batches, run_district, simulate, still_needed
from corridor.simulation.information import Information
from corridor.simulation.joiners import Demands
from corridor.simulation.plan import Plan
from corridor.simulation.queues import approach
from corridor.simulation.queues.layout import turns_of
from corridor.simulation.randomness import Batch
from corridor.simulation.rules import Rule, Table
from corridor.simulation.traffic import Traffic

ROUNDS = (1 / 16, 1 / 16, 1 / 8, 1 / 4, 1)  # the share of the fitting episodes in each
TRIAL_SHARE = 1 / 8  # on a network's many roads, a few days tell two plans apart

RuleFor = Callable[["Fitting", Site], Rule]


class Fitting:
    """What the fitting episodes show of the stage being planned, given the rules before it.

    Episodes are simulated only once something is asked of them.
    """

    def __init__(self, model: Model, seed: int) -> None:
        self.model, self.seed = model, seed
        self.rules: dict[int, Rule] = {}  # by site
        self.round = 0
        self._laws: dict[tuple[int, int], Floats] = {}  # by a turn's source and site
        self._sums: dict[tuple[int, int | None], Floats] = {}
        self._use(1)

    def plan(self, rule_for: RuleFor, stand_in: RuleFor | None = None) -> tuple[Rule, ...]:
        """On cycles, the cheaper `stand_in` plans every round but the last."""
        sites = self.model.sites
        if self.model.has_cycles:
            self._settle(stand_in or rule_for)
            return tuple(rule_for(self, site) for site in sites)
        for stage in self.model.stages:
            self.rules.update({site.index: rule_for(self, site) for site in stage})
        return tuple(self.rules[site.index] for site in sites)

    def _settle(self, rule_for: RuleFor) -> None:
        """Go through the rounds on cycles, up to where the last would plan."""
        sites, steps = self.model.sites, self.model.simulated.steps
        rules: list[Rule] = [Table.never_waiting(Information.SINGLE_HUB, steps)] * len(sites)
        for number, share in enumerate(ROUNDS):
            if number:
                rules = [rule_for(self, site) for site in sites]
            self.rules, self.round = dict(enumerate(rules)), number
            self._laws, self._sums = {}, {}
            self._use(share)

    def turn_laws(self, site: Site, turn: Turn) -> Floats:
        """By hour, the fitted law of one step's arrivals by a turn."""
        if (turn.source, site.index) not in self._laws:
            self._fit(site.stage)
        return self._laws[turn.source, site.index]

    def arrival_laws(self, site: Site, but: Turn | None = None) -> Floats:
        """By hour, the law of one step's arrivals: joiners, and every turn's but that one's."""
        key = site.index, None if but is None else but.source
        if key not in self._sums:
            fitted = [self.turn_laws(site, turn) for turn in site.turns if turn is not but]
            if not site.turns:  # Adding nothing normalises the law again, as released rows had it.
                fitted.append(np.ones((site.timeline.hours, 1)))
            self._sums[key] = reduce(laws.add, fitted, site.demand.step_laws)
        return self._sums[key]

    def arrivals(self, stage: int) -> Iterator[Ints]:
        """All arrivals of a stage, in batches of shape (sites, episodes, steps)."""
        demands = Demands(self.model.stages[stage])
        for batch, coming in zip(self._batches, self._approaches(stage), strict=True):
            if not self.model.has_cycles:
                coming.arrivals[:] += demands.draw(batch).counts
            yield coming.arrivals

    def profit(self, stage: int) -> float:
        """The mean profit of a stage under its rules. Fitting then stands at the next."""
        self._reach(stage)
        for site in self.model.stages[stage]:  # while they can be had, for later plans
            self.arrival_laws(site)
        total = 0.0
        for district in self._pass_stage():
            accounts = district.layout.new_accounts(len(district.batch.episodes))
            district.add_to(accounts)
            for tally in accounts.tallies().values():
                total += tally.rows.profit.sum()
        return float(total) / self.model.scenario.fitting_episodes

    def trial(self, rules: Sequence[Rule], share: float = TRIAL_SHARE) -> Floats:
        """What these rules earn in each of the first fitting episodes."""
        plan, episodes = Plan("", tuple(rules)), self._first(share)
        outcome = simulate(self.model, plan, self.seed, episodes, fitting=True)
        profits: Floats = np.sum([tally.rows.profit for tally in outcome], axis=0)
        return profits

    def fork(self) -> "Fitting":
        """A copy on which other rules can be tried from here on."""
        fork = copy.copy(self)
        fork.rules, fork._sent = dict(self.rules), list(self._sent)
        fork._laws, fork._sums = dict(self._laws), dict(self._sums)
        return fork

    def _first(self, share: float) -> range:
        return range(math.ceil(share * self.model.scenario.fitting_episodes))

    def _use(self, share: float) -> None:
        parts = batches(self.model.stages, self._first(share))
        self._batches = [Batch(self.seed, some, fitting=True) for some in parts]
        self._reached = 0  # the stage that `_sent` has come to
        self._sent: list[Sequence[Traffic]] = [() for _ in self._batches]

    def _pass_stage(self) -> Iterator[District]:
        """Run the stage that fitting stands at, batch by batch."""
        sites = self.model.stages[self._reached]
        layout = Layout(sites, [self.rules[site.index] for site in sites])
        for number, (batch, sent) in enumerate(zip(self._batches, self._sent, strict=True)):
            district = District(layout, batch)
            sent = [*sent, *run_district(district, sent)]
            self._sent[number] = still_needed(sent, self.model.sites, self._reached)
            yield district
        self._reached += 1

    def _reach(self, stage: int) -> None:
        assert self._reached <= stage, "fitting only moves downstream"
        while self._reached < stage:
            for _ in self._pass_stage():
                pass

    def _approaches(self, stage: int) -> Iterator[approach.Approach]:
        """Each batch's trucks on their way to a stage. On cycles they include the joiners."""
        if self.model.has_cycles:
            self._reached = 0
            yield from (district.approach for district in self._pass_stage())
            return
        self._reach(stage)
        turns, steps = turns_of(self.model.stages[stage]), self.model.simulated.steps
        for batch, sent in zip(self._batches, self._sent, strict=True):
            coming = approach.new_approach(turns, len(batch.episodes), steps, approach.Tracked())
            for traffic in sent:
                approach.receive(coming, turns, traffic.platoons)
            yield coming

    def _fit(self, stage: int) -> None:
        sites, counts = self.model.stages[stage], Counts()
        turns = turns_of(sites)
        for coming in self._approaches(stage):
            counts.add(approach.count_arrivals(coming, turns, self.model.simulated))
        keys = [(turn.source, site.index) for site in sites for turn in site.turns]
        self._laws.update(zip(keys, counts.laws(), strict=True))
