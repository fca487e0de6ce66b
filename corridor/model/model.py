"""A model: everything about each queue and its road that is the same in every episode."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from corridor.arrays import Flags, Floats, Longs, Portable
from corridor.model.demand import Demand, Destinations, LoggedDemand
from corridor.model.messaging import Messaging
from corridor.model.rewards import Reward
from corridor.model.roads.road import Road
from corridor.model.roads.routes import Routes
from corridor.model.timeline import Timeline
from corridor.scenario.schema import Scenario


class Turn(NamedTuple):
    """The way from a road into a queue at its end."""

    source: int  # the queue that the road belongs to
    origin: str  # the name of that queue's place
    road: Road
    share: float  # of the trucks on that road, those that take this turn
    trucks: float  # the mean number that set out to take it, in an episode


@dataclass(frozen=True, eq=False)
class Queue(Portable):
    """A hub's queue for one road that leaves it, and that road. It is the paper's hub."""

    index: int
    place: int
    name: str  # of the place
    head: int  # the place at the road's end
    to: str | None  # its name, or None after a corridor's last hub
    is_hub: bool  # elsewhere nobody waits
    only_hubs_form: bool  # whether the scenario has platoons_form = "at-hubs"
    leaders_save: bool  # whether the scenario has a leader_saving
    forms_platoons: bool  # whether trucks that leave here in one step join one another
    timeline: Timeline  # all that is simulated, and so the steps and hours of every rule
    demand: Demand
    flow: Floats  # (24,) mean trucks an hour through the queue: joining, and from upstream
    trucks: float  # the mean number that set out to take this road, in an episode
    reward: Reward  # what policies plan with: under `simplify`, that of the way to the next hub
    road_reward: Reward  # what the accounts pay: always that of its own road
    road: Road
    serves: Flags  # (places,) the destinations for which a truck at this place takes this road
    turns: tuple[Turn, ...]  # into this queue, by their source
    onward: tuple[int, ...]  # the queues that this road has a turn into
    stage: int
    lookahead_steps: int
    messaging: Messaging
    misjudges_noise: bool  # whether the scenario has assumed.travel_time_sd_minutes
    max_wait_steps: int  # the episode's length if waits are not limited

    @property
    def label(self) -> str:
        """How messages name the queue."""
        return self.reward.label

    @property
    def has_flags(self) -> bool:
        """Whether each truck carries flags, which say who follows whom and who is not announced."""
        return self.only_hubs_form or self.messaging.share < 1

    @property
    def is_unused(self) -> bool:
        """Whether no route takes this road, as is true of a third of some published networks."""
        has_joiners = len(self.demand.destinations.places) or isinstance(self.demand, LoggedDemand)
        return not (has_joiners or self.turns or self.onward)

    @cached_property
    def steps_or_trucks(self) -> float:
        """The steps or the trucks of an episode, whichever are more. Time and memory follow it."""
        return max(self.timeline.steps, self.timeline.total(self.flow))

    @cached_property
    def main_turn(self) -> Turn | None:
        """The turn that brings most trucks. Under two-hub information it is the upstream hub."""
        return max(self.turns, key=lambda turn: turn.trucks, default=None)


class Loads(NamedTuple):
    """A network's trucks a day, with an entry for each road and destination that has any."""

    roads: Longs
    destinations: Longs
    trucks: Floats

    def on(self, is_wanted: Flags) -> "Loads":
        """Only those on the roads that are flagged."""
        some = is_wanted[self.roads]
        return Loads(self.roads[some], self.destinations[some], self.trucks[some])


@dataclass(frozen=True, eq=False)
class Model:
    scenario: Scenario
    timeline: Timeline  # from midnight: the steps and hours of every result
    routes: Routes
    queues: tuple[Queue, ...]  # one for each road
    loads: Loads | None  # this and the next are None on a corridor
    overnight: Floats | None  # (queues, 48) by hour, the trucks that set out before midnight
    warnings: tuple[str, ...]
    assumed: "Model | None" = None  # what the hubs plan for, if that is not what happens

    @property
    def as_planned(self) -> "Model":
        """The model that policies are planned on."""
        return self.assumed or self

    @cached_property
    def stages(self) -> tuple[tuple[Queue, ...], ...]:
        """Groups of queues that can be simulated one after another, each through its whole day.

        On a corridor each hub is a stage. Where roads feed themselves, all are one stage.
        """
        stages: list[list[Queue]] = [
            [] for _ in range(1 + max(queue.stage for queue in self.queues))
        ]
        for queue in self.queues:
            stages[queue.stage].append(queue)
        return tuple(map(tuple, stages))

    @cached_property
    def has_cycles(self) -> bool:
        return len(self.stages) == 1 and any(queue.turns for queue in self.queues)

    @property
    def simulated(self) -> Timeline:
        """The timeline with the warm-up and the wind-down."""
        return self.queues[0].timeline

    @property
    def scoring_days(self) -> int | None:
        """How many logged days there are to replay as episodes. None without a log."""
        days = self.scenario.logged_days
        return len(days.scoring) if days else None


class RoadFlows(NamedTuple):
    """The traffic on each road, from which `building` makes the queues of a model."""

    joining: Floats  # (roads, 24) trucks an hour
    destinations: list[Destinations]  # of those trucks
    flows: Floats  # (roads, 24) trucks an hour, joining and from upstream
    trucks: Floats  # the mean number that set out to take the road, in an episode
    shares: dict[tuple[int, int], float]  # of the first road's trucks, those that take the second
    loads: Loads | None
    overnight: Floats | None  # as in a Model
    warnings: list[str]
