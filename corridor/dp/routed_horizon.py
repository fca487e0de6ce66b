"""The receding horizon of a queue that knows where its own and the announced trucks are going.

A platoon costs the benefit of every stretch of road that any of its trucks drives, since one truck
must lead there. Two groups that merge therefore save the stretches that both would have driven.
Where leaders save too, a stretch that two or more trucks drive costs that much less.

The known arrivals of one step are a *lot*, and the queue itself is lot 0. The queue always holds
the lots from some i up to the latest, and k trucks that came unannounced. With R(i, k) the cost of
that platoon, A the unannounced arrivals of a step, and e the first lot that has not come,

    F_t(i, k) = min(R(i, k),  c (n + k) + E F_{t+1}(i, k + A) - E F_{t+1}(e, A))

is what the queue costs more than an empty one. R averages over the destinations of the k trucks.
Each i needs only the later ones, so they are solved in turn from the last, with k as a vector.

A queue that is held is not solved again until trucks come, or the step at which it meant to leave.
What is announced in between could only add reasons to wait.
"""

from typing import NamedTuple

import numpy as np
from numpy import uint64

from corridor.arrays import Floats, Ints, Longs, Shorts
from corridor.compiling.kernels import inlined, kernel
from corridor.compiling.vectors import (
    Vector,
    entry,
    first_bit,
    larger,
    load,
    prefetch,
    shifted,
    smaller,
    store,
)
from corridor.model.rewards import TIE
from corridor.simulation.information import JOINER, KnownTrucks, View
from corridor.simulation.scanning import SCANNED

WIDTH = 8  # the values of k. With more unannounced trucks, a platoon is taken to leave
COUNTS = np.arange(WIDTH, dtype=np.float64)
MOST_LOTS = 5  # The horizon ends before a further one, which would hardly change a decision.
NO_ROOM = 1e100  # the cost of a step's wait for each truck that has no space


class RoutedQueues(NamedTuple):
    """What some queues plan with. Costs are in km, of one follower's benefit."""

    rows: Longs  # (queues,) in the view
    node_of: Ints  # (queues, places) by destination, in the route trees laid end to end
    parent: Ints  # (nodes,) negative at a root
    # (nodes, known trucks, WIDTH) what the first known truck on a node adds to R, beside k
    # unannounced ones. Where leaders save, a second changes R too.
    node_costs: Floats
    unannounced_costs: Floats  # (queues, WIDTH) R of k trucks alone
    streams: Shorts  # (queues, steps ahead) how many streams of arrivals are unannounced there
    most_held: Longs  # (queues,) by the spaces and the cap
    first_turn: Longs  # (queues + 1,)
    least_steps: Longs  # (turns,) the time that a platoon not yet seen is taken to need at least
    cap: int  # 0 for none
    max_wait_steps: int
    steps: int  # of an episode


class Hour(NamedTuple):
    """What depends on the hour. A horizon plans as if the hour in which it begins went on."""

    pmfs: Floats  # (queues, streams + 1, WIDTH) of the arrivals by none, one, two, ... streams
    mean_gap: Floats  # (queues,) the steps between arrivals, after the horizon
    waiting_cost: float  # in km, for one truck and step


class RoutedScratch(NamedTuple):
    """Working arrays for one horizon. A step has at most one lot, so these have one per step."""

    first_truck: Longs  # by step ahead, a truck of its lot, or -1. All -1 between horizons
    next_truck: Longs  # by known truck, another of its lot, or -1
    lot_steps: Longs  # by lot, and then the step after the horizon
    sizes: Longs  # by lot j, the known trucks of the lots from the i in hand up to j
    costs: Floats  # (lots, WIDTH) their R
    empty: Floats  # by step t, E F_{t+1}(e, A)
    # By node, the stamp of the latest platoon that drives it, plus its trucks there that changed R.
    # The last entry is the latest stamp.
    stamps: Longs


class Holding(NamedTuple):
    """The latest decision of each queue and episode. It stands until a truck comes.

    The step at which the trucks would leave is kept in `KnownTrucks.needed_from`.
    """

    length: Ints  # (queues, episodes) the trucks that are held
    since: Ints  # (queues, episodes) the step at which the first of them came


@kernel
def decide(
    found: Ints,
    view: View,
    queues: RoutedQueues,
    hour: Hour,
    holding: Holding,
    scratch: RoutedScratch,
) -> None:
    """Fill in how many trucks leave each of these queues."""
    for number, row in enumerate(queues.rows):
        for first in range(0, found.shape[1], SCANNED):
            open_cases = _open_cases(found, view, holding, number, row, first)
            while open_cases:
                episode = first + first_bit(open_cases)
                open_cases &= open_cases - uint64(1)
                found[row, episode] = _release(
                    view, queues, hour, holding, scratch, number, episode
                )


