"""Each method's plan for a problem, within one time limit."""

import math
import time
from collections import deque
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from corridor.errors import InputError
from corridor.scenario.schema import Scenario
from corridor.scheduling.driving.rest_graph import GraphBuilder
from corridor.scheduling.driving.rests import NO_RULE, NONE
from corridor.scheduling.problem import Plan, Problem
from corridor.scheduling.solvers.by_fleet import by_fleet
from corridor.scheduling.solvers.exact.mixed_integer import is_proved
from corridor.scheduling.solvers.lagrangian import WIDTHS
from corridor.scheduling.solvers.lagrangian_heuristic import Effort, solve_by_relaxation
from corridor.scheduling.solvers.optimal import ParallelMap, Show, optimal
from corridor.scheduling.solvers.replanning import (
    earlier_plan,
    with_departures_restored,
    without_needless_changes,
)
from corridor.scheduling.solvers.slot_index import within_spaces
from corridor.scheduling.windows import windows_of

METHODS = ("immediate", "by-fleet", "optimal")
# Shares of the time, at most: for by-fleet, and for planning each fleet alone.
BY_FLEET_SHARE, ALONE_SHARE = 0.5, 0.15


class Plans(NamedTuple):
    by_method: dict[str, Plan]
    alone: Plan  # under the method asked for, if no fleet could meet another
    bound: float | None = None  # the plan's own profit if it is proved the best
    was_interrupted: bool = False
    is_by_fleet_whole: bool = True  # or else the time limit cut it short


def check_schedulable(scenario: Scenario) -> None:
    noisy = [hub.name for hub in scenario.hubs if hub.travel_time_sd_minutes]
    uses_default = any(hub.travel_time_sd_minutes is None for hub in scenario.hubs)
    if noisy or (scenario.travel_time_sd_minutes and (uses_default or scenario.network)):
        key = f"hubs.{noisy[0]}." if noisy else ""
        raise InputError(
            "A schedule needs travel times that are known to the second, and the scenario has "
            f"travel noise. Plan without it: --set {key}travel_time_sd_minutes=0."
        )


def plans_of(
    problem: Problem,
    method: str,
    deadline: float,
    show: Show | None = None,
    parallel_map: ParallelMap | None = None,
) -> Plans:
    """The two quick methods are always run. The deadline, by `time.monotonic`, is for `optimal`."""

    def after(share: float) -> float:
        now = time.monotonic()
        return now + share * (deadline - now) if method == "optimal" else math.inf

    is_replanned, earlier = bool((problem.preferred != NONE).any()), earlier_plan(problem)
    quick, is_whole = by_fleet(problem, earlier, after(BY_FLEET_SHARE))
    if is_replanned:
        quick = without_needless_changes(problem, quick, earlier)
    plans, apart = {"immediate": problem.alone, "by-fleet": quick}, problem.fleets_apart()
    if method != "optimal":
        return Plans(
            plans, by_fleet(apart, apart.alone)[0] if method == "by-fleet" else apart.alone
        )
    known, alone = [quick], None
    if problem.fleet.any():
        alone = optimal(apart, [], after(ALONE_SHARE))
        known.append(alone.plan)
    stopped = bool(alone and alone.was_interrupted)
    end = -math.inf if stopped else after(0.98 if is_replanned else 1)
    best, bound, was_interrupted = optimal(problem, known, end, show, parallel_map)
    if is_replanned:
        best = with_departures_restored(problem, without_needless_changes(problem, best, earlier))
    if is_proved(profit := float(problem.profits(best).sum()), bound):
        bound = profit
    plans["optimal"] = best
    return Plans(plans, alone.plan if alone else best, bound, stopped or was_interrupted, is_whole)


@cache
def compile_kernels(*, with_spaces: bool = False) -> None:
    """Compile, by solving a problem of two trucks. No time limit should pay for that."""
    pair, zeros, ones = np.arange(2), np.zeros(2, np.int64), np.ones(2)
    graph = GraphBuilder().graph().only(zeros)._replace(latest=1 - pair)
    problem = Problem(
        *(
            np.arange(3),
            pair,
            zeros,
            zeros,
            ones,
            pair,
            pair,
            zeros,
            1 - pair,
            zeros,
            zeros,
            ones > 0,
        ),
        *(ones, zeros, zeros, zeros + 1, graph, Plan(zeros, zeros), ((),), NO_RULE, ones, 0),
    )
    by_fleet(problem, earlier_plan(problem))
    if with_spaces:
        within_spaces(replace(problem, spaces=zeros), windows_of(problem), Plan(1 - pair, zeros))
    deque(solve_by_relaxation(problem, problem.alone, math.inf, Effort(WIDTHS[:2], 1)), maxlen=0)
