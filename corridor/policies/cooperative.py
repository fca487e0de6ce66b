"""`two-hub` information, with each hub charging itself for what a release costs further on."""

from corridor.model.sites import Model
from corridor.policies.cooperation import along_corridors, on_networks
from corridor.policies.cooperation.pricing import Cooperation
from corridor.simulation.rules import Rule


def plan(model: Model, seed: int) -> tuple[Rule, ...]:
    return cooperate(model, seed).rules


def cooperate(model: Model, seed: int) -> Cooperation:
    if model.scenario.network:
        return on_networks.cooperate(model, seed)
    return along_corridors.cooperate(model, seed)
