"""The reward: what platoons save, less what waiting costs. Every formula for it is here.

On one road, each follower saves its `benefit` b, and each truck that leads a follower saves its
`leader_benefit` l, which is at most b. Each step that a truck waits costs c. Planning, the
accounts, the learning environment and schedules all take their prices and sums from this module.
"""

from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from corridor.arrays import Floats, Ints, Longs
from corridor.scenario.schema import Scenario

FORMING_STEPS = 0.5  # what each truck waits more when its release forms a platoon at a hub

Amounts = float | NDArray[Any]
Trucks = TypeVar("Trucks", int, Ints, Longs)


class SavingRates(NamedTuple):
    """A scenario's savings in money, before they are applied to a road."""

    follower_per_km: Floats  # (24,) fuel, by the hour of the day
    follower_per_hour: float  # all else that a follower saves, for an hour of driving
    leader_per_km: float  # fuel
    speed_kmh: float

    @classmethod
    def of(cls, scenario: Scenario) -> "SavingRates":
        fuel_saving = np.broadcast_to(np.array(scenario.fuel_saving), 24)
        return cls(
            follower_per_km=fuel_saving * scenario.fuel_cost_per_km,
            follower_per_hour=scenario.follower_saving_per_hour,
            leader_per_km=scenario.leader_saving * scenario.fuel_cost_per_km,
            speed_kmh=scenario.speed_kmh,
        )

    def benefit(self, km: float, minutes: float) -> Floats:
        """b on a road of this length and driving time, by the hour of the day."""
        return self.follower_per_km * km + self.follower_per_hour * minutes / 60

    @property
    def benefit_per_km(self) -> Floats:
        """b for a kilometre at the scenario's speed. Plans value the road further on with it."""
        return self.benefit(1.0, 60 / self.speed_kmh)


def mean_benefit_per_km(scenario: Scenario) -> float:
    """`SavingRates.benefit_per_km`, averaged over the day."""
    fuel = scenario.fuel_cost_per_km * float(np.mean(scenario.fuel_saving))
    return fuel + scenario.follower_saving_per_hour / scenario.speed_kmh


def saving(benefit: Amounts, leader_benefit: Amounts, followers: Amounts, leaders: Amounts) -> Any:
    """What so many followers save, with so many trucks that lead one."""
    return benefit * followers + leader_benefit * leaders


def steps_waited(whole_steps: Amounts, forming_trucks: Amounts) -> Any:
    """The waiting that is paid for: whole steps in a queue, and the time that forming takes."""
    return whole_steps + FORMING_STEPS * forming_trucks


def platoons_in(trucks: Trucks, cap: int) -> Any:
    """The fewest platoons that so many trucks can form, which earn most. A cap of 0 is none.

    A truck alone counts as a platoon.
    """
    if cap:
        return (trucks + cap - 1) // cap
    return np.minimum(trucks, 1)


def leaders_in(trucks: Trucks, cap: int) -> Any:
    """How many of those platoons can have a follower."""
    platoons = platoons_in(trucks, cap)
    return np.minimum(platoons, trucks - platoons)


def release_saving(benefit: Amounts, leader_benefit: Amounts, trucks: Trucks, cap: int) -> Any:
    """What a release of so many trucks saves, in the platoons that earn most."""
    followers = trucks - platoons_in(trucks, cap)
    return saving(benefit, leader_benefit, followers, leaders_in(trucks, cap))


def first_platoon(trucks: int, cap: int, leaders_save: bool) -> int:
    """The size of the first of the platoons into which so many trucks are split.

    Platoons are full, except that where leaders save, the last truck is not left alone: with a cap
    of three, four trucks go as two pairs.
    """
    if cap == 0 or trucks <= cap:
        return trucks
    if leaders_save and trucks == cap + 1 and cap > 2:
        return cap - 1
    return cap
