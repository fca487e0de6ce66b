"""The road from one place to the next, and the time that it takes."""

import math
from dataclasses import dataclass

import numpy as np

from corridor.arrays import Floats, Portable

TRUNCATION_SDS = 4


@dataclass(frozen=True, eq=False)
class Road(Portable):
    km: float
    travel_steps: int  # nominal
    shortest_steps: int
    travel_pmf: Floats  # entry i is the probability of taking shortest_steps + i

    @property
    def longest_steps(self) -> int:
        return self.shortest_steps + len(self.travel_pmf) - 1

    @property
    def is_noisy(self) -> bool:
        return len(self.travel_pmf) > 1

    def nominal(self) -> "Road":
        """The same road without noise."""
        return make_road(self.km, self.travel_steps, 0.0)


def make_road(km: float, travel_steps: int, sd_steps: float) -> Road:
    """A road whose travel time is a Gaussian, rounded to steps, cut at 4 sd and below one step."""
    spread = round(TRUNCATION_SDS * sd_steps)
    if spread == 0:
        return Road(km, travel_steps, travel_steps, np.ones(1))
    shortest = max(1, travel_steps - spread)
    edges = np.arange(shortest - travel_steps - 0.5, spread + 1)
    pmf = np.diff([math.erf(edge / sd_steps / math.sqrt(2)) for edge in edges])
    return Road(km, travel_steps, shortest, pmf / pmf.sum())
