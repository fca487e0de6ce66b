"""Section V-A: a receding horizon over announced releases, thinned and at their nominal time."""

from corridor.model.model import Model
from corridor.policies.horizons.choosing import plan_horizons
from corridor.simulation.information import Information
from corridor.simulation.rules import Rule


def plan(model: Model, seed: int) -> tuple[Rule, ...]:
    return plan_horizons(model, seed, Information.DISTRIBUTED)
