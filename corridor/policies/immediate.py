"""The baseline that never waits. Trucks that happen to arrive together leave together."""

import numpy as np

from corridor.information import Information
from corridor.model import Model
from corridor.rules import Rule, ThresholdsByStep


def plan(model: Model, seed: int) -> tuple[Rule, ...]:
    always = ThresholdsByStep(Information.SINGLE_HUB, np.ones(model.timeline.steps, np.int32))
    return (always,) * len(model.sites)
