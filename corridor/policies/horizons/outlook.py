"""What a queue's receding horizon plans with, whichever recursion then solves it."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from corridor.arrays import Bytes, Floats
from corridor.dp.theorem1 import EndValues
from corridor.model.rewards import Prices, Reward
from corridor.model.road import Road
from corridor.simulation.information import Information


class Feeder(NamedTuple):
    """A turn into the queue."""

    road: Road  # as it is planned with: for most policies, without its noise
    share: float  # of the trucks that the queue is told of, those that come
    fitted_pmfs: Floats  # (hours, counts) of arrivals whose release is still undecided


@dataclass(frozen=True, eq=False)
class Outlook:
    information: Information
    reward: Reward
    steps: int
    lookahead_steps: int
    joining_pmfs: Floats  # of the joiners that the view does not hold
    feeders: tuple[Feeder, ...]
    release_prices: tuple[float, ...]  # by priority
    ends: tuple[EndValues, ...]  # by priority
    priorities: Bytes | None

    @cached_property
    def prices(self) -> tuple[Prices, ...]:
        """By priority."""
        return tuple(map(self.reward.prices, self.release_prices))

    @property
    def has_end_values(self) -> bool:
        return self.ends[0].tables.size > 0

    def most_untold(self) -> int:
        """In one step."""
        fitted = sum(feeder.fitted_pmfs.shape[1] for feeder in self.feeders)
        return int(self.joining_pmfs.shape[1] + fitted)
