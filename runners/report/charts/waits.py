"""How long trucks wait at a hub."""

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from corridor.model.model import Model
from runners.report.charts.hourly import Totals
from runners.report.drawing import marks
from runners.report.drawing.chart import WIDE, Chart, Panel
from runners.report.drawing.palette import Look

RAREST = 0.005  # the axis ends where no policy makes this share of trucks wait longer


def waits_chart(model: Model, totals: Mapping[str, Totals], looks: Mapping[str, Look]) -> Chart:
    waits = {name: one.waits for name, one in totals.items() if one.waits.any()}
    steps = max(map(len, waits.values()), default=1)
    minutes = np.arange(steps) * model.timeline.step_minutes
    counts = {name: np.pad(one, (0, steps - len(one))) for name, one in waits.items()}
    shares = {name: one / one.sum() for name, one in counts.items()}
    longer = {name: 1 - one.cumsum() / one.sum() for name, one in counts.items()}
    shown = 1 + max((int(np.argmax(one < RAREST)) for one in longer.values()), default=0)
    shown_minutes = minutes[:shown]

    def panel(title: str, series: Mapping[str, np.ndarray], first: int) -> Panel:
        lines = [
            marks.Curve(looks[name], shown_minutes[first:], 100 * one[first:shown])
            for name, one in series.items()
        ]
        draw = partial(_draw, lines, max(shown_minutes[-1], 1))
        return Panel(title, "Wait at one hub (minutes)", "Share of trucks (%)", draw)

    place = "place" if model.scenario.network else "hub"
    return Chart(
        "waits",
        "How long trucks wait",
        f"A truck counts once at each {place} that it passes. The first panel leaves out trucks "
        "that do not wait at all; the second starts from the share that do. Waits that fewer than "
        f"{RAREST:.1%} of trucks exceed are only in the CSV file.",
        [
            panel("Waiting exactly this long", shares, 1),
            panel("Waiting longer than this", longer, 0),
        ],
        ("policy", "wait_minutes", "trucks", "share", "share_waiting_longer"),
        (
            (name, *row)
            for name, one in waits.items()
            for row in zip(minutes, one, shares[name], longer[name], strict=False)
        ),
        {name: looks[name] for name in totals},
        panel_inches=WIDE,
    )


def _draw(lines: Sequence[marks.Curve], longest_minutes: float, axes: Axes) -> None:
    marks.curves(axes, lines)
    axes.set_xlim(-0.02 * longest_minutes, 1.02 * longest_minutes)
    marks.from_zero(axes)
