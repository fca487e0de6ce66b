"""A study: a scenario, axes and policies."""

from dataclasses import dataclass

from corridor.errors import InputError
from corridor.model.building import build_model
from corridor.model.model import Model
from corridor.model.rewards import RewardFunction
from corridor.policies.policy import Policy
from corridor.scenario.settings import describe
from runners.store.manifest import Manifest


@dataclass(frozen=True)
class Study:
    manifest: Manifest
    policies: tuple[Policy, ...]
    reward: RewardFunction | None = None
    with_bound: bool = False
    is_checked: bool = False  # whether every cell is, and the manifest is final

    def model(self, cell: int = 0) -> Model:
        """Made afresh, so that a sweep never holds the models of all its cells."""
        scenario = self.manifest.cell_scenario(cell)
        try:
            return build_model(scenario, self.reward)
        except InputError as error:
            if not self.manifest.axes:
                raise
            raise InputError(f"{describe(self.manifest.cells[cell])}: {error}") from error
