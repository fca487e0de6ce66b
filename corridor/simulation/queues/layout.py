"""How a district's queues and roads connect, as the arrays that kernels take.

Each queue has a row. An inlet is a road that has a turn into one of the queues.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from corridor.arrays import Bytes, Flags, Floats, Ints, Longs, offsets
from corridor.model import laws
from corridor.model.sites import Site
from corridor.simulation.rules import Rule

NOWHERE = -1


class Turns(NamedTuple):
    """The turns into the queues, row after row."""

    first: Longs  # (rows + 1,)
    row: Longs  # (turns,) the queue that each leads into
    inlet: Longs  # (turns,)
    source: Longs  # (turns,) the row that feeds it, or NOWHERE if another district does
    shortest_steps: Longs  # (turns,)
    spread_steps: Longs  # (turns,) how much longer its road may take
    first_entry: Longs  # (turns + 1,) its room in the list of trucks on their way
    mark: Bytes  # (turns,) 1 where an arrival sets w to 0
    is_listed: bool  # whether it matters which trucks come, and not just how many
    inlet_of: Longs  # by site, or NOWHERE
    taken: Ints  # (inlets, places) the turn that a truck takes for a destination, or NOWHERE
    stakes: Bytes  # (rows, places) what a truck with that destination marks its queue with


class Exits(NamedTuple):
    """The road that leaves each queue."""

    site: Longs
    head: Longs
    inlet: Longs  # or NOWHERE, if it feeds no queue here
    is_exported: Flags  # whether it feeds a queue of another district
    shortest_steps: Longs
    first_delay: Longs  # (rows + 1,)
    delay_cdfs: Floats  # road after road, the cumulative law of the steps past the shortest


def turns_of(sites: Sequence[Site], rules: Sequence[Rule] = ()) -> Turns:
    """Without rules, trucks leave no marks, and all are listed."""
    rows = {site.index: row for row, site in enumerate(sites)}
    pairs = [(site, turn) for site in sites for turn in site.turns]
    sources = sorted({turn.source for _, turn in pairs})
    inlet_of = np.full(max([*rows, *sources]) + 1, NOWHERE, np.int64)
    inlet_of[sources] = np.arange(len(sources))
    taken = np.full((len(sources), len(sites[0].serves)), NOWHERE, np.int32)
    for number, (site, turn) in enumerate(pairs):
        taken[inlet_of[turn.source], site.serves] = number
    stakes, watched = np.zeros((len(sites), taken.shape[1]), np.uint8), set()
    for row, rule in enumerate(rules):
        if rule.stakes is not None:
            stakes[row] = rule.stakes
        elif rule.uses_w and (main := sites[row].main_turn):
            watched.add((sites[row].index, main.source))
    is_last = len(rules) == 1 and not sites[0].onward and rules[0].stakes is None
    return Turns(
        first=offsets(len(site.turns) for site in sites),
        row=_longs([rows[site.index] for site, _ in pairs]),
        inlet=_longs([inlet_of[turn.source] for _, turn in pairs]),
        source=_longs([rows.get(turn.source, NOWHERE) for _, turn in pairs]),
        shortest_steps=_longs([turn.road.shortest_steps for _, turn in pairs]),
        spread_steps=_longs([len(turn.road.travel_law) - 1 for _, turn in pairs]),
        first_entry=offsets(laws.plausible_most(turn.trucks) for _, turn in pairs),
        mark=np.array([(site.index, turn.source) in watched for site, turn in pairs], np.uint8),
        is_listed=not is_last,
        inlet_of=inlet_of,
        taken=taken,
        stakes=stakes,
    )


def exits_of(sites: Sequence[Site], turns: Turns) -> Exits:
    here = {site.index for site in sites}
    indices = _longs([site.index for site in sites])
    return Exits(
        site=indices,
        head=_longs([site.head for site in sites]),
        inlet=turns.inlet_of[indices],
        is_exported=np.array([not here.issuperset(site.onward) for site in sites]),
        shortest_steps=_longs([site.road.shortest_steps for site in sites]),
        first_delay=offsets(len(site.road.travel_law) for site in sites),
        delay_cdfs=np.concatenate([site.road.travel_law.cumsum() for site in sites]),
    )


def _longs(values: list[int]) -> Longs:
    return np.array(values, np.int64)
