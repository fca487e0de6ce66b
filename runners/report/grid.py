"""A sweep's estimates as arrays over its axes, gathered in one pass over the cells."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from corridor.arrays import Floats
from runners.report.answer import money_unit
from runners.report.drawing.chart import ends
from runners.statistics.sentences import steps_up
from runners.statistics.statistics import Statistics


class Gain(NamedTuple):
    """What a policy earns above one that knows less."""

    subject: str
    policy: str
    other: str
    money: Floats
    percent: Floats


class Grid:
    """Each array has a row per cell: the mean and its interval's ends. NaN where not known."""

    def __init__(self, results: Statistics) -> None:
        def blank() -> Floats:
            return np.full((len(results.cells), 3), np.nan)

        self.axes, self.reference = results.manifest.axes, results.reference
        scenario = results.manifest.cell_scenario(0)
        per_episode = f"{scenario.currency} an episode"
        self.currency = scenario.currency
        self.unit = per_episode if "hours" in self.axes else money_unit(scenario)
        self.profits = {name: blank() for name in results.policies}
        self.losses = {name: blank() for name in results.policies if name != self.reference}
        self.gains = [
            Gain(subject, policy, other, blank(), blank())
            for subject, policy, other in steps_up(results.policies)
            if policy and other
        ]
        for cell in range(len(results.cells)):
            for name, summary in results.summary(cell).items():
                self.profits[name][cell] = ends(summary.profit)
                if self.reference and name != self.reference:
                    self.losses[name][cell] = ends(results.loss_percent(name, self.reference, cell))
            for _, policy, other, money, percent in self.gains:
                money[cell] = ends(results.difference(policy, other, cell))
                ratio = results.ratio(policy, other, cell)
                percent[cell] = ends(ratio and ratio.scaled(100, plus=-100))

    @property
    def varied(self) -> list[str]:
        """The axes that have several values, or failing that the first."""
        return [key for key, values in self.axes.items() if len(values) > 1] or [*self.axes][:1]

    def cells(self, keys: Sequence[str], through: int) -> np.ndarray:
        """The cells along these axes, by rising value, with the others as in one cell."""
        shape = [len(values) for values in self.axes.values()]
        held = dict(zip(self.axes, np.unravel_index(through, shape), strict=True))
        free = dict(zip(keys, np.ix_(*(np.argsort(self.axes[key]) for key in keys)), strict=True))
        return np.asarray(np.ravel_multi_index([free.get(key, held[key]) for key in held], shape))
