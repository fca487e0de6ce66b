"""A network's map of results, from plain figures for its roads and places."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import matplotlib
import numpy as np

from corridor.arrays import Floats
from corridor.phrases import listed
from corridor.scenario.network import RoadSpec
from corridor.scenario.schema import Scenario
from runners.output.amounts import three_digits
from runners.output.drawing.chart import Chart
from runners.output.drawing.marks import number
from runners.output.drawing.palette import MUTED
from runners.output.maps.layout import MapLayout, network_layout
from runners.output.maps.painting import Key, map_chart, round_down
from runners.output.maps.scene import FAINT, Dot, Scene, Stroke, distances_along

THINNEST = 0.5  # points, for a road without trucks
FEW_PLACES = 40  # up to so many, all are named
NAMED_HUBS = 12
EARNING, LOSING = ("#e69f00", "#6b4500"), ("#ffffffb3", "#b3261e")  # a circle's fill and edge
SHADES = [
    matplotlib.colors.to_hex(shade)
    for shade in matplotlib.colormaps["YlGnBu"](np.linspace(0.27, 1, 128))
]


class RoadFigures(NamedTuple):
    trucks: float
    follower_share: float | None  # from 0 to 1, and None without trucks
    profit: float | None = None


class _CircleWords(NamedTuple):
    """What a hub's circle means, as each part of the map says it."""

    area: str
    ring: str  # which is drawn for an amount below zero
    in_key: str
    on_hover: str  # follows "A hub", with {} for the amount


_EARNED = _CircleWords(
    area="what the hub earns on the roads that leave it",
    ring="a loss: waiting there can pay on the roads further on",
    in_key="A hub earns,",
    on_hover=" that earns {}",
)
_LOST_WITHOUT = _CircleWords(
    area="how much less would be earned without that hub",
    ring="a hub without which the others would earn more",
    in_key="Lost without it,",
    on_hover=". Lost without it: {}",
)


class _Circles(NamedTuple):
    amounts: Mapping[str, float]  # by hub
    words: _CircleWords


class _Scales(NamedTuple):
    """Turns figures into widths, colours and circles, for the map and its key alike."""

    most_trucks: float
    widest: float  # points, for that many
    shares: tuple[float, float]  # the shares of followers that get the first and the last shade
    most_profit: float
    largest: float  # the radius in points, for that much

    def width(self, trucks: float) -> float:
        return THINNEST + (self.widest - THINNEST) * trucks / self.most_trucks

    def colour(self, share: float) -> str:
        return SHADES[round(float(np.interp(share, self.shares, (0, len(SHADES) - 1))))]

    def circle(self, point: Floats, profit: float, text: str = "") -> Dot:
        radius = self.largest * math.sqrt(abs(profit) / self.most_profit)
        return Dot(point, radius, *(EARNING if profit > 0 else LOSING), text)


def road_map(
    scenario: Scenario,
    roads: Mapping[tuple[str, str], RoadFigures],
    earnings: Mapping[str, float],
    *,
    per: str,
    title: str = "Where platooning pays",
    candidates: Collection[str] = (),
    lost_without: Mapping[str, float] | None = None,
) -> Chart:
    """`roads` is keyed by (from, to), and `earnings` by place.

    A road that is left out is a grey hairline, and a hub that is left out a white dot. `per` is the
    period of the figures, such as "a day", or empty. If the scenario's hubs were chosen among
    `candidates`, they are all named, and the other candidates are marked. With `lost_without`, a
    hub's circle shows what would be lost without it, in place of what it earns.
    """
    network = scenario.network
    assert network is not None
    layout, hubs = network_layout(network), scenario.waiting_places
    figures = [roads.get((leg.origin, str(leg.to)), RoadFigures(0, None)) for leg in network.legs]
    money = f"{scenario.currency} {per}".strip()
    elsewhere = sum(profit for place, profit in earnings.items() if place not in hubs)
    earnings = {place: profit for place, profit in earnings.items() if place in hubs}
    circles = _Circles(lost_without, _LOST_WITHOUT) if lost_without else _Circles(earnings, _EARNED)
    scales = _scales(layout, figures, circles.amounts)
    strokes = [
        _stroke(road, line, some, scales, per, money)
        for road, line, some in zip(network.leg_roads, layout.lines, figures, strict=True)
    ]
    strokes.sort(key=lambda stroke: stroke.width)  # the busiest go on top
    zones: dict[str, list[str]] = {}
    for zone, places in network.zone_places.items():
        for place in places:
            zones.setdefault(place, []).append(zone)
    dots = list(_places(layout, hubs, set(candidates), circles, zones, scales, money))
    dots = _with_squares_off_circles(dots)
    has_losses = any(amount < 0 for amount in circles.amounts.values())
    header = ["from", "to", "km", "trucks", "follower_share", "profit_at_from"]
    rows = [
        [*leg, some.trucks, some.follower_share, earnings.get(leg.origin)]
        for leg, some in zip(network.legs, figures, strict=True)
    ]
    if lost_without:
        elsewhere = 0  # The circles do not divide the profit among places, so none is missing.
        header.append("lost_without_from")
        for leg, row in zip(network.legs, rows, strict=True):
            row.append(lost_without.get(leg.origin))
    return map_chart(
        "map",
        title,
        _caption(circles.words, elsewhere, money, has_losses, bool(candidates)),
        Scene(layout, strokes, dots),
        partial(_key, scales, circles.words, f"Trucks {per}".strip(), money, has_losses),
        header,
        rows,
    )


