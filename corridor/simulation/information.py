"""The information structures, and the view that each gives a hub's rule."""

import enum
from dataclasses import dataclass

import numpy as np

from corridor.arrays import Flags, Ints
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


@dataclass(frozen=True)
class WindowView:
    """What a hub may know by the end of the steps [start, stop), for a batch of episodes.

    Arrays have a row per episode, and the rule may overwrite them. They are None where the
    structure forbids them, and a threshold rule gets only the richest that its structure allows.
    A rule must decide each step from what was known at that step. With a window of one step the
    view holds nothing else, so a rule that gives the same results at every window is causal.
    """

    start: int
    stop: int
    episodes: int
    since_upstream: Ints | None = None  # w at each step of the window
    announced_from: int = 0  # the upstream step of column 0 in the next three
    announced: Ints | None = None  # the size of the release at that step
    staying: Ints | None = None  # how many of it stay on
    arrived: Flags | None = None  # whether it has been seen to arrive (stepwise rules only)
    joining: Ints | None = None  # joiners from step start + 1 to the end of the look-ahead

    def by_arrival(self, releases: Ints | None, travel_steps: int, span: int) -> Ints:
        """`announced` or `staying`, moved to nominal arrival steps start + 1 .. start + span."""
        due = np.zeros((self.episodes, span), np.int32)
        if releases is not None:
            offset = self.start + 1 - travel_steps - self.announced_from
            known = releases[:, max(0, offset) : max(0, offset + span)]
            due[:, max(0, -offset) :][:, : known.shape[1]] = known
        return due
