"""The two-hub filter: what w, the steps since trucks last came, says of the upstream queue.

The belief pi_t(i, w) is the probability that the upstream hub kept i trucks at step t - k, where
k is the travel time. With no arrival at t + 1,

    pi_{t+1}(j, w + 1)  is proportional to  sum over i of  pi_t(i, w) P(kept j, none arrive | i)

which allows for a whole platoon leaving the corridor. An arrival resets the belief to "kept 0".
Under a cap a release can leave trucks behind, and the reset is then to the belief given that
arrival alone.

Values of w that are too unlikely to reach share the column of the largest one that is not.
"""

from typing import NamedTuple

import numpy as np

from corridor.arrays import Floats, Longs, Shorts
from corridor.compiling.kernels import inner, kernel
from corridor.model.pmfs import NEGLIGIBLE
from corridor.simulation.queues.queueing import left_behind

UNLIKELY_W = 1e-10  # the most probability that one merging of columns may affect


class Upstream(NamedTuple):
    """The upstream hub as Theorem 2 models it: independent arrivals, and Theorem 1's decisions."""

    arrival_pmfs: Floats  # (hours, counts)
    decisions: Shorts  # (steps, decision_width)
    thinning: Floats  # (sizes, staying)
    constant: bool
    cap: int
    travel_steps: int
    steps_per_hour: int

    @property
    def most_kept(self) -> int:
        return int(self.decisions.max()) - 1 if self.constant else self.decisions.shape[1] - 1


class Transitions(NamedTuple):
    """The upstream queue's transition probabilities. Row i is for i trucks kept a step earlier."""

    no_arrival: Floats  # (kept, kept) P(keeps j, and no truck arrives)
    with_arrival: Floats  # (kept, kept) P(keeps j, and some arrive)
    arriving: Floats  # (kept, sizes) P(that many arrive)


class Beliefs(NamedTuple):
    """The filter over a block of consecutive steps."""

    kept: Floats  # (block + 1, kept, columns) the belief pi
    depths: Longs  # (block + 1,) rows of pi in use
    columns: Longs  # (block + 1,) values of w in use
    chance: Floats  # (columns + 1,) P(w), at the latest step
    scale: Floats  # (columns,) scratch


def new_transitions(upstream: Upstream) -> Transitions:
    kept = upstream.most_kept + 1
    arriving = np.zeros((kept, kept + upstream.arrival_pmfs.shape[1]))
    return Transitions(np.zeros((kept, kept)), np.zeros((kept, kept)), arriving)


def new_beliefs(upstream: Upstream, block: int, most_columns: int) -> Beliefs:
    """Beliefs whose first step has an empty upstream hub and w = 0."""
    kept = np.zeros((block + 1, upstream.most_kept + 1, most_columns + 1))
    depths, columns = np.ones((2, block + 1), np.int64)
    chance, scale = np.zeros((2, most_columns + 1))
    kept[0, 0, 0] = chance[0] = 1.0
    return Beliefs(kept, depths, columns, chance, scale)


@inner
def _released(upstream: Upstream, step: int, length: int) -> int:
    decision = upstream.decisions[step]
    if upstream.constant:
        return length - left_behind(length, decision[0], upstream.cap)
    return int(decision[length]) if length < len(decision) else length * int(decision[-1] > 0)


