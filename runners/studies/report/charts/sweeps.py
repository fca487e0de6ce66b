"""A sweep's figures: curves against each axis, and heat maps over pairs of axes."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import combinations, islice

import matplotlib
import numpy as np
from matplotlib.axes import Axes

from corridor.arrays import Floats
from runners.output.drawing import marks
from runners.output.drawing.chart import ENDS, WIDE, Chart, Panel, setting, shorten
from runners.output.drawing.palette import GRID, INK, Look
from runners.studies.report.grid import Grid, worth
from runners.studies.statistics.statistics import Statistics

MOST_HEAT_MAPS = 3
MOST_DOTS = 20  # along each side of a heat map. More would hide its colours
_UNITS = {
    "announcing_share": "share of trucks",
    "announcement_loss": "share of messages",
    "demand_scale": "times the given demand",
    "fuel_cost_per_km": "{currency} per km",
    "fuel_saving": "share of fuel",
    "leader_saving": "share of fuel",
    "follower_saving_per_hour": "{currency} per hour",
    "max_platoon_size": "trucks",
    "waiting_cost_per_hour": "{currency} per hour",
}  # Every other key has its unit in its name.


def sweep_charts(
    results: Statistics, grid: Grid, through: int, looks: Mapping[str, Look]
) -> Iterator[Chart]:
    """Axes that a figure does not show are held as in the cell `through`."""
    for key in grid.varied:
        yield axis_chart(results, grid, key, through, looks)
    for keys in islice(combinations(grid.varied, 2), MOST_HEAT_MAPS):
        yield _heat_chart(results, grid, keys, through)


def axis_chart(
    results: Statistics, grid: Grid, key: str, through: int, looks: Mapping[str, Look]
) -> Chart:
    cells, values, label = grid.cells([key], through), sorted(grid.axes[key]), _label(grid, key)

    def panel(title: str, unit: str, series: Mapping[str, Floats], *names: str) -> Panel:
        lines = [
            marks.Curve(looks[name], values, rows[cells, 0], (rows[cells, 1], rows[cells, 2]))
            for name, rows in series.items()
        ]
        return Panel(title, label, unit, partial(_draw_curves, values, lines, names))

    panels = [panel("Profit", shorten(grid.unit, 24), grid.profits)]
    caption = "Shading is the 95% interval, often narrower than the line."
    # The loss of never waiting is so large that the others would lie flat beside it.
    losses = {name: rows for name, rows in grid.losses.items() if name != "immediate"}
    if grid.reference and grid.losses:
        title = f"Loss against {shorten(grid.reference, 16)}"
        panels.append(panel(title, "% of its profit", losses or grid.losses))
        if 0 < len(losses) < len(grid.losses):
            caption += " The losses leave out immediate."
    if grid.gains:
        series = {gain.policies[0]: worth(gain.percent) for gain in grid.gains}
        subjects = (gain.subject.lower() for gain in grid.gains)
        panels.append(panel("Value of information", "Added profit (%)", series, *subjects))
        caption += "".join(f" {one.subject}: {one.compared('over')}." for one in grid.gains)
        caption += _about_zero(grid, cells)
    return Chart(
        f"sweep-{_number(grid, key)}",
        f"Profit and information against {key}",
        caption,
        panels,
        (key, "quantity", "policy", "against", *ENDS),
        _rows(results, grid, [key], cells),
        {name: looks[name] for name in grid.profits},
        where=_held(results, [key], through),
    )


def _about_zero(grid: Grid, cells: np.ndarray) -> str:
    if any((gain.money[cells, 0] < 0).any() for gain in grid.gains):
        return " Where the informed policy earns less, the information is drawn as worth zero."
    return ""


def _number(grid: Grid, key: str) -> int:
    """Files are named by an axis's number, because its key may hold a hub's name."""
    return list(grid.axes).index(key) + 1


def _label(grid: Grid, key: str) -> str:
    unit = _UNITS.get(key.removeprefix("assumed."), "").format(currency=shorten(grid.currency, 6))
    if not unit:
        return shorten(key, 38)
    return f"{key}\n({unit})" if key.startswith("assumed.") else f"{key} ({unit})"


def _held(results: Statistics, keys: Sequence[str], through: int) -> str:
    return setting({key: one for key, one in results.cells[through].items() if key not in keys})


def _rows(
    results: Statistics, grid: Grid, keys: Sequence[str], cells: np.ndarray
) -> Iterator[tuple[object, ...]]:
    series = [("profit", name, None, rows) for name, rows in grid.profits.items()] + [
        ("loss_percent", name, grid.reference, rows) for name, rows in grid.losses.items()
    ]
    for cell in cells.flat:
        gains = [
            (quantity, step.policy, step.other, rows)
            for gain in grid.gains
            if (step := gain.steps.get(cell))
            for quantity, rows in (("gain", gain.money), ("gain_percent", gain.percent))
        ]
        for *names, rows in (*series, *gains):
            if np.isfinite(rows[cell, 0]):
                yield *(results.cells[cell][key] for key in keys), *names, *rows[cell]


def _draw_curves(
    values: Sequence[float], lines: Sequence[marks.Curve], names: Sequence[str], axes: Axes
) -> None:
    marks.curves(axes, lines)
    if names:
        axes.legend(axes.get_lines(), names, frameon=False, handlelength=3, fontsize=8.5)
    first, last = values[0], values[-1]
    # Values that grow by factors would crowd at the left end of an even axis.
    if len(values) > 2 and first > 0 and np.median(values) - first < 0.25 * (last - first):
        axes.set_xscale("log")
        axes.minorticks_off()
        ticks = values[:: math.ceil(len(values) / 6)]
        axes.set_xticks(ticks, list(map(marks.number, ticks)))
        axes.set_xlim(first * (first / last) ** 0.04, last * (last / first) ** 0.04)
    elif len(values) > 1:
        marks.number_axis(axes.xaxis, whole=all(isinstance(value, int) for value in values))
        axes.set_xlim(first - 0.04 * (last - first), last + 0.04 * (last - first))
    else:
        axes.set_xticks(values, [marks.number(first)])
    # Curves that stay far above zero keep an axis of their own, or they would lie on each other.
    if not 0 < 0.6 * axes.dataLim.y1 < axes.dataLim.y0:
        marks.from_zero(axes)


def _heat_chart(results: Statistics, grid: Grid, keys: tuple[str, str], through: int) -> Chart:
    cells, policy = grid.cells(keys, through), grid.leader
    maps = [(f"Profit of {shorten(policy, 24)}", shorten(grid.unit, 24), grid.profits[policy])]
    if grid.reference and policy != grid.reference:
        title = f"Its loss against {shorten(grid.reference, 20)}"
        maps.append((title, "% of its profit", grid.losses[policy]))
    maps += [
        (f"{gain.subject} add", "Added profit (%)", worth(gain.percent)) for gain in grid.gains
    ]
    values = [sorted(grid.axes[key]) for key in keys]
    caption = "A figure in brackets, or a dot on a fine grid, is within its 95% interval of zero."
    if max(cells.shape) > MOST_DOTS:
        caption += f" Dots are drawn on at most {MOST_DOTS} evenly spaced rows and columns."
    caption += " A grey cell has no figure: it is not finished, or is a share of no profit."
    return Chart(
        f"heat-map-{_number(grid, keys[0])}-{_number(grid, keys[1])}",
        f"Heat maps over {keys[0]} and {keys[1]}",
        caption + _about_zero(grid, cells),
        [
            Panel(
                title,
                *(_label(grid, keys[0]), shorten(keys[1], 32)),
                partial(_draw_heat, values, rows[cells], unit),
            )
            for title, unit, rows in maps
        ],
        (*keys, "quantity", "policy", "against", *ENDS),
        _rows(results, grid, keys, cells),
        panel_inches=WIDE,
        where=_held(results, keys, through),
    )


def _draw_heat(values: Sequence[Sequence[float]], rows: Floats, unit: str, axes: Axes) -> None:
    mean, low, high = rows.T
    known = mean[np.isfinite(mean)]
    bottom, top = (known.min(), known.max()) if len(known) else (0.0, 0.0)
    if is_signed := bottom < 0:
        bottom, top = -np.abs(known).max(), np.abs(known).max()
    colours = matplotlib.colormaps["PuOr" if is_signed else "cividis"].with_extremes(bad=GRID)
    limits = {"vmin": bottom, "vmax": top if top > bottom else bottom + 1}
    image = axes.imshow(mean, colours, origin="lower", aspect="auto", interpolation="none")
    image.set_clim(**limits)
    for axis, some in zip((axes.xaxis, axes.yaxis), values, strict=True):
        places = _labelled(some)
        axis.set_ticks(places, [marks.number(some[place]) for place in places])
    is_unclear = (low <= 0) & (high >= 0)
    longest = max(map(len, map(_brief, known)), default=0)
    if is_unclear.any():
        longest += len("()")
    if mean.shape[0] <= 12 and mean.shape[1] * (longest + 1) <= 36:
        for row, column in np.argwhere(np.isfinite(mean)):
            text = _brief(mean[row, column])
            is_dark = np.dot(image.to_rgba(mean[row, column])[:3], (0.3, 0.59, 0.11)) < 0.5
            style = {"color": "white" if is_dark else INK, "ha": "center", "va": "center"}
            axes.text(column, row, f"({text})" if is_unclear[row, column] else text, style, size=8)
    else:
        gaps = np.ceil(np.divide(mean.shape, MOST_DOTS)).astype(int)
        dots = np.argwhere(is_unclear)
        dots = dots[(dots % gaps == gaps // 2).all(axis=1)]
        axes.scatter(dots[:, 1], dots[:, 0], 6, INK, edgecolors="white", linewidths=0.4)
    marks.colour_bar(axes, image, unit)


def _labelled(values: Sequence[float]) -> range:
    """The indices of at most six evenly spaced ticks. Among many values, round ones are chosen."""
    gap = math.ceil(len(values) / 6)
    if len(values) <= MOST_DOTS:
        return range(0, len(values), gap)
    gap = min(n for n in np.outer([1, 2, 5], 10 ** np.arange(5)).ravel().tolist() if n >= gap)
    choices = (range(first, len(values), gap) for first in range(gap))
    return min(choices, key=lambda places: np.mean([_digits(values[at]) for at in places]))


def _digits(value: float) -> int:
    return len(f"{abs(value):.12g}".replace(".", "").strip("0"))


def _brief(value: float) -> str:
    return marks.number(float(f"{value:.3g}") if abs(value) >= 10 else round(value, 1))
