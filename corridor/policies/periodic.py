"""The baseline that runs a timetable, with the best headway for each hub and hour.

Departures are counted from the start of the hour, and its last step always has one. Hours then
hand no trucks to one another, so each hour's best headway can be chosen on its own.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from corridor.arrays import Floats, Ints, Longs
from corridor.compiling.kernels import inlined, kernel
from corridor.compiling.vectors import Vector, entry, filled, larger, load, smaller, store, where
from corridor.model.model import Model, Queue
from corridor.model.savings import saving
from corridor.model.timeline import Timeline
from corridor.policies.fitting import Fitting
from corridor.simulation.information import Information
from corridor.simulation.rules import NEVER, Rule, TableRule
from corridor.simulation.scanning import next_busy

HEADWAYS = 32  # headways in one vector


class QueueLimits(NamedTuple):
    steps_per_hour: int
    cap: int
    max_wait_steps: int
    spaces: int


def plan(model: Model, seed: int) -> tuple[Rule, ...]:
    fitting, timeline = Fitting(model, seed), model.simulated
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
        _run(totals, released, arrivals, departures.astype(np.int32), limits)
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


@kernel
def _run(
    totals: Longs, released: Ints, arrivals: Ints, departures: Ints, limits: QueueLimits
) -> None:
    """Add up followers, leaders and waiting by hour and headway.

    `departures` has each headway's next one from each step of an hour. If `released` has rows, it
    gets the releases under the first headway.
    """
    for episode in range(len(arrivals)):
        for hour in range(totals.shape[1]):
            steps = slice(hour * limits.steps_per_hour, (hour + 1) * limits.steps_per_hour)
            kept = released[episode, steps] if len(released) else arrivals[episode, :0]
            for first in range(0, totals.shape[2], HEADWAYS):
                found = _run_hour(kept, arrivals[episode, steps], departures, first, limits)
                for kind, sums in enumerate(found):
                    at = (kind * totals.shape[1] + hour) * totals.shape[2] + first
                    store(totals, at, load(totals, at, HEADWAYS) + sums)


@inlined
def _run_hour(
    released: Ints, coming: Ints, departures: Ints, first: int, limits: QueueLimits
) -> tuple[Vector, Vector, Vector]:
    """The followers, leaders and waiting under some headways, from one arrival to the next."""
    zero = filled(load(departures, 0, HEADWAYS), 0)
    followers = leaders = waiting = length = leaves = zero
    end, step = len(coming), next_busy(coming, 0)
    while step < end:
        until, is_new = next_busy(coming, step + 1), ~(length > 0)
        length += coming[step]
        while limits.cap and length >= limits.cap:  # a full platoon goes, with all who had waited
            is_full = length >= limits.cap
            followers += where(is_full, filled(zero, limits.cap - 1), zero)
            leaders += where(is_full, filled(zero, min(limits.cap - 1, 1)), zero)
            if len(released) and entry(length, 0) >= limits.cap:
                released[step] += limits.cap
            length, is_new = where(is_full, length - limits.cap, length), is_new | is_full
        departure = load(departures, step * departures.shape[1] + first, HEADWAYS)
        leaves = where(
            is_new, smaller(departure, min(step + limits.max_wait_steps, end - 1)), leaves
        )
        leaves = where(length > limits.spaces, filled(zero, step), leaves)
        waiting += length * (smaller(leaves, until) - step)
        stays = leaves >= until
        if len(released) and entry(leaves, 0) < until:
            released[entry(leaves, 0)] += entry(length, 0)
        following = where(stays, zero, larger(length - 1, 0))
        followers, leaders = followers + following, leaders + smaller(following, 1)
        length, step = where(stays, length, zero), until
    return followers, leaders, waiting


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
