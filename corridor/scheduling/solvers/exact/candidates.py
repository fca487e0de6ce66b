"""The departures that a best plan may need, as candidates for the mixed-integer program.

Take a best plan whose departures are as early as they can be. Each of its platoons leaves when its
last truck is ready and rested, or when the benefit rises on the hour, or just late enough that one
of its trucks need not pass the longest wait at its next place or the length of its day. Closing the
earliest times under these rules therefore gives candidates that hold a best plan.

A wait that would spoil a split break is ruled out only for the *watched* trucks. That seldom
matters, and for all trucks it would take a hundred times as many candidates.
"""

from typing import NamedTuple

import numpy as np

from corridor.arrays import Flags, Longs, ranges
from corridor.scheduling.problem import Problem
from corridor.scheduling.solvers.exact.formulation import NONE, CandidateTimes
from corridor.scheduling.windows import BLOCK, Windows


class Departures(NamedTuple):
    """What each candidate stands for. Those of a node and a delay differ in the arc taken next."""

    candidates: CandidateTimes
    starts: Longs  # (trucks,)
    node: Longs  # NONE before a truck's first leg, where it only chooses an arc
    truck: Longs
    delay: Longs
    arc: Longs  # NONE after the truck's last leg


class _Arcs(NamedTuple):
    """Those that some plan can take, by source. Truck t's first come from node `nodes + t`."""

    number: Longs
    source: Longs
    target: Longs
    least: Longs
    wait: Longs


def candidate_slots(
    problem: Problem, windows: Windows, most: int, watched: Flags | None = None
) -> tuple[Longs, int] | None:
    """The slots that a best plan may need, and how many candidates they give, if at most `most`."""
    arcs, (low, high, *_) = _usable_arcs(problem, windows, watched), windows.delays
    nodes, zero = np.flatnonzero(low <= high), windows.slot
    ways_on = np.maximum(1, np.bincount(arcs.source, minlength=len(low)))[nodes]
    if (links := _links(problem, windows, arcs, most)) is None:
        return None
    first, last, shift = links
    preferred = problem.preferred[problem.leg]
    kept = (zero + preferred)[(low <= preferred) & (preferred <= high)]
    rises = BLOCK * (1 + np.flatnonzero(np.diff(windows.benefit) > 0))
    slots = new = np.unique(np.concatenate([(zero + low)[nodes], kept, rises]))
    count = 0
    while len(new):
        start, stop = _within(new, (zero + low)[nodes], (zero + high)[nodes])
        count += int((stop - start) @ ways_on)
        start, stop = _within(new, first, last)
        if count > most or (stop - start).sum() > 10 * most:
            return None
        new = np.setdiff1d(new[ranges(start, stop)] + shift.repeat(stop - start), slots)
        slots = np.sort(np.concatenate([slots, new]))
    return slots, count


def departures_of(
    problem: Problem, windows: Windows, slots: Longs, watched: Flags | None
) -> Departures:
    arcs, nodes = _usable_arcs(problem, windows, watched), len(problem.leg)
    # A truck that is not simple starts from a node of its own, in a slot beyond all others.
    beyond = BLOCK * len(windows.benefit) + np.arange(problem.trucks)
    slots, zero = np.append(slots, beyond), np.append(windows.slot, beyond)
    low = np.append(windows.delays.low, np.zeros(problem.trucks, np.int64))
    high = np.append(windows.delays.high, np.where(problem.is_simple, NONE, 0))
    start, stop = _within(slots, zero + low, zero + high)
    stop = np.maximum(start, stop)
    node, slot = np.arange(len(start)).repeat(stop - start), slots[ranges(start, stop)]
    before = np.cumsum(stop - start) - stop

    def position(at: Longs, delays: Longs, *, or_before: bool = False) -> Longs:
        """Among those pairs of a node and a slot, the first with such a delay or more."""
        if or_before:  # the last with such a delay or less
            return position(at, delays + 1) - 1
        found: Longs = before[at] + np.searchsorted(slots, zero[at] + delays)
        return found

    # Each pair is a candidate once for every arc that it can take next, or once if it is the end.
    first_arc, stop_arc = _within(arcs.source, node, node)
    pair = np.arange(len(node)).repeat(np.maximum(1, stop_arc - first_arc))
    arc = ranges(first_arc, np.maximum(first_arc + 1, stop_arc)) % len(arcs.source)
    goes_on, delay = (stop_arc > first_arc)[pair], (slot - zero[node])[pair]
    target, ready = arcs.target[arc], delay + arcs.least[arc]
    latest = np.maximum(ready, 0) + arcs.wait[arc]
    latest = np.maximum(latest, problem.earliest[problem.leg[target]])
    kept = np.flatnonzero(~goes_on | ((ready <= high[target]) & (latest >= low[target])))
    pair, arc, goes_on, delay = pair[kept], arc[kept], goes_on[kept], delay[kept]
    node, slot, target, ready, latest = (
        node[pair],
        slot[pair],
        target[kept],
        ready[kept],
        latest[kept],
    )

    onward = np.searchsorted(pair, position(target, np.maximum(ready, low[target])))
    due = position(target, np.minimum(latest, high[target]), or_before=True)
    is_limited = np.zeros(len(low), bool)
    is_limited[target[goes_on & (latest < high[target]) & (arcs.wait[arc] > 0)]] = True

    is_real = node < nodes
    leg = problem.leg[np.where(is_real, node, 0)]
    truck = np.where(is_real, problem.truck[leg], node - nodes)
    seconds = np.diff(slot, append=0)
    may_wait = (np.diff(node, append=NONE) == 0) & ((problem.max_wait[leg] > 0) | (seconds == 0))
    # A simple truck pays as it waits. Any other pays as its trips end, which the caller adds.
    cost = np.where(problem.is_simple, problem.waiting_cost[problem.first[1:] - 1], 0.0)
    block, leader_benefit = np.where(is_real, slot, 0) // BLOCK, np.zeros(len(node))
    if problem.rates.leaders_save:
        leader_benefit = np.where(is_real, windows.leader_benefit[block], 0.0)
    candidates = CandidateTimes(
        leg=node,
        trucks=np.ones_like(node),
        slot=slot,
        benefit=np.where(is_real, windows.benefit[block], 0.0),
        leader_benefit=leader_benefit,
        waiting_cost=np.where(may_wait, cost[truck] * seconds, np.nan),
        onward=np.where(goes_on, onward, NONE),
        due=np.where(goes_on & is_limited[target], np.searchsorted(pair, due, "right") - 1, NONE),
    )
    origins = nodes + np.arange(problem.trucks)
    origins = np.where(problem.is_simple, problem.graph.first_node[problem.first[:-1]], origins)
    taken = np.where(goes_on, arcs.number[arc], NONE)
    starts = np.searchsorted(node, origins)
    return Departures(candidates, starts, np.where(is_real, node, NONE), truck, delay, taken)


