"""A network's results as roads.geojson and hubs.geojson (RFC 7946), for a GIS."""

import json
import logging
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path

from corridor.scenario.schema import Scenario
from runners.output.files import begins_with, write_whole
from runners.studies.statistics.rankings import leader
from runners.studies.statistics.statistics import Statistics
from runners.studies.statistics.summaries import FIGURES, HUB_FIGURES, Summary

ROADS, HUBS = "roads.geojson", "hubs.geojson"

Properties = Mapping[str, object]


def write_study_geojson(results: Statistics, folder: Path) -> None:
    """The first cell's figures: all of the leading policy's, and the profit of every policy."""
    scenario, first = results.manifest.cell_scenario(0), leader(results).name
    parts = {
        policy: {(one.name, one.leg and one.leg.to): one for one in (*summary.hubs, *summary.roads)}
        for policy, summary in results.summary().items()
    }

    def properties(place: str, to: str | None = None) -> Properties:
        """Those of a road, or without `to` of a hub. A hub that no road leaves has no figures."""
        about = {"policy": first, "currency": scenario.currency}
        if (place, to) not in parts[first]:
            return about
        profits = {f"profit_under_{name}": of[place, to].profit.mean for name, of in parts.items()}
        return {**about, **_figures(parts[first][place, to]), **profits}

    write_geojson(folder, f"results {results.manifest.id}", scenario, properties, properties)


def _figures(summary: Summary) -> Properties:
    low, high = summary.profit.ci95 or (None, None)
    profit = {"profit_mean": summary.profit.mean, "profit_ci_low": low, "profit_ci_high": high}
    names = FIGURES if summary.leg else (*FIGURES, *HUB_FIGURES)
    return profit | {name: getattr(summary, name) for name in names}


def write_geojson(
    folder: Path,
    source: str,
    scenario: Scenario,
    of_road: Callable[[str, str], Properties],
    of_hub: Callable[[str], Properties],
    *,
    draft: Path | None = None,
) -> None:
    """Write both files, if the scenario is a network with longitudes and latitudes.

    Each file names its `source`, and replaces only a file that names the same. Any other may well
    be the user's own roads.geojson. With `draft`, the files are written there, and the caller moves
    them into `folder`.
    """
    head = f'{{"type":"FeatureCollection","generator":"platoon-corridor {source}","features":[\n'
    network = scenario.network
    roads = network.leg_roads if network else ()
    points = {road.origin: road.line[0] for road in roads if road.line}
    points |= {road.to: road.line[-1] for road in roads if road.line}
    points |= {place.name: (place.lon, place.lat) for place in network.places} if network else {}

    def road_features() -> Iterator[str]:
        for road in roads:
            line = road.line or (points.get(road.origin), points.get(road.to))
            names = {"from": road.origin, "to": road.to, "name": road.name, "km": road.km}
            figures = of_road(road.origin, road.to)
            yield _feature("LineString", line if all(line) else None, {**names, **figures})

    def hub_features() -> Iterator[str]:
        for name in sorted(scenario.waiting_places):
            yield _feature("Point", points.get(name), {"name": name, **of_hub(name)})

    for path, features in ((folder / ROADS, road_features()), (folder / HUBS, hub_features())):
        if points:
            _write(path, head, features, draft or folder)
        elif begins_with(path, head.encode()):  # it would show earlier results
            path.unlink()


def _feature(kind: str, coordinates: object, properties: Properties) -> str:
    geometry = {"type": kind, "coordinates": coordinates} if coordinates else None
    feature = {"type": "Feature", "properties": properties, "geometry": geometry}
    return json.dumps(feature, ensure_ascii=False, allow_nan=False, separators=(",", ":"))


def _write(path: Path, head: str, features: Iterable[str], into: Path) -> None:
    if os.path.lexists(path) and not begins_with(path, head.encode()):
        logging.getLogger("corridor").warning(
            "%s is not from these results, so it is left as it is. To get the results' own file, "
            "move it away and run the command again.",
            path,
        )
    else:
        write_whole(into / path.name, (head + ",\n".join(features) + "\n]}\n").encode())
