"""The best that we can do with full schedules: a priced horizon that ends on Theorem 1."""

from corridor.model.model import Model
from corridor.policies.cooperation.informed import best_rules
from corridor.simulation.information import Information
from corridor.simulation.rules import Rule


def plan(model: Model, seed: int) -> tuple[Rule, ...]:
    return best_rules(model, seed, Information.CENTRALIZED)
