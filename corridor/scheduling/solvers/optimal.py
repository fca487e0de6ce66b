"""The best plan that the time allows, with a bound on all plans.

Trucks that can never meet are separate problems. Small components are gathered into *groups*, and a
large one is a group by itself. Groups with few enough candidates go to the mixed-integer program,
and all that it leaves unproved to the Lagrangian relaxation. Each keeps its best plan and bound.
"""

import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from corridor.arrays import Floats, Longs
from corridor.processors import usable_processors
from corridor.scheduling.problem import DeparturePlan, Problem
from corridor.scheduling.solvers.best_response import within_spaces
from corridor.scheduling.solvers.exact.candidates import candidate_slots
from corridor.scheduling.solvers.exact.mixed_integer import (
    BestPlan,
    is_proved,
    solvable_candidates,
    solve_exactly,
)
from corridor.scheduling.solvers.feasibility import feasible
from corridor.scheduling.solvers.lagrangian_heuristic import (
    QUICK,
    THOROUGH,
    Effort,
    annealed,
    solve_by_relaxation,
)
from corridor.scheduling.windows import Windows, components_of, crude_bounds, windows_of

GROUP_LEGS = 400
HEAVY_CANDIDATES = 30_000  # from which HiGHS takes longer than starting other processes
MOST_CANDIDATES = 1_000_000
SPACES_SHARE = 0.35  # of the time, for the search that keeps the hubs' spaces

Show = Callable[[float, float], None]  # is given the profit and the bound so far
ParallelMap = Callable[[Callable[[Any], Any], Iterable[Any]], Iterator[Any]]  # a `map` side by side


class Optimum(NamedTuple):
    plan: DeparturePlan
    bound: float  # on what any plan earns
    was_interrupted: bool


class Subproblem(NamedTuple):
    """A group for HiGHS."""

    group: int
    problem: Problem
    slots: Longs
    candidates: int


def optimal(
    problem: Problem,
    known: Sequence[DeparturePlan],
    deadline: float,
    show: Show | None = None,
    parallel_map: ParallelMap | None = None,
) -> Optimum:
    """Never worse than any `known` plan. Ctrl-C ends it as the deadline does.

    The bound ignores spaces. If the plan that goes with it needs more of them than there are, it is
    repaired and annealed.
    """
    if not problem.has_spaces:
        return _ignoring_spaces(problem, known, deadline, show, parallel_map)
    sooner = time.monotonic() * SPACES_SHARE + deadline * (1 - SPACES_SHARE)
    free = _ignoring_spaces(problem.without_spaces(), known, sooner, show, parallel_map)
    windows, was_interrupted = windows_of(problem), free.was_interrupted

    def profit(plan: DeparturePlan) -> float:
        return float(problem.scores(plan).sum())

    start = max((within_spaces(problem, windows, one) for one in (free.plan, *known)), key=profit)
    best = max(start, problem.alone, *known, key=profit)
    try:
        if not (was_interrupted or is_proved(profit(best), free.bound)):
            left = deadline - time.monotonic()
            for plan, _ in annealed(problem, windows, start, left, THOROUGH.passes):
                best = max(best, plan or best, key=profit)
                if show:
                    show(profit(best), free.bound)
    except KeyboardInterrupt:
        was_interrupted = True
    return Optimum(best, free.bound, was_interrupted)


def _ignoring_spaces(
    problem: Problem,
    known: Sequence[DeparturePlan],
    deadline: float,
    show: Show | None,
    parallel_map: ParallelMap | None,
) -> Optimum:
    best, was_interrupted = _Best(problem, deadline, show), False
    try:
        for plan in known:
            best.offer(np.arange(problem.trucks), feasible(best.windows, plan, problem.alone))
        best.solve_small(parallel_map)
        best.relax(best.unproved(), 1.0)
    except KeyboardInterrupt:
        was_interrupted = True
    plan = max([best.plan, *known], key=lambda one: problem.scores(one).sum())
    return Optimum(plan, float(best.bounds.sum()), was_interrupted)


