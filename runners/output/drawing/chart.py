"""A chart described apart from its drawing: panels, a legend, and the numbers behind them."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import accumulate
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from rich.cells import cell_len

from corridor.phrases import printable
from runners.estimates import Estimate
from runners.output.drawing.palette import Look
from runners.output.files import write_whole
from runners.output.text import csv_chunks

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# A panel's width and height. Three small ones make a row, or two of the others.
SMALL, WIDE, TALL = (4.0, 3.0), (4.5, 3.2), (4.5, 5.8)

ENDS = ("mean", "ci_low", "ci_high")  # the names of the three numbers that `ends` gives


class Panel(NamedTuple):
    title: str
    x_label: str
    y_label: str
    draw: Callable[["Axes"], None]


@dataclass(frozen=True)
class Chart:
    name: str  # of its files
    title: str
    caption: str
    panels: Sequence[Panel]
    header: Sequence[str]  # of its CSV file
    rows: Iterable[Sequence[object]]
    legend: Mapping[str, Look] = field(default_factory=dict)
    panel_inches: tuple[float, float] | None = None  # by default, chosen by the number of panels
    where: str = ""  # in a sweep, the settings of the cell that it shows
    # A map's data for the page's script. Its one panel has no axes, and is drawn on in points.
    map_data: Callable[[], Mapping[str, object]] | None = None

    @property
    def inches(self) -> tuple[float, float]:
        return self.panel_inches or (WIDE if len(self.panels) in (1, 2, 4, 8) else SMALL)

    @property
    def columns(self) -> int:
        return min(len(self.panels), 3 if self.inches == SMALL else 2)


def write_table(path: Path, rows: Iterable[Iterable[object]]) -> None:
    """CSV in which a number that is not known is an empty cell."""
    write_whole(path, csv_chunks(map(_cell, row) for row in rows))


def _cell(value: object) -> object:
    if isinstance(value, float):
        return None if math.isnan(value) else float(f"{value:.12g}")
    return value


def text_width(text: str) -> float:
    """About how many ordinary letters would take the same room."""
    return sum(1.4 if letter.isupper() else cell_len(letter) for letter in text)


def shorten(text: str, width: int) -> str:
    """Text of at most this `text_width`. Its end is kept too, as long names often differ there."""
    text = printable(text)
    if text_width(text) <= width:
        return text
    head = sum(room <= 2 * width / 3 - 1 for room in accumulate(map(text_width, text)))
    tail = sum(room <= width / 3 for room in accumulate(map(text_width, reversed(text))))
    return f"{text[:head].rstrip()}…{text[len(text) - tail :].lstrip()}"


def on_lines(text: str, width: int, most_lines: int) -> str:
    """A name broken between words into lines of at most this `text_width`.

    What does not fit on so many lines is shortened on the last.
    """
    lines: list[str] = []
    for word in printable(text).split():
        is_last_line = len(lines) == most_lines
        if lines and (is_last_line or text_width(f"{lines[-1]} {word}") <= width):
            lines[-1] += f" {word}"
        else:
            lines.append(word)
    return "\n".join(shorten(line, width) for line in lines)


def setting(values: Mapping[str, float]) -> str:
    """A cell of a sweep, as in "demand_scale=2, speed_kmh=80"."""
    return ", ".join(f"{key}={value:.12g}" for key, value in values.items())


def ends(estimate: Estimate | None) -> tuple[float, float, float]:
    """The mean and its interval, with NaN for what is not known."""
    if estimate is None:
        return math.nan, math.nan, math.nan
    return estimate.mean, *(estimate.ci95 or (math.nan, math.nan))
