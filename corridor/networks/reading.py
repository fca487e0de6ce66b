"""From a `[network]` as users write it, with files or lists, to the `Network` that is stored.

The steps are those of `roads/`: read and join the roads, attach zones, sites and counts,
simplify, route or estimate the flows, and merge short roads. Places are passed on by name, since
their numbers change from step to step.
"""

import logging
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from corridor import limits
from corridor.arrays import Flags
from corridor.errors import InputError
from corridor.inputs.networks import tntp
from corridor.inputs.networks.files import open_layer, path_of, with_decimal_point
from corridor.inputs.networks.layer import OSM
from corridor.inputs.networks.names import PlaceNames
from corridor.inputs.networks.options import Preparing, RoadFile, file_options
from corridor.inputs.tables.account import Account
from corridor.networks import routing, storing
from corridor.networks.counts import Counts, RoadKey, read_counts
from corridor.networks.estimating import estimated, moved_counts
from corridor.networks.flows import Ends, Flows, read_flows
from corridor.networks.geography import wrong_scale
from corridor.networks.places import Places, read_places
from corridor.networks.road_rows import FILTERED, Roads, read_road_list, read_road_table
from corridor.networks.roads import gaps, simplify
from corridor.networks.roads.graph import RoadGraph, followed
from corridor.networks.roads.record import NetworkRecord
from corridor.networks.roads.short_roads import Timing, merge_short_roads
from corridor.networks.roads.trips import PlaceFlows
from corridor.networks.sites import read_sites
from corridor.networks.zones import Zones, places_of, read_zones
from corridor.phrases import counted, listed
from corridor.scenario.network import Network, SiteSpec, ZoneSpec, place_order
from corridor.scenario.validation import validated

_READ_KEYS = ("roads", "flows", "places", "zones", "sites", "counts", "hubs", "no_through")
PLACEHOLDER = {"roads": [{"from": "A", "to": "B", "km": 1}]}  # to validate other keys with
_BEFORE_MERGING = 2  # times the limits: merging short roads will not halve a network

log = logging.getLogger("corridor")


def read_network(
    given: Mapping[str, Any], folder: Path, timing: Timing, record: NetworkRecord | None = None
) -> Network:
    """The same roads and flows give the same network, whatever their form and order.

    A `record` is filled in with what was understood, also if the network is then refused.
    """
    reading = _Reading(given, folder, timing, record or NetworkRecord())
    reading.attach_places()
    flows, counts = reading.read_demand()
    counts = reading.simplify(flows, counts)
    if record:
        gaps.describe(reading.graph, reading.source, record)
    trips = reading.estimate(counts) if counts else reading.route(flows)
    return reading.stored(reading.merge_short_roads(trips))


