"""A model: everything about each hub that is the same in every episode."""

from dataclasses import dataclass

from corridor.arrays import Floats, Portable
from corridor.model.demand import Demand
from corridor.model.rewards import Reward
from corridor.model.road import Road
from corridor.model.timeline import Timeline
from corridor.scenario.schema import Scenario


@dataclass(frozen=True, eq=False)
class Site(Portable):
    """Everything about one hub that is the same in every episode."""

    index: int
    name: str
    timeline: Timeline
    demand: Demand
    flow: Floats  # (24,) mean trucks an hour through the hub: joining, and from upstream
    reward: Reward
    road_in: Road | None  # None at the first hub
    road_out: Road
    reach: Floats  # entry j: the chance that a truck joining here gets j + 1 hubs further
    lookahead_steps: int
    max_wait_steps: int  # the episode's length if waits are not limited

    @property
    def is_last(self) -> bool:
        return len(self.reach) == 0


@dataclass(frozen=True, eq=False)
class Model:
    scenario: Scenario
    timeline: Timeline
    sites: tuple[Site, ...]
    warnings: tuple[str, ...]

    @property
    def scoring_days(self) -> int | None:
        """How many logged days there are to replay as episodes. None without a log."""
        days = self.scenario.logged_days
        return len(days.scoring) if days else None