@inlined
def _open_cases(
    found: Ints, view: View, holding: Holding, number: int, row: int, first: int
) -> uint64:
    """Hold all of SCANNED episodes from `first` on. Returns a bit for each to decide anew."""
    lengths, held = view.queue[row, first : first + SCANNED], holding.length[number, first:]
    until, sizes, open_cases = view.trucks.needed_from[row, first:], found[row, first:], uint64(0)
    for at in range(uint64(0), uint64(len(lengths))):
        sizes[at], is_open = 0, (lengths[at] != held[at]) | (view.start >= until[at])
        open_cases |= uint64(is_open & (lengths[at] > 0)) << uint64(at)
    return open_cases


@inlined
def _release(
    view: View,
    queues: RoutedQueues,
    hour: Hour,
    holding: Holding,
    scratch: RoutedScratch,
    number: int,
    episode: int,
) -> int:
    """How many trucks leave one queue. It also notes for how long the others are held."""
    known, row, steps_left = view.trucks, queues.rows[number], queues.steps - 1 - view.start
    horizon, length = min(queues.streams.shape[1] - 1, steps_left), int(view.queue[row, episode])
    group = length % queues.cap if queues.cap else length  # Full platoons always leave.
    if holding.length[number, episode] == 0 or group < length:
        holding.since[number, episode] = view.start
    wait, most_wait = 0, holding.since[number, episode] + queues.max_wait_steps - view.start
    if horizon and most_wait and 0 < group <= queues.most_held[number]:
        listed = row * view.queue.shape[1] + episode
        first, stop = known.first[listed] + length - group, known.first[listed + 1]
        _fetch(queues, hour, number, known.destination[first:stop])
        lots = _list_lots(scratch, known, queues, number, first, group, stop, horizon)
        wait = _best_wait(scratch, known, queues, hour, number, lots, (most_wait, steps_left))
    holding.length[number, episode] = group if wait else 0
    known.needed_from[row, episode] = view.start + wait
    return length - group if wait else length


@inlined
def _fetch(queues: RoutedQueues, hour: Hour, number: int, destinations: Ints) -> None:
    """Ask at once for memory that the horizon would otherwise wait for, piece by piece."""
    prefetch(queues.streams, (number, 0))
    prefetch(queues.unannounced_costs, (number, 0))
    for streams in range(hour.pmfs.shape[1]):
        prefetch(hour.pmfs, (number, streams, 0))
    for destination in destinations:
        node = queues.node_of[number, destination]
        prefetch(queues.node_costs, (node, 0, 0))
        prefetch(queues.parent, (node,))


@inlined
def _list_lots(
    scratch: RoutedScratch,
    known: KnownTrucks,
    queues: RoutedQueues,
    number: int,
    first: int,
    group: int,
    stop: int,
    horizon: int,
) -> int:
    """Sort the known trucks from `first` on into lots by their step. Returns how many there are."""
    lots = 0
    for truck in range(first, stop):
        step = known.due_in_steps[truck]
        if truck >= first + group and known.turn[truck] != JOINER:
            step = max(step, queues.least_steps[queues.first_turn[number] + known.turn[truck]])
        if step > horizon:
            continue
        if scratch.first_truck[step] < 0:
            place, lots = lots, lots + 1
            while place and scratch.lot_steps[place - 1] > step:
                scratch.lot_steps[place], place = scratch.lot_steps[place - 1], place - 1
            scratch.lot_steps[place] = step
        scratch.next_truck[truck], scratch.first_truck[step] = scratch.first_truck[step], truck
    scratch.lot_steps[lots] = horizon + 1
    for lot in range(MOST_LOTS, lots):
        scratch.first_truck[scratch.lot_steps[lot]] = -1
    return min(lots, MOST_LOTS)


@inlined
def _best_wait(
    scratch: RoutedScratch,
    known: KnownTrucks,
    queues: RoutedQueues,
    hour: Hour,
    number: int,
    lots: int,
    limits: tuple[int, int],
) -> int:
    """Solve the recursion. Returns how long the queue waits if nobody comes unannounced.

    The limits are the steps that the queue may still wait, and those that the episode has left.
    """
    (most_wait, steps_left), horizon, wait = limits, scratch.lot_steps[lots] - 1, 0
    for first in range(lots, -1, -1):
        deadline = scratch.lot_steps[first] + (queues.max_wait_steps if first else most_wait)
        last = min(horizon, deadline)
        lot, last = _cost_platoons(scratch, known, queues, hour, number, first, last)
        goes_on = last == horizon < min(steps_left, deadline)
        wait = _solve(scratch, queues, hour, number, first, lot, last, goes_on)
    for lot in range(lots):
        scratch.first_truck[scratch.lot_steps[lot]] = -1
    return wait