class _Reading:
    """One network on its way through the steps, which are the public methods in order."""

    def __init__(
        self, given: Mapping[str, Any], folder: Path, timing: Timing, record: NetworkRecord
    ) -> None:
        self.given, self.folder, self.timing, self.record = given, folder, timing, record
        own = {key: given[key] for key in Preparing.model_fields if given.get(key) is not None}
        self.data = {
            k: v for k, v in given.items() if k not in (*_READ_KEYS, *Preparing.model_fields)
        }
        keys = validated(Network, self.data | PLACEHOLDER, "network")  # before any file is read
        self.options = validated(Preparing, own, "network")
        self._check_keys()
        wants_simplifying = self._has("sites") if keys.simplify is None else keys.simplify
        with _about_file("roads", given["roads"]):
            self.roads, self.key = self._read_roads(wants_simplifying)
        self.roads.account.tell("roads")
        self.graph, self.places = self.roads.graph, Places(self.roads.graph)
        is_osm = bool(self.roads.rows and self.roads.rows.description == OSM)
        self.source = gaps.Source(self.roads.is_drawn, FILTERED in record.dropped_counts, is_osm)
        self.is_prepared = bool(keys.prepared) and self.roads.rows is None
        self.is_simplified = wants_simplifying or (self.roads.is_drawn and keys.simplify is None)
        self.sites: tuple[SiteSpec, ...] = ()
        self.cuts: set[str] = set()  # the places that are there for a site alone
        self.zones: Zones = {}
        self.aliases: Zones = {
            a: [ZoneSpec(name=a, place=b)] for a, b in self.roads.aliases.items()
        }

    def attach_places(self) -> None:
        """Put everything on the roads that cuts them. Counts come later, as they refer to roads."""
        if self._has("places"):
            snap_km = self.options.snap_km if self.roads.is_drawn else None
            with _about_file("places", self.given["places"]):
                self.places = read_places(self.given["places"], self.folder, self.graph, snap_km)
            self.graph, self.aliases = self.places.graph, {**self.aliases, **self.places.aliases}
        if self._has("zones"):
            with _about_file("zones", given := self.given["zones"]):
                self.graph, self.zones = read_zones(
                    given, self.folder, self.graph, self.aliases, self.record
                )
        if self._has("sites"):
            before, zones = set(self.graph.numbers), {**self.aliases, **self.zones}
            with _about_file("sites", given := self.given["sites"]):
                self.graph, self.sites = read_sites(
                    given, self.folder, self.graph, zones, self.options.snap_km, self.record
                )
            self.cuts = self.graph.numbers.keys() - before

    def read_demand(self) -> tuple[Flows | None, Counts | None]:
        if self._has("counts"):
            roads, given = self.roads._replace(graph=self.graph), self.given["counts"]
            with _about_file("counts", given):
                return None, read_counts(given, self.folder, roads, self.key, self.options.snap_km)
        if not self._has("flows"):
            return None, None
        ends = Ends(PlaceNames(self.graph.numbers), self.aliases, self.zones, self.places.zones)
        is_listed = isinstance(self.given["flows"], list | tuple)
        if self.is_prepared and is_listed:  # Stored flows run between places, whatever the zones.
            ends = ends._replace(aliases=self.zones, zones={})
        with _about_file("flows", self.given["flows"]):
            flows = read_flows(self.given["flows"], self.folder, ends)
        if not is_listed:
            self.data.pop("estimated", None)
            routing.warn_if_counts(flows, self.graph)
        return flows, None

    def simplify(self, flows: Flows | None, counts: Counts | None) -> Counts | None:
        """Join the chains, name and order the places, and settle which are hubs and closed."""
        before, keep = self.graph, self._kept(flows, counts)
        speed_kmh, has_zones = self.timing.speed_kmh, self.zones or self.places.zones
        by_road = counts.counted.by_road(len(before.km)) if counts and not has_zones else None
        if counts and self.sites:  # Where trips begin must not depend on where trucks can park.
            others = keep & ~before.mask(self.cuts)
            without, _ = simplify.join_chains(before, others, speed_kmh, NetworkRecord(), by_road)
            self.cuts = {site.hub for site in self.sites} - without.numbers.keys()
        keep |= before.mask(site.hub for site in self.sites)
        graph, joined = simplify.join_chains(before, keep, speed_kmh, self.record, by_road)
        _check_size(int(graph.is_used.sum()), len(graph.km), self.is_simplified, _BEFORE_MERGING)
        if self.roads.is_drawn:
            graph = storing.rounded(graph)
        self.graph, ordered = simplify.named(graph, *self.roads.landmarks).ordered()
        if self.is_simplified and not self.is_prepared and len(graph.km) < len(before.km):
            log.info(
                "roads: Simplified from %s to %s between %s.",
                *(counted(len(before.km), "one-way segment"), counted(len(graph.km), "road")),
                counted(self.graph.size, "place"),
            )
        for key in ("hubs", "no_through"):
            if self.given.get(key) is not None:
                with about(f"network.{key}"):
                    self.data[key] = self._named(key, self.graph, strictly=True)
        if "no_through" not in self.given and (closed := self._first_nodes()):
            self.data["no_through"] = closed
            below = counted(len(closed), "place")
            log.info("roads: No route passes through the %s below FIRST THRU NODE.", below)
        return counts and moved_counts(counts, followed(joined, ordered))

    def route(self, flows: Flows | None) -> PlaceFlows:
        trips, shared = PlaceFlows(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0)), None
        if flows is None:
            self._close_centroids()
        else:
            with _about_file("flows", self.given["flows"]):
                shared = routing.shared_out(flows, self.zones, self.graph, self._is_closed)
                # Only where it matters, so that other scenarios are stored as they always were.
                if self._close_centroids(unless=shared.km, trips=shared.trips):
                    shared = routing.shared_out(flows, self.zones, self.graph, self._is_closed)
                routing.check_routes(
                    flows, shared, self.graph, self._is_closed, self.source, self.record
                )
                routing.check_flows(flows, shared, self.graph)
            flows.account.tell("flows")
            trips = shared.trips
        if self.roads.are_taken_as_one_way and not self.is_prepared:
            routing.warn_if_listed_once(self.graph, self._is_closed, shared, account := Account(""))
            account.tell("roads")
        return trips

    def estimate(self, counts: Counts) -> PlaceFlows:
        self._close_centroids()
        zones, mean_trip_km = self.zones or self.places.zones, self.options.mean_trip_km
        assert mean_trip_km
        with _about_file("counts", self.given["counts"]):
            trips, self.data["estimated"] = estimated(
                counts,
                zones,
                self.graph,
                self._is_closed,
                self.graph.mask(self.cuts),
                mean_trip_km,
                self.record,
            )
        counts.account.tell("counts")
        return trips

    def merge_short_roads(self, trips: PlaceFlows) -> PlaceFlows:
        if not self.is_simplified or self.is_prepared:
            return trips
        before = self.graph
        is_hub = before.mask([*self.data.get("hubs", ()), *(site.hub for site in self.sites)])
        moving = trips.take((trips.trucks > 0) & (trips.origins != trips.destinations))
        self.graph, places = merge_short_roads(before, moving, is_hub, self._is_closed, self.timing)
        moved = {
            a: b for a, b in zip(before.names, self.graph.names[places], strict=True) if a != b
        }
        if not moved:
            return trips
        self.record.merged.update(moved)
        log.info(
            "roads: %s within two steps of another became part of it, so that routes take their "
            "true time. A shorter step_minutes keeps more apart.",
            counted(len(moved), "place"),
        )
        merged = PlaceFlows(places[trips.origins], places[trips.destinations], trips.trucks)
        is_inner = (merged.origins == merged.destinations) & (trips.origins != trips.destinations)
        if inner := trips.trucks[is_inner].sum():
            level = logging.WARNING if inner > 0.01 * trips.trucks.sum() else logging.INFO
            log.log(
                level, "flows: %.4g trucks a day stay within such a place, and are left out.", inner
            )
        return merged.take(~is_inner)

    def stored(self, trips: PlaceFlows) -> Network:
        graph, data, merged = self.graph, self.data, self.record.merged
        _check_size(graph.size, len(graph.km), self.is_simplified)
        aliases = {**{a: [ZoneSpec(name=a, place=b)] for a, b in merged.items()}, **self.aliases}
        zones = (one for zone in {**aliases, **self.zones}.values() for one in zone)
        data["zones"] = storing.zone_entries(zones, merged, graph)
        data["roads"] = storing.road_entries(graph, is_drawn=self.roads.is_drawn)
        data["places"] = storing.place_entries(graph)
        data["flows"] = routing.flow_entries(trips, graph)
        if xy := self.places.projected:
            found = (name for name in graph.names if name in xy)
            data["map_places"] = [
                {"name": name, "x": xy[name][0], "y": xy[name][1]} for name in found
            ]
        data["sites"] = self.sites or None
        data["simplify"] = self.is_simplified or data.get("simplify")  # false only if it was given
        is_changed = self.is_simplified or self.roads.is_drawn or data["zones"] or self.sites
        data["prepared"] = bool(is_changed or data.get("estimated")) or None
        storing.check_storable(data)
        network = validated(Network, data, "network")
        placed = {place["name"] for place in (*data["places"], *(data.get("map_places") or ()))}
        if self._has("places") and (unplaced := [n for n in graph.names if n not in placed]):
            some = counted(len(unplaced), "place"), listed(unplaced, 5)
            log.warning("places: The map lacks the coordinates of %s: %s.", *some)
        if not (self.roads.is_drawn or self.is_prepared) and (warning := wrong_scale(network)):
            log.warning("%s", warning)
        return network

    def _has(self, key: str) -> bool:
        return self.given.get(key) not in (None, [], ())

    @property
    def _is_closed(self) -> Flags:
        return self.graph.mask(self.data.get("no_through", ()))

    def _check_keys(self) -> None:
        if "roads" not in self.given:
            raise InputError(
                'network: roads is missing. Add roads = { file = "roads.csv" }, or a list of '
                "{ from, to, km }."
            )
        if self._has("counts") and self._has("flows"):
            raise InputError("network: counts stand in place of flows. Keep one of them.")
        if self._has("counts") and not self.options.mean_trip_km:
            raise InputError(
                "network: mean_trip_km is missing. Counts do not show how far trucks go, and the "
                "profits depend on it. Add the mean distance that a truck drives on these roads."
            )
        if self.options.mean_trip_km and not self._has("counts"):
            fix = "Remove it, or add those."
            if self.given.get("estimated"):
                fix = "These flows are estimated already: use the scenario that names the counts."
            raise InputError(f"network: mean_trip_km serves only with counts. {fix}")

    def _read_roads(self, simplify: bool) -> tuple[Roads, RoadKey]:
        if isinstance(given := self.given["roads"], list | tuple):
            return read_road_list(given, simplify=simplify), RoadKey(None, None)
        options = file_options(RoadFile, given)
        layer, path = open_layer(options, self.folder, tntp.read_net), path_of(options, self.folder)
        key = RoadKey(path.resolve(), options.key)
        if layer.shapes is None:
            return read_road_table(layer.table, options, path, self.record, simplify=simplify), key
        from corridor.networks.lines import read_lines  # needs the GIS libraries

        return read_lines(layer, with_decimal_point(options, layer), self.record), key

    def _kept(self, flows: Flows | None, counts: Counts | None) -> Flags:
        """The places that must stay, even if they are no junctions."""
        graph = self.graph
        if not self.is_simplified or self.is_prepared:
            keep = graph.names != ""
            keep[self.roads.ends if self.roads.is_drawn else []] = True
            return np.asarray(keep)
        names = [*self._named("hubs", graph), *self._named("no_through", graph)]
        names += [*self._first_nodes(), *self.places.centroids, *places_of(self.zones.values())]
        if flows:
            return graph.mask([*names, *places_of(flows.ends.values())])
        keep = graph.mask([*names, *places_of(self.places.zones.values())])
        if counts:
            return keep
        # A schedule's trips may name any place that the user has put on the map.
        own = [*self.places.names, *places_of(self.aliases.values())] if self.roads.is_drawn else []
        if not self.roads.is_drawn and self.given.get("simplify") is None:  # for the sites' sake
            own = list(graph.numbers)
        return keep | graph.mask(own)

    def _named(self, key: str, graph: RoadGraph, *, strictly: bool = False) -> list[str]:
        """The places that a list of places, zones and sites stands for."""
        if (given := self.given.get(key)) is None:
            return []
        sites = {site.name: [ZoneSpec(name=site.name, place=site.hub)] for site in self.sites}
        zones = {**sites, **self.aliases, **self.zones}
        places, zone_names, found = PlaceNames(graph.numbers), PlaceNames(zones), set()
        for name in given if isinstance(given, list | tuple) else [given]:
            if strictly and (isinstance(name, bool) or not isinstance(name, str | int)):
                raise InputError(
                    f'{name!r:.60} is no name. Write a list, such as ["{places.names[0]}"].'
                )
            if place := places.find(str(name)):
                found.add(place)
            elif zone := zone_names.find(str(name)):
                found.update(places_of([zones[zone]]))
            elif strictly:
                raise InputError(PlaceNames([*places.names, *zones]).unknown(str(name)))
        return sorted(found, key=place_order)

    def _first_nodes(self) -> list[str]:
        rows = self.roads.rows
        return (
            tntp.no_through(rows, tuple(self.graph.numbers)) if rows and tntp.is_tntp(rows) else []
        )

    def _close_centroids(self, unless: Any = None, trips: PlaceFlows | None = None) -> bool:
        """Keep routes out of zones' centroids, unless the trips' lengths would stay as they are."""
        centroids = [name for name in self.places.centroids if name in self.graph.numbers]
        if not centroids or "no_through" in self.given:
            return False
        closed = sorted({*centroids, *self.data.get("no_through", ())}, key=place_order)
        roads = self.graph.digraph(self.graph.mask(closed))
        if trips and np.array_equal(unless, roads.distances(trips.origins, trips.destinations)):
            return False
        self.data["no_through"] = closed
        log.info("places: No route passes through a centroid: %s.", listed(sorted(centroids), 5))
        return True


def _check_size(places: int, roads: int, is_simplified: bool, times: int = 1) -> None:
    for count, limit, what in (
        (places, limits.MAX_PLACES, "places"),
        (roads, limits.MAX_ROADS, "roads"),
    ):
        if count > times * limit:
            fix = "Keep only the main roads" if is_simplified else "Set simplify = true"
            raise InputError(
                f"network.roads: there are {count:,} {what}{' after simplifying' * is_simplified}, "
                f"and the limit is {limit:,}. {fix}."
            )


@contextmanager
def _about_file(key: str, given: Any) -> Iterator[None]:
    """Name the key in any refusal. If that asks for an option, show where options are written."""
    try:
        yield
    except InputError as error:
        mend = ""
        if isinstance(given, str) and re.search(r"\w = ", str(error)):
            name = f"NAME{Path(given).suffix[:10]}"
            mend = f' Options stand beside the file: {key} = {{ file = "{name}", ... }}.'
        raise InputError(f"network.{key}: {error}{mend}") from None


@contextmanager
def about(place: str) -> Iterator[None]:
    """Put a place before the message of any refusal."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
