"""Theorem 1: the optimal decisions of one hub whose arrivals are independent over time.

V_{T-1}(n) = R(n, n),   V_t(n) = max over u of  R(n, u) + E V_{t+1}(n - u + A_{t+1})
"""

from typing import NamedTuple

import numpy as np

from corridor.arrays import Floats, Shorts
from corridor.compiling.kernels import kernel
from corridor.dp.bellman import Sheet, choose, decision_width, expect, last_step, new_sheet, record
from corridor.model.rewards import Prices
from corridor.model.timeline import Timeline


class Solution(NamedTuple):
    decisions: Shorts  # (steps, decision_width)
    expected_profit: float


def solve(prices: Prices, arrival_laws: Floats, timeline: Timeline) -> Solution:
    """`arrival_laws` holds the law of one step's arrivals for each hour."""
    decisions = np.empty((timeline.steps, decision_width(prices)), np.int16)
    value = _backward(decisions, prices, arrival_laws, new_sheet(prices, 1, arrival_laws.shape[1]))
    if prices.steady:
        # Profit is b * trucks less a cost, which each step raises by b - E S(A).
        trucks = float(timeline.hour_lengths() @ arrival_laws @ np.arange(arrival_laws.shape[1]))
        value += prices.platoon_cost * (trucks - timeline.steps)
    return Solution(decisions, float(value))


@kernel
def _backward(decisions: Shorts, prices: Prices, laws: Floats, sheet: Sheet) -> float:
    """Returns the sum of the constants that the steps dropped."""
    last = len(decisions) - 1
    reach = last_step(prices, last, sheet)
    record(decisions[last], prices, sheet, reach, 0)
    dropped = 0.0
    for step in range(last, -1, -1):
        known, law = min(reach, sheet.states), laws[step // prices.steps_per_hour]
        expect(sheet.expected, known, sheet.table, reach, sheet.lanes, law)
        dropped += sheet.expected[0]
        if step > 0:
            reach = choose(prices, step - 1, sheet, known)
            record(decisions[step - 1], prices, sheet, reach, 0)
    return dropped
