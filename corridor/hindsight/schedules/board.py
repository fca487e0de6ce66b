"""The departures that trucks have published, and one truck's best response to them."""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from corridor.arrays import Ints, Longs
from corridor.compiling.kernels import inlined, inner, kernel
from corridor.hindsight.schedules.fronts import (
    Fronts,
    best_step,
    extend,
    open_front,
    room_after,
    trace,
)
from corridor.hindsight.schedules.windows import BLOCK, Windows


class Board(NamedTuple):
    """The legs at each slot, as a linked list. Links count legs from 1, and 0 ends a list."""

    delays: Longs  # (legs,)
    head: Ints  # (slots,)
    link: Ints  # (legs,)
    taken: NDArray[np.uint64]  # a bit for each slot that has a leg
    fleet: Longs  # (legs,) if each truck counts only its fleet's share of a saving; else empty


def board_of(windows: Windows, delays: Longs, fleets: Longs | None = None) -> Board:
    slots = BLOCK * len(windows.benefit)
    board = Board(
        delays.copy(),
        np.zeros(slots, np.int32),
        np.zeros(len(delays), np.int32),
        np.zeros(slots // 64 + 1, np.uint64),
        np.zeros(0, np.int64) if fleets is None else fleets[windows.truck],
    )
    _publish_all(board, windows)
    return board


@kernel
def _publish_all(board: Board, windows: Windows) -> None:
    publish(board, windows, 0, len(board.delays))


@inner
def publish(board: Board, windows: Windows, start: int, stop: int) -> float:
    """Put these legs on the board, and give the savings that this adds."""
    saved = 0.0
    for leg in range(start, stop):
        slot = windows.slot[leg] + board.delays[leg]
        saved += _joining(board, windows, slot, leg)
        board.link[leg], board.head[slot] = board.head[slot], leg + 1
        board.taken[slot >> 6] |= np.uint64(1) << np.uint64(slot & 63)
    return saved


@inner
def withdraw(board: Board, windows: Windows, start: int, stop: int) -> float:
    """Take these legs off the board, and give the savings that are lost."""
    lost = 0.0
    for leg in range(start, stop):
        slot = windows.slot[leg] + board.delays[leg]
        before = board.head[slot] - 1
        if before == leg:
            board.head[slot] = board.link[leg]
        else:
            while board.link[before] != leg + 1:
                before = board.link[before] - 1
            board.link[before] = board.link[leg]
        if board.head[slot] == 0:
            board.taken[slot >> 6] ^= np.uint64(1) << np.uint64(slot & 63)
        else:
            lost += _joining(board, windows, slot, leg)
    return lost


@inlined
def next_taken(board: Board, slot: int, last: int) -> int:
    """The first slot from `slot` on that has a leg, or any beyond `last`."""
    while slot <= last:
        word = board.taken[slot >> 6] >> np.uint64(slot & 63)
        if word:
            return slot + int(np.int64(trailing_zeros(word)))
        slot = (slot | 63) + 1
    return slot


@inlined
def _joining(board: Board, windows: Windows, slot: int, leg: int) -> float:
    """What a leg earns by joining those at a slot."""
    if not board.taken[slot >> 6] >> np.uint64(slot & 63) & np.uint64(1):
        return 0.0
    benefit: float = windows.benefit[slot // BLOCK]
    if windows.cap == 0 and len(board.fleet) == 0:
        return benefit
    trucks, foreign, other = 0, 0, board.head[slot] - 1
    while other >= 0:
        trucks += 1
        if len(board.fleet) and board.fleet[other] != board.fleet[leg]:
            foreign += 1
        other = board.link[other] - 1
    size = trucks % windows.cap if windows.cap else trucks
    return benefit * (1 - min(foreign, size) / (size * (size + 1))) if size else 0.0


@inner
def respond(
    board: Board, windows: Windows, fronts: Fronts, start: int, stop: int, waiting_cost: float
) -> None:
    """Choose the best delays for the rest of a route, whose legs are off the board."""
    delay = board.delays[start - 1] if start > windows.first[windows.truck[start]] else 0
    open_front(fronts, delay, min(delay + windows.max_wait[start], windows.slack[start]))
    base, top = 0, 1
    for leg in range(start, stop):
        wait, slack = room_after(windows, leg, stop)
        zero, before, base = windows.slot[leg], base, top
        last = zero + fronts.end[base - 1]
        joined = next_taken(board, zero + fronts.start[before], last) - zero
        for step in range(before, base):
            at, earned = fronts.start[step], fronts.earned[step]
            while at <= fronts.end[step]:
                if at == joined:
                    end, gain = at, _joining(board, windows, zero + at, leg)
                    joined = next_taken(board, zero + at + 1, last) - zero
                else:
                    end, gain = min(joined - 1, fronts.end[step]), 0.0
                top = extend(fronts, base, top, at, min(end + wait, slack), earned + gain, step)
                at = end + 1
    trace(fronts, best_step(fronts, base, top, waiting_cost)[0], windows, start, stop, board.delays)
