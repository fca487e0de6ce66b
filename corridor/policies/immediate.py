"""The baseline that never waits. Trucks that happen to arrive together leave together."""

import numpy as np

from corridor.model.sites import Model
from corridor.simulation.information import Information
from corridor.simulation.rules import Rule, ThresholdsByStep


def plan(model: Model, seed: int) -> tuple[Rule, ...]:
    always = ThresholdsByStep(Information.SINGLE_HUB, np.ones(model.timeline.steps, np.int32))
    return (always,) * len(model.sites)
