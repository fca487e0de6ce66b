"""The receding horizon of section V, with every platoon due at its nominal time.

At step t a hub solves, for s = t + L - 1 down to t, and keeps only the decision at t:

    V_{t+L}(n) = R(n, n),   V_s(n) = max over u of  R(n, u) + E V_{s+1}(n - u + A_{s+1})

The L horizons that contain a step all meet the same arrivals there. So one backward pass solves
them side by side, a lane each: a lane opens at its horizon's end and closes with its decision, and
never sees a step past its own horizon. Given end values, they take the place of R(n, n).
"""

from typing import NamedTuple

from corridor.arrays import Floats, Ints
from corridor.compiling.kernels import inner, kernel
from corridor.dp.bellman import (
    Sheet,
    choose,
    end_with,
    expect,
    last_step,
    release_all,
    threshold,
    with_lanes,
)
from corridor.dp.theorem1 import EndValues
from corridor.model.rewards import Prices


class Forecast(NamedTuple):
    """The distributions that turn what a hub was told into arrivals."""

    joining: Floats  # (hours, counts) joiners that it was not told of
    fitted: Floats  # (hours, counts) upstream arrivals whose release is still undecided
    thinning: Floats  # (sizes, staying)
    travel_steps: int
    lookahead_steps: int
    steps_per_hour: int
    steps: int
    ends: EndValues


class Told(NamedTuple):
    """What a hub was told of each step after the first of a window."""

    certain: Ints  # joiners
    due: Ints  # the size of the release that is due, before it is thinned


class Work(NamedTuple):
    queue: Ints  # (episodes,) at the window's first step
    arrivals: Ints  # (episodes, steps) empty if thresholds alone do not say what the queue will be
    sheet: Sheet
    pmf: Floats


@inner
def start_pmf(pmf: Floats, joining: Floats, certain: int) -> None:
    """The distribution of `certain` trucks plus unknown joiners, as far as `pmf` has room."""
    for count in range(len(pmf)):
        pmf[count] = joining[count - certain] if 0 <= count - certain < len(joining) else 0.0


@inner
def add_trucks(pmf: Floats, trucks: Floats) -> None:
    """Add an independent number of trucks."""
    for count in range(len(pmf) - 1, -1, -1):
        total = 0.0
        for more in range(min(count + 1, len(trucks))):
            total += trucks[more] * pmf[count - more]
        pmf[count] = total


@kernel
def thresholds(
    found: Ints, start: int, told: Told, forecast: Forecast, prices: Prices, work: Work
) -> None:
    """Settle a window's thresholds, for steady prices.

    Where `found` has 0, nothing is known. Where it has -n, the threshold is n or n + 1, and which
    it is matters only if the queue is n long. The window's last is settled anyway, for display.
    """
    is_followed, lookahead = len(work.arrivals) > 0, forecast.lookahead_steps
    for episode in range(len(found)):
        row, queue = found[episode], int(work.queue[episode])
        for first in range(len(row)):
            queue += work.arrivals[episode, start + first] if first and is_followed else 0
            if row[first] < 0 and is_followed and queue != -row[first] and first < len(row) - 1:
                row[first] = -row[first]
            if row[first] <= 0:
                stop = first + 1
                while stop < len(row) and (row[stop] == 0 or (row[stop] < 0 and stop < first + 8)):
                    stop += 1
                span = slice(first, stop - 1 + lookahead)
                ahead = Told(told.certain[episode, span], told.due[episode, span])
                some = with_lanes(work.sheet, min(stop - first, lookahead))
                _pass(row[first:stop], start + first, ahead, forecast, prices, some, work.pmf)
            queue *= queue < row[first]


@inner
def _pass(
    found: Ints,
    start: int,
    told: Told,
    forecast: Forecast,
    prices: Prices,
    sheet: Sheet,
    buffer: Floats,
) -> None:
    """One episode's thresholds at consecutive steps. Step start + i has lane i modulo the lanes."""
    found[-1] = 1  # stays only at the episode's last step
    last, (ends, stride) = start + len(told.due), forecast.ends
    reach = last_step(prices, last, sheet)
    for lane in range(sheet.lanes * (last < forecast.steps - 1)):
        reach = end_with(ends[last // stride], prices, sheet, reach, lane)
    for offset in range(len(told.due) - 1, -1, -1):
        hour, known = (start + offset + 1) // prices.steps_per_hour, min(reach, sheet.states)
        joiners, size, pmf = told.certain[offset], told.due[offset], forecast.joining[hour]
        if joiners or size:
            pmf = buffer[: min(reach, joiners + size + len(pmf))]
            start_pmf(pmf, forecast.joining[hour], joiners)
            add_trucks(pmf, forecast.thinning[size, : size + 1])
        expect(sheet.expected, known, sheet.table, reach, sheet.lanes, pmf)
        # On a short road, the horizons that begin earliest cannot know the release that is due.
        earliest = max(0, offset + 1 - forecast.lookahead_steps)
        unaware = range(earliest, min(len(found), offset + 2 - forecast.travel_steps))
        if len(unaware):
            start_pmf(buffer[:reach], forecast.joining[hour], joiners)
            add_trucks(buffer[:reach], forecast.fitted[hour])
            expect(sheet.spare, known, sheet.table, reach, sheet.lanes, buffer[:reach])
            for horizon in unaware:
                for cell in range(horizon % sheet.lanes, known * sheet.lanes, sheet.lanes):
                    sheet.expected[cell] = sheet.spare[cell]
        reach = choose(prices, start + offset, sheet, known)
        if offset < len(found):
            found[offset] = threshold(sheet, reach, offset % sheet.lanes)
        if offset >= forecast.lookahead_steps:
            opening = (offset - forecast.lookahead_steps) % sheet.lanes
            reach = release_all(prices, start + offset, sheet, reach, opening)
            reach = end_with(ends[(start + offset) // stride], prices, sheet, reach, opening)
