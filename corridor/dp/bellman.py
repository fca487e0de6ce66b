"""One backward step of the Bellman equation, for many related problems ("lanes") at once.

    V_t(n) = max over u of  R_t(n, u) + E V_{t+1}(n - u + A_{t+1})

`expect` takes the expectation and `choose` the maximum. A lane is a value of w in Theorem 2, or
one of the overlapping horizons of a receding-horizon policy. Only differences within a lane decide
anything, so each lane drops its constant. A tie releases.

With steady prices (one benefit b all day) the table holds S_t(n), what the best decision saves
over releasing now:

    S_t(0) = b,   S_t(n) = max(0, b - c n + E S_{t+1}(n + A) - E S_{t+1}(A))

S is zero from the threshold up, so only the rows below the largest threshold, its `reach`, are
computed, and nothing is truncated. Under a cap K, full platoons go and S(n) = S(n - K) - b.
With other prices the table holds V itself, and continues past `states` along its last slope.
"""

from typing import NamedTuple

import numpy as np

from corridor.arrays import Floats, Shorts
from corridor.compiling.kernels import inner
from corridor.model.rewards import Prices

PADDING = 3  # rows of zeros past the reach, so that `expect` can take four terms at a time


class Sheet(NamedTuple):
    """Working arrays. Each is flat, with row n and lane j at n * lanes + j."""

    table: Floats
    expected: Floats
    spare: Floats
    sizes: Shorts  # the best release, where prices are not steady
    lanes: int
    states: int  # rows that are decided
    rows: int  # those, and the rows that one step's arrivals can lead to


def new_sheet(prices: Prices, lanes: int, most_arrivals: int) -> Sheet:
    is_flat = prices.steady and not prices.cap
    rows = prices.states + (0 if is_flat else most_arrivals)
    table, expected, spare = np.zeros((3, (rows + PADDING) * lanes))
    sizes = np.zeros(prices.states * lanes, np.int16)
    return Sheet(table, expected, spare, sizes, lanes, prices.states, rows)


def decision_width(prices: Prices) -> int:
    """A decision is a threshold, or else a release size for each queue length."""
    return 1 if prices.steady else prices.states


@inner
def with_lanes(sheet: Sheet, lanes: int) -> Sheet:
    """The same arrays, used for fewer lanes."""
    table, expected, spare, sizes, _, states, rows = sheet
    return Sheet(table, expected, spare, sizes, lanes, states, rows)


@inner
def expect(out: Floats, wanted: int, table: Floats, reach: int, lanes: int, pmf: Floats) -> None:
    """Row m of `out` becomes the sum over a of pmf[a] * row m + a of `table`, for m < wanted."""
    out[: wanted * lanes] = 0.0
    last = len(pmf) - 1
    for count in range(0, min(len(pmf), reach), 4):
        p0 = pmf[count]
        p1 = pmf[count + 1] if count + 1 <= last else 0.0
        p2 = pmf[count + 2] if count + 2 <= last else 0.0
        p3 = pmf[count + 3] if count + 3 <= last else 0.0
        row0, row1 = table[count * lanes :], table[(count + 1) * lanes :]
        row2, row3 = table[(count + 2) * lanes :], table[(count + 3) * lanes :]
        for cell in range(min(wanted, reach - count) * lanes):
            out[cell] += (p0 * row0[cell] + p1 * row1[cell]) + (p2 * row2[cell] + p3 * row3[cell])


