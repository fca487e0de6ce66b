"""The time-distance view of the route on which most is driven."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from corridor.arrays import Floats
from corridor.phrases import counted
from runners.output.drawing import marks
from runners.output.drawing.chart import Chart, Panel, shorten
from runners.output.drawing.palette import MUTED, looks
from runners.scheduling.report_data import Line, RouteView

MOST_NAMES = 25
WIDEST = 3.5  # points, for the largest platoon
REST_COLOUR = "#1b1b1b"


def time_distance_chart(view: RouteView) -> Chart:
    caption = (
        "Each blue line is a platoon, wider the larger it is (at most "
        f"{counted(max(view['sizes']), 'truck')}), and a grey one is a truck on its own. "
        "An orange stroke along a place is a wait."
    )
    if view["rests"]:
        caption += " A black one is a driver's break or daily rest."
    if not view["is_whole"]:
        caption += " The busiest hours are drawn."
    return Chart(
        "time-distance",
        f"From {shorten(view['places'][0], 30)} to {shorten(view['places'][-1], 30)}",
        caption,
        [Panel("", "Time of day", "", partial(_draw, view))],
        view["header"],
        view["rows"],
        panel_inches=(9.0, 5.5),
    )


def _in_hours(lines: list[Line]) -> Floats:
    ends: Floats = np.array(lines, float).reshape(-1, 2, 2) / [3600, 1]
    return ends


def _draw(view: RouteView, axes: Axes) -> None:
    km, drives, sizes = view["km"], _in_hours(view["drives"]), np.array(view["sizes"])
    widths = 0.5 + (WIDEST - 0.5) * (sizes - 1) / max(3, sizes.max() - 1)
    blue, orange = (look.colour for look in looks(["two-hub", "centralized"]).values())
    for lines, width, colour in (
        (drives[sizes == 1], 0.5, MUTED),
        (drives[sizes > 1], widths[sizes > 1], blue),
        (_in_hours(view["waits"]), 3.5 if view["rests"] else 2.5, orange),
        (_in_hours(view["rests"]), 1.6, REST_COLOUR),
    ):
        axes.add_collection(LineCollection(list(lines), linewidths=width, colors=colour))
    named = -np.inf
    for place, at in zip(view["places"], km, strict=True):
        if at - named >= km[-1] / MOST_NAMES:
            named = at
            marks.place_name(axes, shorten(place, 22), at)
            axes.axhline(at, color=MUTED, linewidth=0.3)
    axes.set_ylim(-0.02 * km[-1], 1.05 * km[-1] or 1)
    axes.set_ylabel("Distance (km)")
    axes.grid(False)
    start, stop = view["seconds"]
    marks.clock_axis(axes, start / 3600, max(stop, start + 600) / 3600)
