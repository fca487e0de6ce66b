"""How a partition's queues and roads connect, as the arrays that kernels take.

Each queue has a row. An inlet is a road that has a turn into one of the queues.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from corridor.arrays import Bytes, Flags, Floats, Ints, Longs, offsets
from corridor.model import pmfs
from corridor.model.model import Queue
from corridor.simulation.rules import Rule

NOWHERE = -1


class Turns(NamedTuple):
    """The turns into the queues, row after row."""

    first: Longs  # (rows + 1,)
    row: Longs  # (turns,) the queue that each leads into
    inlet: Longs  # (turns,)
    source: Longs  # (turns,) the row that feeds it, or NOWHERE if another partition does
    shortest_steps: Longs  # (turns,)
    spread_steps: Longs  # (turns,) how much longer its road may take
    first_entry: Longs  # (turns + 1,) its room in the list of trucks on their way
    mark: Bytes  # (turns,) 1 where an arrival sets w to 0
    is_listed: bool  # whether it matters which trucks come, and not just how many
    inlet_of: Longs  # by queue, or NOWHERE
    taken: Ints  # (inlets, places) the turn that a truck takes for a destination, or NOWHERE
    priorities: Bytes  # (rows, places) what a truck with that destination marks its queue with


class Exits(NamedTuple):
    """The road that leaves each queue."""

    queue: Longs
    head: Longs
    inlet: Longs  # or NOWHERE, if it feeds no queue here
    is_exported: Flags  # whether it feeds a queue of another partition
    shortest_steps: Longs
    first_delay: Longs  # (rows + 1,)
    delay_cdfs: (
        Floats  # road after road, the cumulative distribution of the steps past the shortest
    )


def turns_of(queues: Sequence[Queue], rules: Sequence[Rule] = ()) -> Turns:
    """Without rules, trucks leave no marks, and all are listed."""
    rows = {queue.index: row for row, queue in enumerate(queues)}
    pairs = [(queue, turn) for queue in queues for turn in queue.turns]
    sources = sorted({turn.source for _, turn in pairs})
    inlet_of = np.full(max([*rows, *sources]) + 1, NOWHERE, np.int64)
    inlet_of[sources] = np.arange(len(sources))
    taken = np.full((len(sources), len(queues[0].serves)), NOWHERE, np.int32)
    for number, (queue, turn) in enumerate(pairs):
        taken[inlet_of[turn.source], queue.serves] = number
    priorities, watched = np.zeros((len(queues), taken.shape[1]), np.uint8), set()
    for row, rule in enumerate(rules):
        if rule.priorities is not None:
            priorities[row] = rule.priorities
        elif rule.uses_w and (main := queues[row].main_turn):
            watched.add((queues[row].index, main.source))
    is_last = len(rules) == 1 and not queues[0].onward and rules[0].priorities is None
    return Turns(
        first=offsets(len(queue.turns) for queue in queues),
        row=_longs([rows[queue.index] for queue, _ in pairs]),
        inlet=_longs([inlet_of[turn.source] for _, turn in pairs]),
        source=_longs([rows.get(turn.source, NOWHERE) for _, turn in pairs]),
        shortest_steps=_longs([turn.road.shortest_steps for _, turn in pairs]),
        spread_steps=_longs([len(turn.road.travel_pmf) - 1 for _, turn in pairs]),
        first_entry=offsets(pmfs.plausible_most(turn.trucks) for _, turn in pairs),
        mark=np.array([(queue.index, turn.source) in watched for queue, turn in pairs], np.uint8),
        is_listed=not is_last,
        inlet_of=inlet_of,
        taken=taken,
        priorities=priorities,
    )


def exits_of(queues: Sequence[Queue], turns: Turns) -> Exits:
    here = {queue.index for queue in queues}
    indices = _longs([queue.index for queue in queues])
    return Exits(
        queue=indices,
        head=_longs([queue.head for queue in queues]),
        inlet=turns.inlet_of[indices],
        is_exported=np.array([not here.issuperset(queue.onward) for queue in queues]),
        shortest_steps=_longs([queue.road.shortest_steps for queue in queues]),
        first_delay=offsets(len(queue.road.travel_pmf) for queue in queues),
        delay_cdfs=np.concatenate([queue.road.travel_pmf.cumsum() for queue in queues]),
    )


def _longs(values: list[int]) -> Longs:
    return np.array(values, np.int64)
