"""One truck's best response to the departures of all others, which the slot index holds."""

import numpy as np

from corridor.arrays import Longs
from corridor.compiling.kernels import inlined, inner, kernel
from corridor.scheduling.driving.rests import FOREVER, NONE
from corridor.scheduling.problem import DeparturePlan, Problem
from corridor.scheduling.solvers.feasibility import begins_day, feasible, keeps_days, spoilt_split
from corridor.scheduling.solvers.parking import (
    crowding,
    empty_parking,
    first_full,
    free_to_go,
    no_parking,
)
from corridor.scheduling.solvers.shortest_path import (
    Labels,
    begin,
    best_label,
    empty_labels,
    extend,
    gather,
    trace,
    wait_after,
)
from corridor.scheduling.solvers.slot_index import (
    SlotIndex,
    copy_legs,
    empty_index,
    joining_gain,
    next_taken,
    publish,
    withdraw,
)
from corridor.scheduling.windows import Windows, node_of

MOST_ATTEMPTS = 8  # at a response that is lawful and keeps the hubs' spaces


@inner
def respond(
    index: SlotIndex, windows: Windows, labels: Labels, start: int, stop: int, impatience: float
) -> bool:
    """Choose the best plan for the rest of a route, whose legs are out of the index.

    Waiting costs `impatience` times as much as it does. The shortest path knows nothing of a day's
    length, spoilt split breaks or spaces, so one that fails on those is sought again within
    narrower limits. Failing that, the plan stays. Either way, `index.saved` has the plan from
    before. Says whether the plan now finds a space wherever it waits.
    """
    truck, has_limits = windows.truck[start], len(index.parking.waiting) > 0
    copy_legs(index.plan, index.saved, start, stop)
    is_found = holds_days = is_narrowed = False
    for _ in range(MOST_ATTEMPTS):
        _shortest_path(index, windows, labels, start, stop, impatience)
        is_in_time = keeps_days(windows, index.plan, truck)
        leg = spoilt_split(windows, index.plan, truck)
        if leg != NONE:
            index.barred[leg] = windows.graph.rest[windows.first_arc[leg] + index.plan.choices[leg]]
        elif is_in_time and not (has_limits and _cut_waits(index, windows, start, stop)):
            is_found = True
            break
        copy_legs(index.saved, index.plan, start, stop)
        is_narrowed = True
        if not is_in_time:
            if holds_days:
                break
            _hold_days(index, windows, truck)
            holds_days = True
    if is_narrowed:
        is_found = is_found or has_room(index, windows, start, stop)
        for leg in range(windows.first[truck], stop):
            index.low[leg], index.high[leg], index.barred[leg] = 0, FOREVER, NONE
            if has_limits:
                windows.max_wait[leg] = index.parking.max_wait[leg]
    return is_found


@inlined
def has_room(index: SlotIndex, windows: Windows, start: int, stop: int) -> bool:
    """Whether these legs, which are out of the index, find a space wherever they wait."""
    if not len(index.parking.waiting):
        return True
    for leg in range(start, stop):
        if first_full(index.parking, windows, index.plan, leg, 0) != NONE:
            return False
    return True


@inlined
def _cut_waits(index: SlotIndex, windows: Windows, start: int, stop: int) -> bool:
    """Limit each wait that meets a full hub to its length until then. Says whether any did."""
    is_cut = False
    for leg in range(start, stop):
        full = first_full(index.parking, windows, index.plan, leg, 0)
        if full != NONE:
            is_cut, free = True, free_to_go(windows, index.plan, leg)
            if full >= max(free, index.parking.counted_from[leg]):
                windows.max_wait[leg] = full - free
            else:  # it is a needless rest that finds no space
                index.high[leg] = free - 1
    return is_cut


@inlined
def _hold_days(index: SlotIndex, windows: Windows, truck: int) -> None:
    """Limit a truck's delays so that no day begins sooner than now, or ends too late for that."""
    graph, plan, began = windows.graph, index.plan, windows.day_began[truck]
    for leg in range(windows.first[truck], windows.first[truck + 1]):
        node, departure = node_of(windows, plan, leg), windows.ready[leg] + plan.delays[leg]
        if begins_day(windows, plan, leg):
            index.low[leg], began = plan.delays[leg], departure
        elif graph.day_ends[node] != NONE:
            latest = began + windows.rule.day - graph.day_ends[node] - windows.ready[leg]
            index.high[leg] = min(index.high[leg], latest)
        if graph.day_begins[node] != NONE:
            index.low[leg], began = plan.delays[leg], departure + graph.day_begins[node]


