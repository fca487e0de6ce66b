"""The tables of a partition's rules, laid end to end for the kernels, and how they are read."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy import uint64

from corridor.arrays import SLACK, Flags, Ints, Longs, Shorts, offsets
from corridor.compiling.kernels import inlined
from corridor.simulation.rules import Rule, StepRule, TableRule


class Tables(NamedTuple):
    """A row without a table is given its decisions from outside."""

    is_tabled: Flags  # (rows,)
    gives_sizes: Flags  # (rows,) whether decisions from outside are sizes, not thresholds
    uses_w: Flags  # (rows,)
    uses_priorities: Flags  # (rows,)
    first: Ints  # (rows, steps + 1) as in a Table
    first_flat: Longs  # (rows + 1,)
    flat: Ints
    first_size: Longs  # (rows + 1,)
    queue_lengths: Longs  # (rows,) of its sizes, and 0 for thresholds
    sizes: Shorts


def tables_of(rules: Sequence[Rule], steps: int) -> Tables:
    blank = TableRule.never_waiting(rules[0].information, steps)
    tables = [rule if isinstance(rule, TableRule) else blank for rule in rules]
    sizes = [np.zeros((0, 0), np.int16) if one.sizes is None else one.sizes for one in tables]
    return Tables(
        is_tabled=np.array([isinstance(rule, TableRule) for rule in rules]),
        gives_sizes=np.array([isinstance(rule, StepRule) for rule in rules]),
        uses_w=np.array([rule.uses_w for rule in rules]),
        uses_priorities=np.array([rule.priorities is not None for rule in rules]),
        first=np.array([table.first for table in tables]),
        first_flat=offsets(len(table.flat) for table in tables),
        flat=np.concatenate([*(table.flat for table in tables), np.zeros(SLACK, np.int32)]),
        first_size=offsets(some.size for some in sizes),
        queue_lengths=np.array([some.shape[1] for some in sizes], np.int64),
        sizes=np.concatenate([some.ravel() for some in sizes]),
    )


@inlined
def look_up(first: Ints, flat: Ints, step: int, mark: int) -> int:
    return int(flat[uint64(min(first[uint64(step)] + mark, first[uint64(step + 1)] - 1))])


@inlined
def size_in(tables: Tables, row: int, decision: int, queue: int) -> int:
    """A queue too long to be plausible is held if the longest in the table is, or released."""
    lengths = tables.queue_lengths[row]
    size = tables.sizes[tables.first_size[row] + decision * lengths + min(queue, lengths - 1)]
    return queue if queue >= lengths and size > 0 else int(size)
