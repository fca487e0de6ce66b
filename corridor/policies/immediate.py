"""The baseline that never waits. Trucks that happen to arrive together leave together."""

from corridor.model.sites import Model
from corridor.simulation.information import Information
from corridor.simulation.rules import Rule, Table


def plan(model: Model, seed: int) -> tuple[Rule, ...]:
    always = Table.never_waiting(Information.SINGLE_HUB, model.simulated.steps)
    return (always,) * len(model.sites)
