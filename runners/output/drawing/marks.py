"""What panels are drawn with: curves, heat maps, and axes of numbers and clock times."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.cm import ScalarMappable
from matplotlib.ticker import FuncFormatter, MaxNLocator
from numpy.typing import ArrayLike

from runners.output.drawing.palette import MUTED, Look

_TICK_MINUTES = (1 / 60, 1 / 6, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720)
_MOST_CORNERS = 1_000  # a longer band is drawn in pixels, as its outline would take megabytes


class Curve(NamedTuple):
    """A line, and optionally a shaded band around it. NaN leaves a gap."""

    look: Look
    x: ArrayLike
    y: ArrayLike
    band: tuple[ArrayLike, ArrayLike] | None = None


def line_style(look: Look) -> dict[str, Any]:
    return {
        "color": look.colour,
        "linestyle": (0, look.dashes) if look.dashes else "-",
        "marker": look.marker,
        "markersize": 6.5 if look.marker == "*" else 4.2,
        "markeredgewidth": 0,
    }


def curves(axes: Axes, lines: Sequence[Curve], *, stepped: bool = False) -> None:
    """Long curves take turns at showing a marker, so that close ones do not hide each other."""
    for turn, (look, x, y, band) in enumerate(lines):
        known = np.isfinite(np.asarray(y, float))
        gap = 1 if len(known) <= 12 else max(3, len(known) // 6)
        alone = known & ~np.append(known[1:], False) & ~np.append(False, known[:-1])
        marked = alone | (np.arange(len(known)) % gap == turn * gap // len(lines))
        style = "steps-post" if stepped else "default"
        axes.plot(x, y, markevery=marked.tolist(), drawstyle=style, **line_style(look))
        if band is not None:
            low, high = (np.asarray(edge, float) for edge in band)
            shade: dict[str, Any] = {"color": look.colour, "alpha": 0.2, "linewidth": 0}
            shade["rasterized"] = len(known) > _MOST_CORNERS
            axes.fill_between(x, low, high, step="post" if stepped else None, **shade)
            if alone.any():
                axes.vlines(np.asarray(x)[alone], low[alone], high[alone], color=look.colour)


def number(value: float, largest: float | None = None) -> str:
    """A label short enough for the margin, in a unit that suits the largest on its axis."""
    largest = abs(value) if largest is None else largest
    for least, size, suffix in (
        (1e12, 1e12, "T"),
        (1e9, 1e9, "G"),
        (1e6, 1e6, "M"),
        (1e4, 1e3, "k"),
    ):
        if value and largest >= least:
            return f"{value / size:.5g}{suffix}"
    return f"{round(value, 9):z,.6g}"


def number_axis(axis: Axis, *, whole: bool = False) -> None:
    def label(value: float, _position: int) -> str:
        return number(value, np.abs(axis.get_view_interval()).max())

    axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10], integer=whole, min_n_ticks=2))
    axis.set_major_formatter(FuncFormatter(label))


def from_zero(axes: Axes, *, whole: bool = False) -> None:
    """A y axis that includes zero, and has a height even if every value is zero."""
    low, high = axes.dataLim.intervaly.tolist()
    if not math.isfinite(low + high):
        low = high = 0.0
        axes.text(0.5, 0.5, "Nothing to show", color=MUTED, ha="center", transform=axes.transAxes)
    low, high = min(low, 0.0), max(high, 0.0)
    room = 0.08 * (high - low)
    axes.set_ylim(low - room if low < 0 else 0.0, high + room if room else 1)
    number_axis(axes.yaxis, whole=whole)
    if low < 0:
        axes.axhline(0, color=MUTED, linewidth=0.8, zorder=1)


def clock_axis(axes: Axes, start: float, stop: float) -> None:
    """An x axis in hours since the first midnight, labelled with clock times."""
    fine = (minutes / 60 for minutes in _TICK_MINUTES)
    gap = next((h for h in fine if (stop - start) / h <= 5), 24 * math.ceil((stop - start) / 96))
    ticks = gap * np.arange(math.ceil(start / gap - 1e-9), math.floor(stop / gap + 1e-9) + 1)
    labels = []
    for tick in ticks:
        minutes, seconds = divmod(round(tick * 3600), 60)
        hours = minutes // 60 % 24 if stop > 24 else minutes // 60
        label = f"{hours:02}:{minutes % 60:02}" + (f":{seconds:02}" if gap < 1 / 60 else "")
        day = f"day {minutes // 1440 + 1}"
        labels.append(label if stop <= 24 or minutes % 1440 else day)
    axes.set_xticks(ticks, labels)
    axes.set_xlim(start, stop)


def place_name(axes: Axes, text: str, y: float) -> None:
    """Write a name inside the left edge of the axes, just above the height y."""
    box = {"facecolor": "white", "alpha": 0.9, "linewidth": 0, "pad": 1.2}
    where: dict[str, Any] = {"xycoords": ("axes fraction", "data"), "textcoords": "offset points"}
    axes.annotate(text, (0, y), (3, 2.5), va="bottom", size=8.5, bbox=box, **where)


def colour_bar(axes: Axes, image: ScalarMappable, label: str, *, whole: bool = False) -> None:
    """A scale beside the axes and inside their panel."""
    box = axes.get_position()
    axes.set_position((box.x0, box.y0, 0.8 * box.width, box.height))
    axes.grid(False)
    bar = axes.figure.colorbar(image, cax=axes.inset_axes((1.03, 0, 0.04, 1)), label=label)
    bar.ax.spines[:].set_visible(False)
    number_axis(bar.ax.yaxis, whole=whole)