@inlined
def _shortest_path(
    index: SlotIndex, windows: Windows, labels: Labels, start: int, stop: int, impatience: float
) -> None:
    graph, plan, origin, delay = windows.graph, index.plan, 0, 0
    if start > windows.first[windows.truck[start]]:
        origin = node_of(windows, plan, start - 1) - graph.first_node[start - 1]
        delay = plan.delays[start - 1]
    top = begin(labels, windows, start, delay)
    for leg in range(start, stop):
        wait, preferred = wait_after(windows, leg, stop), windows.preferred[leg]
        cost = windows.waiting_cost[leg] * impatience if leg + 1 < stop else 0.0
        for node in range(graph.first_node[leg], graph.first_node[leg + 1]):
            low = max(windows.delays.low[node], index.low[leg])
            high = min(windows.delays.high[node], index.high[leg])
            before, base = gather(
                labels, windows, leg, node, origin, low, high, top, index.barred[leg]
            )
            zero, onward, top, joined = windows.slot[node], windows.delays.onward[node], base, NONE
            for label in range(before, base):
                at = labels.start[label]
                while at <= labels.end[label]:
                    if joined < at:
                        joined = next_taken(index, zero + at, zero + high) - zero
                        joined = preferred if at <= preferred < joined else joined
                    end, earned = min(joined - 1, labels.end[label]), labels.earned[label]
                    if at == joined:
                        end, earned = at, earned + joining_gain(index, windows, zero + at, leg)
                    if at == preferred:  # of two ways to keep it, rather not rest on the road
                        earned += windows.bonus * (0.999 if graph.road_rest[node] else 1.0)
                        earned += windows.change_cost
                    # Where a trip ends, each second costs more, so only the first is on offer.
                    earned -= cost * (at + graph.road_rest[node])
                    last = min((at if cost else end) + wait, onward)
                    top = extend(labels, base, top, at, last, earned, at, label)
                    at = end + 1
            labels.first[node], labels.stop[node] = base, top
        origin = NONE
    best = best_label(labels, windows, stop - 1, windows.waiting_cost[stop - 1] * impatience)[0]
    if best != NONE:
        trace(labels, best, windows, start, stop, plan)


@kernel
def respond_in_turn(
    index: SlotIndex, windows: Windows, labels: Labels, trucks: Longs, is_published: bool
) -> None:
    """Let each of these trucks choose its whole route. A response that would lose is undone."""
    for truck in trucks:
        start, stop = windows.first[truck], windows.first[truck + 1]
        lost = withdraw(index, windows, start, stop) if is_published else 0.0
        respond(index, windows, labels, start, stop, 1.0)
        if is_published and publish(index, windows, start, stop) < lost - 1e-3 * windows.bonus:
            undo(index, windows, start, stop)


@kernel
def park_in_turn(
    index: SlotIndex, windows: Windows, labels: Labels, trucks: Longs, alone: DeparturePlan
) -> None:
    """Publish these trucks one by one. One that finds no space chooses anew, or drives alone."""
    for truck in trucks:
        start, stop = windows.first[truck], windows.first[truck + 1]
        if not has_room(index, windows, start, stop):
            copy_legs(alone, index.plan, start, stop)
            respond(index, windows, labels, start, stop, 1.0)
        publish(index, windows, start, stop)


@inner
def undo(index: SlotIndex, windows: Windows, start: int, stop: int) -> None:
    """Go back on a response that has been published."""
    withdraw(index, windows, start, stop)
    copy_legs(index.saved, index.plan, start, stop)
    publish(index, windows, start, stop)


def within_spaces(problem: Problem, windows: Windows, plan: DeparturePlan) -> DeparturePlan:
    """A plan in the windows, near this one, that keeps the hubs' spaces."""
    plan = feasible(windows, plan, problem.alone)
    if (is_crowding := crowding(problem, windows, plan)).any():
        index = empty_index(windows, plan, empty_parking(problem, windows))
        # Those that crowd a hub come last, and of them the one that waits least first.
        order = np.lexsort((problem.by_truck(problem.waits(plan)), is_crowding))
        park_in_turn(index, windows, empty_labels(windows), order, problem.alone)
        return index.plan
    return plan


def nearest_plan(
    windows: Windows, delays: Longs, trucks: Longs, fallback: DeparturePlan
) -> DeparturePlan:
    """For these trucks, the lawful plan with most of the given delays, and then the cheapest."""
    longest = float(windows.delays.high.max())
    if windows.rule.daily_rest != FOREVER:
        longest += windows.rule.daily_rest
    # Keeping one of the delays must be worth more than any waiting could cost.
    bonus = 1e4 * (longest + 1) * float(windows.waiting_cost.max()) or 1.0
    index = empty_index(windows, fallback, no_parking())
    wishes = windows._replace(preferred=delays, bonus=bonus, change_cost=0.0)
    respond_in_turn(index, wishes, empty_labels(windows), trucks, False)
    return index.plan
