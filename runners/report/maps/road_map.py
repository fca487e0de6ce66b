"""A network's map, from plain figures for its roads and places.

Everything is drawn in points on the sheet, so that a road's two directions lie side by side at
any width.
"""

import math
from collections.abc import Mapping
from functools import partial
from typing import NamedTuple

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import ListedColormap

from corridor.arrays import Floats
from corridor.phrases import counted
from corridor.scenario.network import Network
from corridor.scenario.schema import Scenario
from runners.report.drawing.chart import Chart, Panel
from runners.report.maps import lettering
from runners.report.maps.layout import MapLayout, lay_out
from runners.report.maps.symbols import UNUSED, Scales, circles
from runners.sentences.amounts import three_digits

WIDTH, LOWEST, TALLEST = 648, 330, 760  # of the sheet, in points
MARGIN = 40  # around the places, for their names
ARROW_ROOM = 45  # a road that is drawn shorter gets no arrow
FEW_PLACES = 40  # up to so many, all are named, and roads have arrows
NAMED_HUBS = 12


class RoadFigures(NamedTuple):
    trucks: float
    follower_share: float | None  # from 0 to 1, and None without trucks


def road_map(
    scenario: Scenario,
    roads: Mapping[tuple[str, str], RoadFigures],
    earnings: Mapping[str, float],
    *,
    per: str,
    title: str = "Where platooning pays",
) -> Chart:
    """`roads` is keyed by (from, to), and `earnings` by place. What they leave out is drawn faint.

    `per` is the period of the figures, such as "a day", or empty.
    """
    network = scenario.network
    assert network is not None
    layout, hubs = lay_out(network), scenario.waiting_places
    figures = [roads.get((leg.origin, str(leg.to)), RoadFigures(0, None)) for leg in network.legs]
    points, height, points_per_km = _on_sheet(layout.km)
    units = f"Trucks {per}".strip(), f"{scenario.currency} {per}".strip()
    caption = ""
    if rest := sum(profit for place, profit in earnings.items() if place not in hubs):
        caption = (
            f"A place that is no hub has no circle, though platoons earn {three_digits(rest)} "
            f"{units[1]} on the roads from such places. "
        )
    earnings = {place: profit for place, profit in earnings.items() if place in hubs}
    scale = points_per_km if layout.located.any() else None
    draw = partial(_draw, network, points, figures, earnings, units, scale)
    return Chart(
        "map",
        title,
        caption + _explanation(layout, earnings),
        [Panel("Roads and hubs", "", "", draw)],
        ("from", "to", "km", "trucks", "follower_share", "profit_at_from"),
        [
            (*leg, *some, earnings.get(leg.origin))
            for leg, some in zip(network.legs, figures, strict=True)
        ],
        panel_inches=(WIDTH / 72, height / 72),
        is_map=True,
    )


def _explanation(layout: MapLayout, earnings: Mapping[str, float]) -> str:
    text = (
        "Each direction of a road is drawn on its right-hand side: wider for more trucks, and "
        "darker where more of them follow. A circle's area is what the hub earns on the roads that "
        "leave it."
    )
    if any(profit < 0 for profit in earnings.values()):
        text += " A ring is a loss: waiting there can pay on the roads further on."
    if not layout.located.any():
        return (
            f"{text} This is a schematic, laid out from the roads' lengths. For a map, give the "
            "coordinates of most places under network.places."
        )
    lacking = int((~layout.located).sum())
    guessed = f" The roads' lengths set the position of {counted(lacking, 'place')} without any."
    return f"{text} Roads are straight lines between the coordinates.{guessed * bool(lacking)}"


def _on_sheet(km: Floats) -> tuple[Floats, float, float]:
    """The places in points, left of the key. Then the sheet's height, and points per km."""
    room = np.array([WIDTH - lettering.KEY_WIDTH, TALLEST]) - 2 * MARGIN
    extent = np.ptp(km, axis=0)
    scale = 1 / float((extent / room).max())
    height = max(LOWEST, scale * extent[1] + 2 * MARGIN)
    middle = np.array([WIDTH - lettering.KEY_WIDTH, height]) / 2
    return middle + scale * (km - km.min(axis=0) - extent / 2), height, scale


