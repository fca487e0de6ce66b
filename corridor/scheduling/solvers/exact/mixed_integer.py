"""The best plan, and the proof of it, from a mixed-integer program that HiGHS solves.

It is the program of `formulation.py` on the candidates of `candidates.py`, with a limit on the
length of each day.
"""

import math
import time
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from corridor.arrays import Flags, Floats, Longs
from corridor.scheduling.problem import DeparturePlan, Problem
from corridor.scheduling.solvers.best_response import nearest_plan
from corridor.scheduling.solvers.exact.candidates import candidate_slots, departures_of
from corridor.scheduling.solvers.exact.formulation import NONE, formulate
from corridor.scheduling.solvers.exact.linear_program import Solution
from corridor.scheduling.solvers.feasibility import breaches, feasible
from corridor.scheduling.windows import windows_of

RELAXATION_SHARE = 0.7  # of the time, for the linear relaxation. The Lagrangian gets the rest.
PROVED = 1e-9  # a gap below this share of the bound is rounding
KEEPING_BONUS = 1e-6  # of the largest benefit: too small to matter, but not for HiGHS to see


class BestPlan(NamedTuple):
    plan: DeparturePlan
    bound: float


def solve_exactly(
    problem: Problem, slots: Longs, known: DeparturePlan, seconds: float
) -> Iterator[BestPlan]:
    """Ever better plans and bounds, from the candidate slots and a plan that is known.

    If the program's solution spoils a truck's split break, it is solved again with that ruled out.
    """
    deadline, found = time.monotonic() + seconds, BestPlan(known, math.inf)
    model, watched = _Model(problem, slots, None), np.zeros(problem.trucks, bool)
    while True:
        for plan, bound in _solve(problem, model, found.plan, deadline):
            yield (found := BestPlan(plan, min(bound, found.bound)))
        is_solved = is_proved(float(problem.scores(found.plan).sum()), found.bound)
        if is_solved or not (model.spoilt & ~watched).any() or time.monotonic() > deadline:
            return
        watched |= model.spoilt
        most = solvable_candidates(deadline - time.monotonic())
        if not (useful := candidate_slots(problem, windows_of(problem), most, watched)):
            return
        model = _Model(problem, useful[0], watched)


def solvable_candidates(seconds: float) -> int:
    """HiGHS's time grows about as the 5/3 power of the candidates."""
    return int(8_000 * min(max(1, seconds), 1e6) ** 0.6)


def _solve(
    problem: Problem, model: "_Model", known: DeparturePlan, deadline: float
) -> Iterator[BestPlan]:
    """The linear relaxation comes first, and its solution is often whole.

    Next comes the mixed-integer program on the columns that this uses, and last on all that could
    be part of a better plan.
    """
    program, best, profit = model.program, known, float(problem.scores(known).sum())

    def take(solution: Solution, bound: float) -> Iterator[BestPlan]:
        nonlocal best, profit
        if solution.values is not None:
            plan = model.plan_of(solution.values)
            earned = float(problem.scores(plan).sum())
            keeps_more = problem.kept(plan).sum() > problem.kept(best).sum()
            if earned > profit or (keeps_more and is_proved(earned, profit)):
                best, profit = plan, earned
        yield BestPlan(best, bound)
        if solution.was_interrupted:
            raise KeyboardInterrupt

    relaxed = program.maximise(RELAXATION_SHARE * (deadline - time.monotonic()))
    yield from take(relaxed, bound := relaxed.bound)
    if relaxed.values is None or relaxed.losses is None:
        return

    def hopeless(losses: Floats) -> Flags:
        """A plan takes whole units, so none as good has a column that loses more than the gap."""
        return losses > relaxed.bound + 1e-7 * max(abs(relaxed.bound), model.largest) - profit

    if not is_proved(profit, bound):
        unused = np.zeros(program.variables, bool)
        unused[model.columns] = relaxed.values[model.columns] < 1e-9
        near = program.maximise((deadline - time.monotonic()) / 2, model.whole, unused)
        yield from take(near, bound)
    if not is_proved(profit, bound):
        rest = program.maximise(deadline - time.monotonic(), model.whole, hopeless(relaxed.losses))
        yield from take(rest, bound := min(bound, max(rest.bound, profit)))
    if is_proved(profit, bound) and problem.kept(best).sum() < (problem.preferred != NONE).sum():
        model.reward_preferred()
        kept = program.maximise(deadline - time.monotonic(), model.whole, hopeless(relaxed.losses))
        yield from take(kept, bound)