class _Best:
    """The best plan so far, and the least bound of each group."""

    def __init__(self, problem: Problem, deadline: float, show: Show | None) -> None:
        started, trucks = time.monotonic(), np.arange(problem.trucks)
        self._problem, self._show, self.windows = problem, show, windows_of(problem)
        self._group, self.plan = _groups(self.windows), problem.alone.copy()
        self._profits = self._by_group(trucks, problem.scores(self.plan))
        self._kept = self._by_group(trucks, problem.kept(self.plan))
        self.bounds = self._by_group(trucks, crude_bounds(problem, self.windows))
        # Winding up after the search takes about as long as this setting up.
        self._deadline = deadline - (time.monotonic() - started)

    def offer(self, trucks: Longs, plan: DeparturePlan) -> None:
        """A plan for whole groups. Each takes its part if that earns more, or keeps more."""
        part, legs = self._problem.only(trucks), self._problem.legs_of(trucks)
        profits = self._by_group(trucks, part.scores(plan))
        kept = self._by_group(trucks, part.kept(plan))
        noise = np.sign(self._kept - kept) * 1e-11 * np.abs(self._profits)
        is_better = (profits > self._profits + noise) | (
            (profits == self._profits) & (kept > self._kept)
        )
        is_better &= self._by_group(trucks, np.ones(len(trucks))) > 0
        taken = is_better[self._group[trucks]][part.truck]
        self.plan.delays[legs[taken]], self.plan.choices[legs[taken]] = plan.only(taken)
        self._profits[is_better], self._kept[is_better] = profits[is_better], kept[is_better]
        self._show_progress()

    def unproved(self) -> list[int]:
        pairs = enumerate(zip(self._profits.tolist(), self.bounds.tolist(), strict=True))
        return [group for group, pair in pairs if not is_proved(*pair)]

    def solve_small(self, parallel_map: ParallelMap | None) -> None:
        """Give HiGHS the groups that it can hope to solve, and their share of the time."""
        subproblems, legs = self._subproblems(), np.bincount(self._group[self._problem.truck])
        small = legs[[one.group for one in subproblems]].sum()
        share = max(0.15, small / max(1, legs[self.unproved()].sum()))
        heavy = [one for one in subproblems if one.candidates > HEAVY_CANDIDATES]
        # What the relaxation finds depends on the clock and on its threads. HiGHS starts without
        # that, so that a proved plan and its payments are the same in every run.
        known = {one.group: self._known(one) for one in subproblems}
        self.relax([one.group for one in heavy], 0.15 * share, QUICK)
        end = time.monotonic() + share * self._left()
        if parallel_map is None or len(heavy) < 2 or usable_processors() < 2:
            heavy = []
        here = subproblems[: len(subproblems) - len(heavy)]
        for number, one in enumerate(here):
            rest = sum(later.candidates for later in subproblems[number:])
            if (left := end - time.monotonic()) <= 0:
                return
            seconds = left * max(0.25, one.candidates / rest)
            for found in solve_exactly(one.problem, one.slots, known[one.group], seconds):
                self._take(one, found)
        if heavy and parallel_map:
            solve = partial(_solve_elsewhere, time.time() + end - time.monotonic())
            results = parallel_map(solve, [(one, known[one.group]) for one in heavy])
            for one, found in zip(heavy, results, strict=True):
                self._take(one, found)

    def relax(self, groups: list[int], share: float, effort: Effort = THOROUGH) -> None:
        """Give the Lagrangian relaxation of these groups a share of the time that is left."""
        if not groups or self._left() <= 0:
            return
        trucks = np.flatnonzero(np.isin(self._group, groups))
        part, known = self._problem.only(trucks), self.plan.only(self._problem.legs_of(trucks))
        for plan, bounds in solve_by_relaxation(part, known, share * self._left(), effort):
            if plan is not None:
                self.offer(trucks, plan)
            if bounds is not None:
                relaxed = self._by_group(trucks, bounds)[groups]
                self.bounds[groups] = np.minimum(self.bounds[groups], relaxed)
                self._show_progress()
            if not set(groups) & set(self.unproved()):
                return

    def _subproblems(self) -> list[Subproblem]:
        """The smallest first."""
        most, subproblems = min(MOST_CANDIDATES, solvable_candidates(self._left())), []
        for group in self.unproved():
            if self._left() <= 0:
                break
            problem = self._problem.only(self._trucks(group))
            if useful := candidate_slots(problem, windows_of(problem), most):
                subproblems.append(Subproblem(group, problem, *useful))
        return sorted(subproblems, key=lambda one: one.candidates)

    def _trucks(self, group: int) -> Longs:
        return np.flatnonzero(self._group == group)

    def _known(self, one: Subproblem) -> DeparturePlan:
        return self.plan.only(self._problem.legs_of(self._trucks(one.group)))

    def _take(self, one: Subproblem, found: BestPlan) -> None:
        self.bounds[one.group] = min(self.bounds[one.group], found.bound)
        if is_proved(float(one.problem.scores(found.plan).sum()), found.bound):
            self._profits[one.group] = -1e300  # so that it replaces any plan that is as good
        self.offer(self._trucks(one.group), found.plan)

    def _by_group(self, trucks: Longs, amounts: Floats) -> Floats:
        return np.bincount(self._group[trucks], amounts, self._group.max() + 1).astype(float)

    def _left(self) -> float:
        return self._deadline - time.monotonic()

    def _show_progress(self) -> None:
        if self._show:
            self._show(float(self._profits.sum()), float(self.bounds.sum()))


def _groups(windows: Windows) -> Longs:
    """A number for each truck. Those that can meet nobody share one."""
    part = components_of(windows)
    legs = np.where(np.bincount(part) > 1, np.bincount(part[windows.truck]), 0)
    order = np.argsort(legs, kind="stable")
    group = np.empty_like(order)
    group[order] = -(-legs[order].cumsum() // GROUP_LEGS)
    group[legs > GROUP_LEGS] = -1 - np.flatnonzero(legs > GROUP_LEGS)
    numbers: Longs = np.unique(group[part], return_inverse=True)[1]
    return numbers


def _solve_elsewhere(deadline: float, work: tuple[Subproblem, DeparturePlan]) -> BestPlan:
    """The deadline is by the wall clock, as processes do not share the monotonic one."""
    one, known = work
    *_, found = solve_exactly(one.problem, one.slots, known, deadline - time.time())
    return found
