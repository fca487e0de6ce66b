"""Improves a plan that is too large to solve exactly, by simulated annealing.

A move takes the trucks of a few successive platoons on a road out of the index, and puts them back
one by one, each with its best response to all others. The first may be made impatient, so that it
founds a platoon for the rest to join. Between rounds of moves, every platoon leaves as early as
its trucks allow.
"""

from typing import NamedTuple

import numpy as np

from corridor.arrays import Floats, Longs
from corridor.compiling.kernels import inlined, inner, kernel
from corridor.scheduling.problem import DeparturePlan, Problem
from corridor.scheduling.solvers.best_response import respond, undo
from corridor.scheduling.solvers.feasibility import breaches
from corridor.scheduling.solvers.parking import crowding, empty_parking
from corridor.scheduling.solvers.shortest_path import Labels, empty_labels
from corridor.scheduling.solvers.slot_index import (
    SlotIndex,
    index_of,
    next_taken,
    publish,
    withdraw,
)
from corridor.scheduling.windows import Windows, always_allowed, node_of

MOST_MOVED = 40  # trucks in one move
MOST_PLATOONS = 4  # in one move
NEARBY_SECONDS = 3600  # within which they depart
IMPATIENT_SHARE = 0.3  # of the moves
SHUFFLED_SECONDS = 300.0  # half the moves put the latest truck back first, give or take this


class Move(NamedTuple):
    trucks: Longs  # (MOST_MOVED,) in the order in which they are put back
    ranks: Floats  # (MOST_MOVED,) which give that order


class Annealing:
    def __init__(self, problem: Problem, windows: Windows, plan: DeparturePlan) -> None:
        self._problem, self._windows = problem, windows
        self._index = index_of(windows, plan, empty_parking(problem, windows))
        self._labels = empty_labels(windows)
        self._move = Move(np.zeros(MOST_MOVED, np.int64), np.zeros(MOST_MOVED))
        self._rounds = 0

    def anneal(self, moves: int, temperature: float) -> None:
        """A move that loses `temperature`, in money, is kept one time in e."""
        self._rounds += 1
        _anneal(
            self._index, self._windows, self._labels, self._move, moves, temperature, self._rounds
        )

    def tightened(self) -> DeparturePlan:
        """The plan, after every platoon has been moved as early as it can go within its hour."""
        problem, windows, plan = self._problem, self._windows, self._index.plan
        departures, least = problem.ready + plan.delays, windows.delays.low[problem.nodes(plan)]
        if problem.rates.varies:
            least = np.maximum(least, plan.delays - departures % 3600)
        if problem.change_cost:  # A departure that is kept stays where it is.
            least = np.where(plan.delays == problem.preferred, plan.delays, least)
        earlier, order = DeparturePlan(least.copy(), plan.choices.copy()), np.argsort(departures)
        _tighten(self._index, windows, order, earlier.delays)
        # A day that begins sooner may grow too long, and a truck that arrives sooner may find no
        # space or spoil a split break. Such a truck keeps its times.
        while (is_held := breaches(windows, earlier) | crowding(problem, windows, earlier)).any():
            is_held = is_held[problem.truck]
            earlier.delays[is_held] = plan.delays[is_held]
            _tighten(self._index, windows, order, earlier.delays)
        _move_to(self._index, windows, earlier.delays)
        return earlier


@kernel
def _anneal(
    index: SlotIndex,
    windows: Windows,
    labels: Labels,
    move: Move,
    moves: int,
    temperature: float,
    seed: int,
) -> None:
    np.random.seed(seed)
    first = windows.first
    for _ in range(moves):
        count, gain = _choose(index, windows, move), 0.0
        for truck in move.trucks[:count]:
            gain -= withdraw(index, windows, first[truck], first[truck + 1])
        impatience = 1 + count * np.random.random() if np.random.random() < IMPATIENT_SHARE else 1.0
        for truck in move.trucks[:count]:
            if not respond(index, windows, labels, first[truck], first[truck + 1], impatience):
                gain = -np.inf
            gain += publish(index, windows, first[truck], first[truck + 1])
            impatience = 1.0
        if gain < temperature * np.log(1 - np.random.random()):
            for truck in move.trucks[:count]:
                undo(index, windows, first[truck], first[truck + 1])


@inlined
def _waited(plan: DeparturePlan, windows: Windows, leg: int) -> int:
    """By how much a leg departs later than its node allows."""
    return int(plan.delays[leg] - windows.delays.low[node_of(windows, plan, leg)])


@inner
def _choose(index: SlotIndex, windows: Windows, move: Move) -> int:
    """Fill in the trucks of a move, and say how many they are."""
    truck = np.random.randint(0, len(windows.first) - 1)
    leg = np.random.randint(windows.first[truck], windows.first[truck + 1])
    slot = index.slot[leg]
    last = min(slot + NEARBY_SECONDS, len(index.head) - 1)
    count, latest_first = 0, np.random.random() < 0.5
    for _ in range(1 + int(np.random.random() * MOST_PLATOONS)):
        other = index.head[slot] - 1
        while other >= 0 and count < MOST_MOVED:
            truck = windows.truck[other]
            rank = np.random.random()
            if latest_first:
                soonest = index.slot[other] - _waited(index.plan, windows, other)
                rank = -soonest - SHUFFLED_SECONDS * rank
            count = _insert(move, count, truck, rank)
            other = index.link[other] - 1
        slot = next_taken(index, slot + 1, last)
        if slot > last:
            break
    return count


@inner
def _insert(move: Move, count: int, truck: int, rank: float) -> int:
    for other in move.trucks[:count]:
        if other == truck:  # its route takes this road twice
            return count
    at = count
    while at and move.ranks[at - 1] > rank:
        move.trucks[at], move.ranks[at] = move.trucks[at - 1], move.ranks[at - 1]
        at -= 1
    move.trucks[at], move.ranks[at] = truck, rank
    return count + 1


@kernel
def _tighten(index: SlotIndex, windows: Windows, order: Longs, earlier: Longs) -> None:
    """Raise `earlier` to the least delays that keep all platoons and all rests."""
    delays, changed = index.plan.delays, True
    while changed:
        changed = False
        for leg in order:
            if index.head[index.slot[leg]] != leg + 1:
                continue
            sooner, other = delays[leg], leg  # by how much the whole platoon can leave sooner
            while other >= 0:
                sooner = min(sooner, delays[other] - _least(index.plan, windows, earlier, other))
                other = index.link[other] - 1
            other = leg
            while other >= 0:
                changed |= earlier[other] != delays[other] - sooner
                earlier[other], other = delays[other] - sooner, index.link[other] - 1


@inlined
def _least(plan: DeparturePlan, windows: Windows, delays: Longs, leg: int) -> int:
    """The least delay of a leg that suits those before and after it."""
    truck, least = windows.truck[leg], windows.graph.least
    before = delays[leg - 1] if leg > windows.first[truck] else 0
    delay: int = max(delays[leg], before + least[windows.first_arc[leg] + plan.choices[leg]])
    after = leg + 1
    if after < windows.first[truck + 1] and delays[after] > always_allowed(windows, after):
        most = least[windows.first_arc[after] + plan.choices[after]] + windows.max_wait[after]
        delay = max(delay, delays[after] - most)
    return delay


@kernel
def _move_to(index: SlotIndex, windows: Windows, delays: Longs) -> None:
    withdraw(index, windows, 0, len(delays))
    for leg in range(len(delays)):
        index.plan.delays[leg] = delays[leg]
    publish(index, windows, 0, len(delays))
