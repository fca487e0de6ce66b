"""The mixed-integer program of platooning. Schedules solve it, and the bound its relaxation.

Each truck takes a path through its *candidates*, the times at which it may enter each of its
roads, by waiting for the next one or by departing. With x the departures and y the platoons that
enter a road at one time, the program is

    maximise    sum of b (x - y) - c waiting
    subject to  x <= y for each truck, and under a cap, sum of x <= cap y

Where leaders save l, it also earns l z for the platoons z that have a follower, with z <= y and
z <= sum of x - y. As l is at most b, that never makes it pay to form more platoons.

With whole y, and under a cap or with l whole x, its solutions are the plans on those candidates.
Its linear relaxation, with fractions, is an upper bound on them.
"""

from typing import NamedTuple

import numpy as np

from corridor.arrays import Floats, Longs
from corridor.scheduling.solvers.exact.linear_program import Program

NONE = -1


class CandidateTimes(NamedTuple):
    """An entry for each. Those of one trip on one road, a *leg*, lie together in order of time."""

    leg: Longs
    trucks: Longs  # that make the trip. They move as one.
    slot: Longs  # the same for all that enter one road at one time
    benefit: Floats
    leader_benefit: Floats
    waiting_cost: Floats  # of a truck, until the leg's next candidate. NaN if it cannot wait.
    onward: Longs  # the candidate at which it is ready on its next leg, or NONE
    due: Longs  # the last that the longest wait allows there. NONE if it limits none on that leg.


class Formulation(NamedTuple):
    program: Program
    departures: Longs  # a column for each candidate
    platoons: Longs
    escapes: Longs  # a column for each trip that has one


def formulate(
    candidates: CandidateTimes,
    starts: Longs,
    cap: int,
    escapes: Floats | None = None,
    owners: Longs | None = None,
) -> Formulation:
    """`starts` has each trip's first candidate. A trip may earn its escape in place of a path.

    Where a truck has several ways to drive a road, each is a leg of its own. `owners` then has a
    number for each candidate, the same for all those of which the truck takes only one.
    """
    program, trucks = Program(), candidates.trucks
    _, some, slot = np.unique(candidates.slot, return_index=True, return_inverse=True)
    pairs = (candidates.leg if owners is None else owners) * len(some) + slot
    _, one, pair = np.unique(pairs, return_index=True, return_inverse=True)
    is_shared = np.bincount(slot[one], trucks[one]) > 1  # elsewhere x = y, and nothing is earned
    departures = program.columns(trucks * candidates.benefit * is_shared[slot])
    platoons = program.columns(-candidates.benefit[some[is_shared]])

    nodes = program.equal(np.bincount(starts, minlength=len(slot)).astype(float))
    _chain(program, nodes, -trucks * candidates.waiting_cost)
    program.put(nodes, departures, 1)
    goes_on = candidates.onward != NONE
    program.put(nodes[candidates.onward[goes_on]], departures[goes_on], -1)
    _limit_waits(program, candidates, departures)

    shared = np.flatnonzero(is_shared[slot])
    platoon = (is_shared.cumsum() - 1)[slot[shared]]
    _, one, pair = np.unique(pair[shared], return_index=True, return_inverse=True)
    follows = program.at_most(np.zeros(len(one)))
    program.put(follows[pair], departures[shared], 1)
    program.put(follows, platoons[platoon[one]], -1)
    if cap:
        room = program.at_most(np.zeros(len(platoons)))
        program.put(room, platoons, -cap)
        program.put(room[platoon], departures[shared], trucks[shared])
    if candidates.leader_benefit.any():
        leaders = program.columns(candidates.leader_benefit[some[is_shared]])
        has_platoon = program.at_most(np.zeros(len(platoons)))
        program.put(has_platoon, leaders, 1)
        program.put(has_platoon, platoons, -1)
        has_follower = program.at_most(np.zeros(len(platoons)))
        program.put(has_follower, leaders, 1)
        program.put(has_follower, platoons, 1)
        program.put(has_follower[platoon], departures[shared], -trucks[shared])

    escapes = np.zeros(len(starts)) if escapes is None else escapes
    escaping = program.columns((trucks[starts] * escapes)[escapes > 0])
    program.put(nodes[starts[escapes > 0]], escaping, 1)
    return Formulation(program, departures, platoons, escaping)


def _chain(program: Program, nodes: Longs, profits: Floats) -> None:
    """Let flow pass from each node to the next, unless its profit is NaN."""
    before = np.flatnonzero(~np.isnan(profits))
    links = program.columns(profits[before])
    program.put(nodes[before], links, 1)
    program.put(nodes[before + 1], links, -1)


def _limit_waits(program: Program, candidates: CandidateTimes, departures: Longs) -> None:
    """Make a truck depart by the time that it is due.

    A second flow runs along the leg. A departure puts a unit in, and the arrival from the leg
    before takes one out at the candidate where it is due, so the departure cannot come later.
    """
    is_due, leg = candidates.due != NONE, candidates.leg
    limited = np.flatnonzero(np.isin(leg, leg[candidates.due[is_due]]))
    nodes = program.equal(np.zeros(len(limited)))
    _chain(program, nodes, np.where(np.diff(leg[limited], append=NONE) == 0, 0.0, np.nan))
    program.put(nodes, departures[limited], -1)
    program.put(nodes[np.searchsorted(limited, candidates.due[is_due])], departures[is_due], 1)
