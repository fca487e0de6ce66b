"""The two-hub filter: what w, the steps since trucks last came, says of the upstream queue.

The belief pi_t(i, w) is the probability that the upstream hub kept i trucks at step t - k, where
k is the travel time. With no arrival at t + 1,

    pi_{t+1}(j, w + 1)  is proportional to  sum over i of  pi_t(i, w) P(kept j, none arrive | i)

which allows for a whole platoon leaving the corridor. An arrival resets the belief to "kept 0".
Under a cap a release can leave trucks behind, and the reset is then to the belief given that
arrival alone.

Values of w that are too unlikely to reach share the lane of the largest one that is not.
"""

from typing import NamedTuple

import numpy as np

from corridor.arrays import Floats, Longs, Shorts
from corridor.compiling.kernels import inner, kernel
from corridor.model.pmfs import NEGLIGIBLE
from corridor.simulation.queues.queueing import left_behind

UNLIKELY_W = 1e-10  # the most probability that one merging of lanes may affect


class Upstream(NamedTuple):
    """The upstream hub as Theorem 2 models it: independent arrivals, and Theorem 1's decisions."""

    arrival_pmfs: Floats  # (hours, counts)
    decisions: Shorts  # (steps, decision_width)
    thinning: Floats  # (sizes, staying)
    steady: bool
    cap: int
    travel_steps: int
    steps_per_hour: int

    @property
    def most_kept(self) -> int:
        return int(self.decisions.max()) - 1 if self.steady else self.decisions.shape[1] - 1


class Moves(NamedTuple):
    """What one step can do. Row i is for i trucks kept at the step before."""

    silent: Floats  # (kept, kept) P(keeps j, and no truck arrives)
    heard: Floats  # (kept, kept) P(keeps j, and some arrive)
    arriving: Floats  # (kept, sizes) P(that many arrive)


class Beliefs(NamedTuple):
    """The filter over a block of consecutive steps."""

    kept: Floats  # (block + 1, kept, lanes) pi
    depths: Longs  # (block + 1,) rows of pi in use
    lanes: Longs  # (block + 1,) values of w in use
    chance: Floats  # (lanes + 1,) P(w), at the latest step
    scale: Floats  # (lanes,) scratch


def new_moves(upstream: Upstream) -> Moves:
    kept = upstream.most_kept + 1
    arriving = np.zeros((kept, kept + upstream.arrival_pmfs.shape[1]))
    return Moves(np.zeros((kept, kept)), np.zeros((kept, kept)), arriving)


def new_beliefs(upstream: Upstream, block: int, most_lanes: int) -> Beliefs:
    """Beliefs whose first step has an empty upstream hub and w = 0."""
    kept = np.zeros((block + 1, upstream.most_kept + 1, most_lanes + 1))
    depths, lanes = np.ones((2, block + 1), np.int64)
    chance, scale = np.zeros((2, most_lanes + 1))
    kept[0, 0, 0] = chance[0] = 1.0
    return Beliefs(kept, depths, lanes, chance, scale)


@inner
def _released(upstream: Upstream, step: int, queue: int) -> int:
    decision = upstream.decisions[step]
    if upstream.steady:
        return queue - left_behind(queue, decision[0], upstream.cap)
    return int(decision[queue]) if queue < len(decision) else queue * int(decision[-1] > 0)


@inner
def find_moves(moves: Moves, upstream: Upstream, step: int, depth: int) -> tuple[int, int]:
    """The moves from `step` to the next. Returns the columns in use: kept, and arriving."""
    there = step + 1 - upstream.travel_steps
    pmf = upstream.arrival_pmfs[max(0, there) // upstream.steps_per_hour]
    new_depth, sizes = 1, 1
    for before in range(depth):
        silent, heard, arriving = moves.silent[before], moves.heard[before], moves.arriving[before]
        silent[:] = heard[:] = arriving[:] = 0.0
        if there < 0:  # nothing released can have arrived yet
            silent[0] = arriving[0] = 1.0
            continue
        for count in range(len(pmf)):
            if pmf[count] > 0.0:
                size = _released(upstream, there, before + count)
                kept, staying = min(before + count - size, len(silent) - 1), upstream.thinning[size]
                silent[kept] += pmf[count] * staying[0]
                heard[kept] += pmf[count] * (1.0 - staying[0])
                for trucks in range(size + 1):
                    arriving[trucks] += pmf[count] * staying[trucks]
                new_depth, sizes = max(new_depth, kept + 1), max(sizes, size + 1)
    return new_depth, sizes


@kernel
def advance(beliefs: Beliefs, moves: Moves, upstream: Upstream, start: int, stop: int) -> float:
    """From the beliefs of `start` in slot 0 to those of `stop`. Returns the probability merged."""
    merged = 0.0
    for slot in range(stop - start):
        depth, _ = find_moves(moves, upstream, start + slot, beliefs.depths[slot])
        if start + slot + 1 < upstream.travel_steps:  # w has not begun to count
            beliefs.kept[slot + 1, 0, 0] = 1.0
            beliefs.depths[slot + 1] = beliefs.lanes[slot + 1] = 1
            continue
        _propagate(beliefs, moves, slot, depth)
        after = beliefs.kept[slot + 1]
        _normalise(beliefs, after, depth, beliefs.lanes[slot] + 1)
        merged += _merge_unlikely(beliefs, slot + 1, depth, beliefs.lanes[slot] + 1)
        while depth > 1 and _total(after[depth - 1, : beliefs.lanes[slot + 1]]) < NEGLIGIBLE:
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
def _propagate(beliefs: Beliefs, moves: Moves, slot: int, depth: int) -> None:
    before, after, lanes = beliefs.kept[slot], beliefs.kept[slot + 1], beliefs.lanes[slot]
    for kept in range(depth):
        after[kept, : lanes + 1] = 0.0
    for old in range(beliefs.depths[slot]):
        source, overall = before[old], 0.0
        for lane in range(lanes):
            overall += source[lane] * beliefs.chance[lane]
        for kept in range(depth):
            after[kept, 0] += overall * moves.heard[old, kept]
            move, target = moves.silent[old, kept], after[kept, 1:]
            if move > 0.0:
                for lane in range(lanes):
                    target[lane] += move * source[lane]


@inner
def _normalise(beliefs: Beliefs, after: Floats, depth: int, lanes: int) -> None:
    """Scale each lane to 1, and update P(w). A w that the model rules out believes "kept 0"."""
    chance, scale = beliefs.chance, beliefs.scale
    scale[:lanes] = 0.0
    for kept in range(depth):
        for lane in range(lanes):
            scale[lane] += after[kept, lane]
    for lane in range(lanes - 1, -1, -1):
        chance[lane] = scale[lane] * (chance[lane - 1] if lane else 1.0)
        if scale[lane] < 1e-200:
            after[0, lane] = scale[lane] = 1.0
    for kept in range(depth):
        for lane in range(lanes):
            after[kept, lane] /= scale[lane]


@inner
def _merge_unlikely(beliefs: Beliefs, slot: int, depth: int, lanes: int) -> float:
    kept, chance, merged = beliefs.kept[slot], beliefs.chance, 0.0
    while lanes == len(chance) or (lanes > 2 and chance[lanes - 1] < UNLIKELY_W):
        lanes -= 1
        merged = chance[lanes]  # which includes the lanes merged into it
        chance[lanes - 1] += merged
        share = merged / chance[lanes - 1] if merged else 0.0
        for row in range(depth):
            kept[row, lanes - 1] += share * (kept[row, lanes] - kept[row, lanes - 1])
    beliefs.lanes[slot] = lanes
    return merged
