"""All that has happened at one queue, and the platoons that left it."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from corridor.arrays import Bytes, Flags, Floats, Ints, Longs
from corridor.model.model import Queue
from corridor.model.savings import first_platoon
from corridor.simulation.traffic import FOLLOWS, FORMING


class TruckTimes(NamedTuple):
    """An entry for each truck, by episode and then in the order of the queue.

    A time is episode * steps + step.
    """

    came: Longs
    went: Longs
    is_forming: Flags  # whether it also waited for its platoon to form
    bounds: Longs  # (platoons + 1,) each platoon's first truck, and then the number of trucks


class History(NamedTuple):
    """Each array has a row for each episode."""

    queue: Queue
    arrivals: Ints  # by step
    released: Ints  # by step
    flags: Bytes  # by truck, in the order of the queue. Empty unless trucks carry flags

    def truck_times(self) -> TruckTimes:
        """Call it after the last step, when every truck has left."""
        times = np.arange(self.arrivals.size)
        came, went = times.repeat(self.arrivals.ravel()), times.repeat(self.released.ravel())
        if self.queue.only_hubs_form:
            trucks = zip(self.flags, self.released.sum(axis=1), strict=True)
            flags = np.concatenate([own[:count] for own, count in trucks])
            leaders = np.flatnonzero(flags & FOLLOWS == 0)
            return TruckTimes(came, went, flags & FORMING > 0, np.append(leaders, len(went)))
        sizes = self.released[self.released > 0].tolist()
        if self.queue.reward.cap:
            sizes = [one for size in sizes for one in _split(size, self.queue)]
        return TruckTimes(came, went, np.zeros(len(went), bool), np.cumsum([0, *sizes]))

    def function_profit(self) -> Floats:
        """What a user's reward function gives, by episode and hour, until the scored steps end.

        Where no platoon can form, the function is asked about each platoon that passes.
        """
        reward, end = self.queue.road_reward, self.queue.timeline.end
        if self.queue.forms_platoons:
            came, went = self.arrivals[:, :end], self.released[:, :end]
            return reward.function_profit(np.cumsum(came - went, axis=1) + went, went)
        _, times, _, bounds = self.truck_times()
        episodes, steps = np.divmod(times[bounds[:-1]], self.arrivals.shape[1])
        by_step, sizes = np.zeros(self.arrivals.shape), np.diff(bounds)
        np.add.at(by_step, (episodes, steps), reward.function_values(steps, sizes, sizes))
        return np.add.reduceat(by_step[:, :end], range(0, end, reward.steps_per_hour), axis=1)


def _split(trucks: int, queue: Queue) -> Iterator[int]:
    while trucks:
        size = first_platoon(trucks, queue.reward.cap, queue.leaders_save)
        yield size
        trucks -= size