@inner
def find_transitions(
    transitions: Transitions, upstream: Upstream, step: int, depth: int
) -> tuple[int, int]:
    """Fill in the transitions from `step` to the next step.

    Returns how many numbers of kept trucks, and of arriving trucks, are possible.
    """
    there = step + 1 - upstream.travel_steps
    pmf = upstream.arrival_pmfs[max(0, there) // upstream.steps_per_hour]
    new_depth, sizes = 1, 1
    for before in range(depth):
        no_arrival, with_arrival, arriving = (
            transitions.no_arrival[before],
            transitions.with_arrival[before],
            transitions.arriving[before],
        )
        no_arrival[:] = with_arrival[:] = arriving[:] = 0.0
        if there < 0:  # nothing released can have arrived yet
            no_arrival[0] = arriving[0] = 1.0
            continue
        for count in range(len(pmf)):
            if pmf[count] > 0.0:
                size = _released(upstream, there, before + count)
                kept, staying = (
                    min(before + count - size, len(no_arrival) - 1),
                    upstream.thinning[size],
                )
                no_arrival[kept] += pmf[count] * staying[0]
                with_arrival[kept] += pmf[count] * (1.0 - staying[0])
                for trucks in range(size + 1):
                    arriving[trucks] += pmf[count] * staying[trucks]
                new_depth, sizes = max(new_depth, kept + 1), max(sizes, size + 1)
    return new_depth, sizes


@kernel
def advance(
    beliefs: Beliefs, transitions: Transitions, upstream: Upstream, start: int, stop: int
) -> float:
    """Run the filter from `start`, whose beliefs are in slot 0, to `stop`.

    Returns the probability of the values of w that were merged for being unlikely.
    """
    merged = 0.0
    for slot in range(stop - start):
        depth, _ = find_transitions(transitions, upstream, start + slot, beliefs.depths[slot])
        if start + slot + 1 < upstream.travel_steps:  # w has not begun to count
            beliefs.kept[slot + 1, 0, 0] = 1.0
            beliefs.depths[slot + 1] = beliefs.columns[slot + 1] = 1
            continue
        _propagate(beliefs, transitions, slot, depth)
        after = beliefs.kept[slot + 1]
        _normalise(beliefs, after, depth, beliefs.columns[slot] + 1)
        merged += _merge_unlikely(beliefs, slot + 1, depth, beliefs.columns[slot] + 1)
        while depth > 1 and _total(after[depth - 1, : beliefs.columns[slot + 1]]) < NEGLIGIBLE:
            depth -= 1
        beliefs.depths[slot + 1] = depth
    return merged


@inner
def _total(values: Floats) -> float:
    total = 0.0
    for value in values:
        total += value
    return total


@inner
def _propagate(beliefs: Beliefs, transitions: Transitions, slot: int, depth: int) -> None:
    before, after, columns = beliefs.kept[slot], beliefs.kept[slot + 1], beliefs.columns[slot]
    for kept in range(depth):
        after[kept, : columns + 1] = 0.0
    for old in range(beliefs.depths[slot]):
        source, overall = before[old], 0.0
        for column in range(columns):
            overall += source[column] * beliefs.chance[column]
        for kept in range(depth):
            after[kept, 0] += overall * transitions.with_arrival[old, kept]
            move, target = transitions.no_arrival[old, kept], after[kept, 1:]
            if move > 0.0:
                for column in range(columns):
                    target[column] += move * source[column]


@inner
def _normalise(beliefs: Beliefs, after: Floats, depth: int, columns: int) -> None:
    """Scale each column to sum to 1, and update P(w). An impossible w gets the belief "kept 0"."""
    chance, scale = beliefs.chance, beliefs.scale
    scale[:columns] = 0.0
    for kept in range(depth):
        for column in range(columns):
            scale[column] += after[kept, column]
    for column in range(columns - 1, -1, -1):
        chance[column] = scale[column] * (chance[column - 1] if column else 1.0)
        if scale[column] < 1e-200:
            after[0, column] = scale[column] = 1.0
    for kept in range(depth):
        for column in range(columns):
            after[kept, column] /= scale[column]


@inner
def _merge_unlikely(beliefs: Beliefs, slot: int, depth: int, columns: int) -> float:
    kept, chance, merged = beliefs.kept[slot], beliefs.chance, 0.0
    while columns == len(chance) or (columns > 2 and chance[columns - 1] < UNLIKELY_W):
        columns -= 1
        merged = chance[columns]  # which includes the columns merged into it
        chance[columns - 1] += merged
        share = merged / chance[columns - 1] if merged else 0.0
        for row in range(depth):
            kept[row, columns - 1] += share * (kept[row, columns] - kept[row, columns - 1])
    beliefs.columns[slot] = columns
    return merged
