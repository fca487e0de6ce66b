"""The words on a map: the places' names, the key and the scale. Lengths are in points."""

import math
from collections.abc import Mapping
from itertools import product

import numpy as np
from matplotlib.axes import Axes

from corridor.arrays import Floats
from runners.report.drawing.chart import shorten, text_width
from runners.report.drawing.marks import number
from runners.report.drawing.palette import INK, MUTED
from runners.report.maps.symbols import Scales, circles

KEY_WIDTH = 128
SIZE, LETTER = 8.5, 5.4  # of a name, and the width of one of its letters
GAPS = (2, 12, 26, 44)  # between a circle and its name. Past the first, a line joins them
ROAD_REACH = 8  # how far a wide road extends from its middle
ANGLES = np.radians([0, 180, 90, 270, 45, 135, 315, 225])


def name_places(
    axes: Axes, places: Mapping[str, int], points: Floats, radii: Floats, roads: Floats
) -> None:
    """In turn, each name goes where it hides least. One that would hide another is left out."""
    along = np.linspace(0, 1, 24)[:, None, None]
    on_roads = (along * roads[:, 0] + (1 - along) * roads[:, 1]).reshape(-1, 2)
    lengths = np.tile(np.linalg.norm(roads[:, 1] - roads[:, 0], axis=1), len(along)) / len(along)
    sheet = np.array([axes.get_xlim()[1] - KEY_WIDTH, axes.get_ylim()[1]])
    taken = np.zeros((0, 2, 2))  # the middle and the half size of each name so far
    for name, at in places.items():
        text = shorten(name, 20)
        half, options = np.array([LETTER * text_width(text) / 2 + 1.5, 0.65 * SIZE]), []
        for gap, angle in product(GAPS, ANGLES):
            way = np.array([math.cos(angle), math.sin(angle)])
            anchor = points[at] + way * (max(radii[at], 2) + gap)
            middle = anchor + np.round(way) * half
            is_outside = (middle < half).any() or (middle + half > sheet).any()
            if is_outside or (np.abs(taken[:, 0] - middle) < taken[:, 1] + half).all(axis=1).any():
                continue
            hidden = (np.abs(points - middle) < half + radii[:, None]).all(axis=1)
            hidden[at] = False
            crossed = lengths[(np.abs(on_roads - middle) < half + ROAD_REACH).all(axis=1)].sum()
            options.append((gap + crossed / 3 + 6 * radii[hidden].sum(), gap, way, anchor, middle))
        if not options:
            continue
        _, gap, way, anchor, middle = min(options, key=lambda option: option[0])
        taken = np.concatenate([taken, [[middle, half]]])
        if gap > GAPS[0]:
            axes.plot(*np.transpose([anchor - gap * way, anchor]), color=INK, lw=0.5, zorder=5)
        side = round(way[0])
        axes.text(
            middle[0] - side * (half[0] - 1.5),
            middle[1],
            text,
            size=SIZE,
            ha=("center", "left", "right")[side],
            va="center_baseline",
            bbox={"facecolor": "white", "alpha": 0.75, "linewidth": 0, "pad": 0.6},
            zorder=6,
        )


def key(axes: Axes, scales: Scales, units: tuple[str, str], *, has_losses: bool) -> None:
    """Down the sheet's right side. `units` are those of the trucks and of the earnings."""
    left, y = axes.get_xlim()[1] - KEY_WIDTH + 8, axes.get_ylim()[1] - 18

    def write(text: str, indent: float = 0, colour: str = INK) -> None:
        axes.text(left + indent, y, text, size=SIZE, color=colour, va="center_baseline")

    write(shorten(units[0], 21))
    for trucks in _samples(scales.most_trucks):
        y -= 15
        width = float(scales.width(np.array(trucks)))
        axes.plot([left, left + 34], [y, y], color=MUTED, lw=width, solid_capstyle="butt")
        write(number(trucks, scales.most_trucks / 100), 42, MUTED)
    y -= 26
    write("Trucks that follow")
    y -= 20
    edges, shades = np.linspace(left, left + 100, 21), np.linspace(0, 1, 20)
    axes.bar(edges[:-1], 10, 5.3, y, align="edge", color=scales.colours(shades), linewidth=0)
    y -= 8
    for part, side in ((0, "left"), (0.5, "center"), (1, "right")):
        text = f"{np.interp(part, (0, 1), scales.shares):.0%}"
        axes.text(left + 100 * part, y, text, size=SIZE, color=MUTED, ha=side, va="center_baseline")
    y -= 26
    write("A hub earns,")
    y -= 12
    write(shorten(units[1], 21))
    y -= 6
    profits = _samples(scales.most_profit)
    for profit in profits + [-profits[-1]] * has_losses:
        room = max(float(scales.radius(np.array(profit))), 5) + 2
        y -= room
        circles(axes, np.array([[left + 17, y]]), np.array([profit]), scales)
        write(number(profit, scales.most_profit / 100), 42, MUTED)
        y -= room


def scale_bar(axes: Axes, points_per_km: float) -> None:
    left, km = axes.get_xlim()[1] - KEY_WIDTH + 8, _round_down(100 / points_per_km)
    right = left + km * points_per_km
    axes.plot([left, left, right, right], [18, 14, 14, 18], color=MUTED, linewidth=0.8)
    axes.text(left, 22, f"{number(km)} km", size=SIZE, color=MUTED)


def _samples(most: float) -> list[float]:
    return [_round_down(most / part) for part in (1, 3, 10)]


def _round_down(value: float) -> float:
    """To 1, 2 or 5 times a power of ten."""
    power = 10.0 ** math.floor(math.log10(value))
    return power * max(first for first in (1, 2, 5) if first == 1 or first * power <= value)
