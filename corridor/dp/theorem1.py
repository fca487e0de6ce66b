"""Theorem 1: the optimal decisions of one hub whose arrivals are independent over time.

V_{T-1}(n) = R(n, n),   V_t(n) = max over u of  R(n, u) + E V_{t+1}(n - u + A_{t+1})
"""

from typing import NamedTuple

import numpy as np

from corridor.arrays import Floats, Shorts
from corridor.compiling.kernels import kernel
from corridor.dp.bellman import (
    Workspace,
    choose,
    decision_width,
    expect,
    last_step,
    new_workspace,
    record,
)
from corridor.model.rewards import Prices
from corridor.model.timeline import Timeline


class SingleHubSolution(NamedTuple):
    decisions: Shorts  # (steps, decision_width)
    expected_profit: float


class EndValues(NamedTuple):
    """What a queue is worth from a step on, as a table of `bellman`."""

    tables: Floats  # (steps / stride, queue lengths) empty if everyone leaves at the end
    stride: int


NO_END_VALUES = EndValues(np.zeros((1, 0)), 2**31)


def solve(prices: Prices, arrival_pmfs: Floats, timeline: Timeline) -> SingleHubSolution:
    """`arrival_pmfs` holds the distribution of one step's arrivals for each hour."""
    decisions, value = _solve(prices, arrival_pmfs, timeline, NO_END_VALUES)
    if prices.constant:
        # Profit is b * trucks less a cost, which each step raises by b - E S(A).
        trucks = float(timeline.hour_lengths() @ arrival_pmfs @ np.arange(arrival_pmfs.shape[1]))
        value += prices.platoon_cost * (trucks - timeline.steps) + prices.lone_cost * trucks
    return SingleHubSolution(decisions, float(value))


def end_values(prices: Prices, arrival_pmfs: Floats, timeline: Timeline, stride: int) -> EndValues:
    """The recursion's table at every `stride` steps, for a shorter horizon to end on."""
    kept = EndValues(np.zeros((-(-timeline.steps // stride), prices.states)), stride)
    _solve(prices, arrival_pmfs, timeline, kept)
    is_flat = prices.constant and not prices.cap
    used = 1 + np.flatnonzero(kept.tables.any(axis=0)).max(initial=0) if is_flat else prices.states
    return kept._replace(tables=kept.tables[:, :used].copy())


def _solve(
    prices: Prices, pmfs: Floats, timeline: Timeline, kept: EndValues
) -> tuple[Shorts, float]:
    decisions = np.empty((timeline.steps, decision_width(prices)), np.int16)
    return decisions, _backward(
        decisions, kept, prices, pmfs, new_workspace(prices, 1, pmfs.shape[1])
    )


@kernel
def _backward(
    decisions: Shorts, kept: EndValues, prices: Prices, pmfs: Floats, workspace: Workspace
) -> float:
    """Backward induction. Returns the sum of the constants that the steps dropped."""
    last = len(decisions) - 1
    reach = last_step(prices, last, workspace)
    record(decisions[last], prices, workspace, reach, 0)
    dropped = 0.0
    for step in range(last, -1, -1):
        known, pmf = min(reach, workspace.states), pmfs[step // prices.steps_per_hour]
        if step % kept.stride == 0:
            for length in range(min(known, kept.tables.shape[1])):
                kept.tables[step // kept.stride, length] = workspace.table[length]
        expect(workspace.expected, known, workspace.table, reach, workspace.columns, pmf)
        dropped += workspace.expected[0]
        if step > 0:
            reach = choose(prices, step - 1, workspace, known)
            record(decisions[step - 1], prices, workspace, reach, 0)
    return dropped
