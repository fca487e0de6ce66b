"""`distributed`, planning on each platoon's arrival-time pmf, given that it has not come yet."""

from corridor.model.model import Model
from corridor.policies.horizons.choosing import plan_horizons
from corridor.simulation.information import Information
from corridor.simulation.rules import Rule


def plan(model: Model, seed: int) -> tuple[Rule, ...]:
    return plan_horizons(model, seed, Information.DISTRIBUTED, with_noise=True)
