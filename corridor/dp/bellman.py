"""One backward step of the Bellman equation, for many related problems at once.

    V_t(n) = max over u of  R_t(n, u) + E V_{t+1}(n - u + A_{t+1})

`expect` takes the expectation and `choose` the maximum. The table has a row for each queue length
and a column for each problem: a value of w in Theorem 2, or one of the overlapping horizons of a
receding-horizon policy. Only differences within a column decide anything, so each column drops its
constant. A tie releases.

With constant prices (one benefit b all day) the table holds S_t(n), what the best decision saves
over releasing now:

    S_t(0) = b,   S_t(n) = max(0, b - c n + E S_{t+1}(n + A) - E S_{t+1}(A))

S is zero from the threshold up, so only the rows below the largest threshold, its `reach`, are
computed, and nothing is truncated. Under a cap K, full platoons go and S(n) = S(n - K) - b.
S is also zero for a queue that is longer than its spaces. S falls with n, so keeping a part of a
queue that must send a platoon anyway gains nothing, and the whole queue leaves.

Where leaders save l too, a platoon costs b - l in place of b, and a truck that leaves alone costs l
more than a platoon. So S_t(1) is at least -l in place of 0. The queue is still released whole or
not at all, which is then no longer sure to be optimal: `any_size.py` tries every size.

With other prices the table holds V itself, and continues past `states` along its last slope.
"""

from typing import NamedTuple

import numpy as np

from corridor.arrays import Floats, Shorts
from corridor.compiling.kernels import inner
from corridor.model.rewards import Prices

PADDING = 3  # rows of zeros past the reach, so that `expect` can take four terms at a time


class Workspace(NamedTuple):
    """Working arrays. Each is flat, with row n and column j at n * columns + j."""

    table: Floats
    expected: Floats
    spare: Floats
    sizes: Shorts  # the best release size, where prices are not constant
    columns: int
    states: int  # the number of queue lengths that get a decision
    rows: int  # `states`, and the longer queues that one step's arrivals can lead to


def new_workspace(prices: Prices, columns: int, most_arrivals: int) -> Workspace:
    is_flat = prices.constant and not prices.cap
    rows = prices.states + (0 if is_flat else most_arrivals)
    table, expected, spare = np.zeros((3, (rows + PADDING) * columns))
    sizes = np.zeros(prices.states * columns, np.int16)
    return Workspace(table, expected, spare, sizes, columns, prices.states, rows)


def decision_width(prices: Prices) -> int:
    """A decision is a threshold, or else a release size for each queue length."""
    return 1 if prices.constant else prices.states


@inner
def with_columns(workspace: Workspace, columns: int) -> Workspace:
    """The same arrays, used for fewer columns."""
    table, expected, spare, sizes, _, states, rows = workspace
    return Workspace(table, expected, spare, sizes, columns, states, rows)


@inner
def period_of(prices: Prices) -> int:
    """The cap if prices are constant, since the table then repeats but for a constant. Else 0."""
    return prices.cap if prices.constant else 0


@inner
def fold(pmf: Floats, period: int) -> int:
    """Make a pmf that of the arrivals modulo a period, if there is one. Returns its new length.

    Full platoons among the arrivals cost every queue the same, so they change no decision. With
    this pmf, a table needs only one period of rows past `states`.
    """
    if period == 0:
        return len(pmf)
    for count in range(len(pmf) - 1, period - 1, -1):
        pmf[count - period] += pmf[count]
    return min(len(pmf), period)


@inner
def expect(out: Floats, wanted: int, table: Floats, reach: int, columns: int, pmf: Floats) -> None:
    """Row m of `out` becomes the sum over a of pmf[a] * row m + a of `table`, for m < wanted."""
    out[: wanted * columns] = 0.0
    last = len(pmf) - 1
    for count in range(0, min(len(pmf), reach), 4):
        p0 = pmf[count]
        p1 = pmf[count + 1] if count + 1 <= last else 0.0
        p2 = pmf[count + 2] if count + 2 <= last else 0.0
        p3 = pmf[count + 3] if count + 3 <= last else 0.0
        row0, row1 = table[count * columns :], table[(count + 1) * columns :]
        row2, row3 = table[(count + 2) * columns :], table[(count + 3) * columns :]
        for cell in range(min(wanted, reach - count) * columns):
            out[cell] += (p0 * row0[cell] + p1 * row1[cell]) + (p2 * row2[cell] + p3 * row3[cell])


