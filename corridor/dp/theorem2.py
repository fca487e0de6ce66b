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
    Workspace,
    choose,
    decision_width,
    expect,
    last_step,
    new_workspace,
    record,
    with_columns,
)
from corridor.dp.filter import Beliefs, Transitions, Upstream, find_transitions
from corridor.limits import MAX_TABLE_CELLS
from corridor.model.rewards import Prices

MAX_WORKSPACE_CELLS = 2**21


class TwoHubSolution(NamedTuple):
    """The decision at step t and w is decisions[flat[first[t] + w]], with w cut at its last."""

    first: Longs  # (steps + 1,)
    flat: Longs
    decisions: Shorts  # (distinct decisions, decision_width)
    merge_probability: float  # an upper limit on the chance that w ever passes its last value


class _Checkpoint(NamedTuple):
    start: int
    stop: int
    kept: Floats
    chance: Floats


def solve(
    prices: Prices, joining_pmfs: Floats, upstream: Upstream, longest_w: int | None = None
) -> TwoHubSolution:
    steps = len(upstream.decisions)
    block = math.isqrt(steps)
    widest = max(prices.states, upstream.most_kept)
    most_columns = max(
        2, min(longest_w or steps, steps, MAX_TABLE_CELLS // steps, MAX_WORKSPACE_CELLS // widest)
    )
    beliefs = filtering.new_beliefs(upstream, block, most_columns)
    transitions = filtering.new_transitions(upstream)
    checkpoints, merged = [], 0.0
    columns = np.ones(steps, np.int64)
    for start in range(0, steps - 1, block):
        stop = min(start + block, steps - 1)
        checkpoints.append(_save(beliefs, 0, start, stop))
        merged += filtering.advance(beliefs, transitions, upstream, start, stop)
        columns[start + 1 : stop + 1] = beliefs.columns[1 : stop - start + 1]
        _restore(beliefs, _save(beliefs, stop - start, stop, stop))

    workspace = new_workspace(
        prices, int(columns.max()), joining_pmfs.shape[1] + transitions.arriving.shape[1]
    )
    width = decision_width(prices)

    def blocks_backwards() -> Iterator[Shorts]:
        ending = workspace._replace(columns=int(columns[-1]))
        reach = last_step(prices, steps - 1, ending)
        yield np.tile(np.arange(width, dtype=np.int16) + prices.constant, (columns[-1], 1))
        for saved in reversed(checkpoints):
            _restore(beliefs, saved)
            filtering.advance(beliefs, transitions, upstream, saved.start, saved.stop)
            found = np.empty((columns[saved.start : saved.stop].sum(), width), np.int16)
            known = ArrivalBeliefs(joining_pmfs, upstream, beliefs, transitions)
            reach = _backward(found, prices, workspace, reach, known, saved.start, saved.stop)
            yield found

    # Neighbouring values of w mostly share a decision, which is then stored once.
    is_new, decisions = [], []
    for found in blocks_backwards():
        is_new.append(np.append(True, (found[1:] != found[:-1]).any(axis=1)))
        decisions.append(found[is_new[-1]])
    flat = np.concatenate(is_new[::-1]).cumsum() - 1
    return TwoHubSolution(
        np.append(0, columns.cumsum()), flat, np.concatenate(decisions[::-1]), merged
    )


def _save(beliefs: Beliefs, slot: int, start: int, stop: int) -> _Checkpoint:
    depth, columns = beliefs.depths[slot], beliefs.columns[slot]
    kept, chance = beliefs.kept[slot, :depth, :columns], beliefs.chance[:columns]
    return _Checkpoint(start, stop, kept.copy(), chance.copy())


def _restore(beliefs: Beliefs, saved: _Checkpoint) -> None:
    depth, columns = beliefs.depths[0], beliefs.columns[0] = saved.kept.shape
    beliefs.kept[0, :depth, :columns], beliefs.chance[:columns] = saved.kept, saved.chance


class ArrivalBeliefs(NamedTuple):
    """What the hub knows of its arrivals, over one block."""

    joining_pmfs: Floats
    upstream: Upstream
    beliefs: Beliefs
    transitions: Transitions


@kernel
def _backward(
    found: Shorts,
    prices: Prices,
    workspace: Workspace,
    reach: int,
    known: ArrivalBeliefs,
    start: int,
    stop: int,
) -> int:
    """Take the table from `stop` back to `start`, writing a decision per step and w."""
    beliefs, end = known.beliefs, len(found)
    for step in range(stop - 1, start - 1, -1):
        columns, later_columns = beliefs.columns[step - start], beliefs.columns[step - start + 1]
        pmf = known.joining_pmfs[(step + 1) // prices.steps_per_hour]
        expect(workspace.spare, reach, workspace.table, reach, later_columns, pmf)
        now = with_columns(workspace, columns)
        _, sizes = find_transitions(
            known.transitions, known.upstream, step, beliefs.depths[step - start]
        )
        _expect_upstream(now, reach, beliefs, step - start, known.transitions.arriving, sizes)
        reach = choose(prices, step, now, min(reach, workspace.states))
        end -= columns
        for column in range(columns):
            record(found[end + column], prices, now, reach, column)
    return reach


@inner
def _expect_upstream(
    workspace: Workspace, reach: int, beliefs: Beliefs, slot: int, arriving: Floats, sizes: int
) -> None:
    """Average `spare`, already averaged over the joiners, over Theta too, into `expected`.

    Every arrival leads to column 0, so its value depends on w only through the belief.
    """
    belief, depth, quiet = beliefs.kept[slot], beliefs.depths[slot], beliefs.scale
    columns, later_columns = workspace.columns, beliefs.columns[slot + 1]
    quiet[:columns] = 0.0
    for kept in range(depth):
        for column in range(columns):
            quiet[column] += arriving[kept, 0] * belief[kept, column]
    shifted = min(columns, later_columns - 1)
    for length in range(min(reach, workspace.states)):
        row, later = (
            workspace.expected[length * columns :],
            workspace.spare[length * later_columns + 1 :],
        )
        for column in range(shifted):
            row[column] = quiet[column] * later[column]
        for column in range(shifted, columns):
            row[column] = quiet[column] * workspace.spare[(length + 1) * later_columns - 1]
        for kept in range(depth):
            value = 0.0
            for trucks in range(1, min(sizes, reach - length)):
                value += arriving[kept, trucks] * workspace.spare[(length + trucks) * later_columns]
            if value != 0.0:
                for column in range(columns):
                    row[column] += value * belief[kept, column]
