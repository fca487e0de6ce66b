"""The map of what was read: a network's roads, pieces, gaps, zones, sites and counts."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from corridor.inputs.networks.layer import Point
from corridor.networks.roads.record import Attachment, CountFit, KeptRoad, NetworkRecord
from corridor.phrases import counted
from corridor.scenario.schema import Scenario
from runners.output.amounts import three_digits
from runners.output.drawing.chart import Chart
from runners.output.drawing.palette import INK, MUTED
from runners.output.maps.layout import MapLayout, MapRoad, lay_out
from runners.output.maps.painting import Key, map_chart
from runners.output.maps.scene import FAINT, Dot, Scene, Stroke

MOST_ROADS = 60_000  # If a network has more, only the longest are drawn.
MOST_NAMED = 20  # the pieces, zones or sites that are named before the reader zooms in
FIRST_GAPS = 3  # the gaps that are named before the reader zooms in
GOOD_FIT = 0.1  # a count is marked if the flows miss it by more than this share

LARGEST_PIECE, DROPPED, RED = "#0072b2", "#c4cad1", "#b3261e"
OTHER_PIECES = ("#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#7f3000", "#999933", "#332288")

# What each kind of dot looks like, by its entry in the key.
_NOWHERE = np.zeros(2)
DOTS = {
    "Hub": Dot(_NOWHERE, 1.8, "#ffffff", INK, ""),
    "Zone": Dot(_NOWHERE, 3.2, "#f0e442", INK, "", is_square=True),
    "Site": Dot(_NOWHERE, 3.8, "#cc79a7", INK, ""),
    "Unused site": Dot(_NOWHERE, 2.6, "#ffffff", RED, ""),
    "Count": Dot(_NOWHERE, 2.0, "#009e73", "#00563f", ""),
    "Poor fit": Dot(_NOWHERE, 2.6, "#d55e00", "#7f3000", ""),
    "Unused count": Dot(_NOWHERE, 2.2, "#ffffff", RED, "", is_square=True),
    "Gap": Dot(_NOWHERE, 6.0, "#b3261e40", RED, ""),
}
_PLACE = Dot(_NOWHERE, 1.2, FAINT, MUTED, "", is_detail=True)

Marked = tuple[str, Dot]  # a dot and its entry in DOTS, or "" if the key leaves it out


def record_map(name: str, record: NetworkRecord, scenario: Scenario | None) -> Chart:
    """`scenario` is None if it was refused. The record must have some kept roads."""
    kept = sorted(record.kept, key=lambda road: -road.km)[:MOST_ROADS]
    kept.sort(key=lambda road: road.piece)  # small pieces go on top
    layout = _layout(record, kept, scenario)
    width = float(np.clip(40 / len(kept) ** 0.5, 0.7, 2))
    dropped, leads = list(_dropped(record, layout)), list(_leads(record, layout))
    roads = [_road(record, *pair, width) for pair in zip(kept, layout.lines, strict=True)]
    marked = [*_gaps(record, layout), *_attached("Zone", record.zones, layout)]
    marked += [*_pieces(kept, layout), *_attached("Site", record.sites, layout)]
    # The places' names would crowd out those of the things to check.
    is_small = len(layout.places) <= 2 * MOST_NAMED and not marked
    marked += [*_places(record, layout, scenario, is_small), *_counts(record, layout)]
    lines = {"Road": (width, LARGEST_PIECE)}
    if len(record.pieces) > 1:
        lines = {"Piece 1": (width, LARGEST_PIECE), "Other pieces": (width, OTHER_PIECES[0])}
    if dropped:
        lines["Left out"] = (0.7, DROPPED)
    caption = "Each direction of a road is drawn on its right-hand side."
    if len(record.pieces) > 1:
        caption += " The pieces differ in colour, and no road joins one to another."
    if leads:
        caption += " A thin line leads from a zone, site or count to its point on the road."
    if len(kept) < len(record.kept):
        caption += f" The {len(kept):,} longest of {len(record.kept):,} roads are drawn."
    if 0 < len(dropped) < (total := sum(record.dropped_counts.values())):
        caption += f" {len(dropped):,} of the {total:,} that were left out are drawn."
    return map_chart(
        name,
        "The network as it was read",
        caption,
        Scene(layout, [*dropped, *roads, *leads], [dot for _, dot in marked]),
        partial(_key, lines, {kind for kind, _ in marked}),
        ("from", "to", "name", "km", "piece"),
        ((road.origin, road.to, road.name, road.km, road.piece + 1) for road in record.kept),
    )


def _layout(
    record: NetworkRecord, kept: Sequence[KeptRoad], scenario: Scenario | None
) -> MapLayout:
    roads = [MapRoad(road.origin, road.to, road.km, road.line) for road in kept]
    if scenario and scenario.network and (places := scenario.network.map_places):
        return lay_out(
            roads, {place.name: (place.x, place.y) for place in places}, in_degrees=False
        )
    used = [one.given for one in (*record.zones, *record.sites) if one.places]
    used += [count.given for count in record.counts if count.origin]
    return lay_out(roads, {}, nearby=[point for point in used if point])


def _road(record: NetworkRecord, road: KeptRoad, line: np.ndarray, width: float) -> Stroke:
    facts = [road.name, f"{road.origin} → {road.to}", f"{three_digits(road.km)} km"]
    if len(record.pieces) > 1:
        facts.append(f"Piece {road.piece + 1}")
    return Stroke(line, width, _colour(road.piece), "\n".join(filter(None, facts)), road.name)


def _colour(piece: int) -> str:
    return OTHER_PIECES[(piece - 1) % len(OTHER_PIECES)] if piece else LARGEST_PIECE


def _dropped(record: NetworkRecord, layout: MapLayout) -> Iterator[Stroke]:
    for reason, name, line in record.dropped:
        if layout.project and len(line) > 1:
            text = f"{name}\nLeft out {reason}".strip()
            yield Stroke(layout.project(line), 0.7, DROPPED, text, is_road=False, has_arrow=False)


def _leads(record: NetworkRecord, layout: MapLayout) -> Iterator[Stroke]:
    """Lines from where zones and counts were given to where they went, and across the gaps."""
    if not layout.project:
        return
    leads: list[tuple[Point | None, Point | None, str, str]] = []
    for kind, points in (("Zone", record.zones), ("Site", record.sites)):
        leads += [
            (one.given, to, INK, f"{kind} {one.name}") for one in points for to in one.reached
        ]
    leads += [(one.given, one.reached, MUTED, _about_count(one)) for one in record.counts]
    leads += [(*gap.ends, RED, gap.sentence) for gap in record.gaps if gap.ends]
    for start, end, colour, text in leads:
        if start and end and start != end:
            line = layout.project([start, end])
            yield Stroke(line, 0.7, colour, text, is_road=False, has_arrow=False)


def _mark(
    kind: str, point: np.ndarray, text: str, name: str = "", is_named: bool = False
) -> Marked:
    return kind, DOTS[kind]._replace(point=point, text=text, name=name, is_named=is_named)


def _gaps(record: NetworkRecord, layout: MapLayout) -> Iterator[Marked]:
    for number, gap in enumerate(record.gaps, 1):
        if gap.ends and layout.project:
            middle, name = layout.project(gap.ends).mean(axis=0), f"Gap {number}"
            yield _mark("Gap", middle, f"{name}\n{gap.sentence}", name, number <= FIRST_GAPS)


def _attached(kind: str, points: Sequence[Attachment], layout: MapLayout) -> Iterator[Marked]:
    """Zones or sites, where they were given."""
    named: set[str] = set()  # a zone of several rows is named once
    is_few = len({one.name for one in points}) <= MOST_NAMED
    for one in points:
        text = f"{kind} {one.name}"
        if not one.places:
            text += "\nLeft out"
        elif one.places != (one.name,):
            text += f"\nJoins the roads at {' and '.join(one.places)}"
        if one.given and layout.project:
            point, text = layout.project(one.given)[0], f"{text}\n{one.km:,.2f} km from the road"
        elif one.places and one.places[0] in layout.places:
            point = layout.places[one.places[0]]
        else:
            continue
        look = "Unused site" if kind == "Site" and not one.places else kind
        yield _mark(look, point, text, one.name, is_few and one.name not in named)
        named.add(one.name)


def _pieces(kept: Sequence[KeptRoad], layout: MapLayout) -> Iterator[Marked]:
    """A label on each piece's longest road, which comes first among its roads."""
    longest: dict[int, np.ndarray] = {}
    for road, line in zip(kept, layout.lines, strict=True):
        longest.setdefault(road.piece, line)
    if len(longest) == 1:
        return
    for piece, line in longest.items():
        middle, name = line[(len(line) - 1) // 2 :][:2].mean(axis=0), f"Piece {piece + 1}"
        yield "", Dot(middle, 1.8, _colour(piece), "#ffffff", name, name, piece < MOST_NAMED)


def _places(
    record: NetworkRecord, layout: MapLayout, scenario: Scenario | None, is_small: bool
) -> Iterator[Marked]:
    hubs = scenario.waiting_places if scenario else set()
    for name, point in sorted(layout.places.items(), key=lambda place: place[0] not in hubs):
        if name in hubs:
            hub = DOTS["Hub"]._replace(radius=DOTS["Hub"].radius * min(1, 15 / len(hubs) ** 0.5))
            yield (
                "Hub",
                hub._replace(point=point, text=f"{name}\nA hub", name=name, is_named=is_small),
            )
        else:
            place = _PLACE._replace(point=point, text=name, name=name, is_detail=not is_small)
            yield "", place._replace(is_named=is_small)


def _counts(record: NetworkRecord, layout: MapLayout) -> Iterator[Marked]:
    """One dot for all counts at one point, as those of a road's two directions often are."""
    at_point: dict[tuple[float, ...], list[CountFit]] = {}
    for count in record.counts:
        if layout.project and (degrees := count.given or count.reached):
            point = layout.project(degrees)[0]
        elif count.origin in layout.places and count.to in layout.places:
            point = (layout.places[count.origin] + layout.places[count.to]) / 2
        else:
            continue
        at_point.setdefault(tuple(point), []).append(count)
    for where, counts in at_point.items():
        kind = "Poor fit" if any(map(_is_poor_fit, counts)) else "Count"
        kind = kind if any(count.origin for count in counts) else "Unused count"
        lines = ["Counts", *map(_about_count, counts[:4])]
        if len(counts) > 4:
            lines.append(f"and {counted(len(counts) - 4, 'more count')}")
        yield _mark(kind, np.array(where), "\n".join(lines))


def _is_poor_fit(count: CountFit) -> bool:
    return count.fitted is not None and abs(count.fitted - count.counted) > GOOD_FIT * count.counted


def _about_count(count: CountFit) -> str:
    text = f"{count.label}: {count.counted:,.0f} trucks a day"
    if count.origin is None:
        return f"{text}, left out"
    fitted = "" if count.fitted is None else f", fitted as {count.fitted:,.0f}"
    return f"{text} on {count.origin} → {count.to}{fitted}"


def _key(lines: dict[str, tuple[float, str]], kinds: set[str], key: Key) -> None:
    key.heading("Key")
    for text, (width, colour) in lines.items():
        key.line(width, colour, text)
    for kind, dot in DOTS.items():
        if kind in kinds:
            key.dot(dot, kind)
