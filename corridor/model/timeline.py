"""Steps, hours and clock times."""

import math
from typing import NamedTuple

import numpy as np

from corridor.arrays import Floats, Longs


class Timeline(NamedTuple):
    """An episode's steps 0 .. steps - 1. Those from `midnight` up to `end` are scored."""

    steps: int
    steps_per_hour: int
    warm_up_hours: int = 0
    wind_down_hours: int = 0

    @property
    def midnight(self) -> int:
        """The first step that is scored."""
        return self.warm_up_hours * self.steps_per_hour

    @property
    def end(self) -> int:
        """The first step that is no longer scored."""
        return self.steps - self.wind_down_hours * self.steps_per_hour

    @property
    def scored(self) -> "Timeline":
        return Timeline(self.end - self.midnight, self.steps_per_hour)

    @property
    def step_minutes(self) -> float:
        return 60 / self.steps_per_hour

    @property
    def hours(self) -> int:
        """How many hours the episode touches. The last may be cut short."""
        return math.ceil(self.steps / self.steps_per_hour)

    def hour_lengths(self) -> Longs:
        """The number of steps in each hour."""
        starts = np.arange(self.hours) * self.steps_per_hour
        return np.minimum(self.steps - starts, self.steps_per_hour)

    def by_hour(self, day: Floats) -> Floats:
        """A day's 24 values, repeated or cut to give one for each hour of the episode."""
        return day[(np.arange(self.hours) - self.warm_up_hours) % 24]

    def total(self, day: Floats) -> float:
        """What 24 hourly rates come to in the hours that the episode touches."""
        return float(self.by_hour(day).sum())

    def nearest_steps(self, minutes: float) -> int:
        return math.floor(minutes / self.step_minutes + 0.5 + 1e-9)

    def clock(self, step: int) -> str:
        """The time of day at a step: HH:MM, or HH:MM:SS if steps are not whole minutes."""
        minutes, seconds = divmod(round((step - self.midnight) * 3600 / self.steps_per_hour), 60)
        text = f"{minutes // 60 % 24:02}:{minutes % 60:02}"
        return f"{text}:{seconds:02}" if 60 % self.steps_per_hour else text
