"""Plans that the replay has checked, and small cases written by hand."""

import itertools
import math
from datetime import datetime

import pytest

import runners
from corridor.scheduling.solvers.lagrangian import WIDTHS
from corridor.scheduling.solvers.lagrangian_heuristic import Effort, solve_by_relaxation
from tests.runners.scheduling.replay import replay

METHODS = ["immediate", "by-fleet", "optimal"]


def checked(scenario, trips, method="optimal", **options):
    found = runners.schedule(scenario, exported(trips), method, **options)
    now = options.get("now") or datetime.min
    profit = replay(scenario, trips, found.legs(), options.get("rests"), now)
    assert profit == pytest.approx(found.profit, rel=1e-9, abs=1e-9)
    return found


def exported(trips):
    """In a case `truck` names the trip, as in schedule.csv. A file of trips calls that `trip`."""
    return [
        {key: value for key, value in trip.items() if key != "vehicle"}
        | ({"truck": trip["vehicle"], "trip": trip["truck"]} if "vehicle" in trip else {})
        for trip in trips
    ]


def lagrangian_bound(found, passes=8):
    problem = found.plan.problem
    steps = solve_by_relaxation(problem, problem.alone, math.inf, Effort(WIDTHS, passes))
    return min(step.bounds.sum() for step in steps if step.bounds is not None)


def line(*hours, **network):
    """Roads from A to B, B to C and so on that take these hours. A follower saves 40 an hour."""
    ends = itertools.pairwise("ABCDEFG")
    roads = [{"from": a, "to": b, "km": 80 * h} for (a, b), h in zip(ends, hours, strict=False)]
    return {"network": {"roads": roads} | network}


def trip(name, start, route, **columns):
    return {"truck": name, "start": f"2026-03-02 {start}", "route": ">".join(route)} | columns


def column(found, name, truck=None):
    values = [leg[name] for leg in found.legs() if truck in (None, leg["truck"])]
    return [time[11:16] for time in values] if name in ("departure", "arrival") else values
