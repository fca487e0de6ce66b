"""What a queue's receding horizon plans with, whichever recursion then solves it."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from corridor.arrays import Floats
from corridor.model.rewards import Prices, Reward
from corridor.model.road import Road
from corridor.simulation.information import Information


class Feeder(NamedTuple):
    """A turn into the queue."""

    road: Road  # as it is planned with: for most policies, without its noise
    share: float  # of the trucks that the queue is told of, those that come
    fitted_laws: Floats  # (hours, counts) of arrivals whose release is still undecided


@dataclass(frozen=True, eq=False)
class Outlook:
    information: Information
    reward: Reward
    steps: int
    lookahead_steps: int
    joining_laws: Floats  # of the joiners that the view does not hold
    feeders: tuple[Feeder, ...]

    @cached_property
    def prices(self) -> Prices:
        return self.reward.prices()

    def most_untold(self) -> int:
        """In one step."""
        fitted = sum(feeder.fitted_laws.shape[1] for feeder in self.feeders)
        return int(self.joining_laws.shape[1] + fitted)
