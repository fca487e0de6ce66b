"""The policies for announcements that name destinations.

Each queue solves the horizon of `dp/routed_horizon.py`. Trucks that leave apart might still meet at
a later hub, so only a share of the road past the next hub counts. That share is chosen on the
fitting episodes. As in `cooperative`, less informed rules stay if they earn more there.
"""

from functools import cached_property, lru_cache

from corridor.model.model import Model
from corridor.model.route_trees import route_trees
from corridor.model.savings import SavingRates
from corridor.policies.cooperative import better_of, policies_of
from corridor.policies.fitting import Trial
from corridor.policies.horizons.routed import RoutedReleases
from corridor.simulation.information import Information
from corridor.simulation.rules import Rule, TableRule

FURTHER_SHARES = (0.2, 0.4, 0.6)  # The best is lower the busier the roads are.
TRIAL_SHARE = 1 / 16  # of the fitting episodes, on a network with cycles


def routed_distributed(model: Model, seed: int) -> tuple[Rule, ...]:
    return _policies_of(model, seed).distributed.rules


def routed_centralized(model: Model, seed: int) -> tuple[Rule, ...]:
    return _policies_of(model, seed).centralized.rules


class RoutedPolicies:
    """The two policies of a model. They share their fitting with the cooperative ones."""

    def __init__(self, model: Model, seed: int) -> None:
        self._model, self._cooperative = model, policies_of(model, seed)
        self._fitting, self._trees = self._cooperative.cooperation.fitting, route_trees(model)

    @cached_property
    def distributed(self) -> Trial:
        return self._step_up(self._cooperative.distributed, Information.DISTRIBUTED_ROUTES)

    @cached_property
    def centralized(self) -> Trial:
        best = self._step_up(self._cooperative.centralized, Information.CENTRALIZED_ROUTES)
        return better_of(best, self.distributed)

    def _step_up(self, best: Trial, information: Information) -> Trial:
        if self._model.queues[0].lookahead_steps == 0:  # so no information could be used
            return best
        episodes = TRIAL_SHARE if self._model.has_cycles else 1 / 2
        informed = max(
            (Trial(self._fitting, self._rules(information, share)) for share in FURTHER_SHARES),
            key=lambda trial: trial.profits(episodes).mean(),
        )
        return better_of(informed, best)

    def _rules(self, information: Information, further_share: float) -> tuple[Rule, ...]:
        rates = SavingRates.of(self._model.scenario)
        per_km = self._model.simulated.by_hour(rates.benefit_per_km)
        leader_share = rates.leader_per_km / per_km.mean() if rates.leader_per_km else 0.0
        return tuple(
            RoutedReleases(
                information,
                queue,
                self._trees[queue.index],
                further_share,
                benefit_per_km=per_km,
                leader_share=leader_share,
                fitted_pmfs=tuple(self._fitting.turn_pmfs(queue, turn) for turn in queue.turns),
                unheard_pmfs=None
                if queue.messaging.tells_all
                else self._fitting.unheard_pmfs(queue),
            )
            if queue.is_hub
            else TableRule.never_waiting(information, queue.timeline.steps)
            for queue in self._model.queues
        )


_policies_of = lru_cache(maxsize=1)(RoutedPolicies)
