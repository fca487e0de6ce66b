"""The method of Bai, Johansson, Johansson and Mårtensson (arXiv:2307.11867).

All trucks first publish a plan without waits. On reaching a hub, a truck picks its remaining
departures to suit the published ones, and publishes them. Joining n trucks, m of them from other
fleets, earns it b (1 - m / (n (n + 1))). That is what its fleet gains if a platoon's trucks share
its saving equally, and a leader's saving is shared in the same way. Ties leave early, and trucks
that reach hubs in the same second choose in their order. A truck picks its rests along with its
departures, and waits only where the published plans leave it a space.
"""

import math
import time

import numpy as np

from corridor.arrays import Longs
from corridor.compiling.kernels import kernel
from corridor.scheduling.problem import DeparturePlan, Problem
from corridor.scheduling.solvers.best_response import respond, within_spaces
from corridor.scheduling.solvers.parking import empty_parking
from corridor.scheduling.solvers.shortest_path import Labels, empty_labels
from corridor.scheduling.solvers.slot_index import SlotIndex, index_of, publish, withdraw
from corridor.scheduling.windows import Windows, node_of, windows_of

ARRIVED = 2**62
CHOICES_AT_ONCE = 2_000  # between which Python can be interrupted


def by_fleet(
    problem: Problem, published: DeparturePlan, deadline: float = math.inf
) -> tuple[DeparturePlan, bool]:
    """The plan, and whether all trucks chose before the deadline. The rest keep what they had."""
    windows, legs = windows_of(problem, with_regrets=True), len(problem.road)
    published = within_spaces(problem, windows, published)
    index = index_of(windows, published, empty_parking(problem, windows), problem.fleet)
    labels, starts = empty_labels(windows), problem.first[:-1]
    due = np.tile((problem.ready + problem.earliest)[starts] * legs + starts, 2)
    for branch in range(problem.trucks - 1, 0, -1):
        due[branch] = min(due[2 * branch], due[2 * branch + 1])
    while True:
        _drive(index, windows, labels, due)
        if due[1] == ARRIVED or time.monotonic() > deadline:
            return index.plan, bool(due[1] == ARRIVED)


@kernel
def _drive(index: SlotIndex, windows: Windows, labels: Labels, due: Longs) -> None:
    """Let trucks choose in order of time.

    `due` is a tournament tree. Each truck's leaf holds its next choice, as second x legs + leg.
    """
    legs, plan = len(windows.truck), index.plan
    for _ in range(CHOICES_AT_ONCE):
        if due[1] == ARRIVED:
            return
        leg = due[1] % legs
        truck = windows.truck[leg]
        stop, branch = windows.first[truck + 1], len(due) // 2 + truck
        if windows.max_wait[leg] or windows.first_arc[leg + 1] - windows.first_arc[leg] > 1:
            withdraw(index, windows, leg, stop)
            respond(index, windows, labels, leg, stop, 1.0)
            publish(index, windows, leg, stop)
        due[branch] = ARRIVED
        if leg + 1 < stop:
            delay = plan.delays[leg] + windows.graph.road_rest[node_of(windows, plan, leg)]
            due[branch] = (
                (windows.ready[leg + 1] + min(delay, plan.delays[leg + 1])) * legs + leg + 1
            )
        while branch > 1:
            branch //= 2
            due[branch] = min(due[2 * branch], due[2 * branch + 1])
