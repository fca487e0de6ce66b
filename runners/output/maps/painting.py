"""Draws a scene with Matplotlib: its lines and dots, their names, the key and the scale."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from itertools import product

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.patches import Rectangle

from corridor.arrays import Floats
from runners.output.drawing.chart import Chart, Panel, on_lines, shorten, text_width
from runners.output.drawing.marks import number
from runners.output.drawing.palette import INK, MUTED
from runners.output.maps.layout import WIDTH
from runners.output.maps.scene import Dot, Scene, Stroke, distances_along, thinned

KEY_WIDTH = 128
SIZE, LETTER = 8.5, 5.4  # of a name, and the width of one of its letters
GAPS = (2, 12, 26, 44)  # between a dot and its name. Past the first, a line joins them
ANGLES = np.radians([0, 180, 90, 270, 45, 135, 315, 225])
ROAD_REACH = 8  # how far a wide road extends from its middle
SMOOTHING = 3  # Shorter bends are left out. A road is drawn beside its line, and would loop there.
ARROW_ROOM = 45  # a road that is drawn shorter gets no arrow
MOST_WITH_ARROWS = 150  # lines on the map
MOST_ROAD_NAMES = 10
MOST_OUTLINES = 3_000  # more lines or dots are drawn in pixels, as outlines would take megabytes


class Key:
    """Writes a map's key down its right side, one entry after another."""

    def __init__(self, axes: Axes) -> None:
        self._axes, self._left, self._y = axes, WIDTH + 8, axes.get_ylim()[1] + 8

    def heading(self, *lines: str) -> None:
        self._y -= 14
        for line in lines:
            self._y -= 12
            self._write(shorten(line, 21), 0, INK)

    def line(self, width: float, colour: str, text: str) -> None:
        self._y -= 15
        ends = [self._left, self._left + 34]
        self._axes.plot(ends, [self._y] * 2, color=colour, lw=width, solid_capstyle="butt")
        self._write(text, 42)

    def dot(self, dot: Dot, text: str) -> None:
        room = max(dot.radius, 5) + 2
        self._y -= room + 7.5
        _dots(self._axes, [dot._replace(point=np.array([self._left + 17, self._y]))], None)
        self._write(text, 42)
        self._y -= room - 7.5

    def colours(self, colours: Sequence[str], labels: tuple[str, str, str]) -> None:
        self._y -= 20
        edges = np.linspace(self._left, self._left + 100, len(colours), endpoint=False)
        width = 106 / len(colours)  # they overlap, so that no seam shows
        self._axes.bar(edges, 10, width, self._y, align="edge", color=colours, linewidth=0)
        self._y -= 8
        for indent, side, label in zip(
            (0, 50, 100), ("left", "center", "right"), labels, strict=True
        ):
            self._write(label, indent, side=side)

    def _write(self, text: str, indent: float, colour: str = MUTED, side: str = "left") -> None:
        x, y = self._left + indent, self._y
        self._axes.text(x, y, text, size=SIZE, color=colour, ha=side, va="center_baseline")


def map_chart(
    name: str,
    title: str,
    caption: str,
    scene: Scene,
    key: Callable[[Key], None],
    header: Sequence[str],
    rows: Iterable[Sequence[object]],
) -> Chart:
    """`key` writes the map's key. `header` and `rows` are those of its CSV file."""
    return Chart(
        name,
        title,
        f"{caption} {scene.layout.note}".strip(),
        [Panel("Roads and places", "", "", partial(_paint, scene, key))],
        header,
        rows,
        panel_inches=((WIDTH + KEY_WIDTH) / 72, scene.layout.height / 72),
        map_data=scene.as_dict,
    )


def round_down(value: float) -> float:
    """To 1, 2 or 5 times a power of ten."""
    power = 10.0 ** math.floor(math.log10(value))
    return power * max(first for first in (1, 2, 5) if first == 1 or first * power <= value)


