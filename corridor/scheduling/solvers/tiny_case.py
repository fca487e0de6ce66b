"""A problem of two trucks. Solving it compiles the kernels, which no time limit should pay for."""

import math
from collections import deque
from dataclasses import replace

import numpy as np

from corridor.compiling.ahead import TinyCase, compile_ahead
from corridor.model.savings import SavingRates
from corridor.scheduling.driving.rest_graph import GraphBuilder
from corridor.scheduling.driving.rests import NO_RULE
from corridor.scheduling.prices import LegRates
from corridor.scheduling.problem import DeparturePlan, Problem
from corridor.scheduling.solvers.best_response import within_spaces
from corridor.scheduling.solvers.by_fleet import by_fleet
from corridor.scheduling.solvers.lagrangian import WIDTHS
from corridor.scheduling.solvers.lagrangian_heuristic import Effort, solve_by_relaxation
from corridor.scheduling.solvers.replanning import earlier_plan
from corridor.scheduling.windows import windows_of


def compile_kernels(method: str, *, with_spaces: bool) -> None:
    compile_ahead([TinyCase(f"{__name__}:solve", (method, with_spaces))])


def solve(method: str, with_spaces: bool) -> None:
    problem = _two_trucks()
    by_fleet(problem, earlier_plan(problem))
    if with_spaces:
        full = replace(problem, spaces=np.zeros(2, np.int64))
        within_spaces(
            full, windows_of(problem), DeparturePlan(problem.max_wait, problem.alone.choices)
        )
    if method == "optimal":
        state = np.random.get_state()  # Where annealing runs as Python, it seeds NumPy's generator.
        deque(
            solve_by_relaxation(problem, problem.alone, math.inf, Effort(WIDTHS[:2], 1)), maxlen=0
        )
        np.random.set_state(state)


def _two_trucks() -> Problem:
    zeros, ones = np.zeros(2, np.int64), np.ones(2)
    waits = np.array([1, 0])  # The first truck may wait a second, and then meets the other.
    return Problem(
        first=np.arange(3),
        fleet=np.arange(2),
        day_began=zeros,
        road=zeros,
        km=ones,
        minutes=ones,
        travel=np.arange(2),
        ready=np.arange(2),
        standing=zeros,
        max_wait=waits,
        earliest=zeros,
        preferred=zeros,
        ends_trip=np.ones(2, bool),
        is_work=np.zeros(2, bool),
        waiting_cost=ones,
        due=zeros,
        hub=zeros,
        spaces=np.ones(2, np.int64),
        graph=GraphBuilder().graph().only(zeros)._replace(latest=waits),
        alone=DeparturePlan(zeros, zeros),
        road_rests=((),),
        rule=NO_RULE,
        rates=LegRates(SavingRates(ones, follower_per_hour=0, leader_per_km=0, speed_kmh=60)),
        cap=0,
    )
