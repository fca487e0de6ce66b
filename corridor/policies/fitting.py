"""The fitting episodes, run hub by hub as each hub's rule is planned (Algorithms 1 and 2)."""

import copy
from collections.abc import Callable, Iterator

import numpy as np

from corridor.arrays import Floats, Ints
from corridor.model import laws
from corridor.model.estimator import empirical_laws
from corridor.model.sites import Model, Site
from corridor.simulation.approach import add_arrivals
from corridor.simulation.episodes import batches, run_hub
from corridor.simulation.hub import Hub
from corridor.simulation.joiners import draw_joiners
from corridor.simulation.randomness import Batch
from corridor.simulation.rules import Rule
from corridor.simulation.traffic import Traffic


class Fitting:
    """What the fitting episodes show of the hub being planned, given the rules before it.

    Episodes are simulated only once something is asked of them.
    """

    def __init__(self, model: Model, seed: int) -> None:
        self.model = model
        self.rules: list[Rule] = []
        episodes = range(model.scenario.fitting_episodes)
        self._batches = [Batch(seed, some, fitting=True) for some in batches(model, episodes)]
        self._reached = 0  # the hub that `_inbound` goes to
        self._inbound: list[list[Traffic]] = [[] for _ in self._batches]
        self._upstream_laws = {0: np.ones((model.timeline.hours, 1))}

    def plan(self, rule_for: Callable[["Fitting", Site], Rule]) -> tuple[Rule, ...]:
        for site in self.model.sites:
            self.rules.append(rule_for(self, site))
        return tuple(self.rules)

    def upstream_laws(self, site: Site) -> Floats:
        """By hour, the fitted law of one step's arrivals from upstream."""
        if site.index not in self._upstream_laws:
            found = empirical_laws(self._from_upstream(site), site.timeline.steps_per_hour)
            self._upstream_laws[site.index] = found
        return self._upstream_laws[site.index]

    def arrival_laws(self, site: Site) -> Floats:
        """By hour, the law of all of one step's arrivals: joiners and trucks from upstream."""
        return laws.add(site.demand.step_laws, self.upstream_laws(site))

    def arrivals(self, site: Site) -> Iterator[Ints]:
        """All arrivals, in batches of shape (episodes, steps)."""
        joining = (draw_joiners(site, batch).counts for batch in self._batches)
        return map(np.add, joining, self._from_upstream(site)) if site.index else joining

    def profit(self, site: Site) -> float:
        """The mean profit of a hub under its rule. Fitting then stands at the next hub."""
        self.upstream_laws(site)
        self._reach(site.index)
        total = sum(hub.tally().rows.profit.sum() for hub in self._pass_hub())
        return float(total) / self.model.scenario.fitting_episodes

    def fork(self) -> "Fitting":
        """A copy on which other rules can be tried from here on."""
        fork = copy.copy(self)
        fork.rules, fork._inbound = list(self.rules), list(self._inbound)
        fork._upstream_laws = dict(self._upstream_laws)
        return fork

    def _pass_hub(self) -> Iterator[Hub]:
        """Run the hub that fitting stands at, batch by batch."""
        for number, batch in enumerate(self._batches):
            hub = Hub(self.model.sites[self._reached], self.rules[self._reached], batch)
            self._inbound[number] = run_hub(hub, self._inbound[number])
            yield hub
        self._reached += 1

    def _reach(self, index: int) -> None:
        assert self._reached <= index, "fitting only moves downstream"
        while self._reached < index:
            for _ in self._pass_hub():
                pass

    def _from_upstream(self, site: Site) -> Iterator[Ints]:
        self._reach(site.index)
        for batch, (traffic,) in zip(self._batches, self._inbound, strict=True):
            counts = np.zeros((len(batch.episodes), site.timeline.steps), np.int32)
            add_arrivals(counts, traffic.platoons)
            yield counts