def _scales(
    layout: MapLayout, figures: Sequence[RoadFigures], earnings: Mapping[str, float]
) -> _Scales:
    """Symbols shrink with the roads, so that a dense network does not vanish under them."""
    typical = float(np.median([distances_along(line)[-1] for line in layout.lines]))
    crowding = min(1.0, (1_000 / len(figures)) ** 0.3)
    shares = [one.follower_share or 0 for one in figures if one.trucks] or [0]
    lowest = min(9, math.floor(10 * min(shares)))
    return _Scales(
        most_trucks=max(one.trucks for one in figures) or 1.0,
        widest=float(np.clip(typical / 10, 3.6 * crowding, 8)),
        shares=(lowest / 10, max(lowest + 1, math.ceil(10 * max(shares))) / 10),
        most_profit=max(map(abs, earnings.values()), default=0) or 1.0,
        largest=float(np.clip(typical / 5, 7.5 * crowding, 17)),
    )


def _stroke(
    road: RoadSpec, line: Floats, figures: RoadFigures, scales: _Scales, per: str, money: str
) -> Stroke:
    trucks, share, profit = figures
    facts = [road.name, f"{road.origin} → {road.to}", f"{three_digits(road.km)} km"]
    if trucks:
        count = f"{trucks:,}" if isinstance(trucks, int) else three_digits(trucks)
        facts += [f"Trucks {per}".strip() + f": {count}", f"Trucks that follow: {share or 0:.0%}"]
        if profit is not None:
            facts.append(f"Profit: {three_digits(profit)} {money}")
    else:
        facts.append("No trucks")
    colour = scales.colour(share or 0) if trucks else FAINT
    text = "\n".join(filter(None, facts))
    return Stroke(line, scales.width(trucks), colour, text, road.name or "", has_arrow=trucks > 0)


def _places(
    layout: MapLayout,
    hubs: set[str],
    candidates: set[str],
    circles: _Circles,
    zones: Mapping[str, list[str]],
    scales: _Scales,
    money: str,
) -> Iterator[Dot]:
    """From the largest circle down, so that small ones lie on top and large ones are named."""
    is_small, size = len(layout.places) <= FEW_PLACES, min(1.0, scales.largest / 7.5)
    amounts = circles.amounts
    ranked = sorted(layout.places, key=lambda one: (-abs(amounts.get(one, 0)), one not in hubs))
    for rank, name in enumerate(ranked):
        point, profit = layout.places[name], amounts.get(name, 0)
        role = "A hub" if name in hubs else "Not chosen" if name in candidates else "No hub"
        text = f"{name}\n{role}"
        if name in amounts:
            text += circles.words.on_hover.format(f"{three_digits(profit)} {money}")
        if others := [zone for zone in zones.get(name, ()) if zone != name]:
            text += f"\nZones: {listed(others, 4, quote=False)}"
        if profit:
            dot = scales.circle(point, profit, text)
        elif name in hubs:
            dot = Dot(point, (2 if is_small else 1.3) * size, "#ffffff", MUTED, text)
        elif name in candidates:
            dot = Dot(point, 1.8 * size, "#ffffff", MUTED, text, is_square=True)
        else:
            dot = Dot(point, 1.5, FAINT, "#ffffff", text, is_detail=not is_small)
        if candidates and name in hubs:
            dot = dot._replace(radius=max(dot.radius, 2.5), is_named=rank < FEW_PLACES)
        is_named = dot.is_named or is_small or (rank < NAMED_HUBS and profit != 0)
        yield dot._replace(name=name, is_named=is_named)


def _with_squares_off_circles(dots: list[Dot]) -> list[Dot]:
    """A candidate's square would make a hub under it look rejected, so it waits for a zoom."""
    circles = [dot for dot in dots if dot.is_named and not dot.is_square]
    return [
        dot._replace(is_detail=True)
        if dot.is_square and any(math.dist(dot.point, one.point) < one.radius for one in circles)
        else dot
        for dot in dots
    ]


def _caption(
    words: _CircleWords, elsewhere: float, money: str, has_losses: bool, has_candidates: bool
) -> str:
    text = (
        "Each direction of a road is drawn on its right-hand side: wider for more trucks, and "
        f"darker where more of them follow. A circle's area is {words.area}."
    )
    if has_candidates:
        text += " A white square is a candidate that was not chosen."
    if has_losses:
        text += f" A red ring is {words.ring}."
    if elsewhere:
        text += (
            f" A place that is no hub has no circle, though platoons earn "
            f"{three_digits(elsewhere)} {money} on the roads from such places."
        )
    return text


def _key(
    scales: _Scales, words: _CircleWords, trucks_unit: str, money: str, has_losses: bool, key: Key
) -> None:
    def samples(most: float) -> list[float]:
        return [round_down(most / part) for part in (1, 3, 10)]

    key.heading(trucks_unit)
    for trucks in samples(scales.most_trucks):
        key.line(scales.width(trucks), MUTED, number(trucks, scales.most_trucks / 100))
    key.heading("Trucks that follow")
    low, high = scales.shares
    shades = [scales.colour(share) for share in np.linspace(low, high, 20)]
    key.colours(shades, (f"{low:.0%}", f"{(low + high) / 2:.0%}", f"{high:.0%}"))
    key.heading(words.in_key, money)
    profits = samples(scales.most_profit)
    if has_losses:
        profits.append(-profits[-1])
    for profit in profits:
        key.dot(scales.circle(np.zeros(2), profit), number(profit, scales.most_profit / 100))
