"""The baseline that runs a timetable, with the best headway for each hub and hour.

Departures are counted from the start of the hour, and its last step always has one. Hours then
hand no trucks to one another, so each hour's best headway can be chosen on its own.
"""

from functools import lru_cache

import numpy as np

from corridor.arrays import Floats, Ints, Longs
from corridor.dp.timetables import HEADWAYS, QueueLimits, run_timetables
from corridor.model.model import Model, Queue
from corridor.model.savings import saving
from corridor.model.timeline import Timeline
from corridor.policies.fitting import Fitting
from corridor.simulation.episodes import STAGE_STEPS
from corridor.simulation.information import Information
from corridor.simulation.rules import NEVER, Rule, TableRule


def plan(model: Model, seed: int) -> tuple[Rule, ...]:
    # Keep this size of batch. Profits are added up batch by batch, so another size would round them
    # differently, which could change the winner of a tie, and with it the released rows.
    fitting, timeline = Fitting(model, seed, STAGE_STEPS), model.simulated
    headways = _headways(timeline.steps_per_hour)

    @lru_cache(maxsize=1)
    def best_headways(stage: int, _round: int) -> dict[int, Longs]:
        queues = model.stages[stage]
        profit = np.zeros((len(queues), len(headways), timeline.hours))
        for arrivals in fitting.arrivals(stage):
            for row, queue in enumerate(queues):
                profit[row] += _profits(queue, arrivals[row], headways)
        best = headways[profit.argmax(axis=1)]
        return {queue.index: best[row] for row, queue in enumerate(queues)}

    def rule(_: Fitting, queue: Queue) -> Rule:
        by_hour = best_headways(queue.stage, fitting.round)[queue.index]
        return TableRule.by_step(Information.SINGLE_HUB, _timetable(by_hour, timeline))

    return fitting.plan(rule)


def _profits(queue: Queue, arrivals: Ints, headways: Longs) -> Floats:
    """What each headway earns in each hour, summed over the episodes."""
    reward, timeline, per_hour = queue.reward, queue.timeline, queue.timeline.steps_per_hour
    limits = QueueLimits(per_hour, reward.cap, queue.max_wait_steps, reward.spaces)

    def run(some: Longs, released: Ints) -> Longs:
        padded = np.resize(some, -(-len(some) // HEADWAYS) * HEADWAYS)
        departures = (np.arange(per_hour)[:, None] // padded + 1) * padded - 1
        totals = np.zeros((3, timeline.hours, len(padded)), np.int64)
        run_timetables(totals, released, arrivals, departures.astype(np.int32), limits)
        return totals[:, :, : len(some)].transpose(0, 2, 1)

    if reward.function is None:
        followers, leaders, waiting = run(headways, arrivals[:0].copy())
        saved = saving(reward.benefit, reward.leader_benefit, followers, leaders)
        profits: Floats = saved - reward.waiting_cost * waiting
        return profits
    profits = np.zeros((len(headways), timeline.hours))
    for place in range(len(headways)):
        released = np.zeros_like(arrivals)
        run(headways[place : place + 1], released)
        length = np.cumsum(arrivals - released, axis=1) + released
        profits[place] = reward.function_profit(length, released).sum(axis=0)
    return profits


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
