"""Counts the trucks that wait at each hub with a limit on its spaces, second by second.

A truck takes a space from when it is free to go until it departs. Stops, the time between its
trips, and the rests that it would need alone take none. Any further rest counts as waiting.
"""

from typing import NamedTuple

import numpy as np

from corridor.arrays import Flags, Ints, Longs
from corridor.compiling.kernels import inlined, inner, kernel
from corridor.scheduling.driving.rests import NONE
from corridor.scheduling.problem import DeparturePlan, Problem
from corridor.scheduling.windows import Windows, clusters


class Parking(NamedTuple):
    """All arrays are empty if no hub has a limit."""

    waiting: Ints  # trucks, for each second in which any could wait at such a hub
    origin: Longs  # (legs,) the place in `waiting` of delay 0
    spaces: Longs  # (legs,) at the hub before it, or NONE
    counted_from: Longs  # (legs,) a delay. Until then the truck would stand there alone too.
    max_wait: Longs  # (legs,) the problem's own, since a response may lower that of the windows
    needed_rest: Longs  # (trucks,) by how much rests delay it alone


def no_parking() -> Parking:
    return Parking(np.zeros(0, np.int32), *np.zeros((5, 0), np.int64))


def empty_parking(problem: Problem, windows: Windows) -> Parking:
    return _until(problem, np.maximum.reduceat(windows.delays.high, problem.graph.first_node[:-1]))


def _until(problem: Problem, latest: Longs) -> Parking:
    """Empty, with room for each leg's delays up to the latest."""
    if not len(legs := np.flatnonzero(problem.spaces != NONE)):
        return no_parking()
    start, end = problem.ready[legs], (problem.ready + latest)[legs]
    cluster = clusters(problem.hub[legs], start, end)
    opens, closes = np.full(cluster.max() + 1, end.max()), np.zeros(cluster.max() + 1, np.int64)
    np.minimum.at(opens, cluster, start)
    np.maximum.at(closes, cluster, end)
    stops, origin = (closes - opens).cumsum(), np.zeros_like(problem.ready)
    origin[legs] = start + (stops - closes)[cluster]
    alone = problem.alone
    rests = np.maximum(0, problem.graph.least[problem.arcs(alone)])
    return Parking(
        np.zeros(stops[-1] + 1, np.int32),
        origin,
        problem.spaces,
        np.where(problem.waits(alone) > 0, alone.delays, problem.earliest),
        problem.max_wait,
        problem.by_truck(rests).astype(np.int64),
    )


def crowding(problem: Problem, windows: Windows, plan: DeparturePlan) -> Flags:
    """By truck, whether it waits at a hub while too many do."""
    parking, flags = _until(problem, plan.delays), np.zeros(problem.trucks, bool)
    if len(parking.waiting):
        _flag_crowding(parking, windows, plan, flags)
    return flags


@kernel
def _flag_crowding(parking: Parking, windows: Windows, plan: DeparturePlan, flags: Flags) -> None:
    occupy(parking, windows, plan, 0, len(plan.delays), 1)
    for leg in range(len(plan.delays)):
        if first_full(parking, windows, plan, leg, 1) != NONE:
            flags[windows.truck[leg]] = True


@inner
def occupy(
    parking: Parking, windows: Windows, plan: DeparturePlan, start: int, stop: int, change: int
) -> None:
    """Add `change` to the trucks that wait, for the waits before these legs."""
    for leg in range(start, stop):
        if parking.spaces[leg] != NONE:
            origin = parking.origin[leg]
            since = _waits_since(parking, windows, plan, leg)
            for second in range(np.uint64(origin + since), np.uint64(origin + plan.delays[leg])):
                parking.waiting[second] += change


@inner
def first_full(parking: Parking, windows: Windows, plan: DeparturePlan, leg: int, own: int) -> int:
    """The first delay in a leg's wait at which no space is left for it, or NONE.

    `own` is 1 if the truck itself is among those counted, and otherwise 0.
    """
    if parking.spaces[leg] != NONE:
        origin, full = parking.origin[leg], parking.spaces[leg] + own
        for delay in range(_waits_since(parking, windows, plan, leg), plan.delays[leg]):
            if parking.waiting[origin + delay] >= full:
                return delay
    return NONE


@inlined
def free_to_go(windows: Windows, plan: DeparturePlan, leg: int) -> int:
    """The delay at which a truck has arrived and rested."""
    before = plan.delays[leg - 1] if leg > windows.first[windows.truck[leg]] else 0
    delay: int = max(0, before + windows.graph.least[windows.first_arc[leg] + plan.choices[leg]])
    return delay


@inlined
def _waits_since(parking: Parking, windows: Windows, plan: DeparturePlan, leg: int) -> int:
    graph, truck, arc = (
        windows.graph,
        windows.truck[leg],
        windows.first_arc[leg] + plan.choices[leg],
    )
    needless = min(graph.rest[arc], max(0, graph.least[arc]))
    if needless:
        rested = 0
        for other in range(windows.first[truck], leg + 1):
            rested += max(0, graph.least[windows.first_arc[other] + plan.choices[other]])
        needless = min(needless, max(0, rested - parking.needed_rest[truck]))
    since: int = max(free_to_go(windows, plan, leg) - needless, parking.counted_from[leg])
    return since
