"""What a queue's receding horizon plans with, whichever recursion then solves it."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from corridor.arrays import Bytes, Floats
from corridor.dp.theorem1 import EndValues
from corridor.model.rewards import Prices, Reward
from corridor.model.roads.road import Road
from corridor.simulation.information import Information


class Feeder(NamedTuple):
    """A road that feeds the queue, as the horizon sees it."""

    road: Road  # as it is planned with: for most policies, without its noise
    share: float  # the probability that an announced truck comes to this queue
    fitted_pmfs: Floats  # (hours, counts) of arrivals that are yet to be announced


@dataclass(frozen=True, eq=False)
class HorizonProblem:
    information: Information
    reward: Reward
    steps: int
    lookahead_steps: int
    joining_pmfs: Floats  # of the trucks that come without a word: joiners, and the unheard
    feeders: tuple[Feeder, ...]
    release_prices: tuple[float, ...]  # by priority
    ends: tuple[EndValues, ...]  # by priority
    priorities: Bytes | None
    delay_steps: int  # of announcements

    @cached_property
    def prices(self) -> tuple[Prices, ...]:
        """The prices of each priority class."""
        return tuple(map(self.reward.prices, self.release_prices))

    @property
    def has_end_values(self) -> bool:
        return self.ends[0].tables.size > 0

    @property
    def lacks_spaces(self) -> bool:
        """Whether it could pay to hold more trucks than there is room for."""
        return any(prices.spaces < prices.states - 1 for prices in self.prices)

    def most_unannounced(self) -> int:
        """An upper limit on the unannounced trucks of one step."""
        fitted = sum(feeder.fitted_pmfs.shape[1] for feeder in self.feeders)
        return int(self.joining_pmfs.shape[1] + fitted)
