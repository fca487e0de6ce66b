"""Each method's plan for a problem, within one time limit."""

import math
import time
from typing import NamedTuple

from corridor.scheduling.driving.rests import NONE
from corridor.scheduling.problem import DeparturePlan, Problem
from corridor.scheduling.solvers.by_fleet import by_fleet
from corridor.scheduling.solvers.exact.mixed_integer import is_proved
from corridor.scheduling.solvers.optimal import ParallelMap, Show, optimal
from corridor.scheduling.solvers.replanning import (
    earlier_plan,
    with_departures_restored,
    without_needless_changes,
)

METHODS = ("immediate", "by-fleet", "optimal")
# Shares of the time, at most: for by-fleet, and for planning each fleet alone.
BY_FLEET_SHARE, ALONE_SHARE = 0.5, 0.15


class Plans(NamedTuple):
    by_method: dict[str, DeparturePlan]
    alone: DeparturePlan  # under the method asked for, if no fleet could meet another
    # On the profit of any plan, or under a change cost, of any that moves no more departures than
    # `optimal` does. It is the plan's own profit if that is proved the best.
    bound: float | None = None
    was_interrupted: bool = False
    is_by_fleet_whole: bool = True  # or else the time limit cut it short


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
    if is_proved(float(problem.scores(best).sum()), bound):
        bound = float(problem.profits(best).sum())
    else:
        bound += float(problem.change_costs(best).sum())
    plans["optimal"] = best
    return Plans(plans, alone.plan if alone else best, bound, stopped or was_interrupted, is_whole)
