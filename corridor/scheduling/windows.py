"""The time windows in which each leg may depart, and which trucks can therefore meet.

A *slot* is one second on one road. Only the times that some window touches have slots, so a node
with delay d is at `slot + d`, and legs at one slot are a platoon. A leg has one window, or several
if a rest may come before or after it.

No best plan has a truck wait for longer than its route could pay for. It would do better alone,
which costs at most one follower and one leader on each road where it can meet anyone, and the price
of moving its earlier departures. So cutting the windows there loses no optimum.
"""

from typing import NamedTuple

import numpy as np

from corridor.arrays import Flags, Floats, Longs, ranges
from corridor.compiling.kernels import inlined, kernel
from corridor.errors import InputError
from corridor.limits import MAX_SCHEDULE_SLOTS
from corridor.model.savings import leaders_in
from corridor.scheduling.driving.rest_graph import Graph
from corridor.scheduling.driving.rests import FOREVER, NONE, DrivingRule
from corridor.scheduling.problem import DeparturePlan, Problem

BLOCK = 240  # slots that share a benefit. It divides an hour.
KEEPING_BONUS = 1e-7  # for a preferred departure, as a share of the largest benefit


class Delays(NamedTuple):
    """What each node allows. One that no plan can use has `low` above `high`."""

    low: Longs
    high: Longs
    onward: Longs  # the longest delay, with any wait after the leg, from which the truck can go on
    ahead: Longs  # the least that rests add to the delay until the truck's last arrival


class Windows(NamedTuple):
    """A problem as kernels take it. `Problem` explains the fields that it has too."""

    first: Longs  # (trucks + 1,)
    day_began: Longs  # (trucks,)
    may_overrun: Flags  # (trucks,)
    may_split: Flags  # (trucks,)
    truck: Longs  # (legs,)
    travel: Longs
    ready: Longs
    standing: Longs
    max_wait: Longs
    earliest: Longs
    preferred: Longs
    is_work: Flags
    waiting_cost: Floats
    first_arc: Longs
    target: Longs  # (arcs,)
    graph: Graph
    delays: Delays
    slot: Longs  # (nodes,) at delay 0
    window: Longs  # (nodes,) or NONE
    leg: Longs  # (windows,)
    opens: Longs  # (windows,) the first slot
    closes: Longs  # (windows,) the last slot
    benefit: Floats  # (blocks,)
    leader_benefit: Floats  # (blocks,) This and the next are empty if leaders save nothing.
    adds_leader: Flags  # by the trucks at a slot, whether one more gives them another leader
    bonus: float  # that breaks ties in favour of a preferred departure
    change_cost: float
    cap: int
    rule: DrivingRule
    first_road_rest: Longs  # the length of the first in each `RoadRests`, or 0


class _Overlaps(NamedTuple):
    """Nodes joined into windows, and the windows on a road into clusters that overlap in time."""

    window: Longs  # (nodes,) or NONE
    leg: Longs  # (windows,)
    is_alone: Flags  # (windows,) whether the truck rests on the road
    start: Longs  # (windows,) the first second
    end: Longs  # (windows,) the last second
    cluster: Longs  # (windows,)