@inner
def choose(prices: Prices, step: int, workspace: Workspace, known: int) -> int:
    """Fill the table from `expected`, whose rows from `known` up count as 0. Returns its reach."""
    if prices.constant:
        reach = _choose_constant(prices, workspace, known)
    else:
        reach = _choose_any(prices, step // prices.steps_per_hour, workspace)
    if prices.cap or not prices.constant:
        workspace.table[reach * workspace.columns : workspace.states * workspace.columns] = 0.0
        reach = _continue(prices, workspace, 0, workspace.columns)
    workspace.table[reach * workspace.columns : (reach + PADDING) * workspace.columns] = 0.0
    return reach


@inner
def _choose_constant(prices: Prices, workspace: Workspace, known: int) -> int:
    columns, empty, tie = workspace.columns, workspace.expected, prices.tie
    workspace.table[:columns] = prices.platoon_cost
    workspace.table[columns : 2 * columns] = _releasing(prices, 1)  # in case there are no spaces
    undecided = min(prices.cap or workspace.states, prices.spaces + 1)
    for length in range(1, undecided):
        row, later = (
            workspace.table[length * columns :],
            workspace.expected[min(length, known - 1) * columns :],
        )
        at_best = prices.platoon_cost - prices.waiting_cost * length
        weight = 1.0 if length < known else 0.0
        holding, releasing = 0, _releasing(prices, length)
        for column in range(columns):
            saving = at_best + (weight * later[column] - empty[column])
            row[column] = saving if saving > releasing + tie else releasing
            holding += saving > releasing + tie
        if holding == 0:  # savings fall as the queue grows, so no longer queue is held either
            return max(length, _least_reach(prices))
    return max(undecided, _least_reach(prices))


@inner
def _releasing(prices: Prices, length: int) -> float:
    """With constant prices, the table's entry for a queue that leaves now."""
    if length == 0:
        return prices.platoon_cost
    return 0.0 - prices.lone_cost if length == 1 else 0.0


@inner
def _least_reach(prices: Prices) -> int:
    """How many rows are not zero even where every queue leaves."""
    return 2 if prices.lone_cost else 1


@inner
def _choose_any(prices: Prices, hour: int, workspace: Workspace) -> int:
    """Take the best release size for each queue length, under any reward.

    Without a cap the reward is convex, so only releasing all or none is tried. Under a cap, each
    part of a platoon is tried, and so is one full platoon more than a shorter queue releases. With
    too few spaces every size that fits is tried, as it can pay to keep some for a better hour.
    """
    columns, cap, expected = workspace.columns, prices.cap, workspace.expected
    gain, loss = prices.gain[hour], prices.loss[hour]
    for length in range(workspace.states):
        least, most = max(0, length - prices.spaces), min(length, cap - 1) if cap else length
        stride = 1 if cap or prices.spaces < workspace.states - 1 else max(length, 1)
        for column in range(columns):
            best, best_size = -np.inf, 0
            for size in range(least, most + 1, stride):
                left = length - size
                value = (
                    gain[size] - loss[left] + (expected[left * columns + column] - expected[column])
                )
                if value >= best - prices.tie:
                    best, best_size = value, size
            if 0 < cap <= length:
                rest = (length - cap) * columns + column
                if gain[cap] + workspace.table[rest] >= best - prices.tie:
                    best, best_size = gain[cap] + workspace.table[rest], cap + workspace.sizes[rest]
            workspace.table[length * columns + column] = best
            workspace.sizes[length * columns + column] = best_size
    return workspace.states


@inner
def _continue(prices: Prices, workspace: Workspace, first_column: int, stop_column: int) -> int:
    """Extrapolate past `states`: each further truck, or full platoon, adds what the last did."""
    columns, table = workspace.columns, workspace.table
    period, top = max(1, prices.cap) * columns, (workspace.states - 1) * columns
    high, low = table[top:], table[top - period :]
    for first in range(top + columns, workspace.rows * columns, columns):
        row, earlier = table[first:], table[first - period :]
        for column in range(np.uint64(first_column), np.uint64(stop_column)):
            row[column] = earlier[column] + (high[column] - low[column])
    return workspace.rows


@inner
def release_all(prices: Prices, step: int, workspace: Workspace, reach: int, column: int) -> int:
    """End a column's horizon at `step`, where everyone leaves. Returns the table's reach."""
    is_flat = prices.constant and prices.cap == 0
    for length in range(reach if is_flat else workspace.states):
        cell = np.uint64(length * workspace.columns + column)
        if prices.constant:
            workspace.table[cell] = _releasing(prices, length)
        else:
            workspace.table[cell] = prices.gain[step // prices.steps_per_hour, length]
            workspace.sizes[cell] = length
    return reach if is_flat else _continue(prices, workspace, column, column + 1)


@inner
def last_step(prices: Prices, step: int, workspace: Workspace) -> int:
    """Begin a backward pass at a step where everyone leaves. Returns the table's reach."""
    reach = _least_reach(prices)
    for column in range(workspace.columns):
        reach = release_all(prices, step, workspace, reach, column)
    workspace.table[reach * workspace.columns : (reach + PADDING) * workspace.columns] = 0.0
    return reach


@inner
def end_with(values: Floats, prices: Prices, workspace: Workspace, reach: int, column: int) -> int:
    """After `release_all`, give a column these end values, if any. Returns the table's reach."""
    if len(values) == 0:
        return reach
    rows = min(len(values), workspace.states)
    if rows > reach:
        workspace.table[reach * workspace.columns : (rows + PADDING) * workspace.columns] = 0.0
    for length in range(rows):
        workspace.table[np.uint64(length * workspace.columns + column)] = values[length]
    if prices.constant and prices.cap == 0:
        return max(reach, rows)
    return _continue(prices, workspace, column, column + 1)


@inner
def threshold(prices: Prices, workspace: Workspace, reach: int, column: int) -> int:
    """With constant prices, the shortest queue that a column releases."""
    found = 1
    for length in range(1, min(reach, workspace.states)):
        saving = workspace.table[np.uint64(length * workspace.columns + column)]
        found += saving > _releasing(prices, length)
    return found


@inner
def record(decision: Shorts, prices: Prices, workspace: Workspace, reach: int, column: int) -> None:
    """Write down a column's decision, `decision_width` entries long."""
    if prices.constant:
        decision[0] = threshold(prices, workspace, reach, column)
    else:
        for length in range(workspace.states):
            decision[length] = workspace.sizes[length * workspace.columns + column]
