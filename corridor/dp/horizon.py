"""The receding horizon of section V, with every platoon due at its nominal time.

At step t a hub solves, for s = t + L - 1 down to t, and keeps only the decision at t:

    V_{t+L}(n) = R(n, n),   V_s(n) = max over u of  R(n, u) + E V_{s+1}(n - u + A_{s+1})

The L horizons that contain a step all meet the same arrivals there. So one backward pass solves
them side by side, a lane each: a lane opens at its horizon's end and closes with its decision, and
never sees a step past its own horizon.
"""

from typing import NamedTuple

from corridor.arrays import Floats, Ints
from corridor.compiled import kernel
from corridor.dp.bellman import Sheet, choose, expect, last_step, release_all, threshold
from corridor.rewards import Prices


class Forecast(NamedTuple):
    """The laws that turn what a hub was told into arrivals."""

    joining: Floats  # (hours, counts) joiners that it was not told of
    fitted: Floats  # (hours, counts) upstream arrivals whose release is still undecided
    thinning: Floats  # (sizes, staying)
    travel_steps: int
    steps_per_hour: int


@kernel
def start_law(law: Floats, joining: Floats, certain: int) -> None:
    """The law of `certain` trucks plus unknown joiners, as far as `law` has room."""
    for count in range(len(law)):
        law[count] = joining[count - certain] if 0 <= count - certain < len(joining) else 0.0


@kernel
def add_trucks(law: Floats, trucks: Floats, chance: float) -> None:
    """Add an independent number of trucks, which come at all only with this chance."""
    for count in range(len(law) - 1, -1, -1):
        total = 0.0
        for more in range(min(count + 1, len(trucks))):
            total += trucks[more] * law[count - more]
        law[count] = chance * total + (1.0 - chance) * law[count]


@kernel
def thresholds(
    found: Ints,
    start: int,
    certain: Ints,
    due: Ints,
    forecast: Forecast,
    prices: Prices,
    sheet: Sheet,
    buffer: Floats,
) -> None:
    """The thresholds of a window, for steady prices.

    `certain` (known joiners) and `due` (releases, to be thinned) begin at step start + 1.
    """
    lanes, last = sheet.lanes, start + due.shape[1]
    for episode in range(len(found)):
        found[episode, -1] = 1  # stays only at the episode's last step
        reach = last_step(prices, last, sheet)
        lane = last % lanes
        for step in range(last - 1, start - 1, -1):
            hour, known = (step + 1) // prices.steps_per_hour, min(reach, sheet.states)
            joiners, size = certain[episode, step - start], due[episode, step - start]
            law = forecast.joining[hour]
            if joiners or size:
                law = buffer[: min(reach, joiners + size + len(law))]
                start_law(law, forecast.joining[hour], joiners)
                add_trucks(law, forecast.thinning[size, : size + 1], 1.0)
            expect(sheet.expected, known, sheet.table, reach, lanes, law)
            if forecast.travel_steps <= lanes:
                _expect_undecided(sheet, reach, buffer[:reach], forecast, step, hour, joiners)
            reach = choose(prices, step, sheet, known)
            lane = (lane or lanes) - 1
            if step - start < found.shape[1]:
                found[episode, step - start] = threshold(sheet, reach, lane)
            reach = release_all(prices, step, sheet, reach, lane)


@kernel
def _expect_undecided(
    sheet: Sheet, reach: int, law: Floats, forecast: Forecast, step: int, hour: int, joiners: int
) -> None:
    """On a short link, the horizons that begin earliest cannot know the release due at step + 1."""
    known = min(reach, sheet.states)
    start_law(law, forecast.joining[hour], joiners)
    add_trucks(law, forecast.fitted[hour], 1.0)
    expect(sheet.spare, known, sheet.table, reach, sheet.lanes, law)
    for ahead in range(forecast.travel_steps, sheet.lanes + 1):
        for cell in range((step + 1 - ahead) % sheet.lanes, known * sheet.lanes, sheet.lanes):
            sheet.expected[cell] = sheet.spare[cell]
