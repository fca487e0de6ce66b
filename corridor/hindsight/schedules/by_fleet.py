"""The method of Bai, Johansson, Johansson and Mårtensson (arXiv:2307.11867).

All trucks first publish a plan without waits. On reaching a hub, a truck picks its remaining
departures to suit the published ones, and publishes them. Joining n trucks, m of them from other
fleets, earns it b (1 - m / (n (n + 1))). Ties leave early, and trucks that reach hubs in the same
second choose in the order of the trips.
"""

import numpy as np

from corridor.arrays import Longs
from corridor.compiling.kernels import kernel
from corridor.hindsight.schedules.problem import Problem
from corridor.hindsight.schedules.shortest_path import Labels, empty_labels
from corridor.hindsight.schedules.slot_index import SlotIndex, index_of, publish, respond, withdraw
from corridor.hindsight.schedules.windows import Windows, windows_of

ARRIVED = 2**62
CHOICES_AT_ONCE = 5_000  # between which Python can be interrupted


def by_fleet(problem: Problem) -> Longs:
    windows, legs = windows_of(problem, with_regrets=True), len(problem.road)
    index = index_of(windows, np.zeros(legs, np.int64), problem.fleet)
    labels, starts = empty_labels(windows), problem.first[:-1]
    due = np.tile(problem.ready[starts] * legs + starts, 2)
    for node in range(problem.trucks - 1, 0, -1):
        due[node] = min(due[2 * node], due[2 * node + 1])
    while due[1] != ARRIVED:
        _drive(index, windows, labels, problem.ready, due)
    return index.delays


@kernel
def _drive(index: SlotIndex, windows: Windows, labels: Labels, ready: Longs, due: Longs) -> None:
    """Let trucks choose in order of time.

    `due` is a tournament tree. Each truck's leaf holds its next choice, as second x legs + leg.
    """
    for _ in range(CHOICES_AT_ONCE):
        if due[1] == ARRIVED:
            return
        leg = due[1] % len(ready)
        truck = windows.truck[leg]
        stop, node = windows.first[truck + 1], len(due) // 2 + truck
        if windows.max_wait[leg]:
            withdraw(index, windows, leg, stop)
            respond(index, windows, labels, leg, stop, windows.waiting_cost[truck])
            publish(index, windows, leg, stop)
        due[node] = ARRIVED
        if leg + 1 < stop:
            due[node] = (ready[leg + 1] + index.delays[leg]) * len(ready) + leg + 1
        while node > 1:
            node //= 2
            due[node] = min(due[2 * node], due[2 * node + 1])
