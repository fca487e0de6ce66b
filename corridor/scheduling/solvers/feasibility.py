"""Checks a plan against the windows, the length of a day and split breaks, and repairs it."""

import numpy as np

from corridor.arrays import Flags, Longs
from corridor.compiling.kernels import inlined, inner, kernel
from corridor.scheduling.driving.rests import FOREVER, NONE
from corridor.scheduling.problem import DeparturePlan
from corridor.scheduling.windows import Windows, always_allowed, node_of


def feasible(windows: Windows, plan: DeparturePlan, fallback: DeparturePlan) -> DeparturePlan:
    """A plan with the same rests, near these delays. A truck that has none takes the fallback.

    A wait that is too long is moved upstream, or else cut short.
    """
    plan, is_good = plan.copy(), np.zeros(len(windows.first) - 1, bool)
    _repair(windows, plan, np.empty_like(plan.delays), is_good)
    return plan.where(is_good[windows.truck], fallback)


def breaches(windows: Windows, plan: DeparturePlan) -> Flags:
    """By truck, whether a day is too long or a break's second part has no first."""
    flags = np.zeros(len(windows.first) - 1, bool)
    _flag_breaches(windows, plan, flags)
    return flags


@kernel
def _flag_breaches(windows: Windows, plan: DeparturePlan, flags: Flags) -> None:
    for truck in range(len(flags)):
        flags[truck] = not _is_lawful(windows, plan, truck)


@kernel
def _repair(windows: Windows, plan: DeparturePlan, latest: Longs, is_good: Flags) -> None:
    for truck in range(len(is_good)):
        is_good[truck] = _fit(windows, plan, latest, truck) and _is_lawful(windows, plan, truck)


@inlined
def _is_lawful(windows: Windows, plan: DeparturePlan, truck: int) -> bool:
    return keeps_days(windows, plan, truck) and spoilt_split(windows, plan, truck) == NONE


@inlined
def _fit(windows: Windows, plan: DeparturePlan, latest: Longs, truck: int) -> bool:
    """Move a truck's delays into what its arcs allow. False if they are no path, or allow none."""
    graph, delays = windows.graph, plan.delays
    start, stop, needed, allowed = windows.first[truck], windows.first[truck + 1], 0, FOREVER
    for leg in range(stop - 1, start - 1, -1):
        arc = windows.first_arc[leg] + plan.choices[leg]
        if leg > start:
            source = graph.first_node[leg - 1] + graph.source[arc]
            if source != node_of(windows, plan, leg - 1):
                return False
        latest[leg] = min(allowed, windows.delays.high[windows.target[arc]])
        needed = max(needed, windows.delays.low[windows.target[arc]])
        delays[leg] = min(max(delays[leg], needed), latest[leg])
        allowed, needed = latest[leg] - graph.least[arc], 0
        if delays[leg] > always_allowed(windows, leg):
            needed = delays[leg] - graph.least[arc] - windows.max_wait[leg]
    before = 0
    for leg in range(start, stop):
        least = before + graph.least[windows.first_arc[leg] + plan.choices[leg]]
        most = max(least + windows.max_wait[leg], always_allowed(windows, leg))
        before = delays[leg] = max(min(delays[leg], most), least, windows.earliest[leg])
        if not windows.delays.low[node_of(windows, plan, leg)] <= before <= latest[leg]:
            return False
    return True


@inlined
def begins_day(windows: Windows, plan: DeparturePlan, leg: int) -> bool:
    """Whether the leg departs after a daily rest. A wait that is long enough is one too."""
    node = node_of(windows, plan, leg)
    if windows.graph.day_ends[node] == NONE and windows.graph.day_begins[node] != NONE:
        return True
    if leg == windows.first[windows.truck[leg]]:
        return False
    arrival = windows.ready[leg - 1] + plan.delays[leg - 1] + windows.travel[leg - 1]
    arrival += windows.graph.road_rest[node_of(windows, plan, leg - 1)]
    return bool(windows.ready[leg] + plan.delays[leg] - arrival >= windows.rule.daily_rest)


@inner
def keeps_days(windows: Windows, plan: DeparturePlan, truck: int) -> bool:
    """Whether each day's driving ends in time."""
    if not windows.may_overrun[truck]:
        return True
    graph, began = windows.graph, windows.day_began[truck]
    for leg in range(windows.first[truck], windows.first[truck + 1]):
        node, departure = node_of(windows, plan, leg), windows.ready[leg] + plan.delays[leg]
        if begins_day(windows, plan, leg):
            began = departure
        elif graph.day_ends[node] != NONE and (
            departure + graph.day_ends[node] > began + windows.rule.day
        ):
            return False
        if graph.day_begins[node] != NONE:
            began = departure + graph.day_begins[node]
    return True


@inner
def spoilt_split(windows: Windows, plan: DeparturePlan, truck: int) -> int:
    """NONE, unless the second part of a break has no first, because some standing completed a
    break sooner than the plan meant. Then the leg after that standing.
    """
    if not windows.may_split[truck]:
        return NONE
    graph, rule, completed = windows.graph, windows.rule, windows.first[truck]
    second_part, has_first_part, arrival = rule.break_ - rule.first_part, False, 0
    has_driven = True  # since the last break
    for leg in range(windows.first[truck], windows.first[truck + 1]):
        arc = windows.first_arc[leg] + plan.choices[leg]
        node, standing = windows.target[arc], windows.standing[leg] + plan.delays[leg] - arrival
        if standing >= (second_part if has_first_part else rule.break_):
            has_first_part, has_driven, completed = False, False, leg
        elif graph.rest[arc] == second_part:
            return int(completed)
        elif has_driven and standing >= rule.first_part:
            has_first_part = True
        has_driven = has_driven or not windows.is_work[leg]
        road_rest = windows.first_road_rest[graph.on_road[node]]
        if road_rest:
            if road_rest == second_part and not has_first_part:
                return int(completed)
            has_first_part = False
        arrival = plan.delays[leg] + graph.road_rest[node]
    return NONE
