"""How many trucks join at a hub: Poisson by the hour, or as a log recorded them."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from corridor.arrays import Floats, Ints, Portable, Shorts
from corridor.model import pmfs
from corridor.model.estimator import empirical_pmfs
from corridor.model.timeline import Timeline
from corridor.scenario.schema import RecordedDays


class Destinations(NamedTuple):
    """Where a queue's joining trucks go."""

    places: Shorts
    beyond: Floats  # entry j: the chance of a destination after places[j] in the list


@dataclass(frozen=True, eq=False)
class Demand(Portable):
    """What the planner believes about a hub's joining trucks."""

    destinations: Destinations
    trucks_per_hour: Floats  # (24,) the mean joining rate
    step_pmfs: Floats  # (hours, counts) the distribution of one step's joiners


@dataclass(frozen=True, eq=False)
class PoissonDemand(Demand):
    hour_cdfs: Floats  # (hours, counts) the cumulative distribution of a whole hour's joiners


@dataclass(frozen=True, eq=False)
class LoggedDemand(Demand):
    fitting: Ints  # (days, steps) logged joiners
    scoring: Ints  # (days, steps)
    share: float  # each logged truck takes part with this probability


def poisson_demand(to: Destinations, trucks_per_hour: Floats, timeline: Timeline) -> PoissonDemand:
    per_step = timeline.by_hour(trucks_per_hour) / timeline.steps_per_hour
    per_hour = pmfs.poisson(per_step * timeline.hour_lengths())
    return PoissonDemand(to, trucks_per_hour, pmfs.poisson(per_step), per_hour.cumsum(axis=1))


def logged_rates(days: RecordedDays) -> Floats:
    """The mean trucks in each hour of the fitting days."""
    hours = np.array([second // 3600 for day in days.fitting.values() for second in day], int)
    return np.bincount(hours, minlength=24) / len(days.fitting)


def logged_demand(
    to: Destinations, days: RecordedDays, share: float, timeline: Timeline
) -> LoggedDemand:
    """Demand whose distributions come from the fitting days alone."""
    fitting, scoring = _by_step(days.fitting, timeline), _by_step(days.scoring, timeline)
    fitted = empirical_pmfs(fitting, timeline.steps_per_hour)
    counts = fitted.shape[1]
    thinned = fitted @ pmfs.thinning(share, counts)[:counts, :counts]
    return LoggedDemand(
        to, share * logged_rates(days), pmfs.trimmed(thinned), fitting, scoring, share
    )


def _by_step(days: Mapping[date, tuple[int, ...]], timeline: Timeline) -> Ints:
    """Past either midnight the neighbouring day is replayed, or else the day itself again."""
    counts = np.zeros((len(days), timeline.steps), np.int32)
    for row, day in zip(counts, sorted(days), strict=True):
        around = {shift: days.get(day + timedelta(shift), days[day]) for shift in (-1, 0, 1)}
        seconds = np.hstack(
            [np.array(some, int) + 86_400 * shift for shift, some in around.items()]
        )
        steps = seconds * timeline.steps_per_hour // 3600 + timeline.midnight
        row[:] = np.bincount(steps[steps >= 0], minlength=timeline.steps)[: timeline.steps]
    return counts


def staying_on(flow: Floats, stay_probability: float, travel_hours: float) -> Floats:
    """What a day's hourly flow brings to the next hub in each hour, wrapping round midnight."""
    whole, part = divmod(travel_hours, 1)
    shifted = (1 - part) * np.roll(flow, int(whole)) + part * np.roll(flow, int(whole) + 1)
    return stay_probability * shifted
