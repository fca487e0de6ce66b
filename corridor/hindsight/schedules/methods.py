"""From a scenario and its trips to each method's plan."""

import time
from typing import NamedTuple

import numpy as np

from corridor.arrays import Longs
from corridor.errors import InputError
from corridor.hindsight.schedules.by_fleet import by_fleet
from corridor.hindsight.schedules.optimal import ParallelMap, Show, optimal
from corridor.hindsight.schedules.problem import Problem
from corridor.inputs.trips.trips import LONGEST_SECONDS, Trips
from corridor.scenario.schema import Scenario

METHODS = ("immediate", "by-fleet", "optimal")
ALONE_SHARE = 0.15  # of the time, at most, for planning each fleet alone


class Plans(NamedTuple):
    delays: dict[str, Longs]  # by method
    alone: Longs  # under the method asked for, if no fleet could meet another
    bound: float | None = None
    was_interrupted: bool = False


def check_schedulable(scenario: Scenario) -> None:
    noisy = [hub.name for hub in scenario.hubs if hub.travel_time_sd_minutes]
    uses_default = any(hub.travel_time_sd_minutes is None for hub in scenario.hubs)
    if noisy or (scenario.travel_time_sd_minutes and (uses_default or scenario.network)):
        key = f"hubs.{noisy[0]}." if noisy else ""
        raise InputError(
            "A schedule needs travel times that are known to the second, and the scenario has "
            f"travel noise. Plan without it: --set {key}travel_time_sd_minutes=0."
        )


def problem_of(scenario: Scenario, trips: Trips) -> Problem:
    routes = trips.routes
    is_hub = np.isin(routes.places, list(scenario.waiting_places))
    max_wait = LONGEST_SECONDS
    if scenario.max_wait_minutes is not None:
        max_wait = int(min(max_wait, 60 * scenario.max_wait_minutes + 1e-6))
    hours = trips.calendar.hours_of_day(int(trips.ready.max() + LONGEST_SECONDS) // 3600 + 1)
    costs = np.nan_to_num(trips.waiting_cost_per_hour, nan=scenario.waiting_cost_per_hour)
    return Problem(
        first=trips.first,
        fleet=trips.fleet,
        waiting_cost=costs / 3600,
        spare=trips.spare,
        road=trips.road,
        km=routes.km[trips.road].astype(float),
        ready=trips.ready,
        max_wait=max_wait * is_hub[routes.tails[trips.road]].astype(np.int64),
        saving_per_km=scenario.fuel_cost_per_km * np.broadcast_to(scenario.fuel_saving, 24)[hours],
        cap=scenario.max_platoon_size or 0,
    )


def plans_of(
    problem: Problem,
    method: str,
    seconds: float,
    show: Show | None = None,
    parallel_map: ParallelMap | None = None,
) -> Plans:
    """The two quick methods are always run. The time counts from when they are done."""
    delays = {"immediate": np.zeros_like(problem.ready), "by-fleet": by_fleet(problem)}
    apart, deadline = problem.fleets_apart(), time.monotonic() + seconds
    if method != "optimal":
        return Plans(delays, by_fleet(apart) if method == "by-fleet" else delays["immediate"])
    known, alone = [delays["by-fleet"]], None
    if problem.fleet.any():
        alone = optimal(apart, [], ALONE_SHARE * seconds)
        known.append(alone.delays)
    stopped = bool(alone and alone.was_interrupted)
    left = max(deadline - time.monotonic(), (1 - ALONE_SHARE) * seconds)
    best = optimal(problem, known, 0 if stopped else left, show, parallel_map)
    delays["optimal"] = best.delays
    return Plans(delays, (alone or best).delays, best.bound, stopped or best.was_interrupted)
