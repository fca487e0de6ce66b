"""The best rules that we have for each information structure, each built on the one before.

A better informed hub plans a receding horizon under `cooperative`'s prices and the pmf of each
travel time. At the horizon's end nobody is made to leave: the queue is worth what Theorem 1 says.
A hub can always ignore what it is told, so the less informed rules stay if they earn more on the
fitting episodes.
"""

import math
from functools import cached_property, lru_cache

import numpy as np

from corridor.dp import theorem1
from corridor.dp.theorem1 import EndValues
from corridor.model.model import Model
from corridor.policies.cooperation import along_corridors, on_networks
from corridor.policies.fitting import Trial
from corridor.policies.pricing import Cooperation
from corridor.policies.receding_horizon import horizon_rule
from corridor.simulation.information import Information
from corridor.simulation.rules import Rule

MOST_END_VALUES = 10_000_000  # with more than this, neighbouring steps share their end values
TRIAL_SHARES = (1 / 32, 1 / 8, 1)  # of the fitting episodes, until the difference is clear
CLEAR_ERRORS = 5  # a difference of so many standard errors is clear


def cooperative(model: Model, seed: int) -> tuple[Rule, ...]:
    """`two-hub` information, with each hub charging itself for what a release costs further on."""
    return policies_of(model, seed).cooperation.trial.rules


def cooperative_distributed(model: Model, seed: int) -> tuple[Rule, ...]:
    return policies_of(model, seed).distributed.rules


def cooperative_centralized(model: Model, seed: int) -> tuple[Rule, ...]:
    return policies_of(model, seed).centralized.rules


class CooperativePolicies:
    """The three policies of a model, which share all their fitting."""

    def __init__(self, model: Model, seed: int) -> None:
        prices = on_networks if model.scenario.network else along_corridors
        self._model = model
        self.cooperation: Cooperation = prices.cooperate(model, seed)

    @cached_property
    def distributed(self) -> Trial:
        return self._step_up(self.cooperation.trial, Information.DISTRIBUTED)

    @cached_property
    def centralized(self) -> Trial:
        return self._step_up(self.distributed, Information.CENTRALIZED)

    @cached_property
    def _ends(self) -> list[list[EndValues]]:
        return _end_values(self._model, self.cooperation)

    def _step_up(self, best: Trial, information: Information) -> Trial:
        if self._model.queues[0].lookahead_steps == 0:  # so no information could be used
            return best
        _, pricings, fitting = self.cooperation
        informed = tuple(
            horizon_rule(fitting, queue, information, True, pricing, ends)
            for queue, pricing, ends in zip(self._model.queues, pricings, self._ends, strict=True)
        )
        return better_of(Trial(fitting, informed), best)


# A comparison plans one model's policies in a row, so keeping the last model's is enough.
policies_of = lru_cache(maxsize=1)(CooperativePolicies)


def _end_values(model: Model, cooperation: Cooperation) -> list[list[EndValues]]:
    """Theorem 1's values for each queue and priority class."""
    _, pricings, fitting = cooperation
    priced = [
        list(map(queue.reward.prices, pricings[queue.index].prices)) for queue in model.queues
    ]
    timeline = model.simulated
    cells = timeline.steps * sum(prices.states for some in priced for prices in some)
    stride = math.ceil(cells / MOST_END_VALUES)
    return [
        [
            theorem1.end_values(prices, fitting.arrival_pmfs(queue), timeline, stride)
            for prices in some
            if queue.is_hub
        ]
        for queue, some in zip(model.queues, priced, strict=True)
    ]


def better_of(one: Trial, other: Trial) -> Trial:
    """The rules that earn more on the fitting episodes. A tie goes to the `other`."""
    # A network's day is slow, and its many roads average out chance, so fewer days will do.
    for share in TRIAL_SHARES[: 2 if one.model.has_cycles else 3]:
        gains = one.profits(share) - other.profits(share)
        if len(gains) > 4 and abs(gains.mean()) >= CLEAR_ERRORS * gains.std() / np.sqrt(len(gains)):
            break
    return one if gains.mean() > 0 else other
