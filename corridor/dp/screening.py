"""The pass of `horizon` in single precision, which settles nearly every threshold twice as fast.

It serves steady prices without a cap, on a road longer than the look-ahead. Amounts are in units
of b, so every saving lies in [0, 1]. One step's rounding, and the tail cut off its law, move a
saving by at most `step_error`. The Bellman step never widens the spread of the errors that it is
given, so after L steps a saving is within 2 L step_error of the true one. A threshold that so small
a change could move is left at 0, for the exact recursion to settle. No decision depends on this
pass being right to the last bit, so it may use fused multiply-add.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from corridor.arrays import Floats, Ints
from corridor.compiling.kernels import fused, inner, kernel
from corridor.dp.horizon import Forecast, add_trucks, start_law
from corridor.model.rewards import Prices

Singles = NDArray[np.float32]

TAIL = 1e-7
ROUNDING = 2.0**-24
LANES = 32  # horizons in a block: a width known when compiling needs no loop remainders


class Screen(NamedTuple):
    tables: Singles  # (blocks, rows * LANES), laid out as in `bellman`
    reaches: Ints  # (blocks,)
    expected: Singles
    joining: Singles  # (hours, terms) the joiners' laws, padded to a multiple of four terms
    terms: Ints  # (hours,) how many of them lie before the tail
    law: Singles
    exact_law: Floats
    waiting_cost: float
    margin: float
    states: int


def new_screen(prices: Prices, forecast: Forecast, largest_release: int) -> Screen:
    rows, blocks = prices.states + 4, -(-forecast.lookahead_steps // LANES)
    terms = (forecast.joining[:, ::-1].cumsum(axis=1) > TAIL).sum(axis=1, dtype=np.int32)
    # A saving is the difference of two sums that are rounded once a term, and a few times more.
    step_error = TAIL + (2 * min(rows, int(terms.max()) + largest_release) + 8) * ROUNDING
    return Screen(
        tables=np.zeros((blocks, rows * LANES), np.float32),
        reaches=np.ones(blocks, np.int32),
        expected=np.zeros(rows * LANES, np.float32),
        joining=np.pad(forecast.joining, ((0, 0), (0, 3))).astype(np.float32),
        terms=terms,
        law=np.zeros(rows, np.float32),
        exact_law=np.zeros(rows),
        waiting_cost=prices.waiting_cost / prices.platoon_cost,
        margin=2 * forecast.lookahead_steps * step_error + prices.tie / prices.platoon_cost,
        states=prices.states,
    )


@kernel
def thresholds(found: Ints, start: int, due: Ints, forecast: Forecast, screen: Screen) -> None:
    """As `horizon.thresholds` with no known joiners, but 0 where it is too close to call."""
    lanes, last = len(screen.tables) * LANES, start + due.shape[1]
    for episode in range(len(found)):
        found[episode, -1] = 1  # stays only at the episode's last step
        screen.tables[:] = 0.0
        screen.tables[:, :LANES] = 1.0
        screen.reaches[:] = 1
        hour = last // forecast.steps_per_hour
        closing, opening = last % lanes, (last - forecast.lookahead_steps) % lanes
        for step in range(last - 1, start - 1, -1):
            hour -= step + 1 < hour * forecast.steps_per_hour
            closing, opening = (closing or lanes) - 1, (opening or lanes) - 1
            law, terms, size = screen.joining[hour], screen.terms[hour], due[episode, step - start]
            if size:
                law, terms = screen.law, _platoon_law(screen, forecast, hour, size, terms)
            for block in range(len(screen.tables)):
                table, known = screen.tables[block], screen.reaches[block]
                _expect(screen.expected, table, known, law, terms)
                screen.reaches[block] = _choose(table, screen, known)
                if block == closing // LANES and step - start < found.shape[1]:
                    found[episode, step - start] = _threshold(screen, known, closing % LANES)
            table = screen.tables[opening // LANES, opening % LANES :]
            for queue in range(1, screen.reaches[opening // LANES]):
                table[np.uint64(queue * LANES)] = 0.0


@inner
def _platoon_law(screen: Screen, forecast: Forecast, hour: int, size: int, terms: int) -> int:
    reach = 1
    for block_reach in screen.reaches:
        reach = max(reach, block_reach)
    exact = screen.exact_law[: min(terms + size, reach)]
    start_law(exact, forecast.joining[hour], 0)
    add_trucks(exact, forecast.thinning[size, : size + 1], 1.0)
    for count in range(len(exact) + 3):
        screen.law[count] = exact[count] if count < len(exact) else 0.0
    return len(exact)


@fused
def _expect(out: Singles, table: Singles, reach: int, law: Singles, terms: int) -> None:
    p0, p1, p2, p3 = law[0], law[1], law[2], law[3]
    for cell in range(reach * LANES):
        near = p0 * table[cell] + p1 * table[cell + LANES]
        out[cell] = near + p2 * table[cell + 2 * LANES] + p3 * table[cell + 3 * LANES]
    for count in range(4, min(terms, reach), 4):
        p0, p1, p2, p3 = law[count], law[count + 1], law[count + 2], law[count + 3]
        rows = table[count * LANES :]
        for cell in range((reach - count) * LANES):
            near = out[cell] + p0 * rows[cell] + p1 * rows[cell + LANES]
            out[cell] = near + p2 * rows[cell + 2 * LANES] + p3 * rows[cell + 3 * LANES]


@inner
def _choose(table: Singles, screen: Screen, known: int) -> int:
    """Rows of `table` past the reach stay zero."""
    expected, zero = screen.expected, np.float32(0.0)
    expected[known * LANES : (known + 1) * LANES] = 0.0
    reach = screen.states
    for queue in range(1, screen.states):
        row, later = table[queue * LANES :], expected[min(queue, known) * LANES :]
        at_best, holds = np.float32(1.0 - screen.waiting_cost * queue), np.int32(0)
        for lane in range(LANES):
            saving = at_best + (later[lane] - expected[lane])
            row[lane] = saving if saving > zero else zero
            holds = np.int32(holds + np.int32(saving > zero))
        if holds == 0:
            reach = queue
            break
    table[reach * LANES : known * LANES] = 0.0
    return reach


@inner
def _threshold(screen: Screen, known: int, lane: int) -> int:
    found, saving = 0, 1.0
    while saving > screen.margin and found < screen.states:
        found += 1
        later = screen.expected[np.uint64(min(found, known) * LANES + lane)]
        saving = 1.0 - screen.waiting_cost * found + (later - screen.expected[np.uint64(lane)])
    return found if saving < -screen.margin else 0
