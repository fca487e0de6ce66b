"""The scheduling problem in numbers, and what a plan earns.

A *leg* is one truck on one road. A plan gives each leg a *delay*: the seconds by which the truck
enters that road later than if it never waited. Delays only grow along a route, so a truck's last
delay is all its waiting.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from corridor.arrays import Floats, Longs, Portable, ranges


class Platoons(NamedTuple):
    """For each leg. A truck on its own is a platoon of one."""

    number: Longs  # in the order of departure
    position: Longs  # 0 for the leader


@dataclass(frozen=True, eq=False)
class Problem(Portable):
    """Seconds count from the start of an hour. Each truck's legs lie together, in route order."""

    first: Longs  # (trucks + 1,) where each truck's legs begin
    fleet: Longs  # (trucks,)
    waiting_cost: Floats  # (trucks,) for a second
    spare: Longs  # (trucks,) the longest delay that meets the deadline
    road: Longs  # (legs,)
    km: Floats  # (legs,)
    ready: Longs  # (legs,) the departure without any waiting
    max_wait: Longs  # (legs,) before it: 0 at a place that is no hub
    saving_per_km: Floats  # (hours,) of a follower, by the hour in which it enters the road
    cap: int  # 0 for none

    @property
    def trucks(self) -> int:
        return len(self.fleet)

    @cached_property
    def truck(self) -> Longs:
        """Of each leg."""
        return np.arange(self.trucks).repeat(np.diff(self.first))

    def legs_of(self, trucks: Longs) -> Longs:
        return ranges(self.first[trucks], self.first[trucks + 1])

    def only(self, trucks: Longs) -> Self:
        legs = self.legs_of(trucks)
        return replace(
            self,
            first=np.append(0, np.diff(self.first)[trucks].cumsum()),
            **{name: getattr(self, name)[trucks] for name in ("fleet", "waiting_cost", "spare")},
            **{name: getattr(self, name)[legs] for name in ("road", "km", "ready", "max_wait")},
        )

    def fleets_apart(self) -> Self:
        """The problem in which no truck can meet one of another fleet."""
        pairs = self.road * (self.fleet.max() + 1) + self.fleet[self.truck]
        return replace(self, road=np.unique(pairs, return_inverse=True)[1])

    def benefits(self, delays: Longs) -> Floats:
        """What each leg saves if the truck follows."""
        return self.km * self.saving_per_km[(self.ready + delays) // 3600]

    def platoons(self, delays: Longs) -> Platoons:
        """Trucks line up in the order of the trips, and the cap cuts the line into platoons."""
        keys = (self.ready + delays) * (self.road.max(initial=0) + 1) + self.road
        order = np.argsort(keys, kind="stable")
        place = np.arange(len(keys)) - np.searchsorted(keys[order], keys[order])
        found = Platoons(np.empty_like(order), np.empty_like(order))
        found.position[order] = place % self.cap if self.cap else place
        found.number[order] = np.cumsum(found.position[order] == 0) - 1
        return found

    def savings(self, delays: Longs) -> Floats:
        """By truck."""
        saved = self.benefits(delays) * (self.platoons(delays).position > 0)
        return np.bincount(self.truck, saved, self.trucks).astype(float)

    def waits(self, delays: Longs) -> Longs:
        """By truck, in seconds."""
        return delays[self.first[1:] - 1]

    def profits(self, delays: Longs) -> Floats:
        """By truck."""
        return self.savings(delays) - self.waiting_cost * self.waits(delays)
