"""Monte Carlo estimates: means over episodes, with Student's t intervals.

Episodes are added in blocks, so memory does not grow with their number.
"""

import functools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from corridor.arrays import Floats


@dataclass(frozen=True)
class Estimate:
    """A Monte Carlo estimate: a mean over episodes, with its 95% confidence interval.

    mean: the estimate itself.
    ci95: the interval's two ends, or None if there is only one episode.
    episodes: how many episodes it rests on.
    """

    mean: float
    ci95: tuple[float, float] | None
    episodes: int

    @property
    def margin(self) -> float | None:
        """Half the interval's width."""
        return (self.ci95[1] - self.ci95[0]) / 2 if self.ci95 else None

    @property
    def sign(self) -> int:
        """1 or -1 if the whole interval lies above or below zero, and otherwise 0."""
        if self.ci95 and self.ci95[0] > 0:
            return 1
        if self.ci95 and self.ci95[1] < 0:
            return -1
        return 0

    def scaled(self, factor: float, plus: float = 0.0) -> "Estimate":
        """The estimate of `factor` times the quantity, `plus` a constant."""
        ends = sorted(factor * end + plus for end in self.ci95 or ())
        return Estimate(
            factor * self.mean + plus, (ends[0], ends[1]) if ends else None, self.episodes
        )

    def as_dict(self) -> dict[str, Any]:
        return {"mean": self.mean, "ci95": list(self.ci95) if self.ci95 else None}


def estimate(values: Floats) -> Estimate:
    """The mean of at least one independent value."""
    moments = RunningMoments(1)
    moments.add(np.array(values, float)[None])
    return moments.estimate(0)


def _with_interval(mean: float, squares: float, count: int) -> Estimate:
    if count < 2:
        return Estimate(float(mean), None, count)
    margin = _t_quantile(count - 1) * math.sqrt(max(squares, 0.0) / (count - 1) / count)
    return Estimate(float(mean), (float(mean - margin), float(mean + margin)), count)


@functools.lru_cache(maxsize=64)
def _t_quantile(degrees_of_freedom: int) -> float:
    from scipy.special import stdtrit  # imported late, so that bad input is refused quickly

    return float(stdtrit(degrees_of_freedom, 0.975))


class RunningMoments:
    """The means and summed squared deviations of several series, by Chan's pairwise update."""

    def __init__(self, series: int) -> None:
        self.count = 0
        self.means, self.squares = np.zeros(series), np.zeros(series)

    def add(self, block: Floats) -> None:
        """Add values of shape (series, episodes)."""
        if not (added := block.shape[1]):
            return
        block = np.ascontiguousarray(block)  # the layout decides the order of NumPy's sums
        means = block.mean(axis=1)
        self._update(added, means, np.square(block - means[:, None]).sum(axis=1))

    def merge(self, block: "RunningMoments") -> None:
        """Add one block by its moments. The result equals that of `add` to the last bit."""
        if block.count:
            self._update(block.count, block.means, block.squares)

    def _update(self, added: int, means: Floats, squares: Floats) -> None:
        shift, total = means - self.means, self.count + added
        self.squares += squares
        self.squares += np.square(shift) * (self.count * added / total)
        self.means += shift * (added / total)
        self.count = total

    def select(self, series: list[int]) -> "RunningMoments":
        chosen = RunningMoments(len(series))
        chosen.count = self.count
        chosen.means, chosen.squares = self.means[series], self.squares[series]
        return chosen

    def estimate(self, series: int) -> Estimate:
        return _with_interval(self.means[series], self.squares[series], self.count)


class Pair:
    """Two quantities a and b, observed on the same episodes.

    With common random numbers a and b rise and fall together, so the interval of their difference
    or ratio is far narrower than their own intervals suggest.
    """

    def __init__(self, moments: RunningMoments | None = None) -> None:
        self._moments = moments or RunningMoments(3)  # of a, b and a - b

    def add(self, a: Floats, b: Floats) -> None:
        self._moments.add(np.stack([a, b, a - b]))

    def merge(self, block: "Pair") -> None:
        self._moments.merge(block._moments)

    def difference(self, reverse: bool = False) -> Estimate | None:
        """a - b, or in `reverse` b - a. None without episodes."""
        return (
            self._moments.estimate(2).scaled(-1 if reverse else 1) if self._moments.count else None
        )

    def ratio(self, reverse: bool = False) -> Estimate | None:
        """mean(a) / mean(b), or in `reverse` its inverse. None unless the divisor is positive.

        The interval is the delta method's, from the variance of a - r b at the ratio r:
        (1 - r) (var a - r var b) + r var(a - b).
        """
        a, b = (1, 0) if reverse else (0, 1)
        means, squares = self._moments.means, self._moments.squares
        if not means[b] > 0:
            return None
        ratio = means[a] / means[b]
        spread = (1 - ratio) * (squares[a] - ratio * squares[b]) + ratio * squares[2]
        return _with_interval(ratio, spread / means[b] / means[b], self._moments.count)


def paired_ratio(a: Floats, b: Floats) -> Estimate | None:
    """mean(a) / mean(b), for values from the same episodes. None unless the divisor is positive."""
    pair = Pair()
    pair.add(a, b)
    return pair.ratio()


@dataclass(frozen=True)
class Bound:
    """The hindsight bound: the most that any policy could have earned.

    episode_profits: the bound in episodes 0, 1 and so on.
    profit: the `Estimate` of their mean.
    """

    episode_profits: tuple[float, ...]

    @property
    def profit(self) -> Estimate:
        return estimate(np.array(self.episode_profits))

    def as_dict(self) -> dict[str, Any]:
        return {"profit": self.profit.as_dict(), "episode_profits": list(self.episode_profits)}
