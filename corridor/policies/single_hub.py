"""Algorithm 1: each hub follows Theorem 1, as if its fitted upstream arrivals were independent."""

import numpy as np

from corridor.dp import theorem1
from corridor.model.sites import Model, Site
from corridor.policies.fitting import Fitting
from corridor.simulation.information import Information
from corridor.simulation.rules import Rule, Table


def plan(model: Model, seed: int) -> tuple[Rule, ...]:
    return Fitting(model, seed).plan(rule)


def rule(
    fitting: Fitting,
    site: Site,
    information: Information = Information.SINGLE_HUB,
    release_price: float = 0.0,
) -> Table:
    prices = site.reward.prices(release_price)
    decisions = theorem1.solve(prices, fitting.arrival_laws(site), site.timeline).decisions
    if prices.steady:
        return Table.by_step(information, decisions[:, 0])
    steps = np.arange(site.timeline.steps + 1, dtype=np.int32)
    return Table(information, steps, steps[:-1], decisions)