def _draw(
    network: Network,
    points: Floats,
    figures: list[RoadFigures],
    earnings: Mapping[str, float],
    units: tuple[str, str],
    points_per_km: float | None,
    axes: Axes,
) -> None:
    names = network.place_names
    numbers = {name: number for number, name in enumerate(names)}
    ends = points[[(numbers[leg.origin], numbers[str(leg.to)]) for leg in network.legs]]
    trucks, shares = np.nan_to_num(np.array(figures, float)).T
    profits = np.array([earnings.get(name, 0.0) for name in names])
    scales = _scales(ends, trucks, shares, profits)
    is_small = len(names) <= FEW_PLACES
    _roads(axes, ends, trucks, shares, scales, is_small)
    if is_small:
        axes.scatter(
            points[:, 0], points[:, 1], 14, "white", edgecolors=UNUSED, linewidths=1, zorder=3
        )
    order = np.argsort(-np.abs(profits), kind="stable")
    earning = order[profits[order] != 0]
    circles(axes, points[earning], profits[earning], scales)
    named = order if is_small else earning[:NAMED_HUBS]
    radii = scales.radius(profits)
    lettering.name_places(axes, {names[at]: at for at in named}, points, radii, ends)
    lettering.key(axes, scales, units, has_losses=bool((profits < 0).any()))
    if points_per_km:
        lettering.scale_bar(axes, points_per_km)


def _scales(ends: Floats, trucks: Floats, shares: Floats, profits: Floats) -> Scales:
    """Symbols shrink with the roads, so that a dense network does not vanish under them."""
    typical = float(np.median(np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1)))
    shades = matplotlib.colormaps["YlGnBu"](np.linspace(0.27, 1, 128))
    lowest = math.floor(10 * shares[trucks > 0].min(initial=min(shares.max(), 0.9)))
    return Scales(
        most_trucks=float(trucks.max()) or 1.0,
        widest=float(np.clip(typical / 10, 3.6, 8)),
        shares=(lowest / 10, max(lowest + 1, math.ceil(10 * shares.max())) / 10),
        colours=ListedColormap(shades),
        most_profit=float(np.abs(profits).max()) or 1.0,
        largest=float(np.clip(typical / 5, 7.5, 17)),
    )


def _roads(
    axes: Axes, ends: Floats, trucks: Floats, shares: Floats, scales: Scales, with_arrows: bool
) -> None:
    """The busiest go on top, and those that no truck takes are hairlines."""
    order = np.argsort(trucks, kind="stable")
    ends, trucks, shares = ends[order], trucks[order], shares[order]
    along = ends[:, 1] - ends[:, 0]
    lengths = np.linalg.norm(along, axis=1, keepdims=True)
    along /= np.maximum(lengths, 1e-9)
    right, widths = along[:, ::-1] * [1, -1], scales.width(trucks)[:, None]
    colours = scales.colour(shares)
    colours[trucks == 0] = matplotlib.colors.to_rgba(UNUSED, 0.6)
    lines = ends + (right * (widths / 2 + 0.05 * scales.widest))[:, None]
    axes.add_collection(
        LineCollection(list(lines), linewidths=widths[:, 0], colors=colours, capstyle="round")
    )
    # Half an arrowhead, on the outer edge, leaves the other direction clear.
    base = 0.4 * lines[:, 0] + 0.6 * lines[:, 1] + right * (widths / 2 - 0.2)
    barbs = np.stack([base + 5 * along, base - 4 * along, base - 4 * along + 3.5 * right], axis=1)
    long = (lengths[:, 0] > ARROW_ROOM) & (trucks > 0) & with_arrows
    axes.add_collection(PolyCollection(list(barbs[long]), facecolors=colours[long], linewidths=0))