def _paint(scene: Scene, key: Callable[[Key], None], axes: Axes) -> None:
    frame = Rectangle((0, 0), WIDTH, scene.layout.height, transform=axes.transData)
    lines = [_beside(stroke) for stroke in scene.strokes]
    dots = [dot for dot in scene.dots if not dot.is_detail]
    _strokes(axes, scene.strokes, lines, frame)
    _dots(axes, dots, frame)
    names = _Names(axes, lines, dots)
    for dot in dots:
        if dot.is_named:
            names.name_dot(dot)
    names.name_roads(scene.strokes)
    key(Key(axes))
    if scene.layout.project:
        _scale_bar(axes, scene.layout.points_per_km)


def _beside(stroke: Stroke) -> Floats:
    """The line to draw: for a road, half its width to the right of its points."""
    line = thinned(stroke.points, SMOOTHING)
    if not stroke.is_road:
        return line
    along = np.concatenate([line[1:], line[-1:]]) - np.concatenate([line[:1], line[:-1]])
    along /= np.maximum(np.hypot(along[:, :1], along[:, 1:]), 1e-9)
    return np.asarray(line + along[:, ::-1] * [1, -1] * (stroke.width / 2 + 0.3))


def _at(line: Floats, distances: Floats) -> Floats:
    """The points at these distances from the start of the line."""
    along = distances_along(line)
    return np.column_stack([np.interp(distances, along, line[:, axis]) for axis in (0, 1)])


def _strokes(axes: Axes, strokes: Sequence[Stroke], lines: list[Floats], frame: Rectangle) -> None:
    drawn = LineCollection(
        lines,
        linewidths=[stroke.width for stroke in strokes],
        colors=[stroke.colour for stroke in strokes],
        capstyle="round",
        joinstyle="round",
        rasterized=len(lines) > MOST_OUTLINES,
    )
    axes.add_collection(drawn).set_clip_path(frame)
    if len(lines) > MOST_WITH_ARROWS:
        return
    barbs, colours = [], []
    for stroke, line in zip(strokes, lines, strict=True):
        if stroke.has_arrow and (length := distances_along(line)[-1]) > ARROW_ROOM:
            # Half an arrowhead, on the outer edge, leaves the other direction clear.
            back, tip = _at(line, 0.6 * length + np.array([-4, 5]))
            right = (tip - back)[::-1] * [1, -1] / 9
            barbs.append(
                np.array([tip, back, back + 3.5 * right]) + right * (stroke.width / 2 - 0.2)
            )
            colours.append(stroke.colour)
    axes.add_collection(PolyCollection(barbs, facecolors=colours, linewidths=0))


def _dots(axes: Axes, dots: Sequence[Dot], frame: Rectangle | None) -> None:
    for is_square in (False, True):
        if some := [dot for dot in dots if dot.is_square == is_square]:
            x, y = np.transpose([dot.point for dot in some])
            drawn = axes.scatter(
                x,
                y,
                [(2 * dot.radius) ** 2 for dot in some],
                marker="s" if is_square else "o",
                facecolors=[dot.fill for dot in some],
                edgecolors=[dot.edge for dot in some],
                linewidths=[min(0.8, dot.radius / 3) for dot in some],
                zorder=4,
                rasterized=len(some) > MOST_OUTLINES,
            )
            if frame:
                drawn.set_clip_path(frame)


