"""The answer for a sweep: the range of each figure over the cells, and where its ends lie."""

import numpy as np

from corridor.arrays import Floats
from corridor.phrases import counted
from runners.report.answer import MEANING, NO_INTERVAL, under, unmeasured
from runners.report.blocks import Card, Cards, HtmlTable
from runners.report.drawing.chart import setting
from runners.report.grid import Gain, Grid, worth
from runners.sentences.amounts import amount, decimals_for
from runners.sentences.structures import SUBJECTS
from runners.statistics.statistics import Statistics

MOST_ROWS = 150


def sweep_cards(results: Statistics, grid: Grid) -> Cards:
    policy = grid.leader
    profits = grid.profits[policy]
    text = f"{under(results, policy)}.{_extremes(results, grid, profits)}"
    cards = [Card("Platooning earns", _span(profits), grid.unit, text, _tally(profits))]
    gains = {gain.subject: gain for gain in grid.gains if _has_figures(gain.money)}
    for subject in SUBJECTS:
        cards.append(
            _gain(results, grid, gains[subject]) if subject in gains else unmeasured(subject)
        )
    return Cards(cards)


def _gain(results: Statistics, grid: Grid, gain: Gain) -> Card:
    share = f" ({_span(worth(gain.percent), '+', 1)}%)" if _has_figures(gain.percent) else ""
    return Card(
        f"{gain.subject} add",
        _span(worth(gain.money), "+"),
        grid.unit,
        f"{MEANING[gain.subject]}: {gain.compared('against')}{share}."
        + _extremes(results, grid, gain.money),
        _tally(gain.money, "a loss by the informed policy"),
    )


def _has_figures(rows: Floats) -> bool:
    return bool(np.isfinite(rows[:, 0]).any())


def _span(rows: Floats, sign: str = "", decimals: int | None = None) -> str:
    low, high = np.nanmin(rows[:, 0]), np.nanmax(rows[:, 0])
    decimals = decimals_for(max(-low, high)) if decimals is None else decimals
    return " to ".join(dict.fromkeys(f"{end:{sign}z,.{decimals}f}" for end in (low, high)))


def _extremes(results: Statistics, grid: Grid, rows: Floats) -> str:
    least, most = int(np.nanargmin(rows[:, 0])), int(np.nanargmax(rows[:, 0]))
    if least == most:
        return ""
    high, low = ({key: results.cells[at][key] for key in grid.varied} for at in (most, least))
    return f"\nThe amount is highest at {setting(high)}, and lowest at {setting(low)}."


def _tally(rows: Floats, loss: str = "a clear loss") -> str:
    """In how many cells the interval lies above zero, below it, and around it."""
    _, low, high = rows[np.isfinite(rows[:, 0])].T
    if np.isnan(low).all():
        return NO_INTERVAL
    gains, losses = int((low > 0).sum()), int((high < 0).sum())
    counts = {
        "a clear gain": gains,
        loss: losses,
        "no clear difference": len(low) - gains - losses,
    }
    found = ", ".join(f"{what} in {count:,}" for what, count in counts.items() if count)
    return f"By its 95% interval, {found} of {counted(len(low), 'cell')}."


def cell_table(results: Statistics, grid: Grid) -> HtmlTable:
    rows = []
    for cell, values in enumerate(results.cells[:MOST_ROWS]):
        summaries = results.summary(cell)
        profits = (summaries.get(name) for name in results.policies)
        rows.append([setting(values), *(amount(one.profit) if one else "" for one in profits)])
    rest = f"These are the first {MOST_ROWS} cells; summary.csv has them all."
    return HtmlTable(
        ["Cell", *results.policies],
        rows,
        rest * (len(results.cells) > MOST_ROWS),
        folded=f"Profit in each cell, {grid.unit}",
    )
