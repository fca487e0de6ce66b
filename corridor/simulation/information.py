"""The information structures, and the view that each gives a rule."""

import enum
from typing import NamedTuple

import numpy as np

from corridor.arrays import Ints, Longs
from corridor.model.model import Queue
from corridor.model.roads.road import Road

JOINER = -1  # in place of the turn or the destination of a truck that joins at this queue


class Information(enum.StrEnum):
    """What a hub knows. Each of the first four structures includes those before it."""

    SINGLE_HUB = "single-hub"  # the time and its own queue
    TWO_HUB = "two-hub"  # the steps since trucks last came from upstream
    DISTRIBUTED = "distributed"  # the upstream hub's announced releases
    CENTRALIZED = "centralized"  # its joining trucks, and who stays on, within the look-ahead
    DISTRIBUTED_ROUTES = "distributed-routes"  # distributed, with each truck's destination
    CENTRALIZED_ROUTES = "centralized-routes"  # centralized, with each truck's destination

    @property
    def watches_road(self) -> bool:
        return self is not Information.SINGLE_HUB

    @property
    def announces(self) -> bool:
        return self not in (Information.SINGLE_HUB, Information.TWO_HUB)

    @property
    def knows_schedules(self) -> bool:
        return self in (Information.CENTRALIZED, Information.CENTRALIZED_ROUTES)

    @property
    def knows_routes(self) -> bool:
        return self in (Information.DISTRIBUTED_ROUTES, Information.CENTRALIZED_ROUTES)

    @property
    def names_destinations(self) -> bool:
        """Whether announcements do. Under `centralized`, they tell who comes to which queue."""
        return self.knows_schedules or self.knows_routes

    def includes(self, other: "Information") -> bool:
        """Whether a hub with this structure knows all that one with the other does."""
        kinds = ("watches_road", "announces", "knows_schedules", "knows_routes")
        return all(getattr(self, kind) >= getattr(other, kind) for kind in kinds)

    def lag(self, road: Road, queue: Queue) -> int:
        """The fewest steps after which a release onto the road can matter at the queue."""
        if not self.announces:
            return road.shortest_steps
        if queue.misjudges_noise:  # The queue may expect a platoon sooner than it can come.
            return 1
        return max(1, road.shortest_steps - queue.lookahead_steps)


class KnownTrucks(NamedTuple):
    """The trucks whose destinations each queue knows at one step, queue after queue.

    A queue's list begins with the trucks in it, from the front. Then come the announced trucks that
    are due here within the look-ahead, turn by turn, and last any joiners that it sees coming.
    """

    first: Longs  # (rows * episodes + 1,) where the list of a row's episode begins
    destination: Ints  # the number of a place
    due_in_steps: Ints  # 0 in the queue. By the nominal travel time, so 0 or less if it is late
    turn: Ints  # of an announced truck, counted among the queue's own. Otherwise JOINER
    # (rows, episodes) A rule may write a step here. Before it, the queue gets a list only when
    # trucks arrive. That saves listing a held queue again at every step.
    needed_from: Ints


_NONE = np.zeros(0, np.int32)
NO_TRUCKS = KnownTrucks(np.zeros(0, np.int64), _NONE, _NONE, _NONE, _NONE.reshape(0, 0))


class View(NamedTuple):
    """What the queues of a partition may know in the steps [start, stop), for a batch.

    A queue has a row, and an array is empty where the structure forbids it. The arrays over steps
    may run into the future, since hubs do not keep in step. A rule decides step t from the
    announcements of the steps before t - `delay_steps`, the arrivals up to t, and the notices of
    its look-ahead. Tests hold it to that, by changing the future.
    `announced`, `staying` and `arrivals` are padded.
    """

    start: int
    stop: int
    first_turn: Longs  # (rows + 1,) a row's turns are first_turn[row]:first_turn[row + 1]
    inlet: Longs  # (turns,) the road that each comes from, as a row of `announced`
    announced: Ints  # (inlets, episodes, steps) the announced size of the release at that step
    staying: Ints  # (turns, episodes, steps) how many of it take the turn
    seen_at: Ints  # (turns, episodes, steps) under noise, when they arrive. 0 for never
    joining: Ints  # (rows, episodes, steps) the joiners that give notice
    arrivals: Ints  # (rows, episodes, steps) empty if a longest wait can overrule a decision
    queue: Ints  # (rows, episodes) its length at `start`, with that step's arrivals
    marks: Ints  # (rows, episodes) at `start`: w, or the queue's priority, as the rule asks
    trucks: KnownTrucks = NO_TRUCKS  # at `start`, under the structures that name routes
    delay_steps: int = 0  # the true delay of announcements, whatever the rule was planned for
