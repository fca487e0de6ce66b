"""The baseline that runs a timetable, with the best headway for each hub and hour.

Departures are counted from the start of the hour, and its last step always has one. Hours then
hand no trucks to one another, so each hour's best headway can be chosen on its own.
"""

import numpy as np

from corridor.arrays import Ints, Longs
from corridor.model.sites import Model, Site
from corridor.model.timeline import Timeline
from corridor.policies.fitting import Fitting
from corridor.simulation.information import Information
from corridor.simulation.queueing import follow, new_queues
from corridor.simulation.rules import NEVER, Rule, ThresholdsByStep
from corridor.simulation.tally import count_up


def plan(model: Model, seed: int) -> tuple[Rule, ...]:
    return Fitting(model, seed).plan(_rule)


def _rule(fitting: Fitting, site: Site) -> Rule:
    timeline = site.timeline
    headways = _headways(timeline.steps_per_hour)
    timetables = [_timetable(np.full(timeline.hours, headway), timeline) for headway in headways]
    profit = np.zeros((len(headways), timeline.hours))
    for arrivals in fitting.arrivals(site):
        places = np.empty_like(arrivals[:1])
        for hourly, timetable in zip(profit, timetables, strict=True):
            queues = new_queues(site, arrivals)
            follow(queues, timetable[None], False, 0, places)
            hourly += count_up(site, queues, Information.SINGLE_HUB).hourly.profit
    best = headways[profit.argmax(axis=0)]
    return ThresholdsByStep(Information.SINGLE_HUB, _timetable(best, timeline))


def _headways(steps_per_hour: int) -> Longs:
    """Every number of steps up to 60, then growing by about 5% up to the hour."""
    longer = np.geomspace(
        60, max(60, steps_per_hour), 1 + int(20 * np.log(steps_per_hour / 60 + 1))
    )
    return np.union1d(np.arange(1, 61), longer.round().astype(int))[:steps_per_hour]


def _timetable(headway_by_hour: Longs, timeline: Timeline) -> Ints:
    hour, into_hour = np.divmod(np.arange(timeline.steps), timeline.steps_per_hour)
    departs = (into_hour + 1) % headway_by_hour[hour] == 0
    departs |= into_hour + 1 == timeline.hour_lengths()[hour]
    return np.where(departs, 1, NEVER).astype(np.int32)
