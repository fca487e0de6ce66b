"""The kilometres that trucks drive as followers, and the fuel that this saves.

Fuel is counted in kilometres of a truck alone: a follower saves `fuel_saving` of each.
"""

from typing import NamedTuple

import numpy as np

from corridor.arrays import Floats, Longs
from corridor.scenario.schema import Scenario
from corridor.simulation.outcome import Outcome
from runners.estimates import Estimate, Pair, RunningMoments


class Fuel(NamedTuple):
    """A share is None without trucks. An amount is None unless the scenario has its key."""

    follower_km_share: Estimate | None = None
    fuel_saved_share: Estimate | None = None  # of what the trucks would burn if each drove alone
    litres_saved: Estimate | None = None  # per episode
    co2_tonnes_saved: Estimate | None = None


class FuelAccount:
    """Measures kilometres and fuel in each episode, and turns their moments into `Fuel`."""

    MEASURES = 5  # the rows that `measure` returns

    def __init__(self, scenario: Scenario, has_reward_function: bool) -> None:
        self._scenario, self._km = scenario, np.array([leg.km for leg in scenario.legs])
        self._saving = np.broadcast_to(np.array(scenario.fuel_saving), 24)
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
        """Kilometres by episode: driven, followed, saved, and the differences that `Pair` needs."""
        scenario, rows = self._scenario, [tally.rows for tally in outcome]
        driven = sum(km * one.trucks for km, one in zip(self._km, rows, strict=True))
        led = sum(km * one.platoons for km, one in zip(self._km, rows, strict=True))
        saved = self._saving[0] * (driven - led)
        if self._by_episode and not self._is_constant:
            cost = scenario.waiting_cost_per_hour / scenario.steps_per_hour
            earned = sum(one.profit + cost * one.waiting_steps for one in rows)
            saved = earned / scenario.fuel_cost_per_km
        followed = driven - led
        return np.array([driven, followed, saved, followed - driven, saved - driven], float)

    def fuel(self, measures: RunningMoments, followers: Longs | int) -> Fuel:
        saved, share = measures.estimate(2), Pair(measures.select([2, 0, 4])).ratio()
        if not self._by_episode:
            mean = float(self._km @ followers @ self._saving) / saved.episodes
            saved = Estimate(mean, None, saved.episodes)
            share = share and saved.scaled(1 / measures.estimate(0).mean)
        per_100_km, kg = self._scenario.litres_per_100_km, self._scenario.co2_kg_per_litre
        litres = saved.scaled(per_100_km / 100) if per_100_km else None
        tonnes = litres.scaled(kg / 1000) if litres and kg else None
        return Fuel(Pair(measures.select([1, 0, 3])).ratio(), share, litres, tonnes)