@inlined
def _cost_platoons(
    scratch: RoutedScratch,
    known: KnownTrucks,
    queues: RoutedQueues,
    hour: Hour,
    number: int,
    first: int,
    last: int,
) -> tuple[int, int]:
    """Find R and the size of each platoon that begins with lot `first` and leaves by step `last`.

    Trucks never wait for longer than their platoon costs, plus the leader that they could give a
    lone truck, since they could be sent ahead. Returns the last lot that they could wait for, and
    the step by which they have left.
    """
    counted = queues.node_costs.shape[1]
    scratch.stamps[-1] += counted
    stamp, cost = scratch.stamps[-1], load(queues.unannounced_costs, number * WIDTH, WIDTH)
    if first:  # before that lot comes, the queue holds only unannounced trucks
        store(scratch.costs, (first - 1) * WIDTH, cost)
        scratch.sizes[first - 1] = 0
    size, lot = 0, first
    leading = 0.0  # what leaders would save on all roads that the platoon drives
    while scratch.lot_steps[lot] <= last:
        truck = scratch.first_truck[scratch.lot_steps[lot]]
        while truck >= 0:
            node = queues.node_of[number, known.destination[truck]]
            if counted == 1:  # No leader saves, so only the first truck on a node changes R.
                while node >= 0 and scratch.stamps[node] <= stamp:
                    cost += load(queues.node_costs, node * WIDTH, WIDTH)
                    scratch.stamps[node], node = stamp + 1, queues.parent[node]
            else:
                while node >= 0 and scratch.stamps[node] != stamp + 2:
                    before = max(scratch.stamps[node] - stamp, 0)
                    cost += load(queues.node_costs, (2 * node + before) * WIDTH, WIDTH)
                    if before == 0:
                        leading -= queues.node_costs[node, 1, 0]
                    scratch.stamps[node], node = stamp + before + 1, queues.parent[node]
            size, truck = size + 1, scratch.next_truck[truck]
        store(scratch.costs, lot * WIDTH, cost)
        scratch.sizes[lot] = size
        patience = min((entry(cost, 0) + leading) / (size * hour.waiting_cost), last)
        last, lot = min(last, scratch.lot_steps[lot] + int(patience)), lot + 1
    if queues.cap:  # A platoon past the cap is several, each costed like the whole.
        for each in range(max(0, first - 1), lot):
            for count in range(WIDTH):
                scratch.costs[each, count] *= -(-(scratch.sizes[each] + count) // queues.cap)
    return lot - 1, last


@inlined
def _solve(
    scratch: RoutedScratch,
    queues: RoutedQueues,
    hour: Hour,
    number: int,
    first: int,
    lot: int,
    last: int,
    goes_on: bool,
) -> int:
    """Take F(first, k) back from step `last`. Returns the first step at which k = 0 leaves."""
    cost, waiting = _platoon(scratch, queues, hour, number, lot)
    value, leaves, tie = cost, last, TIE * hour.waiting_cost
    if goes_on:  # The queue may wait for one more truck, which saves the road that they share.
        shared = cost + queues.unannounced_costs[number, 1] - shifted(cost, 1)
        shared = smaller(shared, queues.unannounced_costs[number, 1])
        value = cost - larger(shared - waiting * hour.mean_gap[number], 0.0)
    pmfs, streams, begins = hour.pmfs[number], queues.streams[number], scratch.lot_steps[lot]
    # `excess` is F less the cost past the vector's end, so that shifting it brings in zeros.
    beyond = entry(cost, WIDTH - 1)
    excess = value - beyond
    for step in range(last - 1, scratch.lot_steps[max(0, first - 1)] - 1, -1):
        expected, later = _expect(excess, pmfs[uint64(streams[uint64(step + 1)])]), beyond
        if step < begins:
            lot -= 1
            cost, waiting = _platoon(scratch, queues, hour, number, lot)
            begins, beyond = scratch.lot_steps[lot], entry(cost, WIDTH - 1)
        if lot < first:
            scratch.empty[uint64(step)] = entry(expected, 0) + later
        holding = expected + (waiting + (later - beyond - scratch.empty[uint64(step)]))
        excess = smaller(cost - beyond, holding)
        leaves = leaves if entry(cost, 0) - beyond - entry(holding, 0) > tie else step
    return leaves


@inlined
def _platoon(
    scratch: RoutedScratch, queues: RoutedQueues, hour: Hour, number: int, lot: int
) -> tuple[Vector, Vector]:
    """For each k, what it costs to release the queue once this lot has come, and to hold it."""
    trucks = load(COUNTS, 0, WIDTH) + scratch.sizes[lot]
    overflow = larger(trucks - queues.most_held[number], 0.0)
    return load(scratch.costs, lot * WIDTH, WIDTH), trucks * hour.waiting_cost + overflow * NO_ROOM


@inlined
def _expect(value: Vector, pmf: Floats) -> Vector:
    """The mean of entry k + A, which is zero past the vector's end."""
    if pmf[0] == 1.0:
        return value
    near: Vector = (value * pmf[0] + shifted(value, 1) * pmf[1]) + (
        shifted(value, 2) * pmf[2] + shifted(value, 3) * pmf[3]
    )
    if pmf[4] > 1e-4:  # Otherwise so many arrivals may as well count as past the end.
        near += (shifted(value, 4) * pmf[4] + shifted(value, 5) * pmf[5]) + (
            shifted(value, 6) * pmf[6] + shifted(value, 7) * pmf[7]
        )
    return near
