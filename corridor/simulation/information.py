"""The information structures, and the view that each gives a rule."""

import enum
from typing import NamedTuple

from corridor.arrays import Ints, Longs
from corridor.model.road import Road


class Information(enum.StrEnum):
    """What a hub knows. Each structure includes those before it."""

    SINGLE_HUB = "single-hub"  # the time and its own queue
    TWO_HUB = "two-hub"  # the steps since trucks last came from upstream
    DISTRIBUTED = "distributed"  # the upstream hub's announced releases
    CENTRALIZED = "centralized"  # its joining trucks, and who stays on, within the look-ahead

    @property
    def watches_road(self) -> bool:
        return self is not Information.SINGLE_HUB

    @property
    def announces(self) -> bool:
        return self in (Information.DISTRIBUTED, Information.CENTRALIZED)

    @property
    def knows_schedules(self) -> bool:
        return self is Information.CENTRALIZED

    def lag(self, road: Road, lookahead_steps: int) -> int:
        """The fewest steps after which a release can matter at the next hub."""
        return max(1, road.shortest_steps - (lookahead_steps if self.announces else 0))


class View(NamedTuple):
    """What the queues of a partition may know in the steps [start, stop), for a batch.

    A queue has a row, and an array is empty where the structure forbids it. The arrays over steps
    may run into the future, since hubs do not keep in step. A rule decides step t from the
    releases before t, the arrivals up to t, and the joiners of its look-ahead. Tests hold it to
    that, by changing the future. `announced`, `staying` and `arrivals` are padded.
    """

    start: int
    stop: int
    first_turn: Longs  # (rows + 1,) a row's turns are first_turn[row]:first_turn[row + 1]
    inlet: Longs  # (turns,) the road that each comes from, as a row of `announced`
    announced: Ints  # (inlets, episodes, steps) the size of the release at that step
    staying: Ints  # (turns, episodes, steps) how many of it take the turn
    seen_at: Ints  # (turns, episodes, steps) under noise, when they arrive. 0 for never
    joining: Ints  # (rows, episodes, steps)
    arrivals: Ints  # (rows, episodes, steps) empty if a longest wait can overrule a decision
    queue: Ints  # (rows, episodes) its length at `start`, with that step's arrivals
    marks: Ints  # (rows, episodes) at `start`: w, or the queue's priority, as the rule asks
