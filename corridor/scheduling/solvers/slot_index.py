"""An index of the legs that depart in each slot, and what joining them earns."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from corridor.arrays import Ints, Longs
from corridor.compiling.kernels import inlined, inner, kernel
from corridor.compiling.vectors import first_bit
from corridor.scheduling.driving.rests import FOREVER, NONE
from corridor.scheduling.problem import DeparturePlan
from corridor.scheduling.solvers.parking import (
    Parking,
    occupy,
)
from corridor.scheduling.windows import BLOCK, Windows, node_of


class SlotIndex(NamedTuple):
    """The legs at each slot, as a linked list. Links count legs from 1, and 0 ends a list."""

    plan: DeparturePlan
    slot: Longs  # (legs,) where each is published
    head: Ints  # (slots,)
    link: Ints  # (legs,)
    taken: NDArray[np.uint64]  # a bit for each slot that has a leg
    fleet: Longs  # (legs,) if each truck counts only its fleet's share of a saving; else empty
    saved: DeparturePlan  # a truck's plan from before its response
    low: Longs  # (legs,) limits on the delays of a response
    high: Longs
    barred: Longs  # (legs,) a rest that a response may not take, or NONE
    parking: Parking


def empty_index(
    windows: Windows, plan: DeparturePlan, parking: Parking, fleets: Longs | None = None
) -> SlotIndex:
    """With a copy of the plan, of which nothing is published yet."""
    slots, legs = BLOCK * len(windows.benefit), len(plan.delays)
    return SlotIndex(
        plan.copy(),
        np.zeros(legs, np.int64),
        np.zeros(slots, np.int32),
        np.zeros(legs, np.int32),
        np.zeros(slots // 64 + 1, np.uint64),
        np.zeros(0, np.int64) if fleets is None else fleets[windows.truck],
        plan.copy(),
        np.zeros(legs, np.int64),
        np.full(legs, FOREVER),
        np.full(legs, NONE),
        parking,
    )


def index_of(
    windows: Windows, plan: DeparturePlan, parking: Parking, fleets: Longs | None = None
) -> SlotIndex:
    index = empty_index(windows, plan, parking, fleets)
    _publish_all(index, windows)
    return index


@kernel
def _publish_all(index: SlotIndex, windows: Windows) -> None:
    publish(index, windows, 0, len(index.slot))


@inner
def publish(index: SlotIndex, windows: Windows, start: int, stop: int) -> float:
    """Put these legs in the index, and give the profit that this adds.

    That also charges for the rests that a truck needs anyway, which is the same in every plan.
    """
    earned = 0.0
    if len(index.parking.waiting):
        occupy(index.parking, windows, index.plan, start, stop, 1)
    for leg in range(start, stop):
        slot = windows.slot[node_of(windows, index.plan, leg)] + index.plan.delays[leg]
        earned += joining_gain(index, windows, slot, leg) - _cost(index, windows, leg)
        index.slot[leg], index.link[leg], index.head[slot] = slot, index.head[slot], leg + 1
        index.taken[slot >> 6] |= np.uint64(1) << np.uint64(slot & 63)
    return earned


@inner
def withdraw(index: SlotIndex, windows: Windows, start: int, stop: int) -> float:
    """Take these legs out of the index, and give what `publish` would give for them."""
    lost = 0.0
    if len(index.parking.waiting):
        occupy(index.parking, windows, index.plan, start, stop, -1)
    for leg in range(start, stop):
        slot = index.slot[leg]
        before = index.head[slot] - 1
        if before == leg:
            index.head[slot] = index.link[leg]
        else:
            while index.link[before] != leg + 1:
                before = index.link[before] - 1
            index.link[before] = index.link[leg]
        if index.head[slot] == 0:
            index.taken[slot >> 6] ^= np.uint64(1) << np.uint64(slot & 63)
        lost += joining_gain(index, windows, slot, leg) - _cost(index, windows, leg)
    return lost


@inlined
def copy_legs(source: DeparturePlan, target: DeparturePlan, start: int, stop: int) -> None:
    for leg in range(start, stop):
        target.delays[leg], target.choices[leg] = source.delays[leg], source.choices[leg]


@inlined
def next_taken(index: SlotIndex, slot: int, last: int) -> int:
    """The first slot from `slot` on that has a leg, or any beyond `last`."""
    while slot <= last:
        word = index.taken[slot >> 6] >> np.uint64(slot & 63)
        if word:
            return slot + first_bit(word)
        slot = (slot | 63) + 1
    return slot


@inlined
def _cost(index: SlotIndex, windows: Windows, leg: int) -> float:
    cost, delay = 0.0, index.plan.delays[leg]
    if windows.change_cost and windows.preferred[leg] != NONE and windows.preferred[leg] != delay:
        cost = windows.change_cost
    if windows.waiting_cost[leg]:
        road_rest = windows.graph.road_rest[node_of(windows, index.plan, leg)]
        cost += windows.waiting_cost[leg] * (delay + road_rest)
    return cost


@inlined
def joining_gain(index: SlotIndex, windows: Windows, slot: int, leg: int) -> float:
    """What a leg earns by joining those at a slot."""
    if not index.taken[slot >> 6] >> np.uint64(slot & 63) & np.uint64(1):
        return 0.0
    benefit: float = windows.benefit[slot // BLOCK]
    leaders_save = len(windows.leader_benefit) > 0
    if windows.cap == 0 and len(index.fleet) == 0 and not leaders_save:
        return benefit
    trucks, foreign, other = 0, 0, index.head[slot] - 1
    while other >= 0:
        trucks += 1
        if len(index.fleet) and index.fleet[other] != index.fleet[leg]:
            foreign += 1
        other = index.link[other] - 1
    size = trucks % windows.cap if windows.cap else trucks
    # A platoon's trucks share its saving equally. So other fleets get this part of what the
    # newcomer saves, and give up the same part of what the leader saves.
    shared = min(foreign, size) / (size * (size + 1)) if size else 0.0
    earned = benefit * (1 - shared) if size else 0.0
    if leaders_save:
        if windows.adds_leader[trucks]:  # It makes a pair, of which its fleet owns half or all.
            shared = 0.5 if foreign else 1.0
        earned += windows.leader_benefit[slot // BLOCK] * shared
    return earned
