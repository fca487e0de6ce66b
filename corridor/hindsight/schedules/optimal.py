"""The best plan that the time allows, with a bound on all plans.

Trucks that can never meet are separate problems. Small ones are gathered into *groups*, and a large
one is a group by itself. HiGHS gets the groups with few enough candidates, and prices get all that
it leaves unproved. Each group keeps its best plan and its least bound.
"""

import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from corridor.arrays import Floats, Longs
from corridor.hindsight.schedules.exact import Found, is_proved, solve_exactly, useful_slots
from corridor.hindsight.schedules.priced import (
    QUICK,
    THOROUGH,
    Effort,
    compiling_seconds,
    solve_by_prices,
)
from corridor.hindsight.schedules.problem import Problem
from corridor.hindsight.schedules.windows import crude_bounds, feasible, parts_of, windows_of
from corridor.processors import usable_processors

GROUP_LEGS = 400
HEAVY_CANDIDATES = 30_000  # from which HiGHS takes longer than starting other processes
MOST_CANDIDATES = 1_000_000

Show = Callable[[float, float], None]  # is told the profit and the bound so far
Spread = Callable[[Callable[[Any], Any], Iterable[Any]], Iterator[Any]]  # a `map` side by side


class Optimum(NamedTuple):
    delays: Longs
    bound: float  # the plan's own profit if it is proved the best
    was_interrupted: bool


class Piece(NamedTuple):
    """A group for HiGHS."""

    group: int
    problem: Problem
    slots: Longs
    candidates: int


def optimal(
    problem: Problem,
    known: Sequence[Longs],
    seconds: float,
    show: Show | None = None,
    spread: Spread | None = None,
) -> Optimum:
    """Never worse than any `known` plan. Ctrl-C ends it as the time limit does."""
    best, was_interrupted = _Best(problem, time.monotonic() + seconds, show), False
    try:
        for delays in known:
            best.offer(np.arange(problem.trucks), feasible(best.windows, delays))
        best.solve_small(spread)
        best.price(best.unproved(), 1.0)
    except KeyboardInterrupt:
        was_interrupted = True
    delays = max([best.delays, *known], key=lambda plan: problem.profits(plan).sum())
    profit, bound = float(problem.profits(delays).sum()), float(best.bounds.sum())
    return Optimum(delays, profit if is_proved(profit, bound) else bound, was_interrupted)


