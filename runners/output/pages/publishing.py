"""Writes a page and its figures. If one figure cannot be drawn, the rest are still written."""

import base64
import hashlib
import logging
from collections.abc import Iterable
from functools import cache
from pathlib import Path

import jinja2
import numpy as np
from matplotlib.markers import MarkerStyle
from matplotlib.transforms import Affine2D

from corridor.version import VERSION
from runners.output.drawing import canvas
from runners.output.drawing.chart import Chart, write_table
from runners.output.files import make_folder, write_whole
from runners.output.pages.blocks import Page
from runners.output.text import plain

REPORT, FIGURES = "report.html", "figures"
MAP_SCRIPT = Path(__file__).parents[1] / "maps" / "map.js"


def publish(
    page: Page,
    folder: Path,
    scenario: str,
    names: Iterable[str] = (),
    *,
    file: str = REPORT,
    figures: str = FIGURES,
) -> Path:
    """Write the page as `file`, and its figures in the subfolder `figures`.

    `scenario` is each figure's subtitle. `names` is the user's other text, to find fonts for.
    """
    make_folder(folder / figures)
    panels, maps, letters = {}, {}, "".join(names)
    for chart in (block for section in page.sections for block in section.blocks):
        if not isinstance(chart, Chart):
            continue
        stem = folder / figures / chart.name
        write_table(stem.with_suffix(".csv"), [chart.header, *chart.rows])
        try:
            drawn = canvas.draw(chart, " · ".join(filter(None, [scenario, chart.where])), letters)
            if chart.map_data:
                maps[chart.name] = chart.map_data()
        except Exception as error:
            logging.getLogger("corridor").warning(
                "The figure '%s' could not be drawn (%r). Its data is in %s.csv.",
                *(chart.title, error, stem),
            )
            continue
        write_whole(stem.with_suffix(".svg"), drawn.svg)
        write_whole(stem.with_suffix(".png"), drawn.png)
        panels[chart.name] = drawn.panels
    script = MAP_SCRIPT.read_text("utf-8") if maps else ""
    text = _template().render(
        page=page,
        panels=panels,
        figures=figures,
        maps=maps,
        script=script,
        # The page's Content-Security-Policy lets no script run but the one with this hash.
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        outline=_outline,
        version=VERSION,
    )
    write_whole(folder / file, text.encode())
    return folder / file


@cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        finalize=_without_controls,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "ensure_ascii": False}
    return environment.get_template("page.html")


def _without_controls(value: object) -> object:
    return "\n".join(map(plain, value.split("\n"))) if type(value) is str else value


def _outline(marker: str) -> str:
    """A marker of the figures as an SVG path, for the legends on the page."""
    style = MarkerStyle(marker)
    path = style.get_path().transformed(style.get_transform())
    # Matplotlib turns curves into segments about one unit long, so enlarge the marker first.
    corners = np.asarray(path.to_polygons(Affine2D().scale(64))[0]) / 64
    return f"M{' '.join(f'{x:.2f},{y:.2f}' for x, y in corners)}Z"