@inner
def choose(prices: Prices, step: int, sheet: Sheet, known: int) -> int:
    """Fill the table from `expected`, whose rows from `known` up count as 0. Returns its reach."""
    if prices.steady:
        reach = _choose_steady(prices, sheet, known)
    else:
        reach = _choose_any(prices, step // prices.steps_per_hour, sheet)
    if prices.cap or not prices.steady:
        sheet.table[reach * sheet.lanes : sheet.states * sheet.lanes] = 0.0
        reach = _continue(prices, sheet, 0, sheet.lanes)
    sheet.table[reach * sheet.lanes : (reach + PADDING) * sheet.lanes] = 0.0
    return reach


@inner
def _choose_steady(prices: Prices, sheet: Sheet, known: int) -> int:
    lanes, empty, tie = sheet.lanes, sheet.expected, prices.tie
    sheet.table[:lanes] = prices.platoon_cost
    undecided = prices.cap or sheet.states
    for queue in range(1, undecided):
        row, later = sheet.table[queue * lanes :], sheet.expected[min(queue, known - 1) * lanes :]
        at_best, weight = prices.platoon_cost - prices.waiting_cost * queue, 1.0 * (queue < known)
        holding = 0
        for lane in range(lanes):
            saving = at_best + (weight * later[lane] - empty[lane])
            row[lane] = saving if saving > tie else 0.0
            holding += saving > tie
        if holding == 0:  # savings fall as the queue grows, so no longer queue is held either
            return queue
    return undecided


@inner
def _choose_any(prices: Prices, hour: int, sheet: Sheet) -> int:
    """Convexity leaves all or nothing. A cap leaves a part of a platoon, or one more full one."""
    lanes, cap, expected = sheet.lanes, prices.cap, sheet.expected
    gain, loss = prices.gain[hour], prices.loss[hour]
    for queue in range(sheet.states):
        stride, most = (1, min(queue, cap - 1)) if cap else (max(queue, 1), queue)
        for lane in range(lanes):
            best, best_size = -np.inf, 0
            for size in range(0, most + 1, stride):
                left = queue - size
                value = gain[size] - loss[left] + (expected[left * lanes + lane] - expected[lane])
                if value >= best - prices.tie:
                    best, best_size = value, size
            if 0 < cap <= queue:
                rest = (queue - cap) * lanes + lane
                if gain[cap] + sheet.table[rest] >= best - prices.tie:
                    best, best_size = gain[cap] + sheet.table[rest], cap + sheet.sizes[rest]
            sheet.table[queue * lanes + lane] = best
            sheet.sizes[queue * lanes + lane] = best_size
    return sheet.states


@inner
def _continue(prices: Prices, sheet: Sheet, first_lane: int, stop_lane: int) -> int:
    """Extend lanes past `states`: each further truck, or full platoon, adds what the last did."""
    lanes, table = sheet.lanes, sheet.table
    period, top = max(1, prices.cap) * lanes, (sheet.states - 1) * lanes
    for lane in range(first_lane, stop_lane):
        slope = table[top + lane] - table[top + lane - period]
        for cell in range(top + lanes + lane, sheet.rows * lanes, lanes):
            table[cell] = table[cell - period] + slope
    return sheet.rows


@inner
def release_all(prices: Prices, step: int, sheet: Sheet, reach: int, lane: int) -> int:
    """Make `step` the end of a lane's horizon, where everyone leaves. Returns the table's reach."""
    is_flat = prices.steady and prices.cap == 0
    for queue in range(reach if is_flat else sheet.states):
        cell = np.uint64(queue * sheet.lanes + lane)
        if prices.steady:
            sheet.table[cell] = 0.0 if queue else prices.platoon_cost
        else:
            sheet.table[cell] = prices.gain[step // prices.steps_per_hour, queue]
            sheet.sizes[cell] = queue
    return reach if is_flat else _continue(prices, sheet, lane, lane + 1)


@inner
def last_step(prices: Prices, step: int, sheet: Sheet) -> int:
    """Begin a backward pass at a step where everyone leaves. Returns the table's reach."""
    reach = 1
    for lane in range(sheet.lanes):
        reach = release_all(prices, step, sheet, reach, lane)
    sheet.table[reach * sheet.lanes : (reach + PADDING) * sheet.lanes] = 0.0
    return reach


@inner
def end_with(values: Floats, prices: Prices, sheet: Sheet, reach: int, lane: int) -> int:
    """After `release_all`, let a lane end on these values instead, if any. Returns the reach."""
    if len(values) == 0:
        return reach
    rows = min(len(values), sheet.states)
    if rows > reach:
        sheet.table[reach * sheet.lanes : (rows + PADDING) * sheet.lanes] = 0.0
    for queue in range(rows):
        sheet.table[np.uint64(queue * sheet.lanes + lane)] = values[queue]
    if prices.steady and prices.cap == 0:
        return max(reach, rows)
    return _continue(prices, sheet, lane, lane + 1)


@inner
def threshold(sheet: Sheet, reach: int, lane: int) -> int:
    """With steady prices, the shortest queue that a lane releases."""
    found = 1
    for queue in range(1, min(reach, sheet.states)):
        found += sheet.table[np.uint64(queue * sheet.lanes + lane)] > 0.0
    return found


@inner
def record(decision: Shorts, prices: Prices, sheet: Sheet, reach: int, lane: int) -> None:
    """Write down a lane's decision, `decision_width` entries long."""
    if prices.steady:
        decision[0] = threshold(sheet, reach, lane)
    else:
        for queue in range(sheet.states):
            decision[queue] = sheet.sizes[queue * sheet.lanes + lane]
