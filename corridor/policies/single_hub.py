"""Algorithm 1: each hub follows Theorem 1, as if its fitted upstream arrivals were independent."""

import numpy as np

from corridor.dp import any_size, theorem1
from corridor.model.model import Model, Queue
from corridor.policies.fitting import Fitting
from corridor.simulation.information import Information
from corridor.simulation.rules import Rule, TableRule, as_thresholds


def plan(model: Model, seed: int) -> tuple[Rule, ...]:
    return Fitting(model, seed).plan(_exact_rule, stand_in=rule)


def _exact_rule(fitting: Fitting, queue: Queue) -> TableRule:
    """Where leaders save too, the best release may be a part of the queue."""
    reward = queue.reward
    if not (queue.is_hub and reward.leader_benefit):
        return rule(fitting, queue)
    sizes = any_size.solve(reward, fitting.arrival_pmfs(queue), queue.timeline).decisions
    thresholds, implied = as_thresholds(sizes, reward.cap)
    if np.array_equal(sizes, implied):  # as is usual, and thresholds are simulated faster
        return TableRule.by_step(Information.SINGLE_HUB, thresholds)
    return TableRule.by_size(Information.SINGLE_HUB, sizes)


def rule(
    fitting: Fitting,
    queue: Queue,
    information: Information = Information.SINGLE_HUB,
    release_price: float = 0.0,
) -> TableRule:
    """Theorem 1, under which a queue leaves whole or not at all."""
    if not queue.is_hub:
        return TableRule.never_waiting(information, queue.timeline.steps)
    prices = queue.reward.prices(release_price)
    decisions = theorem1.solve(prices, fitting.arrival_pmfs(queue), queue.timeline).decisions
    if prices.constant:
        return TableRule.by_step(information, decisions[:, 0])
    return TableRule.by_size(information, decisions)
