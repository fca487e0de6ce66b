"""A sweep's estimates as arrays over its axes, gathered in one pass over the cells."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from corridor.arrays import Floats
from runners.estimates import Estimate
from runners.output.drawing.chart import ends
from runners.studies.sentences.findings import sweep_unit
from runners.studies.statistics.rankings import (
    SUBJECTS,
    StepUp,
    leading_policy,
    losses,
    measured_steps,
)
from runners.studies.statistics.statistics import Statistics


class Gain(NamedTuple):
    """What the best policy with some information earns above the best that knows less."""

    subject: str
    steps: dict[int, StepUp]  # by cell, since which policies are best may differ
    money: Floats
    percent: Floats

    @property
    def policies(self) -> list[str]:
        """The better informed policies, starting with the one that is best in most cells."""
        return _by_frequency(step.policy for step in self.steps.values())

    def compared(self, link: str) -> str:
        others = _by_frequency(step.other for step in self.steps.values())
        return f"{' or '.join(self.policies)} {link} {' or '.join(others)}"


def worth(gains: Floats) -> Floats:
    """A hub may ignore information, so it is worth zero where the informed policy loses."""
    return np.maximum(gains, 0)


def _by_frequency(names: Iterable[str]) -> list[str]:
    return [name for name, _ in Counter(names).most_common()]


class Grid:
    """Each array has a row per cell: the mean and its interval's ends. NaN where not known."""

    def __init__(self, results: Statistics) -> None:
        def blank() -> Floats:
            return np.full((len(results.cells), 3), np.nan)

        self.axes, self.reference = results.manifest.axes, results.reference
        self.currency, self.unit = results.scenario.currency, sweep_unit(results.manifest)
        self.steps: dict[int, dict[StepUp, Estimate]] = {}  # by cell
        self.profits = {name: blank() for name in results.policies}
        self.losses = {name: blank() for name in results.policies if name != self.reference}
        gains = {subject: Gain(subject, {}, blank(), blank()) for subject in SUBJECTS}
        for cell in range(len(results.cells)):
            for name, summary in results.summary(cell).items():
                self.profits[name][cell] = ends(summary.profit)
            for name, loss in losses(results, cell).items():
                self.losses[name][cell] = ends(loss)
            self.steps[cell] = measured_steps(results, cell)
            for step, difference in self.steps[cell].items():
                gain, ratio = gains[step.subject], results.ratio(step.policy, step.other, cell)
                gain.steps[cell], gain.money[cell] = step, ends(difference)
                gain.percent[cell] = ends(ratio and ratio.scaled(100, plus=-100))
        self.gains = [gain for gain in gains.values() if gain.steps]
        means = {name: rows[np.isfinite(rows[:, 0]), 0] for name, rows in self.profits.items()}
        overall = {name: float(some.mean()) for name, some in means.items() if len(some)}
        self.leader = leading_policy(results.manifest, overall)

    @property
    def varied(self) -> list[str]:
        """The axes that have several values, or failing that the first."""
        return [key for key, values in self.axes.items() if len(values) > 1] or [*self.axes][:1]

    def cells(self, keys: Sequence[str], through: int) -> np.ndarray:
        """The cells along the axes `keys`, by rising value. Other axes are as in cell `through`."""
        shape = [len(values) for values in self.axes.values()]
        held = dict(zip(self.axes, np.unravel_index(through, shape), strict=True))
        free = dict(zip(keys, np.ix_(*(np.argsort(self.axes[key]) for key in keys)), strict=True))
        return np.asarray(np.ravel_multi_index([free.get(key, held[key]) for key in held], shape))
