"""The hindsight bound of an episode that is too large for the linear program.

The episode's trucks become trips to schedule, and the schedules' Lagrangian relaxation bounds every
plan for them. A policy's episode is such a plan: a truck that is on the road at the last step just
drives on without waiting, which costs nothing. At the best prices, and with intervals of one step,
the relaxation equals the linear program. Travel times must be fixed.

The number of passes follows from the problem's size, and one thread makes them, so every machine
and engine finds the same bound.
"""

import math
import time
from itertools import accumulate

import numpy as np

from corridor.arrays import Longs
from corridor.errors import InputError
from corridor.hindsight.episodes import Episode, route_of
from corridor.limits import MAX_SCHEDULE_SLOTS, MAX_TRIP_LEGS
from corridor.model.model import Model
from corridor.model.savings import SavingRates
from corridor.scheduling.driving.rest_graph import GraphBuilder
from corridor.scheduling.driving.rests import FOREVER, NO_RULE, NONE
from corridor.scheduling.prices import LegRates
from corridor.scheduling.problem import DeparturePlan, Problem
from corridor.scheduling.solvers.lagrangian import WIDTHS, Relaxation, weights_needed
from corridor.scheduling.solvers.lagrangian_heuristic import FIRST_RATE, MOST_WEIGHTS, RATE, learnt
from corridor.scheduling.windows import Windows, windows_of

FEWEST_PASSES, MOST_PASSES = 200, 600  # at each width. Large problems take the fewest.
WEIGHTS_AT_A_WIDTH = 2_000_000_000  # in all its passes together
_SMALLER = "Take fewer hours or less demand"


def obstacle(model: Model, episode: Episode) -> str:
    """What keeps the relaxation from bounding this episode, or "" if nothing does."""
    if any(queue.road.is_noisy for queue in model.queues):
        return "it needs travel_time_sd_minutes = 0"
    if _has_too_many_legs(model, episode):
        return f"its limit is {MAX_TRIP_LEGS:,} legs (one truck on one road). {_SMALLER}"
    try:
        windows = windows_of(_as_problem(model, episode))
    except InputError:
        return f"its limit is {MAX_SCHEDULE_SLOTS:,} seconds, over all roads. {_SMALLER}"
    if weights_needed(windows, WIDTHS[0]).sum() > MOST_WEIGHTS:
        return f"its limit is {MOST_WEIGHTS:,} multipliers. {_SMALLER}"
    return ""


def _has_too_many_legs(model: Model, episode: Episode) -> bool:
    legs = (trucks * len(route_of(model, trip)) for trip, trucks in episode.trips.items())
    return any(total > MAX_TRIP_LEGS for total in accumulate(legs))


def lagrangian_bound(model: Model, episode: Episode, seconds: float) -> tuple[float, bool]:
    """The bound, and whether all passes were made within the seconds."""
    deadline, problem = time.monotonic() + seconds, _as_problem(model, episode)
    windows = windows_of(problem)
    prices, bound = Relaxation(problem, windows), math.inf
    for width, weights in _weights_by_width(windows, _step_seconds(model)).items():
        if width < WIDTHS[0]:
            prices.split(width)
        passes = min(max(FEWEST_PASSES, WEIGHTS_AT_A_WIDTH // weights), MOST_PASSES)
        rate = RATE if width < WIDTHS[0] else FIRST_RATE
        for progress in learnt(prices, rate, math.inf, passes):
            assert progress.bounds is not None
            bound = min(bound, float(progress.bounds.sum()))
            if time.monotonic() > deadline:
                return bound, False
    return bound, True


def _weights_by_width(windows: Windows, step_seconds: int) -> dict[int, int]:
    """The widths to go through: down to the first that has no two steps in an interval."""
    sizes = {}
    for width in WIDTHS:
        weights = int(weights_needed(windows, width).sum())
        if weights > MOST_WEIGHTS:
            break
        sizes[width] = weights
        if step_seconds % width == 0:
            break
    return sizes


def _step_seconds(model: Model) -> int:
    return max(1, round(3600 / model.timeline.steps_per_hour))


def _as_problem(model: Model, episode: Episode) -> Problem:
    queues, seconds, end = model.queues, _step_seconds(model), model.timeline.steps
    road, step, first = _legs(model, episode)
    travel = np.array([queue.road.travel_steps for queue in queues])
    max_wait = np.array([min(queue.max_wait_steps, end) for queue in queues])
    km = np.array([queue.road.km for queue in queues], float)
    zeros, nones = np.zeros(len(road), np.int64), np.full(len(road), NONE)
    ends_trip = np.isin(np.arange(len(road)), first[1:] - 1)
    # No truck can have waited longer than the episode has left when it joins.
    latest = seconds * (end - 1 - step[first[:-1]]).repeat(np.diff(first))
    return Problem(
        first=first,
        fleet=np.zeros(len(first) - 1, np.int64),
        day_began=seconds * step[first[:-1]],
        road=road,
        km=km[road],
        minutes=np.array(model.scenario.leg_minutes)[road],
        travel=seconds * travel[road],
        ready=seconds * step,
        standing=np.full(len(road), FOREVER),
        max_wait=seconds * max_wait[road],
        earliest=zeros,
        preferred=nones,
        ends_trip=ends_trip,
        is_work=np.zeros(len(road), bool),
        waiting_cost=np.where(ends_trip, queues[0].reward.waiting_cost / seconds, 0.0),
        due=zeros,
        hub=zeros,
        spaces=nones,
        graph=GraphBuilder().graph().only(zeros)._replace(latest=latest),
        alone=DeparturePlan(zeros, zeros),
        road_rests=((),),
        rule=NO_RULE,
        rates=_rates(model),
        cap=queues[0].reward.cap,
    )


def _legs(model: Model, episode: Episode) -> tuple[Longs, Longs, Longs]:
    """Each leg's road and earliest step, if that is in the episode, and each truck's first leg."""
    roads, steps, first = [], [], [0]
    for trip in episode.trips.elements():
        step = trip.step
        for queue in route_of(model, trip):
            if step >= model.timeline.steps:
                break
            roads.append(queue.index)
            steps.append(step)
            step += queue.road.travel_steps
        first.append(len(roads))
    return np.array(roads), np.array(steps), np.array(first)


def _rates(model: Model) -> LegRates:
    """For each hour of the problem, the most at any of its steps. After the episode they are 0.

    Those hours are the episode's own, unless a step is no whole number of seconds.
    """
    timeline, steps = model.timeline, np.arange(model.timeline.steps)
    rates, hours = SavingRates.of(model.scenario), steps * _step_seconds(model) // 3600
    by_step = timeline.by_hour(rates.follower_per_km)[steps // timeline.steps_per_hour]
    per_km = np.zeros(2 * hours[-1] + 3)
    np.maximum.at(per_km, hours, by_step)
    return LegRates(rates._replace(follower_per_km=per_km), last_hour=int(hours[-1]))