class _Names:
    """Writes names in turn, each where it hides least. One that would hide another is left out."""

    def __init__(self, axes: Axes, lines: Sequence[Floats], dots: Sequence[Dot]) -> None:
        self._axes, self._corner = axes, np.array([WIDTH, axes.get_ylim()[1]])
        self._lines = lines
        self._lengths = [float(distances_along(line)[-1]) for line in lines]
        # Points along the roads, about one for each SMOOTHING of their length.
        self._on_roads = np.concatenate(
            [
                _at(line, np.arange(0, min(length, 2_000), SMOOTHING))
                for line, length in zip(lines, self._lengths, strict=True)
            ]
        )
        self._points = np.array([dot.point for dot in dots]).reshape(-1, 2)
        self._radii = np.array([dot.radius for dot in dots])
        self._taken = np.zeros((0, 2, 2))  # the middle and the half size of each name so far

    def name_dot(self, dot: Dot) -> None:
        text = on_lines(dot.name, 22, most_lines=3)
        half, options = _half_size(text), []
        reach = dot.radius + GAPS[-1] + 2 * half + ROAD_REACH
        on_roads = self._on_roads[(np.abs(self._on_roads - dot.point) < reach).all(axis=1)]
        is_other = (self._points != dot.point).any(axis=1)
        for gap, angle in product(GAPS, ANGLES):
            way = np.array([math.cos(angle), math.sin(angle)])
            anchor = dot.point + way * (max(dot.radius, 2) + gap)
            middle = anchor + np.round(way) * half
            if self._is_free(middle, half):
                hidden = self._radii[self._hidden(middle, half) & is_other].sum()
                crossed = (np.abs(on_roads - middle) < half + ROAD_REACH).all(axis=1).sum()
                # Roads count up to a limit, or a dense network would push every name far away.
                options.append((gap + min(crossed, 60) + 6 * hidden, gap, way, anchor, middle))
        if options:
            _, gap, way, anchor, middle = min(options, key=lambda option: option[0])
            if gap > GAPS[0]:
                ends = np.transpose([anchor - gap * way, anchor])
                self._axes.plot(*ends, color=INK, lw=0.5, zorder=5)
            self._write(text, middle, half, round(way[0]), "normal")

    def name_roads(self, strokes: Sequence[Stroke]) -> None:
        """Name the roads that cover most of the map, each once, on its longest free stretch."""
        areas: Counter[str] = Counter()
        stretches: dict[str, list[tuple[float, int]]] = {}
        for at, (stroke, length) in enumerate(zip(strokes, self._lengths, strict=True)):
            if stroke.name:
                areas[stroke.name] += round(100 * length * stroke.width)
                stretches.setdefault(stroke.name, []).append((length, at))
        for name, _ in areas.most_common(MOST_ROAD_NAMES):
            text = shorten(name, 20)
            half = _half_size(text)
            longest = sorted(stretches[name], reverse=True)[:20]
            for (length, at), share in product(longest, (0.5, 0.3, 0.7)):
                (middle,) = _at(self._lines[at], np.array([share * length]))
                if self._is_free(middle, half) and not self._hidden(middle, half).any():
                    self._write(text, middle, half, 0, "italic")
                    break

    def _is_free(self, middle: Floats, half: Floats) -> bool:
        if (middle < half).any() or (middle + half > self._corner).any():
            return False
        return not (np.abs(self._taken[:, 0] - middle) < self._taken[:, 1] + half).all(axis=1).any()

    def _hidden(self, middle: Floats, half: Floats) -> np.ndarray:
        """Which dots a name would cover."""
        return np.asarray((np.abs(self._points - middle) < half + self._radii[:, None]).all(axis=1))

    def _write(self, text: str, middle: Floats, half: Floats, side: int, style: str) -> None:
        self._taken = np.concatenate([self._taken, [[middle, half]]])
        self._axes.text(
            middle[0] - side * (half[0] - 1.5),
            middle[1],
            text,
            size=SIZE,
            style=style,
            ha=("center", "left", "right")[side],
            va="center" if "\n" in text else "center_baseline",
            bbox={"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 0.6},
            zorder=6,
        )


def _half_size(text: str) -> Floats:
    lines = text.split("\n")
    return np.array([LETTER * max(map(text_width, lines)) / 2 + 1.5, 0.65 * SIZE * len(lines)])


def _scale_bar(axes: Axes, points_per_km: float) -> None:
    left, km = WIDTH + 8, round_down(100 / points_per_km)
    right = left + km * points_per_km
    axes.plot([left, left, right, right], [18, 14, 14, 18], color=MUTED, linewidth=0.8)
    label = f"{number(km)} km" if km >= 1 else f"{1000 * km:g} m"
    axes.text(left, 22, label, size=SIZE, color=MUTED)
