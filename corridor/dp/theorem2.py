"""Theorem 2: the optimal decisions of a hub that follows a Theorem 1 hub, by step and w.

    V_t(n, w) = max over u of  R(n, u) + E V_{t+1}(n - u + X + Theta, w')

X is the hub's own joiners. The filter gives the pmf of Theta, the trucks from upstream, and w' is
0 if Theta > 0 and w + 1 otherwise. The filter runs forwards and this recursion backwards, so the
beliefs are kept only at the start of each block of steps and recomputed inside it.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from corridor.arrays import Floats, Longs, Shorts
from corridor.compiling.kernels import inner, kernel
from corridor.dp import filter as filtering
from corridor.dp.bellman import (
    Sheet,
    choose,
    decision_width,
    expect,
    last_step,
    new_sheet,
    record,
    with_lanes,
)
from corridor.dp.filter import Beliefs, Moves, Upstream, find_moves
from corridor.limits import MAX_TABLE_CELLS
from corridor.model.rewards import Prices

MAX_SHEET_CELLS = 2**21


class Solution(NamedTuple):
    """The decision at step t and w is decisions[flat[first[t] + w]], with w cut at its last."""

    first: Longs  # (steps + 1,)
    flat: Longs
    decisions: Shorts  # (distinct decisions, decision_width)
    merge_probability: float  # at least the chance that w ever passes its last value


class _Checkpoint(NamedTuple):
    start: int
    stop: int
    kept: Floats
    chance: Floats


def solve(
    prices: Prices, joining_pmfs: Floats, upstream: Upstream, longest_w: int | None = None
) -> Solution:
    steps = len(upstream.decisions)
    block = math.isqrt(steps)
    widest = max(prices.states, upstream.most_kept)
    most_lanes = max(
        2, min(longest_w or steps, steps, MAX_TABLE_CELLS // steps, MAX_SHEET_CELLS // widest)
    )
    beliefs = filtering.new_beliefs(upstream, block, most_lanes)
    moves = filtering.new_moves(upstream)
    checkpoints, merged = [], 0.0
    lanes = np.ones(steps, np.int64)
    for start in range(0, steps - 1, block):
        stop = min(start + block, steps - 1)
        checkpoints.append(_save(beliefs, 0, start, stop))
        merged += filtering.advance(beliefs, moves, upstream, start, stop)
        lanes[start + 1 : stop + 1] = beliefs.lanes[1 : stop - start + 1]
        _restore(beliefs, _save(beliefs, stop - start, stop, stop))

    sheet = new_sheet(prices, int(lanes.max()), joining_pmfs.shape[1] + moves.arriving.shape[1])
    width = decision_width(prices)

    def blocks_backwards() -> Iterator[Shorts]:
        ending = sheet._replace(lanes=int(lanes[-1]))
        reach = last_step(prices, steps - 1, ending)
        yield np.tile(np.arange(width, dtype=np.int16) + prices.steady, (lanes[-1], 1))
        for saved in reversed(checkpoints):
            _restore(beliefs, saved)
            filtering.advance(beliefs, moves, upstream, saved.start, saved.stop)
            found = np.empty((lanes[saved.start : saved.stop].sum(), width), np.int16)
            known = Known(joining_pmfs, upstream, beliefs, moves)
            reach = _backward(found, prices, sheet, reach, known, saved.start, saved.stop)
            yield found

    # Neighbouring values of w mostly share a decision, which is then stored once.
    is_new, decisions = [], []
    for found in blocks_backwards():
        is_new.append(np.append(True, (found[1:] != found[:-1]).any(axis=1)))
        decisions.append(found[is_new[-1]])
    flat = np.concatenate(is_new[::-1]).cumsum() - 1
    return Solution(np.append(0, lanes.cumsum()), flat, np.concatenate(decisions[::-1]), merged)


def _save(beliefs: Beliefs, slot: int, start: int, stop: int) -> _Checkpoint:
    depth, lanes = beliefs.depths[slot], beliefs.lanes[slot]
    kept, chance = beliefs.kept[slot, :depth, :lanes], beliefs.chance[:lanes]
    return _Checkpoint(start, stop, kept.copy(), chance.copy())


def _restore(beliefs: Beliefs, saved: _Checkpoint) -> None:
    depth, lanes = beliefs.depths[0], beliefs.lanes[0] = saved.kept.shape
    beliefs.kept[0, :depth, :lanes], beliefs.chance[:lanes] = saved.kept, saved.chance


class Known(NamedTuple):
    """What the hub knows of its arrivals, over one block."""

    joining_pmfs: Floats
    upstream: Upstream
    beliefs: Beliefs
    moves: Moves


@kernel
def _backward(
    found: Shorts, prices: Prices, sheet: Sheet, reach: int, known: Known, start: int, stop: int
) -> int:
    """Take the table from `stop` back to `start`, writing a decision per step and w."""
    beliefs, end = known.beliefs, len(found)
    for step in range(stop - 1, start - 1, -1):
        lanes, later_lanes = beliefs.lanes[step - start], beliefs.lanes[step - start + 1]
        pmf = known.joining_pmfs[(step + 1) // prices.steps_per_hour]
        expect(sheet.spare, reach, sheet.table, reach, later_lanes, pmf)
        now = with_lanes(sheet, lanes)
        _, sizes = find_moves(known.moves, known.upstream, step, beliefs.depths[step - start])
        _expect_upstream(now, reach, beliefs, step - start, known.moves.arriving, sizes)
        reach = choose(prices, step, now, min(reach, sheet.states))
        end -= lanes
        for lane in range(lanes):
            record(found[end + lane], prices, now, reach, lane)
    return reach


@inner
def _expect_upstream(
    sheet: Sheet, reach: int, beliefs: Beliefs, slot: int, arriving: Floats, sizes: int
) -> None:
    """From `spare`, which is averaged over joiners, to `expected`, averaged over Theta too.

    Every arrival leads to lane 0, so its value depends on w only through the belief.
    """
    belief, depth, quiet = beliefs.kept[slot], beliefs.depths[slot], beliefs.scale
    lanes, later_lanes = sheet.lanes, beliefs.lanes[slot + 1]
    quiet[:lanes] = 0.0
    for kept in range(depth):
        for lane in range(lanes):
            quiet[lane] += arriving[kept, 0] * belief[kept, lane]
    shifted = min(lanes, later_lanes - 1)
    for queue in range(min(reach, sheet.states)):
        row, later = sheet.expected[queue * lanes :], sheet.spare[queue * later_lanes + 1 :]
        for lane in range(shifted):
            row[lane] = quiet[lane] * later[lane]
        for lane in range(shifted, lanes):
            row[lane] = quiet[lane] * sheet.spare[(queue + 1) * later_lanes - 1]
        for kept in range(depth):
            value = 0.0
            for trucks in range(1, min(sizes, reach - queue)):
                value += arriving[kept, trucks] * sheet.spare[(queue + trucks) * later_lanes]
            if value != 0.0:
                for lane in range(lanes):
                    row[lane] += value * belief[kept, lane]
