"""The graph as the plain lists that a scenario stores, which need no GIS library to read."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from corridor import limits
from corridor.errors import InputError
from corridor.networks.roads.graph import RoadGraph
from corridor.scenario.network import ZoneSpec, place_order

_MOST_POINTS = 100_000  # in all lines together
_DIGITS = 6  # of a measured value: a millimetre of length, and a decimetre of position
_BYTES_PER_ENTRY = 100  # at most, beside its names


def road_entries(graph: RoadGraph, *, is_drawn: bool) -> list[dict[str, Any]]:
    entries: list[dict[str, Any]] = []
    ends = graph.names[graph.tails], graph.names[graph.heads]
    each = *ends, graph.km.tolist(), graph.minutes.tolist(), graph.row_names[graph.rows]
    for origin, to, km, minutes, name in zip(*each, strict=True):
        entries.append({"from": origin, "to": to, "km": km})
        entries[-1] |= {"minutes": None if np.isnan(minutes) else minutes, "name": name or None}
    for road in np.flatnonzero(graph.untimed_share).tolist():
        untimed_km = round(float(graph.untimed_share[road] * graph.km[road]), _DIGITS)
        entries[road]["untimed_km"] = min(untimed_km, entries[road]["km"]) or None
    bent = np.flatnonzero(np.diff(graph.first_bend)).tolist()
    lines = {road: line for road in bent if len(line := graph.line(road))}
    if is_drawn and lines:
        from corridor.networks.lines import thinned

        lines = dict(zip(lines, thinned([*lines.values()], _MOST_POINTS), strict=True))
    # Lines that were listed are thinned without the GIS libraries, by taking every so many points.
    stride = 1 if is_drawn else 1 + len(graph.bends) // _MOST_POINTS
    for road, line in lines.items():
        if len(line := np.vstack([line[:-1:stride], line[-1:]])) > 2:
            entries[road]["line"] = line.tolist()
    return entries


def rounded(graph: RoadGraph) -> RoadGraph:
    """Measured values without the digits that only show how the lines were cut."""
    values = {
        key: getattr(graph, key).round(_DIGITS) for key in ("km", "minutes", "points", "bends")
    }
    return replace(graph, **values)


def place_entries(graph: RoadGraph) -> list[dict[str, Any]]:
    placed = np.flatnonzero(~np.isnan(graph.points[:, 0]))
    each = zip(graph.names[placed], graph.points[placed].tolist(), strict=True)
    return [{"name": name, "lon": lon, "lat": lat} for name, (lon, lat) in each]


def map_place_entries(graph: RoadGraph, xy: Mapping[str, list[float]]) -> list[dict[str, Any]]:
    return [
        {"name": name, "x": xy[name][0], "y": xy[name][1]} for name in graph.names if name in xy
    ]


def zone_entries(zones: Iterable[ZoneSpec], graph: RoadGraph) -> list[ZoneSpec] | None:
    """The zones whose places remain after simplifying."""
    entries = []
    for zone in zones:
        own = dict.fromkeys(filter(None, (zone.place, zone.opposite)))
        if places := [name for name in own if name in graph.numbers]:
            opposite = places[1] if len(places) > 1 else None
            entries.append(zone.model_copy(update={"place": places[0], "opposite": opposite}))
    return (
        sorted(entries, key=lambda z: (place_order(z.name), z.place, z.opposite or "", z.weight))
        or None
    )


def check_storable(data: Mapping[str, Any]) -> None:
    """Results hold the network as a scenario file, which must load again."""
    entries = [*data["roads"], *data.get("flows", ())]
    names = "".join(entry["from"] + entry["to"] for entry in entries)
    size = len(names.encode()) + names.count('"') + names.count("\\")
    if size + _BYTES_PER_ENTRY * len(entries) > 0.9 * limits.MAX_SCENARIO_BYTES:
        raise InputError(
            f"network: with its results it would be stored in a file past the limit of "
            f"{limits.MAX_SCENARIO_BYTES / 1e6:g} MB. Give the places shorter names."
        )
