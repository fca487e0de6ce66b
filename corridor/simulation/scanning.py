"""Finds the steps at which something happened, without a branch for each that is idle."""

from numpy import uint64

from corridor.arrays import Ints
from corridor.compiling.kernels import inlined
from corridor.compiling.vectors import first_bit, load

SCANNED = 64  # steps at a time


@inlined
def busy_steps(counts: Ints, start: int, stop: int) -> uint64:
    """A bit for each of the first SCANNED steps that has any. `counts` must have slack."""
    unwanted = uint64(max(0, start + SCANNED - stop))
    return (load(counts, start, SCANNED) > 0) << unwanted >> unwanted


@inlined
def next_busy(counts: Ints, start: int) -> int:
    """The first step from `start` on that has any, or else the number of steps."""
    for first in range(start, len(counts), SCANNED):
        busy = busy_steps(counts, first, len(counts))
        if busy:
            return first + first_bit(busy)
    return len(counts)
