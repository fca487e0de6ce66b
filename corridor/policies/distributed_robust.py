"""`distributed`, planning on each platoon's arrival-time law, given that it has not come yet."""

from corridor.model.sites import Model
from corridor.policies.fitting import Fitting
from corridor.policies.receding import receding_rule
from corridor.simulation.information import Information
from corridor.simulation.rules import Rule


def plan(model: Model, seed: int) -> tuple[Rule, ...]:
    return Fitting(model, seed).plan(
        lambda fitting, site: receding_rule(fitting, site, Information.DISTRIBUTED, with_noise=True)
    )
