"""The pass of `horizon` in single precision, which settles nearly every threshold much faster.

It serves constant prices without a cap, on a road longer than the look-ahead. Amounts are in units
of b + l, so every saving lies in [0, 1]. The Bellman step never widens the spread of the errors
that it is given, so a saving is out by no more than the sum of what each step adds (see `_margin`).
A threshold that so small a change could move is left unsettled, for the exact recursion.

A leader's saving is counted as in `short_table`.
"""

from typing import NamedTuple

import numpy as np
from numpy import uint64
from numpy.typing import NDArray

from corridor.arrays import Floats, Ints, Longs, padded_zeros
from corridor.compiling.cache import has_wide_registers
from corridor.compiling.kernels import inlined, kernel
from corridor.compiling.vectors import filled, larger, last, load, repeated, store
from corridor.dp.horizon import ArrivalModel
from corridor.model.rewards import Prices

Singles = NDArray[np.float32]

TAIL = 5e-7  # the most probability that is cut off a distribution
ROUNDING = 2.0**-24
COLUMNS = 32  # horizons in a block
ROWS = 4 if has_wide_registers() else 2  # rows summed at a time, to fill the registers
GROUP, PADDING = ROWS * COLUMNS, (ROWS - 1) * COLUMNS
MOST_PMF_CELLS = 2**20
# With a wider margin, screening would settle nothing. It could also fail to end, since a step stops
# only at a saving below minus the margin.
WIDEST_MARGIN = 0.1


class Screen(NamedTuple):
    tables: Singles  # (blocks, rows * COLUMNS), laid out and padded as in `bellman`
    reaches: Longs  # (blocks,)
    savings: Singles  # of the block whose horizon closes, before negative savings are set to 0
    at_best: Singles  # b - l - c n, in every column
    leader_gains: Singles  # (hours, sizes, 2) for any queue, and more for a lone truck. Or empty
    is_lone: Singles  # 1 in the row of one truck, among the first ROWS rows
    pmfs: Singles  # (hours, sizes, counts) the arrivals, with a release of that size due
    terms: Longs  # (hours, sizes) how many terms of each pmf lie before its tail
    ends: Singles
    margin: np.float32


