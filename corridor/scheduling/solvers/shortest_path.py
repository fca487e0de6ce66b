"""One truck's best delays and rests, when each leg pays by the second at which it departs.

This is a shortest path through (node, delay), found by labelling. A *label* gives the most that the
truck can have earned for a range of delays. A node has few labels, so the work does not grow with
the number of seconds. The caller walks the legs. For each node it calls `gather` for the labels
before the leg, and `extend` with what the leg earns for those after it.
"""

from typing import NamedTuple

import numpy as np

from corridor.arrays import Flags, Floats, Longs
from corridor.compiling.kernels import inlined, inner
from corridor.scheduling.driving.rests import FOREVER, NONE
from corridor.scheduling.problem import DeparturePlan
from corridor.scheduling.windows import Windows, always_allowed

MOST_LABELS = 4_000_000  # for one truck


class Labels(NamedTuple):
    """The labels of one truck, end to end. Those of a node are in order, and do not overlap."""

    start: Longs
    end: Longs  # inclusive
    earned: Floats
    via: Longs  # before a leg, the arc taken. After it, the least delay that earns this much.
    parent: Longs  # the label from which it was made
    first: Longs  # (nodes,) where the labels after each node begin
    stop: Longs  # (nodes,)
    is_full: Flags  # (1,) whether labels were lost for lack of room


def empty_labels(windows: Windows) -> Labels:
    graph, (low, _, onward, _) = windows.graph, windows.delays
    # Each arc's labels are copied and then merged, and no list has more than one a second.
    needed = (2 * np.diff(graph.first_arc) + 1) * np.maximum(0, onward - low + 1)
    most = int(np.add.reduceat(needed, graph.first_node[windows.first[:-1]]).max())
    start, end, via, parent = np.empty((4, min(most + 1, MOST_LABELS)), np.int64)
    first, stop = np.zeros((2, len(low)), np.int64)
    return Labels(start, end, np.empty(len(start)), via, parent, first, stop, np.zeros(1, bool))


@inlined
def begin(labels: Labels, windows: Windows, leg: int, delay: int) -> int:
    """Start before a leg, with the delay of the one before it. Gives the number of labels."""
    labels.is_full[0] = False
    return _put(labels, 0, delay, delay + windows.max_wait[leg], 0.0, delay, NONE)


@inlined
def wait_after(windows: Windows, leg: int, stop: int) -> int:
    """The longest wait after a leg, on a route that ends before `stop`."""
    return FOREVER if leg + 1 == stop else int(windows.max_wait[leg + 1])


@inlined
def gather(
    labels: Labels,
    windows: Windows,
    leg: int,
    node: int,
    origin: int,
    low: int,
    high: int,
    top: int,
    barred: int,
) -> tuple[int, int]:
    """Add a node's labels before its leg, for delays from `low` to `high`, and give their range.

    On the leg given to `begin`, `origin` is the source that the truck comes from, and later NONE.
    Arcs with a rest of `barred` seconds are left out.
    """
    graph, base, allowed = windows.graph, top, always_allowed(windows, leg)
    if low > high:
        return top, top
    for arc in range(graph.first_arc[node], graph.first_arc[node + 1]):
        if graph.rest[arc] == barred:
            continue
        first, stop = 0, int(graph.source[arc] == origin)
        if origin == NONE:
            source = graph.first_node[leg - 1] + graph.source[arc]
            first, stop = labels.first[source], labels.stop[source]
        added, least = top, graph.least[arc]
        for label in range(first, stop):
            start = max(labels.start[label] + least, low)
            end = min(max(labels.end[label] + least, allowed), high)
            if start <= end:
                top = extend(labels, added, top, start, end, labels.earned[label], arc, label)
        if base < added < top:
            base, top = top, _merge(labels, base, added, top)
    return base, top


@inlined
def extend(
    labels: Labels, base: int, top: int, start: int, end: int, earned: float, via: int, parent: int
) -> int:
    """Raise the labels in base .. top - 1 to `earned` from `start` to `end`. Gives the new top.

    From call to call neither `start` nor `end` may fall. Ties keep the earlier departure.
    """
    while top > base and earned > labels.earned[top - 1] and labels.start[top - 1] >= start:
        top -= 1
    if top > base and labels.end[top - 1] >= start:
        if earned > labels.earned[top - 1]:
            labels.end[top - 1] = start - 1
        else:
            start = labels.end[top - 1] + 1
    return _put(labels, top, start, end, earned, via, parent) if start <= end else top


@inlined
def _put(
    labels: Labels, top: int, start: int, end: int, earned: float, via: int, parent: int
) -> int:
    if top == len(labels.start):
        labels.is_full[0] = True
        return top
    labels.start[top], labels.end[top], labels.earned[top] = start, end, earned
    labels.via[top], labels.parent[top] = via, parent
    return top + 1


@inner
def _merge(labels: Labels, first: int, middle: int, stop: int) -> int:
    """Put the best of two adjacent lists after them, and give the new top.

    A tie goes to the truck that left the place before sooner, so that rests come late.
    """
    start, end, earned, via, parent = labels[:5]
    one, other, at, top, last = first, middle, 0, stop, NONE
    while one < middle or other < stop:
        one_start = max(at, start[one]) if one < middle else FOREVER
        other_start = max(at, start[other]) if other < stop else FOREVER
        at = min(one_start, other_start)
        if one_start < other_start:
            best, until = one, min(end[one], other_start - 1)
        elif other_start < one_start:
            best, until = other, min(end[other], one_start - 1)
        else:
            is_sooner = via[parent[other]] < via[parent[one]]
            wins = earned[other] > earned[one] or (earned[other] == earned[one] and is_sooner)
            best, until = other if wins else one, min(end[one], end[other])
        if best == last and not labels.is_full[0]:
            end[top - 1] = until
        else:
            top = _put(labels, top, at, until, earned[best], via[best], parent[best])
        at, last = until + 1, best
        if one < middle and end[one] < at:
            one += 1
        if other < stop and end[other] < at:
            other += 1
    return top


@inlined
def best_label(labels: Labels, windows: Windows, leg: int, cost: float) -> tuple[int, float]:
    """The best label after the last leg, or NONE, and what it earns less the cost of its delay."""
    graph, best, profit, soonest = windows.graph, NONE, -np.inf, FOREVER
    for node in range(graph.first_node[leg], graph.first_node[leg + 1]):
        for label in range(labels.first[node], labels.stop[node]):
            arrival, noise = labels.via[label] + graph.road_rest[node], labels.earned[label] * 1e-13
            other = labels.earned[label] - cost * arrival
            if other > profit + abs(noise) or (other >= profit and arrival < soonest):
                best, profit, soonest = label, other, arrival
    return best, profit


@inlined
def trace(
    labels: Labels, label: int, windows: Windows, start: int, stop: int, plan: DeparturePlan
) -> None:
    """Write the plan for legs `start` .. `stop` - 1 that leads to a label after the last."""
    needed = 0
    for leg in range(stop - 1, start - 1, -1):
        delay, arc = max(needed, labels.via[label]), labels.via[labels.parent[label]]
        plan.delays[leg], plan.choices[leg] = delay, arc - windows.first_arc[leg]
        needed, label = 0, labels.parent[labels.parent[label]]
        if delay > always_allowed(windows, leg):
            needed = delay - windows.graph.least[arc] - windows.max_wait[leg]
