"""Finds the steps at which something happened, and lists trucks, without a branch for each."""

from numpy import uint64

from corridor.arrays import Ints
from corridor.compiling.kernels import inlined
from corridor.compiling.vectors import filled, first_bit, load, store

SCANNED = 64  # steps at a time
REPEATED = 16  # trucks at a time


@inlined
def busy_steps(counts: Ints, start: int, stop: int) -> uint64:
    """A bit for each of the first SCANNED steps that has any. `counts` must have slack."""
    return within(load(counts, start, SCANNED) > 0, stop - start)


@inlined
def within(bits: uint64, steps: int) -> uint64:
    """Only the bits of the first so many steps, which are one at least."""
    unwanted = uint64(max(0, SCANNED - steps))
    return bits << unwanted >> unwanted


@inlined
def next_busy(counts: Ints, start: int) -> int:
    """The first step from `start` on that has any, or else the number of steps."""
    for first in range(start, len(counts), SCANNED):
        busy = busy_steps(counts, first, len(counts))
        if busy:
            return first + first_bit(busy)
    return len(counts)


@inlined
def repeat(listed: Ints, first: int, number: int, times: int) -> None:
    """Write a number so many times. It spoils up to REPEATED entries after them."""
    copies = filled(load(listed, 0, REPEATED), number)
    store(listed, first, copies)
    for done in range(REPEATED, times, REPEATED):
        store(listed, first + done, copies)
