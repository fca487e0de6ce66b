"""A cheap stand-in for a built-in policy, with which one more hub can be tried without a fitting.

It is Theorem 1 at each hub, under `cooperative`'s prices if the policy has those. The arrivals are
fitted once, under the hubs that are open already. They are then right for the added hub, whose own
waiting does not change them, and a little out of date for the hubs downstream of it.
"""

from corridor.model.model import Model, Queue
from corridor.policies.cooperation.on_networks import SHARES, Saving, further_savings
from corridor.policies.fitting import Fitting
from corridor.policies.pricing import priced_table
from corridor.simulation.information import Information
from corridor.simulation.rules import Rule, TableRule


class ScreeningPolicy:
    def __init__(self, base: Model, seed: int, is_cooperative: bool) -> None:
        self._base, self._is_cooperative = base, is_cooperative
        self._fitting, self._savings = Fitting(base, seed), self._savings_of(base)
        self._never = TableRule.never_waiting(Information.SINGLE_HUB, base.simulated.steps)
        self._rules = self._fitting.plan(self._base_rule)

    def rules_for(self, model: Model) -> tuple[Rule, ...]:
        """The rules for a model with more hubs. Only queues whose prices differ are planned."""
        rules, savings = list(self._rules), self._savings_of(model)
        for queue, before in zip(model.queues, self._base.queues, strict=True):
            is_same = before.is_hub and queue.reward.km_to_next == before.reward.km_to_next
            if queue.is_hub and not is_same:
                rules[queue.index] = self._rule(queue, savings[queue.index])
        return tuple(rules)

    def _base_rule(self, fitting: Fitting, queue: Queue) -> Rule:
        if queue.turns and not self._base.has_cycles:
            # Without cycles a stage can be fitted only in its turn, and any may gain a hub later.
            fitting.turn_pmfs(queue, queue.turns[0])
        return self._rule(queue, self._savings[queue.index]) if queue.is_hub else self._never

    def _rule(self, queue: Queue, saving: Saving) -> Rule:
        pricing = saving.pricing(SHARES[0])
        return priced_table(self._fitting, queue, pricing, Information.SINGLE_HUB)

    def _savings_of(self, model: Model) -> list[Saving]:
        return further_savings(model) if self._is_cooperative else [Saving()] * len(model.queues)
