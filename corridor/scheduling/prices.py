"""What a truck saves on a leg, at the rates of `model/savings.py`."""

from typing import Any, NamedTuple

import numpy as np

from corridor.arrays import Floats, Longs
from corridor.model.savings import SavingRates, first_platoon, saving
from corridor.scheduling.driving.rests import FOREVER


class LegRates(NamedTuple):
    """The scenario's rates, for legs of `km` that take `minutes` of driving."""

    rates: SavingRates  # with `follower_per_km` for each hour of the problem, not of the day
    last_hour: int = FOREVER  # A leg that begins later saves nothing, as after an episode's end.

    @classmethod
    def by_hour(cls, rates: SavingRates, hours_of_day: Longs) -> "LegRates":
        return cls(rates._replace(follower_per_km=rates.follower_per_km[hours_of_day]))

    @property
    def leaders_save(self) -> bool:
        return self.rates.leader_per_km > 0

    @property
    def varies(self) -> bool:
        """Whether some hours save more than others."""
        hourly = self.rates.follower_per_km
        return bool(np.ptp(hourly) > 0) or self.last_hour < len(hourly)

    def benefits(self, km: Floats, minutes: Floats, hours: Longs) -> Floats:
        """What a follower saves on legs that begin in these hours."""
        return np.where(hours <= self.last_hour, self._benefits(km, minutes, hours), 0.0)

    def leader_benefits(self, km: Floats, hours: Longs) -> Floats:
        """What a truck saves on them by leading a follower."""
        return np.where(hours <= self.last_hour, self.rates.leader_per_km * km, 0.0)

    def most_saved(
        self, km: Floats, minutes: Floats, followers: Floats | float, leaders: Floats | float
    ) -> Floats:
        """What so many followers and leaders save on each leg, at the best hour."""
        best = self._benefits(km, minutes, int(self.rates.follower_per_km.argmax()))
        saved: Floats = saving(best, self.rates.leader_per_km * km, followers, leaders)
        return saved

    def most_added(self, km: Floats, minutes: Floats) -> Floats:
        """The most that one truck can add on each leg: it follows a truck that was alone."""
        return self.most_saved(km, minutes, followers=1, leaders=1)

    def fuel_only(self) -> "LegRates":
        return self._replace(rates=self.rates._replace(follower_per_hour=0.0))

    def _benefits(self, km: Any, minutes: Any, hours: Longs | int) -> Floats:
        then = self.rates._replace(follower_per_km=np.asarray(self.rates.follower_per_km[hours]))
        return then.benefit(km, minutes)


def positions_in_line(trucks: int, cap: int, leaders_save: bool) -> Longs:
    """Each truck's position in its platoon, when so many split into those that earn most."""
    positions: list[int] = []
    while left := trucks - len(positions):
        positions += range(first_platoon(left, cap, leaders_save))
    return np.array(positions, np.int64)
