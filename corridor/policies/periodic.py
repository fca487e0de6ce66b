"""The baseline that runs a timetable, with the best headway for each hub and hour.

Departures are counted from the start of the hour, and its last step always has one. Hours then
hand no trucks to one another, so each hour's best headway can be chosen on its own.
"""

from functools import lru_cache

import numpy as np

from corridor.arrays import Floats, Ints, Longs
from corridor.compiling.kernels import kernel
from corridor.model.sites import Model, Site
from corridor.model.timeline import Timeline
from corridor.policies.fitting import Fitting
from corridor.simulation.information import Information
from corridor.simulation.rules import NEVER, Rule, Table


def plan(model: Model, seed: int) -> tuple[Rule, ...]:
    fitting, timeline = Fitting(model, seed), model.simulated
    headways = _headways(timeline.steps_per_hour)

    @lru_cache(maxsize=1)
    def best_headways(stage: int, _round: int) -> dict[int, Longs]:
        sites = model.stages[stage]
        profit = np.zeros((len(sites), len(headways), timeline.hours))
        for arrivals in fitting.arrivals(stage):
            for row, site in enumerate(sites):
                profit[row] += _profits(site, arrivals[row], headways)
        best = headways[profit.argmax(axis=1)]
        return {site.index: best[row] for row, site in enumerate(sites)}

    def rule(_: Fitting, site: Site) -> Rule:
        by_hour = best_headways(site.stage, fitting.round)[site.index]
        return Table.by_step(Information.SINGLE_HUB, _timetable(by_hour, timeline))

    return fitting.plan(rule)


def _profits(site: Site, arrivals: Ints, headways: Longs) -> Floats:
    """What each headway earns in each hour, summed over the episodes."""
    reward, timeline = site.reward, site.timeline
    limits = timeline.steps_per_hour, reward.cap, site.max_wait_steps
    steps = np.empty(timeline.steps_per_hour + 1, np.int64)
    totals = np.zeros((len(headways), timeline.hours, 2), np.int64)
    if reward.function is None:
        _run(totals, arrivals[:0].copy(), arrivals, headways, limits, steps)
        return reward.benefit * totals[:, :, 0] - reward.waiting_cost * totals[:, :, 1]
    profits = []
    for place in range(len(headways)):
        released = np.zeros_like(arrivals)
        _run(totals, released, arrivals, headways[place : place + 1], limits, steps)
        queue = np.cumsum(arrivals - released, axis=1) + released
        profits.append(reward.function_profit(queue, released).sum(axis=0))
    return np.array(profits)


@kernel
def _run(
    totals: Longs,
    released: Ints,
    arrivals: Ints,
    headways: Longs,
    limits: tuple[int, int, int],
    steps: Longs,
) -> None:
    """Add up followers and waiting by headway and hour, going from one arrival to the next.

    If `released` has rows, and there is no cap, it gets the releases.
    """
    steps_per_hour, cap, max_wait = limits
    for episode in range(len(arrivals)):
        for hour in range(totals.shape[1]):
            start = hour * steps_per_hour
            coming, count = arrivals[episode, start : start + steps_per_hour], 0
            for step in range(len(coming)):
                steps[count] = step
                count += coming[step] > 0
            steps[count] = len(coming)
            for place in range(len(headways) * (count > 0)):
                followers = waiting = queue = leaves = 0
                departure = headways[place] - 1
                for entry in range(count):
                    step, is_new = steps[entry], queue == 0
                    queue += coming[step]
                    if 0 < cap <= queue:  # full platoons go, with every truck that had waited
                        followers += queue // cap * (cap - 1)
                        queue, is_new = queue % cap, True
                    while departure < step:
                        departure += headways[place]
                    if is_new:
                        leaves = min(departure, step + max_wait, len(coming) - 1)
                    waiting += queue * (min(leaves, steps[entry + 1]) - step)
                    if queue and leaves < steps[entry + 1]:
                        if len(released):
                            released[episode, start + leaves] = queue
                        followers, queue = followers + queue - 1, 0
                totals[place, hour, 0] += followers
                totals[place, hour, 1] += waiting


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
