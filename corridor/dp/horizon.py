"""The receding horizon of section V, with every platoon due at its nominal time.

At step t a hub solves, for s = t + L - 1 down to t, and keeps only the decision at t:

    V_{t+L}(n) = R(n, n),   V_s(n) = max over u of  R(n, u) + E V_{s+1}(n - u + A_{s+1})

The L horizons that contain a step all meet the same arrivals there. So one backward pass solves
them side by side, a column each. A column opens at its horizon's end and closes with its decision,
and never sees a step past its own horizon. End values, if given, take the place of R(n, n).
"""

from typing import NamedTuple

from corridor.arrays import Floats, Ints
from corridor.compiling.kernels import inner, kernel
from corridor.dp.bellman import (
    Workspace,
    choose,
    end_with,
    expect,
    fold,
    last_step,
    period_of,
    release_all,
    threshold,
    with_columns,
)
from corridor.dp.theorem1 import EndValues
from corridor.model.rewards import Prices


class ArrivalModel(NamedTuple):
    """What a hub needs to turn announcements into the pmfs of its arrivals."""

    joining: Floats  # (hours, counts) the trucks that come without a word, after `fold`
    fitted: Floats  # (hours, counts) upstream arrivals that are yet to be announced
    thinning: Floats  # (sizes, staying)
    warning_steps: int  # the travel time, less the delay of announcements, and at least 1
    lookahead_steps: int
    steps_per_hour: int
    steps: int
    ends: EndValues


class KnownArrivals(NamedTuple):
    """What a hub knows in advance of each step after the first of a window."""

    certain: Ints  # the number of joiners
    due: Ints  # the size of the release that is due, before it is thinned


class PassScratch(NamedTuple):
    length: Ints  # (episodes,) of the queue, at the window's first step
    arrivals: Ints  # (episodes, steps) empty if thresholds alone do not say what the queue will be
    workspace: Workspace
    pmf: Floats  # with room for all that can arrive in a step


@inner
def _add_up(buffer: Floats, certain: int, joining: Floats, trucks: Floats, period: int) -> int:
    """Write the pmf of `certain` trucks plus two independent numbers, as far as it fits.

    Returns its length.
    """
    pmf = buffer[: certain + len(joining) + len(trucks) - 1]
    for count in range(len(pmf)):
        total, rest = 0.0, count - certain
        for more in range(max(0, rest + 1 - len(joining)), min(rest + 1, len(trucks))):
            total += trucks[more] * joining[rest - more]
        pmf[count] = total
    return fold(pmf, period)


@kernel
def thresholds(
    found: Ints,
    start: int,
    announced: KnownArrivals,
    model: ArrivalModel,
    prices: Prices,
    scratch: PassScratch,
) -> None:
    """Complete a window's thresholds, for constant prices.

    `screening` may have filled in some. Where `found` has 0, nothing is known yet. Where it has -n,
    the threshold is n or n + 1, and is solved for only if the queue really is n long. The window's
    last threshold is always solved for, because `run --live` shows it.
    """
    is_followed, lookahead = len(scratch.arrivals) > 0, model.lookahead_steps
    for episode in range(len(found)):
        row, length = found[episode], int(scratch.length[episode])
        for first in range(len(row)):
            length += scratch.arrivals[episode, start + first] if first and is_followed else 0
            if row[first] < 0 and is_followed and length != -row[first] and first < len(row) - 1:
                row[first] = -row[first]
            if row[first] <= 0:
                stop = first + 1
                while stop < len(row) and (row[stop] == 0 or (row[stop] < 0 and stop < first + 8)):
                    stop += 1
                span = slice(first, stop - 1 + lookahead)
                ahead = KnownArrivals(
                    announced.certain[episode, span], announced.due[episode, span]
                )
                some = with_columns(scratch.workspace, min(stop - first, lookahead))
                _pass(row[first:stop], start + first, ahead, model, prices, some, scratch.pmf)
            if length >= row[first]:
                length = 0


@inner
def _pass(
    found: Ints,
    start: int,
    announced: KnownArrivals,
    model: ArrivalModel,
    prices: Prices,
    workspace: Workspace,
    buffer: Floats,
) -> None:
    """Find one episode's thresholds at consecutive steps, in one backward pass.

    The horizon of step start + i uses column i, modulo the number of columns.
    """
    found[-1] = 1  # overwritten below, except at the episode's last step
    last, (ends, stride) = start + len(announced.due), model.ends
    reach, period = last_step(prices, last, workspace), period_of(prices)
    if last < model.steps - 1:  # A horizon that ends with the episode has no end values.
        for column in range(workspace.columns):
            reach = end_with(ends[last // stride], prices, workspace, reach, column)
    for offset in range(len(announced.due) - 1, -1, -1):
        hour, known = (start + offset + 1) // prices.steps_per_hour, min(reach, workspace.states)
        joiners, size, pmf = announced.certain[offset], announced.due[offset], model.joining[hour]
        room = buffer if period else buffer[:reach]
        if joiners or size:
            pmf = room[: _add_up(room, joiners, pmf, model.thinning[size, : size + 1], period)]
        expect(workspace.expected, known, workspace.table, reach, workspace.columns, pmf)
        # On a short road, the horizons that begin earliest cannot know the release that is due.
        earliest = max(0, offset + 1 - model.lookahead_steps)
        unaware = range(earliest, min(len(found), offset + 2 - model.warning_steps))
        if len(unaware):
            pmf = room[: _add_up(room, joiners, model.joining[hour], model.fitted[hour], period)]
            expect(workspace.spare, known, workspace.table, reach, workspace.columns, pmf)
            for horizon in unaware:
                for cell in range(
                    horizon % workspace.columns, known * workspace.columns, workspace.columns
                ):
                    workspace.expected[cell] = workspace.spare[cell]
        reach = choose(prices, start + offset, workspace, known)
        if offset < len(found):
            found[offset] = threshold(prices, workspace, reach, offset % workspace.columns)
        if offset >= model.lookahead_steps:
            opening = (offset - model.lookahead_steps) % workspace.columns
            reach = release_all(prices, start + offset, workspace, reach, opening)
            reach = end_with(ends[(start + offset) // stride], prices, workspace, reach, opening)