def screen(found: Ints, start: int, due: Ints, model: ArrivalModel, prices: Prices) -> None:
    """Fill in the thresholds that single precision settles. `horizon.thresholds` does the rest."""
    blocks, rows = -(-model.lookahead_steps // COLUMNS), prices.states + 2 * ROWS
    sizes = int(due.max(initial=0)) + 1
    counts = min(rows, sizes + model.joining.shape[1])
    unit = prices.platoon_cost + 2 * prices.lone_cost
    margin = _margin(model, due) + prices.tie / unit
    if prices.lone_cost:  # Its two terms add roundings, and their probabilities are not cut off.
        margin *= 2
    if len(model.joining) * sizes * counts > MOST_PMF_CELLS or margin > WIDEST_MARGIN:
        return
    pmfs = _pmfs(model, sizes, rows)
    at_best = (prices.platoon_cost - prices.waiting_cost * np.arange(rows)) / unit
    at_best[min(prices.states, prices.spaces + 1) :] = -2  # so that no longer queue is held
    ends, lengths = model.ends.tables.copy(), np.arange(ROWS)
    ends[:, 1:2] += prices.lone_cost
    leader_gains = prices.lone_cost / unit * np.stack([pmfs[..., 1], 1 - pmfs[..., 0]], axis=-1)
    prepared = Screen(
        leader_gains=(leader_gains if prices.lone_cost else leader_gains[:0]).astype(np.float32),
        is_lone=(lengths == 1).repeat(COLUMNS).astype(np.float32),
        tables=padded_zeros((blocks, rows * COLUMNS), np.float32),
        reaches=np.ones(blocks, np.int64),
        savings=padded_zeros((rows * COLUMNS,), np.float32),
        at_best=padded_zeros((rows * COLUMNS,), np.float32),
        pmfs=pmfs.astype(np.float32),
        terms=(pmfs[:, :, ::-1].cumsum(axis=2) > TAIL).sum(axis=2),
        ends=(ends / unit).astype(np.float32),
        margin=np.float32(margin),
    )
    prepared.at_best[:] = at_best.repeat(COLUMNS)
    _thresholds(found, start, due, model, prepared)


def _pmfs(model: ArrivalModel, sizes: int, most_counts: int) -> Floats:
    joining = model.joining[:, None, :most_counts]
    pmfs = np.zeros((len(joining), sizes, joining.shape[2] + min(sizes, most_counts)))
    for staying, chances in enumerate(model.thinning[:sizes, : min(sizes, most_counts)].T):
        pmfs[:, :, staying : staying + joining.shape[2]] += joining * chances[:, None]
    return pmfs


def _margin(model: ArrivalModel, due: Ints) -> float:
    """The most that a horizon's roundings, and the tails cut off its pmfs, can move a saving.

    An expectation is summed from its last term, so its partial sums are at most P(A >= a), which
    add up to 1 + E A. The pmf's own rounding and the products make that 3 + E A roundings, either
    way. Choosing adds 3 to the spread, and ties that the exact recursion drops are far smaller.
    """
    steps = model.lookahead_steps + 1
    joiners = steps * (model.joining @ np.arange(model.joining.shape[1])).max()
    announced = min(steps * int(due.max(initial=0)), int(due.sum(axis=1).max()))
    return float(steps * TAIL + (10 * steps + 2 * (joiners + announced)) * ROUNDING)


@kernel
def _thresholds(found: Ints, start: int, due: Ints, model: ArrivalModel, screen: Screen) -> None:
    columns, end = len(screen.tables) * COLUMNS, start + due.shape[1]
    per_hour, stride = model.steps_per_hour, model.ends.stride
    for episode in range(len(found)):
        found[episode, -1] = 1  # overwritten below, except at the episode's last step
        screen.tables[:, :COLUMNS] = screen.at_best[0]
        screen.tables[:, COLUMNS:GROUP], screen.reaches[:] = 0.0, 1
        if end < model.steps - 1:  # A horizon that ends with the episode has no end values.
            for column in range(columns):
                _open(screen, uint64(column), end // stride)
        hour = end // per_hour
        closing, opening = end % columns, (end - model.lookahead_steps) % columns
        for step in range(end - 1, start - 1, -1):
            hour -= step + 1 < hour * per_hour
            closing, opening = (closing or columns) - 1, (opening or columns) - 1
            size = due[episode, step - start]
            pmf = screen.pmfs[hour, size, : screen.terms[hour, size]]
            gains = screen.leader_gains[hour, size] if len(screen.leader_gains) else pmf[:0]
            for block in range(len(screen.tables)):
                _step(screen, uint64(block), pmf, gains, block == closing // COLUMNS)
            if step - start < found.shape[1]:
                found[episode, step - start] = _threshold(screen, closing % COLUMNS)
            _open(screen, uint64(opening), step // stride if screen.ends.size else 0)


@inlined
def _step(
    screen: Screen, block: uint64, pmf: Singles, leader_gains: Singles, is_closing: bool
) -> None:
    """Take a block one step back, in place: a row is computed only from itself and later rows."""
    table, known = screen.tables[block], screen.reaches[block]
    zeros = empty = filled(load(table, 0, GROUP), 0)
    first = 0
    while True:
        expected = zeros
        for count in range(min(len(pmf), known - first) - 1, -1, -1):
            expected += load(table, (first + count) * COLUMNS, GROUP) * pmf[uint64(count)]
        if first == 0:
            empty = repeated(expected, COLUMNS)
        savings = expected - empty + load(screen.at_best, first * COLUMNS, GROUP)
        if len(leader_gains):
            savings += leader_gains[0]
            if first == 0:
                savings += load(screen.is_lone, 0, GROUP) * leader_gains[1]
        store(table, first * COLUMNS, larger(savings, 0))
        if is_closing:
            store(screen.savings, first * COLUMNS, savings)
        if not last(savings, COLUMNS) >= -screen.margin:
            break
        first += ROWS
    store(table, (first + ROWS) * COLUMNS, last(zeros, PADDING))
    screen.reaches[block] = first + ROWS - 1
    if len(leader_gains):  # An empty queue gains no leader.
        store(table, 0, load(screen.at_best, 0, COLUMNS))


@inlined
def _threshold(screen: Screen, column: int) -> int:
    length = 1
    while screen.savings[uint64(length * COLUMNS + column)] > screen.margin:
        length += 1
    if screen.savings[uint64(length * COLUMNS + column)] < -screen.margin:
        return length
    return (
        -length if screen.savings[uint64((length + 1) * COLUMNS + column)] < -screen.margin else 0
    )


@inlined
def _open(screen: Screen, column: uint64, ending: int) -> None:
    """Begin a horizon at its end, on that row of the end values if there are any."""
    block, cell = column // uint64(COLUMNS), column % uint64(COLUMNS)
    table, reach, values = screen.tables[block], screen.reaches[block], screen.ends[ending]
    while reach < len(values) and values[reach] > 0:
        store(table, (reach + ROWS - 1) * COLUMNS, filled(load(table, 0, COLUMNS), 0))
        screen.reaches[block] = reach = reach + 1
    for length in range(1, reach):
        table[uint64(length * COLUMNS) + cell] = values[length] if length < len(values) else 0.0
