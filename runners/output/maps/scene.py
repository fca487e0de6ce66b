"""What a map shows, as lines and dots. Positions and sizes are in points (1/72 inch)."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from corridor.arrays import Floats
from runners.output.maps.layout import WIDTH, MapLayout
from runners.output.text import plain

FAINT = "#9aa4af"
MOST_POINTS = 300_000  # of all lines, on the page
GRID_PER_POINT = 20_000  # positions on the page are whole numbers: 0.3 m on a map of 3,000 km


class Stroke(NamedTuple):
    """A line. One direction of a road is drawn on its right-hand side, beside the other."""

    points: Floats  # (points, 2)
    width: float
    colour: str
    text: str  # shown on hover: a heading, then a fact on each line
    name: str = ""  # written along the line, where there is room
    is_road: bool = True
    has_arrow: bool = True


class Dot(NamedTuple):
    point: Floats
    radius: float
    fill: str
    edge: str
    text: str
    name: str = ""  # written beside the dot, where there is room
    is_named: bool = False  # even before the reader zooms in
    is_detail: bool = False  # drawn only when the reader zooms in
    is_square: bool = False


class Scene(NamedTuple):
    layout: MapLayout
    strokes: Sequence[Stroke]  # later ones are drawn on top
    dots: Sequence[Dot]  # later ones are drawn on top, and earlier ones are named first

    def as_dict(self) -> dict[str, Any]:
        """The data for map.js, which names the fields of the lists."""
        lines = [stroke.points for stroke in self.strokes]
        if sum(map(len, lines)) > MOST_POINTS:
            gap = sum(distances_along(line)[-1] for line in lines) / MOST_POINTS
            lines = [thinned(line, gap) for line in lines]
        return {
            "width": WIDTH,
            "height": self.layout.height,
            "grid": GRID_PER_POINT,
            "pointsPerKm": self.layout.project and self.layout.points_per_km,
            "strokes": list(map(_stroke_fields, self.strokes, lines)),
            "dots": list(map(_dot_fields, self.dots)),
        }


def distances_along(line: Floats) -> Floats:
    steps = line[1:] - line[:-1]
    return np.concatenate([[0.0], np.hypot(steps[:, 0], steps[:, 1]).cumsum()])


def thinned(line: Floats, gap: float) -> Floats:
    """The line with about one point in each `gap` of its length. Both ends stay."""
    if len(line) <= 2:
        return line
    stretch = distances_along(line) // gap
    is_kept = np.append(True, (stretch[1:] > stretch[:-1]) & (stretch[1:] < stretch[-1]))
    is_kept[-1] = True
    return np.asarray(line[is_kept])


def _steps(points: Floats) -> list[int]:
    """The first point and then the step to each next one, which takes fewer digits."""
    grid = np.rint(points * GRID_PER_POINT).astype(np.int64)
    grid[1:] -= grid[:-1].copy()
    steps: list[int] = grid.ravel().tolist()
    return steps


def _texts(shape: Stroke | Dot) -> tuple[str, str]:
    return "\n".join(map(plain, shape.text.split("\n"))), plain(shape.name)


def _stroke_fields(stroke: Stroke, line: Floats) -> list[object]:
    flags = int(stroke.is_road), int(stroke.has_arrow)
    return [_steps(line), round(stroke.width, 2), stroke.colour, *_texts(stroke), *flags]


def _dot_fields(dot: Dot) -> list[object]:
    look = round(dot.radius, 2), dot.fill, dot.edge
    return [_steps(dot.point[None]), *look, *_texts(dot), int(dot.is_square)]