def is_proved(profit: float, bound: float) -> bool:
    return profit >= bound - PROVED * abs(bound)


class _Model:
    """The program of a problem, and the way back from its solutions to plans."""

    def __init__(self, problem: Problem, slots: Longs, watched: Flags | None) -> None:
        # The trucks whose split break the last solution spoilt.
        self.spoilt = np.zeros(problem.trucks, bool)
        self._problem, self._windows = problem, windows_of(problem)
        self._departures = candidates, starts, node, truck, delay, _ = departures_of(
            problem, self._windows, slots, watched
        )
        self._is_real, self._leg = node != NONE, problem.leg[node]
        owners = np.where(self._is_real, self._leg, len(problem.road) + truck)
        formulation = formulate(candidates, starts, problem.cap, owners=owners)
        self.program, self.columns, platoons, _ = formulation
        self.largest = float(candidates.benefit.max())
        is_simple = problem.is_simple[truck]
        counts_trucks = problem.cap > 0 or problem.rates.leaders_save
        self.whole = np.append(platoons, self.columns[~is_simple | counts_trucks])
        late = delay + problem.graph.road_rest[node] - problem.due[self._leg]
        cost = np.where(self._is_real & ~is_simple, problem.waiting_cost[self._leg] * late, 0.0)
        is_moved = self._is_real & (delay != problem.preferred[self._leg])
        cost += np.where(is_moved, problem.keeping_worth[self._leg], 0.0)
        self.program.add_profits(self.columns, -cost)
        self._limit_days()

    def reward_preferred(self) -> None:
        is_kept = self._is_real & (self._departures.delay == self._problem.preferred[self._leg])
        self.program.add_profits(self.columns, KEEPING_BONUS * (self.largest or 1.0) * is_kept)

    def plan_of(self, values: Floats) -> DeparturePlan:
        """A leg departs once a fixed share of it has. Any share keeps a route's order."""
        problem, departures, departed = self._problem, self._departures, values[self.columns]
        order = np.lexsort((departures.delay, self._leg, ~self._is_real))
        shares = np.arange(len(problem.road)) + 0.437  # not 0.5, which solutions often have
        delays = departures.delay[order[departed[order].cumsum().searchsorted(shares)]]
        choices, arcs = np.zeros_like(delays), departures.arc[departed > 0.5]
        legs = problem.leg[problem.target[arcs := arcs[arcs != NONE]]]
        choices[legs] = arcs - problem.first_arc[legs]
        self.spoilt = breaches(self._windows, DeparturePlan(delays, choices)) & problem.may_split
        # Fractions of several paths may add up to no path, so the nearest is kept at hand.
        others = np.flatnonzero(~problem.is_simple)
        nearest = problem.alone
        if len(others):
            nearest = nearest_plan(self._windows, delays, others, nearest)
        return feasible(self._windows, DeparturePlan(delays, choices), nearest)

    def _limit_days(self) -> None:
        """Driving that ends at some time needs a day that began at most a day's length before.

        A flow along the times at which driving may end carries a unit for each day covering them.
        """
        problem, program, graph = self._problem, self.program, self._problem.graph
        _, _, node, truck, delay, _ = self._departures
        counts = problem.may_overrun[truck]
        ends = counts & self._is_real & (graph.day_ends[node] != NONE)
        if not ends.any():
            return
        departure = problem.ready[self._leg] + delay
        begins = counts & (~self._is_real | (graph.day_begins[node] != NONE))
        begun = np.where(
            self._is_real, departure + graph.day_begins[node], problem.day_began[truck]
        )
        apart = 2**32 * truck  # so that no day covers another truck's times
        times, at = np.unique((apart + departure + graph.day_ends[node])[ends], return_inverse=True)
        covering, balance = (
            program.columns(np.zeros(len(times))),
            program.equal(np.zeros(len(times))),
        )
        program.put(balance, covering, 1)
        program.put(balance[1:], covering[:-1], -1)
        for shift, sign in ((0, -1), (problem.rule.day + 1, 1)):
            changes = np.searchsorted(times, (apart + begun + shift)[begins])
            inside = changes < len(times)
            program.put(balance[changes[inside]], self.columns[begins][inside], sign)
        _, one, row = np.unique(
            self._leg[ends] * len(times) + at, return_index=True, return_inverse=True
        )
        covered = program.at_most(np.zeros(len(one)))
        program.put(covered[row], self.columns[ends], 1)
        program.put(covered, covering[at[one]], -1)
