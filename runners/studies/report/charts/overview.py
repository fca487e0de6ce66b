"""The policies side by side: on all roads, and hub by hub where there are many."""

from collections.abc import Mapping
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from runners.estimates import Estimate
from runners.output.amounts import amount, column_decimals, money_unit
from runners.output.drawing import marks
from runners.output.drawing.chart import ENDS, WIDE, Chart, Panel, ends, shorten
from runners.output.drawing.palette import INK, Look
from runners.studies.statistics.rankings import hubs_by_policy, leader, losses
from runners.studies.statistics.statistics import Statistics


def overview_chart(results: Statistics, cell: int, looks: Mapping[str, Look]) -> Chart:
    summaries, reference = results.summary(cell), results.reference
    unit = shorten(money_unit(results.manifest.cell_scenario(cell)), 40)
    profits = {name: summary.profit for name, summary in summaries.items()}
    decimals = column_decimals(profits.values())
    panels = [Panel("Profit", unit, "", partial(_bars, profits, len(profits), looks, decimals))]
    lost = losses(results, cell)
    if reference and lost:
        title = f"Loss against {shorten(reference, 24)}"
        draw = partial(_bars, lost, len(profits), looks, 2)
        panels.append(Panel(title, "% of its profit", "", draw))
    estimated = [f"{name}_{end}" for name in ("profit", "loss_percent") for end in ENDS]
    return Chart(
        "policies",
        "What each policy earns",
        "The mean over the episodes, with its 95% interval if there are several.",
        panels,
        ("policy", *estimated),
        [(name, *ends(profit), *ends(lost.get(name))) for name, profit in profits.items()],
        panel_inches=(WIDE[0], max(2.2, 1 + 0.42 * len(profits))),
    )


def _bars(
    values: Mapping[str, Estimate], rows: int, looks: Mapping[str, Look], decimals: int, axes: Axes
) -> None:
    """Each bar has its name and figure above it, so it needs neither a legend nor a y axis."""
    box = axes.get_position()
    axes.set_position((box.x0 - 0.17 * box.width, box.y0, 1.17 * box.width, box.height))
    place = axes.get_yaxis_transform()
    for row, (name, value) in enumerate(values.items()):
        axes.barh(row, value.mean, 0.34, color=looks[name].colour)
        if value.ci95:
            axes.hlines(row, *value.ci95, color="white", linewidth=2.6)  # to show on a dark bar
            axes.hlines(row, *value.ci95, color=INK, linewidth=1.2)
        axes.text(0.005, row - 0.27, shorten(name, 28), transform=place)
        axes.text(1, row - 0.27, amount(value, decimals), transform=place, ha="right")
    low, high = axes.dataLim.intervalx
    axes.set(xlim=(1.03 * min(low, 0), 1.03 * max(high, 0) if low or high else 1), yticks=[])
    axes.set_ylim(rows - 0.6, -0.7)
    axes.spines["left"].set_visible(False)
    axes.grid(False)


def hubs_chart(results: Statistics, cell: int, looks: Mapping[str, Look]) -> Chart:
    scenario, first = results.manifest.cell_scenario(cell), leader(results, cell)
    title, label, order = "Along the corridor", "Hub", "in the order in which trucks pass them"
    if scenario.network:
        title, label = "From the hub that earns most to the least", "Hub, by rank"
        order = f"ranked by what it earns under {first.name}"
    by_policy = hubs_by_policy(scenario, results.summary(cell), first)
    numbers = np.arange(1, len(by_policy[first.name]) + 1)
    profits, sizes = [], []
    for name, hubs in by_policy.items():
        mean, low, high = np.transpose([ends(hub.profit) for hub in hubs])
        profits.append(marks.Curve(looks[name], numbers, mean, (low, high)))
        size = np.array([hub.mean_platoon_size for hub in hubs], float)
        sizes.append(marks.Curve(looks[name], numbers, size))

    def draw(lines: list[marks.Curve], axes: Axes) -> None:
        marks.curves(axes, lines)
        marks.number_axis(axes.xaxis, whole=True)
        axes.set_xlim(0.5, len(numbers) + 0.5)
        marks.from_zero(axes)

    return Chart(
        "hubs",
        title,
        f"Every hub, {order}. Shading is the 95% interval.",
        [
            Panel("Profit", label, shorten(money_unit(scenario), 24), partial(draw, profits)),
            Panel("Mean platoon size", label, "Trucks", partial(draw, sizes)),
        ],
        ("policy", "hub", *(f"profit_{end}" for end in ENDS), "size_mean"),
        [
            (name, hub.name, *ends(hub.profit), hub.mean_platoon_size)
            for name, hubs in by_policy.items()
            for hub in hubs
        ],
        {name: looks[name] for name in by_policy},
        WIDE,
    )
