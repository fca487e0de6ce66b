"""The baseline that never waits. Trucks that happen to arrive together leave together."""

from corridor.model.model import Model
from corridor.simulation.information import Information
from corridor.simulation.rules import Rule, TableRule


def plan(model: Model, seed: int) -> tuple[Rule, ...]:
    always = TableRule.never_waiting(Information.SINGLE_HUB, model.simulated.steps)
    return (always,) * len(model.queues)
