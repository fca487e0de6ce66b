"""Vector helpers for sparse counts. Most steps are empty, and a branch for each would be slow."""

from numpy import uint64

from corridor.arrays import Ints
from corridor.compiling.kernels import inlined
from corridor.compiling.vectors import filled, first_bit, load, store

SCANNED = 64  # steps in one vector
REPEATED = 16  # trucks in one vector


@inlined
def busy_steps(counts: Ints, start: int, stop: int) -> uint64:
    """A bit for each of the next SCANNED steps whose count is above 0. `counts` must be padded."""
    return within(load(counts, start, SCANNED) > 0, stop - start)


@inlined
def within(bits: uint64, steps: int) -> uint64:
    """Keep only the bits of the first `steps` steps, of which there must be at least one."""
    unwanted = uint64(max(0, SCANNED - steps))
    return bits << unwanted >> unwanted


@inlined
def next_busy(counts: Ints, start: int) -> int:
    """The first step from `start` on whose count is above 0, or else the number of steps."""
    for first in range(start, len(counts), SCANNED):
        busy = busy_steps(counts, first, len(counts))
        if busy:
            return first + first_bit(busy)
    return len(counts)


@inlined
def repeat(listed: Ints, first: int, number: int, times: int) -> None:
    """Write a number `times` times from `first` on. Up to REPEATED more entries are overwritten."""
    copies = filled(load(listed, 0, REPEATED), number)
    store(listed, first, copies)
    for done in range(REPEATED, times, REPEATED):
        store(listed, first + done, copies)
