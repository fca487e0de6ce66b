"""`two-hub` information, with each hub charging itself for what a release costs further on."""

from corridor.model.model import Model
from corridor.policies.cooperation.informed import best_rules
from corridor.simulation.information import Information
from corridor.simulation.rules import Rule


def plan(model: Model, seed: int) -> tuple[Rule, ...]:
    return best_rules(model, seed, Information.TWO_HUB)
