"""Improves a plan that is too large to solve exactly, by simulated annealing.

A move takes the trucks of a few successive platoons on a road out of the index, and puts them back
one by one, each with its best response to all others. The first may be made impatient, so that it
founds a platoon for the rest to join. Between rounds of moves, every platoon leaves as early as
its trucks allow.
"""

from typing import NamedTuple

import numpy as np

from corridor.arrays import Floats, Longs
from corridor.compiling.kernels import inner, kernel
from corridor.hindsight.schedules.problem import Problem
from corridor.hindsight.schedules.shortest_path import Labels, empty_labels
from corridor.hindsight.schedules.slot_index import (
    SlotIndex,
    index_of,
    next_taken,
    publish,
    respond,
    withdraw,
)
from corridor.hindsight.schedules.windows import Windows

MOST_MOVED = 40  # trucks in one move
MOST_PLATOONS = 4  # in one move
NEARBY_SECONDS = 3600  # within which they depart
IMPATIENT_SHARE = 0.3  # of the moves
SHUFFLED_SECONDS = 300.0  # half the moves put the latest truck back first, give or take this


class Move(NamedTuple):
    trucks: Longs  # (MOST_MOVED,) in the order in which they are put back
    ranks: Floats  # (MOST_MOVED,) which give that order
    before: Longs  # (legs,) their delays before the move


class Annealing:
    def __init__(self, problem: Problem, windows: Windows, delays: Longs) -> None:
        self._problem, self._windows = problem, windows
        self._board = index_of(windows, delays)
        self._fronts = empty_labels(windows)
        self._move = Move(np.zeros(MOST_MOVED, np.int64), np.zeros(MOST_MOVED), delays.copy())
        self._rounds = 0

    def anneal(self, moves: int, temperature: float) -> None:
        """A move that loses `temperature`, in money, is kept one time in e."""
        self._rounds += 1
        _anneal(
            self._board, self._windows, self._fronts, self._move, moves, temperature, self._rounds
        )

    def tightened(self) -> Longs:
        """The plan, after every platoon has been moved as early as it can go within its hour."""
        problem, delays = self._problem, self._board.delays
        departures = problem.ready + delays
        steady = np.ptp(problem.saving_per_km) == 0
        earlier = np.zeros_like(delays) if steady else np.maximum(0, delays - departures % 3600)
        _tighten(self._board, self._windows, np.argsort(departures), earlier)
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
    first, delays = windows.first, index.delays
    for _ in range(moves):
        count, gain = _choose(index, windows, move), 0.0
        for truck in move.trucks[:count]:
            start, stop = first[truck], first[truck + 1]
            gain += windows.waiting_cost[truck] * delays[stop - 1]
            gain -= withdraw(index, windows, start, stop)
            for leg in range(start, stop):
                move.before[leg] = delays[leg]
        impatience = 1 + count * np.random.random() if np.random.random() < IMPATIENT_SHARE else 1.0
        for truck in move.trucks[:count]:
            start, stop, cost = first[truck], first[truck + 1], windows.waiting_cost[truck]
            respond(index, windows, labels, start, stop, cost * impatience)
            gain += publish(index, windows, start, stop) - cost * delays[stop - 1]
            impatience = 1.0
        if gain < temperature * np.log(1 - np.random.random()):
            for truck in move.trucks[:count]:
                start, stop = first[truck], first[truck + 1]
                withdraw(index, windows, start, stop)
                for leg in range(start, stop):
                    delays[leg] = move.before[leg]
                publish(index, windows, start, stop)


@inner
def _choose(index: SlotIndex, windows: Windows, move: Move) -> int:
    """Fill in the trucks of a move, and say how many they are."""
    truck = np.random.randint(0, len(windows.first) - 1)
    leg = np.random.randint(windows.first[truck], windows.first[truck + 1])
    slot = windows.slot[leg] + index.delays[leg]
    last = min(slot + NEARBY_SECONDS, len(index.head) - 1)
    count, latest_first = 0, np.random.random() < 0.5
    for _ in range(1 + int(np.random.random() * MOST_PLATOONS)):
        other = index.head[slot] - 1
        while other >= 0 and count < MOST_MOVED:
            truck = windows.truck[other]
            rank = np.random.random()
            if latest_first:
                rank = -windows.slot[other] - SHUFFLED_SECONDS * rank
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
    """Raise `earlier` to the least delays that keep all platoons, and put those in the index."""
    changed = True
    while changed:
        changed = False
        for leg in order:
            if index.head[windows.slot[leg] + index.delays[leg]] != leg + 1:
                continue
            slot, other = 0, leg
            while other >= 0:
                least, truck = earlier[other], windows.truck[other]
                if other > windows.first[truck]:
                    least = max(least, earlier[other - 1])
                if other + 1 < windows.first[truck + 1]:
                    least = max(least, earlier[other + 1] - windows.max_wait[other + 1])
                slot, other = max(slot, windows.slot[other] + least), index.link[other] - 1
            other = leg
            while other >= 0:
                changed |= earlier[other] != slot - windows.slot[other]
                earlier[other], other = slot - windows.slot[other], index.link[other] - 1
    withdraw(index, windows, 0, len(order))
    for leg in order:
        index.delays[leg] = earlier[leg]
    publish(index, windows, 0, len(order))
