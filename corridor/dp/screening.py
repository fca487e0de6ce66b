"""The pass of `horizon` in single precision, which settles nearly every threshold much faster.

It serves steady prices without a cap, on a road longer than the look-ahead. Amounts are in units
of b, so every saving lies in [0, 1]. The Bellman step never widens the spread of the errors that it
is given, so a saving is out by no more than the sum of what each step adds (see `_margin`). A
threshold that so small a change could move is left unsettled, for the exact recursion.
"""

from typing import NamedTuple

import numpy as np
from numpy import uint64
from numpy.typing import NDArray

from corridor.arrays import Floats, Ints, Longs, slack_zeros
from corridor.compiling.cache import has_wide_registers
from corridor.compiling.kernels import inlined, kernel
from corridor.compiling.vectors import filled, larger, last, load, repeated, store
from corridor.dp.horizon import Forecast
from corridor.model.rewards import Prices

Singles = NDArray[np.float32]

TAIL = 5e-7  # the most probability that is cut off a distribution
ROUNDING = 2.0**-24
LANES = 32  # horizons in a block
ROWS = 4 if has_wide_registers() else 2  # at a time: as many as the registers can sum
GROUP, PADDING = ROWS * LANES, (ROWS - 1) * LANES
MOST_PMF_CELLS = 2**20
WIDEST_MARGIN = 0.1  # that settles anything. A step ends only at a saving below minus the margin


class Screen(NamedTuple):
    tables: Singles  # (blocks, rows * LANES), laid out and padded as in `bellman`
    reaches: Longs  # (blocks,)
    savings: Singles  # of the closing lane's block, before those below 0 became 0
    at_best: Singles  # 1 - c n, in every lane
    pmfs: Singles  # (hours, sizes, counts) the arrivals, with a release of that size due
    terms: Longs  # (hours, sizes) how many of them lie before the tail
    ends: Singles
    margin: np.float32


