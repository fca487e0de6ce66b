"""Draws a chart as a figure that stands alone, and cuts its panels out for the page.

Panels lie on a fixed grid and each has its own labels. The page can then set them side by side on
a wide screen and one below the other on a phone, from a single drawing.
"""

import functools
import io
import math
import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NamedTuple
from xml.etree import ElementTree

import matplotlib.style
from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.lines import Line2D

from corridor.phrases import printable
from runners.output.drawing.chart import Chart, shorten, text_width
from runners.output.drawing.marks import line_style, number_axis
from runners.output.drawing.palette import GRID, INK, MUTED

FONT = "DejaVu Sans"  # comes with Matplotlib
STYLE = {
    "text.parse_math": False,
    "svg.fonttype": "none",  # text stays text, and the viewer supplies any script
    "font.sans-serif": [FONT],
    "font.size": 9.5,
    "text.color": INK,
    "axes.edgecolor": MUTED,
    "axes.labelcolor": MUTED,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.titlesize": 10.5,
    "grid.color": GRID,
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "lines.linewidth": 1.5,
}
# All lengths are in inches.
LEFT, RIGHT, TOP, BOTTOM = 0.85, 0.28, 0.36, 0.58
LINE, LETTER = 0.2, 0.08


class Drawing(NamedTuple):
    svg: bytes
    png: bytes
    panels: list[str]  # an <svg> element for each


def draw(chart: Chart, subtitle: str, names: str = "") -> Drawing:
    """`names` is users' text that the figure may show, so that fonts can be found for it."""
    svg, png = io.BytesIO(), io.BytesIO()
    with _styled(chart.name, subtitle + names):
        figure, boxes = _figure(chart, subtitle)
        dpi = 200 if chart.map_data else 100  # of the parts that are drawn in pixels
        figure.savefig(svg, format="svg", dpi=dpi, metadata={"Date": None, "Creator": None})
        figure.savefig(png, format="png", dpi=130, pil_kwargs={"compress_level": 3})
    labels = [f"{chart.title}: {panel.title}" for panel in chart.panels]
    return Drawing(svg.getvalue(), png.getvalue(), _cut(svg.getvalue(), boxes, labels))


@contextmanager
def _styled(name: str, text: str) -> Iterator[None]:
    own = {"svg.hashsalt": name, "font.family": ["sans-serif", *_fonts_for(frozenset(text))]}
    with matplotlib.style.context(["default", STYLE, own]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|.*does not support .* natively")
        yield


@functools.lru_cache(maxsize=4)
def _fonts_for(letters: frozenset[str]) -> list[str]:
    """Installed fonts that have letters which the usual one lacks."""
    usual = FT2Font(font_manager.findfont(FONT))
    lacking = {ord(one) for one in letters if not usual.get_char_index(ord(one))}
    families = []
    for entry in font_manager.fontManager.ttflist:
        if lacking and entry.weight == 400 and not entry.name.startswith("Last Resort"):
            with suppress(OSError, RuntimeError):  # a font that was removed, or is damaged
                if covered := set(filter(FT2Font(entry.fname).get_char_index, lacking)):
                    families.append(entry.name)
                    lacking -= covered
    return families


def _figure(chart: Chart, subtitle: str) -> tuple[Figure, list[tuple[float, ...]]]:
    """The figure, and each panel's box in it: left, top, width, height."""
    across, down = chart.inches
    columns = chart.columns
    width = max(columns * across, 6.0)
    letters = (width - 0.4) / LETTER * len(subtitle) / max(text_width(subtitle), 1)
    lines = textwrap.wrap(printable(subtitle), max(20, int(letters)))
    labels = [shorten(label, 36) for label in chart.legend]
    entry = 0.65 + LETTER * max(map(text_width, labels), default=0)
    legend_columns = max(1, int((width - 0.3) / entry))
    above_legend = 0.48 + LINE * len(lines)
    head = above_legend + 0.23 * math.ceil(len(labels) / legend_columns) + 0.08
    height = head + down * math.ceil(len(chart.panels) / columns)

    figure = Figure(figsize=(width, height))
    left = 0.2 / width
    room = int(width / 0.12)  # letters at the title's full size, which shrinks before it is cut
    scale = 1 if text_width(chart.title) <= room else 0.8
    title = shorten(chart.title, int(room / scale))
    figure.text(left, 1 - 0.34 / height, title, size=13 * scale, weight="bold")
    for row, line in enumerate(lines):
        figure.text(left, 1 - (0.58 + LINE * row) / height, line, color=MUTED)
    if labels:
        legend = figure.legend(
            [Line2D([], [], **line_style(look)) for look in chart.legend.values()],
            # The real labels are set below, as Matplotlib drops one that starts with "_".
            ["policy"] * len(labels),
            loc="upper left",
            bbox_to_anchor=(left, 1 - above_legend / height),
            ncols=legend_columns,
            frameon=False,
            borderaxespad=0,
            handlelength=3,
            columnspacing=1.4,
        )
        for text, label in zip(legend.get_texts(), labels, strict=True):
            text.set_text(label)

    boxes: list[tuple[float, ...]] = []
    for index, panel in enumerate(chart.panels):
        row, column = divmod(index, columns)
        x, y = (width - columns * across) / 2 + column * across, head + row * down
        boxes.append((x, y, across, down))
        if chart.map_data:
            place = (x / width, 1 - (y + down) / height, across / width, down / height)
            axes = figure.add_axes(place, gid=f"panel-{index}")
            axes.set(xlim=(0, 72 * across), ylim=(0, 72 * down))
            axes.set_axis_off()
            panel.draw(axes)
            continue
        corner = ((x + LEFT) / width, 1 - (y + down - BOTTOM) / height)
        size = ((across - LEFT - RIGHT) / width, (down - TOP - BOTTOM) / height)
        axes = figure.add_axes((*corner, *size), gid=f"panel-{index}")
        # With their places given, Matplotlib need not measure every tick to set the labels.
        axes.xaxis.set_label_coords(0.5, -0.3 / (size[1] * height))
        axes.yaxis.set_label_coords(-0.63 / (size[0] * width), 0.5)
        axes.set_title(panel.title, loc="left", y=1.0, pad=8, weight="bold")
        axes.set(xlabel=panel.x_label, ylabel=panel.y_label)
        number_axis(axes.xaxis)
        number_axis(axes.yaxis)
        panel.draw(axes)
    return figure, boxes


def _cut(svg: bytes, boxes: list[tuple[float, ...]], labels: list[str]) -> list[str]:
    """Each panel as an element for HTML. The first also holds the definitions that they share."""
    root = ElementTree.fromstring(svg)
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
        element.attrib = {key.rpartition("}")[2]: value for key, value in element.items()}
    groups = {group.attrib.pop("id", None): group for group in root.iter("g")}
    shared = [defs for defs in root.iter("defs") if defs.find("style") is None]
    definitions = ElementTree.Element("defs")
    for defs in shared:
        definitions.extend(defs)
        defs.clear()
    panels = []
    for index, (box, label) in enumerate(zip(boxes, labels, strict=True)):
        view = " ".join(f"{72 * inches:.2f}" for inches in box)
        panel = ElementTree.Element("svg", {"viewBox": view, "role": "img", "aria-label": label})
        if index == 0:
            panel.append(definitions)
        panel.append(groups[f"panel-{index}"])
        panels.append(ElementTree.tostring(panel, encoding="unicode"))
    return panels