class _Best:
    """The best plan so far, and the least bound of each group."""

    def __init__(self, problem: Problem, deadline: float, show: Show | None) -> None:
        self._problem, self._deadline, self._show = problem, deadline, show
        self.windows, self._group = windows_of(problem), _groups(problem)
        self.delays = np.zeros_like(problem.ready)
        self._profits = self._by_group(np.arange(problem.trucks), problem.profits(self.delays))
        self.bounds = self._by_group(np.arange(problem.trucks), crude_bounds(problem, self.windows))

    def offer(self, trucks: Longs, delays: Longs) -> None:
        """A plan for whole groups. Each takes its share if that is better."""
        part, legs = self._problem.only(trucks), self._problem.legs_of(trucks)
        profits = self._by_group(trucks, part.profits(delays))
        is_better = (profits > self._profits) & (self._by_group(trucks, np.ones(len(trucks))) > 0)
        taken = is_better[self._group[trucks]][part.truck]
        self.delays[legs[taken]] = delays[taken]
        self._profits[is_better] = profits[is_better]
        self._tell()

    def unproved(self) -> list[int]:
        pairs = enumerate(zip(self._profits.tolist(), self.bounds.tolist(), strict=True))
        return [group for group, pair in pairs if not is_proved(*pair)]

    def solve_small(self, spread: Spread | None) -> None:
        """Give HiGHS the groups that it can hope to solve, and their share of the time."""
        pieces, legs = self._pieces(), np.bincount(self._group[self._problem.truck])
        small = legs[[piece.group for piece in pieces]].sum()
        share = max(0.15, small / max(1, legs[self.unproved()].sum()))
        heavy = [piece for piece in pieces if piece.candidates > HEAVY_CANDIDATES]
        self.price([piece.group for piece in heavy], 0.15 * share, QUICK)
        end = time.monotonic() + share * self._left()
        if spread is None or len(heavy) < 2 or usable_processors() < 2:
            heavy = []
        here = pieces[: len(pieces) - len(heavy)]
        for number, piece in enumerate(here):
            rest = sum(later.candidates for later in pieces[number:])
            if (left := end - time.monotonic()) <= 0:
                return
            seconds = left * max(0.25, piece.candidates / rest)
            for found in solve_exactly(piece.problem, piece.slots, self._known(piece), seconds):
                self._take(piece, found)
        if heavy and spread:
            solve = partial(_solve_elsewhere, time.time() + end - time.monotonic())
            results = spread(solve, [(piece, self._known(piece)) for piece in heavy])
            for piece, found in zip(heavy, results, strict=True):
                self._take(piece, found)

    def price(self, groups: list[int], share: float, effort: Effort = THOROUGH) -> None:
        """Spend a share of the time that is left on these groups."""
        if not groups or self._left() <= 0:
            return
        self._deadline += compiling_seconds()
        trucks = np.flatnonzero(np.isin(self._group, groups))
        part, known = self._problem.only(trucks), self.delays[self._problem.legs_of(trucks)]
        for delays, bounds in solve_by_prices(part, known, share * self._left(), effort):
            if delays is not None:
                self.offer(trucks, delays)
            if bounds is not None:
                priced = self._by_group(trucks, bounds)[groups]
                self.bounds[groups] = np.minimum(self.bounds[groups], priced)
                self._tell()
            if not set(groups) & set(self.unproved()):
                return

    def _pieces(self) -> list[Piece]:
        """The smallest first. HiGHS's time grows about as the 5/3 power of the candidates."""
        most, pieces = int(min(MOST_CANDIDATES, 8_000 * max(1, self._left()) ** 0.6)), []
        for group in self.unproved():
            if self._left() <= 0:
                break
            problem = self._problem.only(self._trucks(group))
            if useful := useful_slots(windows_of(problem), most):
                pieces.append(Piece(group, problem, *useful))
        return sorted(pieces, key=lambda piece: piece.candidates)

    def _trucks(self, group: int) -> Longs:
        return np.flatnonzero(self._group == group)

    def _known(self, piece: Piece) -> Longs:
        return self.delays[self._problem.legs_of(self._trucks(piece.group))]

    def _take(self, piece: Piece, found: Found) -> None:
        self.bounds[piece.group] = min(self.bounds[piece.group], found.bound)
        self.offer(self._trucks(piece.group), found.delays)

    def _by_group(self, trucks: Longs, amounts: Floats) -> Floats:
        return np.bincount(self._group[trucks], amounts, self._group.max() + 1).astype(float)

    def _left(self) -> float:
        return self._deadline - time.monotonic()

    def _tell(self) -> None:
        if self._show:
            self._show(float(self._profits.sum()), float(self.bounds.sum()))


def _groups(problem: Problem) -> Longs:
    """A number for each truck. Those that can meet nobody share one."""
    part = parts_of(problem)
    legs = np.bincount(part[problem.truck]) * (np.bincount(part) > 1)
    order = np.argsort(legs, kind="stable")
    group = np.empty_like(order)
    group[order] = -(-legs[order].cumsum() // GROUP_LEGS)
    group[legs > GROUP_LEGS] = -1 - np.flatnonzero(legs > GROUP_LEGS)
    numbers: Longs = np.unique(group[part], return_inverse=True)[1]
    return numbers


def _solve_elsewhere(deadline: float, work: tuple[Piece, Longs]) -> Found:
    """The deadline is by the wall clock, as processes do not share the monotonic one."""
    piece, known = work
    *_, found = solve_exactly(piece.problem, piece.slots, known, deadline - time.time())
    return found