def screen(found: Ints, start: int, due: Ints, forecast: Forecast, prices: Prices) -> None:
    """Fill in what `horizon.thresholds` then settles. No joiners are known."""
    blocks, rows = -(-forecast.lookahead_steps // LANES), prices.states + 2 * ROWS
    sizes = int(due.max(initial=0)) + 1
    counts = min(rows, sizes + forecast.joining.shape[1])
    margin = _margin(forecast, due) + prices.tie / prices.platoon_cost
    if len(forecast.joining) * sizes * counts > MOST_PMF_CELLS or margin > WIDEST_MARGIN:
        return
    pmfs = _pmfs(forecast, sizes, rows)
    at_best = 1 - prices.waiting_cost / prices.platoon_cost * np.arange(rows)
    at_best[prices.states :] = -1  # no longer queue is planned for
    prepared = Screen(
        tables=slack_zeros((blocks, rows * LANES), np.float32),
        reaches=np.ones(blocks, np.int64),
        savings=slack_zeros((rows * LANES,), np.float32),
        at_best=slack_zeros((rows * LANES,), np.float32),
        pmfs=pmfs.astype(np.float32),
        terms=(pmfs[:, :, ::-1].cumsum(axis=2) > TAIL).sum(axis=2),
        ends=(forecast.ends.tables / prices.platoon_cost).astype(np.float32),
        margin=np.float32(margin),
    )
    prepared.at_best[:] = at_best.repeat(LANES)
    _thresholds(found, start, due, forecast, prepared)


def _pmfs(forecast: Forecast, sizes: int, most_counts: int) -> Floats:
    joining = forecast.joining[:, None, :most_counts]
    pmfs = np.zeros((len(joining), sizes, joining.shape[2] + min(sizes, most_counts)))
    for staying, chances in enumerate(forecast.thinning[:sizes, : min(sizes, most_counts)].T):
        pmfs[:, :, staying : staying + joining.shape[2]] += joining * chances[:, None]
    return pmfs


def _margin(forecast: Forecast, due: Ints) -> float:
    """The most that a horizon's roundings, and the tails cut off its pmfs, can move a saving.

    An expectation is summed from its last term, so its partial sums are at most P(A >= a), which
    add up to 1 + E A. The pmf's own rounding and the products make that 3 + E A roundings, either
    way. Choosing adds 3 to the spread, and ties that the exact recursion drops are far smaller.
    """
    steps = forecast.lookahead_steps + 1
    joiners = steps * (forecast.joining @ np.arange(forecast.joining.shape[1])).max()
    told = min(steps * int(due.max(initial=0)), int(due.sum(axis=1).max()))
    return float(steps * TAIL + (10 * steps + 2 * (joiners + told)) * ROUNDING)


@kernel
def _thresholds(found: Ints, start: int, due: Ints, forecast: Forecast, screen: Screen) -> None:
    lanes, end = len(screen.tables) * LANES, start + due.shape[1]
    per_hour, stride = forecast.steps_per_hour, forecast.ends.stride
    for episode in range(len(found)):
        found[episode, -1] = 1  # stays only at the episode's last step
        screen.tables[:, :LANES], screen.tables[:, LANES:GROUP], screen.reaches[:] = 1.0, 0.0, 1
        for lane in range(lanes * (end < forecast.steps - 1)):
            _open(screen, uint64(lane), end // stride)
        hour = end // per_hour
        closing, opening = end % lanes, (end - forecast.lookahead_steps) % lanes
        for step in range(end - 1, start - 1, -1):
            hour -= step + 1 < hour * per_hour
            closing, opening = (closing or lanes) - 1, (opening or lanes) - 1
            size = due[episode, step - start]
            pmf = screen.pmfs[hour, size, : screen.terms[hour, size]]
            for block in range(len(screen.tables)):
                _step(screen, uint64(block), pmf, block == closing // LANES)
            if step - start < found.shape[1]:
                found[episode, step - start] = _threshold(screen, closing % LANES)
            _open(screen, uint64(opening), step // stride if screen.ends.size else 0)


@inlined
def _step(screen: Screen, block: uint64, pmf: Singles, is_closing: bool) -> None:
    """Take a block one step back. A row needs only those from its own up, so it is replaced."""
    table, known = screen.tables[block], screen.reaches[block]
    zeros = empty = filled(load(table, 0, GROUP), 0)
    first = 0
    while True:
        expected = zeros
        for count in range(min(len(pmf), known - first) - 1, -1, -1):
            expected += load(table, (first + count) * LANES, GROUP) * pmf[uint64(count)]
        if first == 0:
            empty = repeated(expected, LANES)
        savings = expected - empty + load(screen.at_best, first * LANES, GROUP)
        store(table, first * LANES, larger(savings, 0))
        if is_closing:
            store(screen.savings, first * LANES, savings)
        if not last(savings, LANES) >= -screen.margin:
            break
        first += ROWS
    store(table, (first + ROWS) * LANES, last(zeros, PADDING))
    screen.reaches[block] = first + ROWS - 1


@inlined
def _threshold(screen: Screen, lane: int) -> int:
    queue = 1
    while screen.savings[uint64(queue * LANES + lane)] > screen.margin:
        queue += 1
    if screen.savings[uint64(queue * LANES + lane)] < -screen.margin:
        return queue
    return -queue if screen.savings[uint64((queue + 1) * LANES + lane)] < -screen.margin else 0


@inlined
def _open(screen: Screen, lane: uint64, ending: int) -> None:
    """Begin a horizon at its end, on that row of the end values if there are any."""
    block, cell = lane // uint64(LANES), lane % uint64(LANES)
    table, reach, values = screen.tables[block], screen.reaches[block], screen.ends[ending]
    while reach < len(values) and values[reach] > 0:
        store(table, (reach + ROWS - 1) * LANES, filled(load(table, 0, LANES), 0))
        screen.reaches[block] = reach = reach + 1
    for queue in range(1, reach):
        table[uint64(queue * LANES) + cell] = values[queue] if queue < len(values) else 0.0
