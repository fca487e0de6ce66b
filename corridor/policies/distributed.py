"""Section V-A: a receding horizon over announced releases, thinned and at their nominal time."""

from corridor.fitting import Fitting
from corridor.information import Information
from corridor.model import Model
from corridor.policies.receding import receding_rule
from corridor.rules import Rule


def plan(model: Model, seed: int) -> tuple[Rule, ...]:
    return Fitting(model, seed).plan(
        lambda fitting, site: receding_rule(fitting, site, Information.DISTRIBUTED)
    )
