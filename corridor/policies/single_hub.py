"""Algorithm 1: each hub follows Theorem 1, as if its fitted upstream arrivals were independent."""

import numpy as np

from corridor.dp import theorem1
from corridor.model.model import Model, Queue
from corridor.policies.fitting import Fitting
from corridor.simulation.information import Information
from corridor.simulation.rules import Rule, TableRule


def plan(model: Model, seed: int) -> tuple[Rule, ...]:
    return Fitting(model, seed).plan(rule)


def rule(
    fitting: Fitting,
    queue: Queue,
    information: Information = Information.SINGLE_HUB,
    release_price: float = 0.0,
) -> TableRule:
    if not queue.is_hub:
        return TableRule.never_waiting(information, queue.timeline.steps)
    prices = queue.reward.prices(release_price)
    decisions = theorem1.solve(prices, fitting.arrival_pmfs(queue), queue.timeline).decisions
    if prices.constant:
        return TableRule.by_step(information, decisions[:, 0])
    steps = np.arange(queue.timeline.steps + 1, dtype=np.int32)
    return TableRule(information, steps, steps[:-1], decisions)
