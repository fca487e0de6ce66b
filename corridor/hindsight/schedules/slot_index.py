"""An index of the legs that depart in each slot, and one truck's best response to them."""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from corridor.arrays import Ints, Longs
from corridor.compiling.kernels import inlined, inner, kernel
from corridor.hindsight.schedules.shortest_path import (
    Labels,
    begin_labels,
    best_label,
    extend,
    room_after,
    trace,
)
from corridor.hindsight.schedules.windows import BLOCK, Windows


class SlotIndex(NamedTuple):
    """The legs at each slot, as a linked list. Links count legs from 1, and 0 ends a list."""

    delays: Longs  # (legs,)
    head: Ints  # (slots,)
    link: Ints  # (legs,)
    taken: NDArray[np.uint64]  # a bit for each slot that has a leg
    fleet: Longs  # (legs,) if each truck counts only its fleet's share of a saving; else empty


def index_of(windows: Windows, delays: Longs, fleets: Longs | None = None) -> SlotIndex:
    slots = BLOCK * len(windows.benefit)
    index = SlotIndex(
        delays.copy(),
        np.zeros(slots, np.int32),
        np.zeros(len(delays), np.int32),
        np.zeros(slots // 64 + 1, np.uint64),
        np.zeros(0, np.int64) if fleets is None else fleets[windows.truck],
    )
    _publish_all(index, windows)
    return index


@kernel
def _publish_all(index: SlotIndex, windows: Windows) -> None:
    publish(index, windows, 0, len(index.delays))


@inner
def publish(index: SlotIndex, windows: Windows, start: int, stop: int) -> float:
    """Put these legs in the index, and give the savings that this adds."""
    saved = 0.0
    for leg in range(start, stop):
        slot = windows.slot[leg] + index.delays[leg]
        saved += _joining(index, windows, slot, leg)
        index.link[leg], index.head[slot] = index.head[slot], leg + 1
        index.taken[slot >> 6] |= np.uint64(1) << np.uint64(slot & 63)
    return saved


@inner
def withdraw(index: SlotIndex, windows: Windows, start: int, stop: int) -> float:
    """Take these legs out of the index, and give the savings that are lost."""
    lost = 0.0
    for leg in range(start, stop):
        slot = windows.slot[leg] + index.delays[leg]
        before = index.head[slot] - 1
        if before == leg:
            index.head[slot] = index.link[leg]
        else:
            while index.link[before] != leg + 1:
                before = index.link[before] - 1
            index.link[before] = index.link[leg]
        if index.head[slot] == 0:
            index.taken[slot >> 6] ^= np.uint64(1) << np.uint64(slot & 63)
        else:
            lost += _joining(index, windows, slot, leg)
    return lost


@inlined
def next_taken(index: SlotIndex, slot: int, last: int) -> int:
    """The first slot from `slot` on that has a leg, or any beyond `last`."""
    while slot <= last:
        word = index.taken[slot >> 6] >> np.uint64(slot & 63)
        if word:
            return slot + int(np.int64(trailing_zeros(word)))
        slot = (slot | 63) + 1
    return slot


@inlined
def _joining(index: SlotIndex, windows: Windows, slot: int, leg: int) -> float:
    """What a leg earns by joining those at a slot."""
    if not index.taken[slot >> 6] >> np.uint64(slot & 63) & np.uint64(1):
        return 0.0
    benefit: float = windows.benefit[slot // BLOCK]
    if windows.cap == 0 and len(index.fleet) == 0:
        return benefit
    trucks, foreign, other = 0, 0, index.head[slot] - 1
    while other >= 0:
        trucks += 1
        if len(index.fleet) and index.fleet[other] != index.fleet[leg]:
            foreign += 1
        other = index.link[other] - 1
    size = trucks % windows.cap if windows.cap else trucks
    return benefit * (1 - min(foreign, size) / (size * (size + 1))) if size else 0.0


@inner
def respond(
    index: SlotIndex, windows: Windows, labels: Labels, start: int, stop: int, waiting_cost: float
) -> None:
    """Choose the best delays for the rest of a route, whose legs are out of the index."""
    delay = index.delays[start - 1] if start > windows.first[windows.truck[start]] else 0
    begin_labels(labels, delay, min(delay + windows.max_wait[start], windows.slack[start]))
    base, top = 0, 1
    for leg in range(start, stop):
        wait, slack = room_after(windows, leg, stop)
        zero, before, base = windows.slot[leg], base, top
        last = zero + labels.end[base - 1]
        joined = next_taken(index, zero + labels.start[before], last) - zero
        for label in range(before, base):
            at, earned = labels.start[label], labels.earned[label]
            while at <= labels.end[label]:
                if at == joined:
                    end, gain = at, _joining(index, windows, zero + at, leg)
                    joined = next_taken(index, zero + at + 1, last) - zero
                else:
                    end, gain = min(joined - 1, labels.end[label]), 0.0
                top = extend(labels, base, top, at, min(end + wait, slack), earned + gain, label)
                at = end + 1
    trace(
        labels, best_label(labels, base, top, waiting_cost)[0], windows, start, stop, index.delays
    )