def _usable_arcs(problem: Problem, windows: Windows, watched: Flags | None) -> _Arcs:
    graph, (low, high, *_), target = problem.graph, windows.delays, problem.target
    leg = problem.leg[target]
    is_first = leg == problem.first[problem.truck[leg]]
    source = np.where(
        is_first, len(low) + problem.truck[leg], graph.first_node[leg - 1] + graph.source
    )
    starts = np.zeros(problem.trucks, np.int64)
    soonest = np.append(np.where(low <= high, low, high.max() + 1 - graph.least.min()), starts)
    usable = np.flatnonzero(np.maximum(soonest[source] + graph.least, low[target]) <= high[target])
    usable = usable[np.argsort(source[usable], kind="stable")]
    wait, rule = problem.max_wait[leg], problem.rule
    if watched is not None:  # A wait as long as a second part would complete a begun break.
        second_part = rule.rest_of_break(True)
        is_begun = np.isin(source, source[graph.rest == second_part]) & (graph.rest == 0)
        is_begun |= graph.rest == rule.first_part
        wait = np.where(
            is_begun & watched[problem.truck[leg]], np.minimum(wait, second_part - 1), wait
        )
    return _Arcs(usable, source[usable], target[usable], graph.least[usable], wait[usable])


def _links(problem: Problem, windows: Windows, arcs: _Arcs, most: int) -> Longs | None:
    """Rows of first slots, last slots and shifts. A slot in the range calls for a shifted one."""
    (low, high, *_), zero = windows.delays, windows.slot
    inner = arcs.source < len(low)
    _, source, target, least, wait = (values[inner] for values in arcs)
    if (days := _day_links(problem, windows, most)) is None:
        return None
    here = np.concatenate([source, target, days[0]])
    there = np.concatenate([target, source, days[1]])
    step = np.concatenate([least, -least - wait, days[2]])
    first = np.maximum(low[here], low[there] - step)
    last = np.minimum(high[here], high[there] - step)
    links = np.array([zero[here] + first, zero[here] + last, zero[there] + step - zero[here]])
    # A rest before the first leg is a start of its own, beside the node's earliest.
    entered, rested = arcs.target[~inner], arcs.least[~inner] - low[arcs.target[~inner]]
    soonest = (zero + low)[entered]
    entries = np.array([soonest, soonest, rested])[:, rested > 0]
    return np.unique(np.hstack([links[:, first <= last], entries]), axis=1)


def _day_links(problem: Problem, windows: Windows, most: int) -> tuple[Longs, Longs, Longs] | None:
    """A node that ends a day, one that may begin that day, and the step between their delays."""
    graph, truck = problem.graph, problem.truck[problem.leg]
    counts = problem.may_overrun[truck] & (windows.delays.low <= windows.delays.high)
    ending = np.flatnonzero(counts & (graph.day_ends != NONE))
    beginning = np.flatnonzero(counts & (graph.day_begins != NONE))
    start = np.searchsorted(truck[beginning], truck[ending])
    stop = np.searchsorted(problem.leg[beginning], problem.leg[ending])
    if (stop - start).sum() > 10 * most:
        return None
    here, there, ready = ending.repeat(stop - start), beginning[ranges(start, stop)], problem.ready
    ends = ready[problem.leg[here]] + graph.day_ends[here]
    return (
        here,
        there,
        ends - problem.rule.day - ready[problem.leg[there]] - graph.day_begins[there],
    )


def _within(values: Longs, first: Longs, last: Longs) -> tuple[Longs, Longs]:
    """The ranges of these sorted values that lie from each first to its last."""
    return np.searchsorted(values, first), np.searchsorted(values, last, "right")
