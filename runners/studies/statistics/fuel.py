"""The kilometres that trucks drive as followers, and the fuel and money that platoons save.

Fuel is counted in kilometres of a truck alone: a follower saves `fuel_saving` of each, and a leader
`leader_saving`. What a follower saves by the hour is money, and never counts as fuel.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from corridor.arrays import Floats, Longs
from corridor.model.savings import saving, steps_waited
from corridor.scenario.schema import Scenario
from corridor.simulation.accounts.outcome import Outcome
from runners.estimates import Estimate, Pair, RunningMoments


class Fuel(NamedTuple):
    """A share is None without trucks. An amount is None unless the scenario has its key."""

    follower_km_share: Estimate | None = None
    fuel_saved_share: Estimate | None = None  # of what the trucks would burn if each drove alone
    litres_saved: Estimate | None = None  # per episode
    co2_tonnes_saved: Estimate | None = None


class Savings(NamedTuple):
    """Money per episode."""

    fuel: Estimate
    other: Estimate  # from follower_saving_per_hour


class FuelAccount:
    """Measures kilometres and fuel in each episode, and turns their moments into `Fuel`."""

    MEASURES = 7  # the rows that `measure` returns

    def __init__(self, scenario: Scenario, has_reward_function: bool) -> None:
        self._scenario, self._km = scenario, np.array([leg.km for leg in scenario.legs])
        self._saving = np.broadcast_to(np.array(scenario.fuel_saving), 24)
        self._hours = np.array(scenario.leg_minutes) / 60
        self._is_constant = not np.ptp(self._saving)
        # An episode's row is not split by hour, so a saving that varies by the hour is recovered
        # from the profit. Where that is impossible, the hourly totals give a mean but no interval.
        self._by_episode = self._is_constant or (
            scenario.fuel_cost_per_km > 0 and not has_reward_function
        )

    def followers(self, outcome: Outcome) -> Longs | int:
        """Followers by road and hour of the day, or 0 if the episodes' rows are enough."""
        if self._by_episode:
            return 0
        followers = np.zeros((len(self._km), 24), np.int64)
        hourly = np.array([tally.hourly.trucks - tally.hourly.platoons for tally in outcome])
        np.add.at(followers.T, np.arange(hourly.shape[1]) % 24, hourly.T)
        return followers

    def measure(self, outcome: Outcome) -> Floats:
        """By episode, the kilometres driven, followed and saved, and the differences that `Pair`
        needs. Then come the kilometres of leaders, and the money saved besides fuel.
        """
        scenario, rows = self._scenario, [tally.rows for tally in outcome]
        driven = _weighted(self._km, [one.trucks for one in rows])
        followed = driven - _weighted(self._km, [one.platoons for one in rows])
        leading = other = np.zeros(len(driven))
        if scenario.leader_saving:
            leading = _weighted(self._km, [one.leaders for one in rows])
        if scenario.follower_saving_per_hour:
            hours = _weighted(self._hours, [one.trucks - one.platoons for one in rows])
            other = scenario.follower_saving_per_hour * hours
        saved = saving(self._saving[0], scenario.leader_saving, followed, leading)
        if self._by_episode and not self._is_constant:
            cost = scenario.waiting_cost_per_hour / scenario.steps_per_hour
            earned = sum(
                one.profit + cost * steps_waited(one.waiting_steps, one.forming_trucks)
                for one in rows
            )
            saved = (earned - other) / scenario.fuel_cost_per_km
        measures = driven, followed, saved, followed - driven, saved - driven, leading, other
        return np.array(measures, float)

    def _saved_km(self, measures: RunningMoments, followers: Longs | int) -> Estimate:
        if self._by_episode:
            return measures.estimate(2)
        following = float(self._km @ followers @ self._saving) / measures.count
        leading = self._scenario.leader_saving * measures.estimate(5).mean
        return Estimate(following + leading, None, measures.count)

    def savings(self, measures: RunningMoments, followers: Longs | int) -> Savings:
        fuel = self._saved_km(measures, followers).scaled(self._scenario.fuel_cost_per_km)
        return Savings(fuel, measures.estimate(6))

    def fuel(self, measures: RunningMoments, followers: Longs | int) -> Fuel:
        saved = self._saved_km(measures, followers)
        share = Pair(measures.select([2, 0, 4])).ratio()
        if share and not self._by_episode:
            share = saved.scaled(1 / measures.estimate(0).mean)
        per_100_km, kg = self._scenario.litres_per_100_km, self._scenario.co2_kg_per_litre
        litres = saved.scaled(per_100_km / 100) if per_100_km else None
        tonnes = litres.scaled(kg / 1000) if litres and kg else None
        return Fuel(Pair(measures.select([1, 0, 3])).ratio(), share, litres, tonnes)


def _weighted(by_road: Floats, counts: Sequence[Longs]) -> Floats:
    """The sum over the roads, by episode."""
    return np.asarray(sum(weight * count for weight, count in zip(by_road, counts, strict=True)))