def windows_of(problem: Problem, *, with_regrets: bool = False) -> Windows:
    """`with_regrets` widens the windows for `by-fleet`, where a truck may wait for another that
    then changes its plan, and so wait again further on.
    """
    delays = _narrowed(problem, problem.graph.latest)
    can_meet = np.ones(len(problem.road), bool)
    for _ in range(2):
        delays = _narrowed(problem, _worthwhile(problem, delays, can_meet, with_regrets))
        window, leg, is_alone, start, end, cluster = _overlaps(problem, delays)
        can_meet = np.bincount(leg, np.bincount(cluster)[cluster] > 1) > 0
    some = np.unique(cluster, return_index=True)[1]
    first_block, stop_block = start[some] // BLOCK, np.zeros(len(some), np.int64)
    np.minimum.at(first_block, cluster, start // BLOCK)
    np.maximum.at(stop_block, cluster, end // BLOCK + 1)
    blocks = stop_block - first_block
    if (slots := BLOCK * int(blocks.sum())) > MAX_SCHEDULE_SLOTS:
        raise InputError(
            f"The trucks could leave at {slots:,} different seconds and roads; the limit is "
            f"{MAX_SCHEDULE_SLOTS:,}. Give deadlines or max_wait_minutes, or plan fewer days."
        )
    hours = ranges(first_block, stop_block) * BLOCK // 3600
    km = np.where(is_alone, 0.0, problem.km[leg])[some].repeat(blocks)
    minutes = np.where(is_alone, 0.0, problem.minutes[leg])[some].repeat(blocks)
    benefit = problem.rates.benefits(km, minutes, hours)
    leader_benefit, adds_leader = np.zeros(0), np.zeros(0, bool)
    if problem.rates.leaders_save:
        leader_benefit = problem.rates.leader_benefits(km, hours)
        adds_leader = np.diff(leaders_in(np.arange(len(problem.road) + 1), problem.cap)) > 0
    shift = BLOCK * (blocks.cumsum() - stop_block)[cluster]
    shared = ["first", "day_began", "may_overrun", "may_split", "truck", "travel", "ready"]
    shared += ["standing", "earliest", "preferred", "waiting_cost", "first_arc", "target", "graph"]
    return Windows(
        **{name: getattr(problem, name) for name in shared},
        max_wait=problem.max_wait.copy(),  # a copy, since `respond` lowers it for a moment
        delays=delays,
        slot=problem.ready[problem.leg] + shift[window],
        window=window,
        leg=leg,
        opens=start + shift,
        closes=end + shift,
        benefit=benefit,
        leader_benefit=leader_benefit,
        adds_leader=adds_leader,
        bonus=KEEPING_BONUS * float(benefit.max()) or 1e-12,
        is_work=problem.is_work,
        change_cost=float(problem.change_cost),
        cap=problem.cap,
        rule=problem.rule,
        first_road_rest=np.array([one[0][1] if one else 0 for one in problem.road_rests], np.int64),
    )


def slots_of(windows: Windows, plan: DeparturePlan) -> Longs:
    zero: Longs = windows.slot[windows.target[windows.first_arc[:-1] + plan.choices]]
    return zero + plan.delays


def components_of(windows: Windows) -> Longs:
    """A number for each truck. Trucks with different numbers need never meet."""
    from scipy.sparse import coo_array, csgraph  # slow to import

    trucks = len(windows.first) - 1
    cluster = trucks + _meetings(windows)
    size, ends = int(cluster.max()) + 1, (windows.truck[windows.leg], cluster)
    graph = coo_array((np.ones(len(cluster)), ends), shape=(size, size))
    labels = csgraph.connected_components(graph, directed=False)[1][:trucks]
    return np.unique(labels, return_inverse=True)[1].astype(np.int64)


def _meetings(windows: Windows) -> Longs:
    """A number for each window, shared by those whose slots overlap in a chain."""
    return clusters(np.zeros_like(windows.opens), windows.opens, windows.closes)


def crude_bounds(problem: Problem, windows: Windows) -> Floats:
    """By truck, if all that might meet on a road did so without waiting, behind one leader."""
    cluster = _meetings(windows)
    following = np.zeros(len(problem.road))
    np.maximum.at(following, windows.leg, 1 - 1 / np.bincount(cluster)[cluster])
    leading = np.where(following > 0, 1 - following, 0.0)
    saved = problem.rates.most_saved(problem.km, problem.minutes, following, leading)
    return problem.by_truck(saved) - problem.costs(problem.alone)


@inlined
def node_of(windows: Windows, plan: DeparturePlan, leg: int) -> int:
    node: int = windows.target[windows.first_arc[leg] + plan.choices[leg]]
    return node


@inlined
def always_allowed(windows: Windows, leg: int) -> int:
    """The delay up to which the longest wait cannot bind, however early the truck came."""
    delay: int = max(windows.max_wait[leg], windows.earliest[leg])
    return delay


def _worthwhile(problem: Problem, delays: Delays, can_meet: Flags, with_regrets: bool) -> Longs:
    """For each node, the longest delay that the truck's route could pay for."""
    truck, first, graph, leg = problem.truck, problem.first, problem.graph, problem.leg
    worth = np.where(can_meet, problem.most_added, 0.0) + problem.keeping_worth

    # A simple truck can stop waiting anywhere, so each wait must be paid for by the roads ahead.
    last = first[truck + 1] - 1
    spare = graph.latest[graph.first_node[last]]
    before = np.append(0, _paid_for(worth, problem.waiting_cost[last], spare).cumsum())
    ahead = before[last + 1] - before[:-1]
    waited = np.append(0, np.minimum(problem.max_wait, ahead).cumsum())
    simple = waited[1:] - waited[first[truck]]
    simple = simple if with_regrets else np.minimum(simple, ahead[first[truck]])

    # Any other is limited where its trips end. One trip may also spend what the others can save.
    alone = problem.alone.delays + problem.road_rest(problem.alone)
    soonest = np.where(delays.low <= delays.high, delays.low + graph.road_rest, FOREVER)
    saved = problem.waiting_cost * (alone - np.minimum.reduceat(soonest, graph.first_node[:-1]))
    budget = problem.by_truck(worth + saved)[truck] - saved
    other = alone + _paid_for(budget, problem.waiting_cost, FOREVER)
    other[~problem.ends_trip] = FOREVER

    arrival = np.where(problem.is_simple[truck], simple, other)
    latest = np.maximum(arrival[leg] - graph.road_rest, problem.preferred[leg])
    return np.minimum(graph.latest, latest)


def _paid_for(worth: Floats, cost: Floats, most: Longs | int) -> Longs:
    """The seconds of waiting that cost as much as something is worth."""
    with np.errstate(over="ignore"):
        seconds = np.divide(worth, cost, out=np.where(worth > 0, np.inf, 0), where=cost > 0)
    whole: Longs = np.ceil(np.clip(seconds, 0, most)).astype(np.int64)
    return whole


def _narrowed(problem: Problem, latest: Longs) -> Delays:
    delays = Delays(*(np.full(len(latest), value) for value in (FOREVER, NONE, NONE, FOREVER)))
    _narrow(problem.graph, problem.first, problem.earliest, problem.max_wait, latest, delays)
    return delays


@kernel
def _narrow(
    graph: Graph, first: Longs, earliest: Longs, max_wait: Longs, latest: Longs, delays: Delays
) -> None:
    """Forwards, find the delays that a truck can reach. Backwards, keep those that lead on."""
    low, high, onward, ahead = delays
    for truck in range(len(first) - 1):
        start, stop = first[truck], first[truck + 1]
        for leg in range(start, stop):
            for node in range(graph.first_node[leg], graph.first_node[leg + 1]):
                for arc in range(graph.first_arc[node], graph.first_arc[node + 1]):
                    least = most = graph.least[arc]
                    if leg > start:
                        source = graph.first_node[leg - 1] + graph.source[arc]
                        least, most = least + low[source], most + high[source]
                    least = max(least, earliest[leg], graph.soonest[node])
                    most = min(max(max(most, 0) + max_wait[leg], earliest[leg]), latest[node])
                    if least <= most:
                        low[node], high[node] = min(low[node], least), max(high[node], most)
        for leg in range(stop - 1, start - 1, -1):
            for node in range(graph.first_node[leg], graph.first_node[leg + 1]):
                if leg == stop - 1:
                    onward[node], ahead[node] = high[node], graph.road_rest[node]
                high[node] = min(high[node], onward[node])
                if leg == start or low[node] > high[node]:
                    continue
                for arc in range(graph.first_arc[node], graph.first_arc[node + 1]):
                    source = graph.first_node[leg - 1] + graph.source[arc]
                    onward[source] = max(onward[source], high[node] - graph.least[arc])
                    ahead[source] = min(ahead[source], ahead[node] + graph.least[arc])


def _overlaps(problem: Problem, delays: Delays) -> _Overlaps:
    nodes = np.flatnonzero(delays.low <= delays.high)
    leg, is_alone = problem.leg[nodes], problem.graph.road_rest[nodes] > 0
    low, high = problem.ready[leg] + delays.low[nodes], problem.ready[leg] + delays.high[nodes]
    window = np.full(len(problem.leg), NONE)
    window[nodes] = joined = clusters(2 * leg + is_alone, low, high)
    some = np.unique(joined, return_index=True)[1]
    leg, is_alone, start, end = leg[some], is_alone[some], low[some], high[some]
    np.minimum.at(start, joined, low)
    np.maximum.at(end, joined, high)
    road = np.where(is_alone, problem.road.max() + 1 + leg, problem.road[leg])
    return _Overlaps(window, leg, is_alone, start, end, clusters(road, start, end))


def clusters(keys: Longs, start: Longs, end: Longs) -> Longs:
    """A number for each interval, shared by those of one key that overlap in a chain."""
    opens = keys * (end.max() + 1) + start
    order = np.argsort(opens)
    closed = np.maximum.accumulate((opens + end - start)[order])
    cluster = np.empty_like(order)
    cluster[order] = np.append(0, np.cumsum(opens[order][1:] > closed[:-1]))
    return cluster
