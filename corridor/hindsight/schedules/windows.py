"""The seconds at which each leg may depart, and which trucks can therefore meet.

A *slot* is one second on one road. Only the times that some window touches have slots,
so a leg with delay d is at `slot + d`, and legs at one slot are a platoon.

No best plan has a truck wait for longer than the rest of its route could pay for. It would do
better to stop waiting from there on, which costs at most one follower on each road where it can
meet anyone. So cutting the windows there loses no optimum.
"""

from typing import NamedTuple

import numpy as np

from corridor.arrays import Flags, Floats, Longs, ranges
from corridor.errors import InputError
from corridor.hindsight.schedules.problem import Problem
from corridor.limits import MAX_SCHEDULE_SLOTS

BLOCK = 240  # slots that share a benefit. It divides an hour.


class Windows(NamedTuple):
    """A problem as kernels take it."""

    first: Longs  # (trucks + 1,)
    waiting_cost: Floats  # (trucks,)
    truck: Longs  # (legs,)
    slot: Longs  # (legs,) at delay 0
    slack: Longs  # (legs,) the longest delay, which never falls along a route
    max_wait: Longs  # (legs,)
    benefit: Floats  # (blocks,)
    cap: int


def windows_of(problem: Problem, *, with_regrets: bool = False) -> Windows:
    """`with_regrets` leaves room for a truck that waits in vain, and then waits again."""
    slack = _slack(problem, np.ones(len(problem.road), bool), with_regrets)
    slack = _slack(problem, np.bincount(met := _clusters(problem, slack))[met] > 1, with_regrets)
    cluster = _clusters(problem, slack)
    some_leg = np.unique(cluster, return_index=True)[1]
    begin, end = problem.ready[some_leg] // BLOCK, np.zeros(len(some_leg), np.int64)
    np.minimum.at(begin, cluster, problem.ready // BLOCK)
    np.maximum.at(end, cluster, (problem.ready + slack) // BLOCK + 1)
    if (slots := BLOCK * int((end - begin).sum())) > MAX_SCHEDULE_SLOTS:
        raise InputError(
            f"The trucks could leave at {slots:,} different seconds and roads; the limit is "
            f"{MAX_SCHEDULE_SLOTS:,}. Give deadlines or max_wait_minutes, or plan fewer days."
        )
    saving = problem.saving_per_km[ranges(begin, end) * BLOCK // 3600]
    shift = BLOCK * (np.cumsum(end - begin) - end)
    return Windows(
        problem.first,
        problem.waiting_cost,
        problem.truck,
        problem.ready + shift[cluster],
        slack,
        problem.max_wait,
        problem.km[some_leg].repeat(end - begin) * saving,
        problem.cap,
    )


def components_of(problem: Problem) -> Longs:
    """A number for each truck. Trucks with different numbers need never meet."""
    from scipy.sparse import coo_array, csgraph  # slow to import

    cluster = problem.trucks + _clusters(problem, windows_of(problem).slack)
    size = int(cluster.max()) + 1
    graph = coo_array((np.ones(len(cluster)), (problem.truck, cluster)), shape=(size, size))
    labels = csgraph.connected_components(graph, directed=False)[1][: problem.trucks]
    return np.unique(labels, return_inverse=True)[1].astype(np.int64)


def crude_bounds(problem: Problem, windows: Windows) -> Floats:
    """By truck, if all that might meet on a road did so without waiting, behind one leader."""
    cluster = _clusters(problem, windows.slack)
    saved = problem.km * problem.saving_per_km.max() * (1 - 1 / np.bincount(cluster)[cluster])
    return np.bincount(problem.truck, saved).astype(float)


def feasible(windows: Windows, delays: Longs) -> Longs:
    """A plan near these delays. A wait that is too long is moved upstream, or else cut short."""
    delays, lengths = np.minimum(delays, windows.slack), np.diff(windows.first)
    later = [windows.first[:-1][lengths > step] + step for step in range(1, lengths.max())]
    for legs in reversed(later):
        needed = np.maximum(delays[legs - 1], delays[legs] - windows.max_wait[legs])
        delays[legs - 1] = np.minimum(needed, windows.slack[legs - 1])
    for legs in later:
        before = delays[legs - 1]
        delays[legs] = np.clip(delays[legs], before, before + windows.max_wait[legs])
    return delays


def _slack(problem: Problem, can_meet: Flags, with_regrets: bool) -> Longs:
    truck, first = problem.truck, problem.first
    worth = problem.km * problem.saving_per_km.max() * can_meet
    spare, cost = problem.spare[truck], problem.waiting_cost[truck]
    with np.errstate(over="ignore"):
        pays_for = np.divide(worth, cost, out=np.where(worth > 0, np.inf, 0), where=cost > 0)
    before = np.append(0, np.ceil(np.minimum(pays_for, spare)).astype(np.int64).cumsum())
    ahead = before[first[truck + 1]] - before[:-1]
    waited = np.append(0, np.minimum(problem.max_wait, ahead).cumsum())
    slack: Longs = np.minimum(waited[1:] - waited[first[truck]], spare)
    return slack if with_regrets else np.minimum(slack, ahead[first[truck]])


def _clusters(problem: Problem, slack: Longs) -> Longs:
    """A number for each leg, shared by those on one road whose windows overlap in a chain."""
    opens = problem.road * ((problem.ready + slack).max() + 1) + problem.ready
    order = np.argsort(opens)
    closed = np.maximum.accumulate((opens + slack)[order])
    cluster = np.empty_like(order)
    cluster[order] = np.append(0, np.cumsum(opens[order][1:] > closed[:-1]))
    return cluster
