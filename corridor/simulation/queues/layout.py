"""A partition's queues, roads and decision tables, as the flat arrays that kernels take.

Each queue has a row. An inlet is a road that has a turn into one of the queues.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy import uint64

from corridor.arrays import VECTOR_PADDING, Bytes, Flags, Floats, Ints, Longs, Shorts, offsets
from corridor.compiling.kernels import inlined
from corridor.model import pmfs
from corridor.model.model import Queue
from corridor.simulation.information import Information
from corridor.simulation.rules import Rule, StepRule, TableRule

NOWHERE = -1


class Turns(NamedTuple):
    """The turns into the queues, row after row."""

    first: Longs  # (rows + 1,)
    row: Longs  # (turns,) the queue that each leads into
    inlet: Longs  # (turns,)
    source: Longs  # (turns,) the row that feeds it, or NOWHERE if another partition does
    shortest_steps: Longs  # (turns,)
    travel_steps: Longs  # (turns,) nominal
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
    forms_platoons: Flags
    is_exported: Flags  # whether it feeds a queue of another partition
    shortest_steps: Longs
    first_delay: Longs  # (rows + 1,)
    # Road after road, the cumulative distribution of the steps past the shortest.
    delay_cdfs: Floats
    only_hubs_form: bool
    leaders_save: bool
    edits_announcements: bool  # whether any are sent, and some leave out trucks or are lost
    loss: float  # the chance that an announcement is lost
    cap: int  # 0 for none


def turns_of(queues: Sequence[Queue]) -> Turns:
    """Trucks leave no marks and are all listed, until `under_rules` says otherwise."""
    rows = {queue.index: row for row, queue in enumerate(queues)}
    pairs = [(queue, turn) for queue in queues for turn in queue.turns]
    sources = sorted({turn.source for _, turn in pairs})
    inlet_of = np.full(max([*rows, *sources]) + 1, NOWHERE, np.int64)
    inlet_of[sources] = np.arange(len(sources))
    taken = np.full((len(sources), len(queues[0].serves)), NOWHERE, np.int32)
    for number, (queue, turn) in enumerate(pairs):
        taken[inlet_of[turn.source], queue.serves] = number
    return Turns(
        first=offsets(len(queue.turns) for queue in queues),
        row=_longs([rows[queue.index] for queue, _ in pairs]),
        inlet=_longs([inlet_of[turn.source] for _, turn in pairs]),
        source=_longs([rows.get(turn.source, NOWHERE) for _, turn in pairs]),
        shortest_steps=_longs([turn.road.shortest_steps for _, turn in pairs]),
        travel_steps=_longs([turn.road.travel_steps for _, turn in pairs]),
        spread_steps=_longs([len(turn.road.travel_pmf) - 1 for _, turn in pairs]),
        first_entry=offsets(pmfs.plausible_most(turn.trucks) for _, turn in pairs),
        mark=np.zeros(len(pairs), np.uint8),
        is_listed=True,
        inlet_of=inlet_of,
        taken=taken,
        priorities=np.zeros((len(queues), taken.shape[1]), np.uint8),
    )


def under_rules(turns: Turns, queues: Sequence[Queue], rules: Sequence[Rule]) -> Turns:
    """The turns, with the marks that these rules read."""
    priorities, mark = np.zeros(turns.priorities.shape, np.uint8), np.zeros_like(turns.mark)
    for row, (queue, rule) in enumerate(zip(queues, rules, strict=True)):
        if rule.priorities is not None:
            priorities[row] = rule.priorities
        elif rule.uses_w and queue.main_turn:
            mark[turns.first[row] + queue.turns.index(queue.main_turn)] = 1
    is_last = len(rules) == 1 and not queues[0].onward and rules[0].priorities is None
    is_listed = not is_last or rules[0].information.knows_routes or queues[0].has_flags
    return turns._replace(mark=mark, is_listed=is_listed, priorities=priorities)


def exits_of(queues: Sequence[Queue], turns: Turns) -> Exits:
    """Platoons form nowhere and nothing is announced, until `at_hubs` says otherwise."""
    here = {queue.index for queue in queues}
    indices = _longs([queue.index for queue in queues])
    return Exits(
        queue=indices,
        head=_longs([queue.head for queue in queues]),
        inlet=turns.inlet_of[indices],
        forms_platoons=np.zeros(len(queues), bool),
        leaders_save=queues[0].leaders_save,
        only_hubs_form=queues[0].only_hubs_form,
        edits_announcements=False,
        loss=float(queues[0].messaging.loss),
        cap=queues[0].reward.cap,
        is_exported=np.array([not here.issuperset(queue.onward) for queue in queues]),
        shortest_steps=_longs([queue.road.shortest_steps for queue in queues]),
        first_delay=offsets(len(queue.road.travel_pmf) for queue in queues),
        delay_cdfs=np.concatenate([queue.road.travel_pmf.cumsum() for queue in queues]),
    )


def at_hubs(exits: Exits, queues: Sequence[Queue], information: Information) -> Exits:
    """The exits, with what the hubs among these queues do."""
    return exits._replace(
        forms_platoons=np.array([queue.forms_platoons for queue in queues]),
        edits_announcements=information.announces and not queues[0].messaging.tells_all,
    )


def _longs(values: list[int]) -> Longs:
    return np.array(values, np.int64)


class Tables(NamedTuple):
    """A row without a table is given its decisions from outside."""

    is_tabled: Flags  # (rows,)
    gives_sizes: Flags  # (rows,) whether decisions from outside are sizes, not thresholds
    uses_w: Flags  # (rows,)
    uses_priorities: Flags  # (rows,)
    table: Longs  # (rows,) its row of `first`. The many queues where nobody waits share a table.
    first: Ints  # (tables, steps + 1) as in a TableRule
    first_flat: Longs  # (rows,)
    flat: Ints
    first_size: Longs  # (rows,)
    queue_lengths: Longs  # (rows,) of its sizes, and 0 for thresholds
    sizes: Shorts


def tables_of(rules: Sequence[Rule], steps: int) -> Tables:
    blank = TableRule.never_waiting(rules[0].information, steps)
    numbers = {rule: number for number, rule in enumerate(dict.fromkeys(rules))}
    table = _longs([numbers[rule] for rule in rules])
    tables = [rule if isinstance(rule, TableRule) else blank for rule in numbers]
    sizes = [np.zeros((0, 0), np.int16) if one.sizes is None else one.sizes for one in tables]
    return Tables(
        is_tabled=np.array([isinstance(rule, TableRule) for rule in numbers])[table],
        gives_sizes=np.array([isinstance(rule, StepRule) for rule in numbers])[table],
        uses_w=np.array([rule.uses_w for rule in numbers])[table],
        uses_priorities=np.array([rule.priorities is not None for rule in numbers])[table],
        table=table,
        first=np.array([one.first for one in tables]),
        first_flat=offsets(len(one.flat) for one in tables)[table],
        flat=np.concatenate([*(one.flat for one in tables), np.zeros(VECTOR_PADDING, np.int32)]),
        first_size=offsets(some.size for some in sizes)[table],
        queue_lengths=np.array([some.shape[1] for some in sizes], np.int64)[table],
        sizes=np.concatenate([some.ravel() for some in sizes]),
    )


@inlined
def look_up(first: Ints, flat: Ints, step: int, mark: int) -> int:
    return int(flat[uint64(min(first[uint64(step)] + mark, first[uint64(step + 1)] - 1))])


@inlined
def size_in(tables: Tables, row: int, decision: int, length: int) -> int:
    """A queue too long to be plausible is held if the longest in the table is, or released."""
    lengths = tables.queue_lengths[row]
    size = tables.sizes[tables.first_size[row] + decision * lengths + min(length, lengths - 1)]
    return length if length >= lengths and size > 0 else int(size)
