"""The roads with all that lies on them, and the two stages that make that: attaching, simplifying.

Places are passed on by name, since their numbers change from stage to stage.
"""

import logging
from dataclasses import dataclass, field, replace

import numpy as np

from corridor import limits
from corridor.arrays import Flags, Floats, Longs
from corridor.errors import InputError
from corridor.inputs.networks import tntp
from corridor.inputs.networks.names import PlaceNames
from corridor.networks import storing
from corridor.networks.counts.between import cut_between_counts
from corridor.networks.counts.reading import Counts
from corridor.networks.flows import Flows
from corridor.networks.given import Given, about
from corridor.networks.places import Places, read_places
from corridor.networks.road_rows import Roads
from corridor.networks.roads import simplify
from corridor.networks.roads.graph import RoadGraph, followed
from corridor.networks.roads.one_way import Sites, with_one_way_sites
from corridor.networks.roads.record import NetworkRecord
from corridor.networks.sites import note_shared_hubs, read_sites
from corridor.networks.zones import Zones, places_of, read_zones
from corridor.phrases import counted
from corridor.scenario.network import ZoneSpec, place_order

log = logging.getLogger("corridor")


@dataclass(frozen=True)
class RoadLayout:
    roads: Roads  # as their file or list gives them
    graph: RoadGraph  # as the latest stage has left it
    places: Places
    aliases: Zones  # further names of places
    zones: Zones
    sites: Sites = field(default_factory=Sites)
    hubs: list[str] | None = None  # None until the places are named, and if the key is not set
    no_through: list[str] | None = None  # likewise
    between_counts: Longs | None = None  # the places where the counts change, before simplifying
    # With counts and sites: the simplified roads as they would be without the sites, and the
    # number among them of each road before simplifying.
    without_sites: tuple[RoadGraph, Longs] | None = None

    @property
    def trip_zones(self) -> Zones:
        """The zones where trips begin and end, from either key."""
        return self.zones or self.places.zones

    @property
    def is_closed(self) -> Flags:
        """For each place, whether routes may not pass it."""
        return self.graph.mask(self.no_through or ())


def attached(given: Given, roads: Roads, record: NetworkRecord) -> RoadLayout:
    """Put places, zones and sites on the roads, which are cut where these need a place."""
    graph, places, snap_km = roads.graph, Places(roads.graph), given.options.snap_km
    aliases = {name: [ZoneSpec(name=name, place=place)] for name, place in roads.aliases.items()}
    zones: Zones = {}
    sites = Sites()
    if given.has("places"):
        with given.reading("places") as source:
            places = read_places(source, given.folder, graph, snap_km if roads.is_drawn else None)
        graph, aliases = places.graph, {**aliases, **places.aliases}
    if given.has("zones"):
        with given.reading("zones") as source:
            graph, zones = read_zones(source, given.folder, graph, aliases, record)
    if given.has("sites"):
        with given.reading("sites") as source:
            known = {**aliases, **zones}
            graph, sites = read_sites(source, given.folder, graph, known, snap_km, record)
    return RoadLayout(roads, graph, places, aliases, zones, sites)


def with_places_between_counts(
    given: Given, layout: RoadLayout, counts: Counts
) -> tuple[RoadLayout, Counts]:
    """Without zones, trips also begin and end where the counts change along a drawn road."""
    if layout.trip_zones or not layout.roads.is_drawn:
        return layout, counts
    graph, on_roads, places = cut_between_counts(
        layout.graph,
        _places_to_keep_without_sites(given, layout, counts),
        counts.counted,
        are_points=counts.are_points,
    )
    return replace(layout, graph=graph, between_counts=places), counts._replace(counted=on_roads)


def simplified(
    given: Given,
    layout: RoadLayout,
    flows: Flows | None,
    counts: Counts | None,
    record: NetworkRecord,
) -> tuple[RoadLayout, Longs]:
    """Join the chains, and name and order the places. Also returns each road's new number."""
    before, roads, sites = layout.graph, layout.roads, layout.sites
    is_simplified = given.is_simplified(is_drawn=roads.is_drawn)
    keep = _places_to_keep(given, layout, flows, counts)
    if layout.between_counts is not None:
        keep[layout.between_counts] = True
    by_road = None  # Without zones, trips also begin and end where the counts change.
    if counts and not layout.trip_zones:
        by_road = counts.counted.by_road(len(before.km))
    without_sites = None
    if counts and sites.specs:
        others = _places_to_keep_without_sites(given, layout, counts)
        without_sites = simplify.join_chains(before, others, NetworkRecord(), by_road)
        sites = replace(sites, own_places=sites.hubs - without_sites[0].numbers.keys())
        if not layout.trip_zones:
            keep |= without_sites[0].is_used
    keep |= before.mask(sites.hubs)
    graph, moved = simplify.join_chains(before, keep, record, by_road)
    if given.is_for_schedule and (flows or counts) and not (sites.specs or _lists_hubs(given)):
        graph, moved = _as_without_demand(given, layout, graph, record, by_road)
    if sites.headings:
        graph, sites, rejoined = with_one_way_sites(graph, sites, record)
        moved = followed(moved, rejoined)
    note_shared_hubs(record.sites)
    _check_size(graph, is_simplified=is_simplified)
    graph = simplify.named(storing.rounded(graph) if roads.is_drawn else graph, *roads.landmarks)
    if without_sites:
        without_sites = _named_like(graph, *without_sites, roads)
    graph, ordered = graph.ordered()
    if is_simplified and not given.was_read_before and len(graph.km) < len(before.km):
        log.info(
            "roads: Simplified from %s to %s between %s.",
            counted(len(before.km), "one-way segment"),
            counted(len(graph.km), "road"),
            counted(graph.size, "place"),
        )
    layout = replace(layout, graph=graph, sites=sites, without_sites=without_sites)
    return layout, followed(moved, ordered)


def _named_like(
    named: RoadGraph, graph: RoadGraph, road_numbers: Longs, roads: Roads
) -> tuple[RoadGraph, Longs]:
    """The graph with the names that its places have in `named`, and ordered."""
    graph = replace(graph, names=named.names[: graph.size])
    graph = simplify.named(storing.rounded(graph) if roads.is_drawn else graph, *roads.landmarks)
    graph, ordered = graph.ordered()
    return graph, followed(road_numbers, ordered)


def with_hubs_and_closed_places(given: Given, layout: RoadLayout) -> RoadLayout:
    """Look up `hubs` and `no_through`, now that every place has its name."""
    found = {}
    for key in ("hubs", "no_through"):
        if given.keys.get(key) is not None:
            with about(f"network.{key}"):
                found[key] = _places_named(given.keys[key], layout, strictly=True)
    if "no_through" not in given.keys and (closed := _below_first_thru_node(layout)):
        found["no_through"] = closed
        below = counted(len(closed), "place")
        log.info("roads: No route passes through the %s below FIRST THRU NODE.", below)
    return replace(layout, hubs=found.get("hubs"), no_through=found.get("no_through"))


def _lists_hubs(given: Given) -> bool:
    return given.keys.get("hubs") is not None


def _as_without_demand(
    given: Given,
    layout: RoadLayout,
    joined: RoadGraph,
    record: NetworkRecord,
    counts: Floats | None,
) -> tuple[RoadGraph, Longs]:
    """Join the chains again, keeping also the places that would stay without flows or counts.

    The places of `joined` stay too, under the same names, since trips may name them. Those that
    are there for the demand alone go into the record, so that a schedule makes no hubs of them.
    """
    keep = _places_to_keep(given, layout, None, None)
    is_own = simplify.join_chains(layout.graph, keep, NetworkRecord())[0].is_used
    rounded = storing.rounded(joined) if layout.roads.is_drawn else joined
    names = simplify.named(rounded, *layout.roads.landmarks).names
    record.for_demand_alone = set(names[joined.is_used & ~is_own])
    named = replace(layout.graph, names=names)
    return simplify.join_chains(named, is_own | joined.is_used, NetworkRecord(), counts)


def _places_to_keep(
    given: Given, layout: RoadLayout, flows: Flows | None, counts: Counts | None
) -> Flags:
    """The places that must stay even if they are no junctions, apart from those of sites."""
    graph, roads, places = layout.graph, layout.roads, layout.places
    if given.was_read_before or not given.is_simplified(is_drawn=roads.is_drawn):
        keep = np.asarray(graph.names != "")
        if roads.is_drawn:
            keep[roads.ends] = True
        return keep
    names = [*_below_first_thru_node(layout), *places.centroids, *places_of(layout.zones.values())]
    for key in ("hubs", "no_through"):
        if given.keys.get(key) is not None:
            names += _places_named(given.keys[key], layout, strictly=False)
    if flows:
        return graph.mask([*names, *places_of(flows.ends.values())])
    names += places_of(places.zones.values())
    if counts:
        return graph.mask(names)
    # Without demand the roads serve schedules, whose trips may name any place of the user's.
    if roads.is_drawn:
        names += [*places.names, *places_of(layout.aliases.values())]
    elif given.keys.get("simplify") is None:  # Only the sites have switched simplifying on.
        names += graph.numbers
    return graph.mask(names)


def _places_to_keep_without_sites(given: Given, layout: RoadLayout, counts: Counts) -> Flags:
    """The places that would have to stay if the scenario had no sites."""
    keys = {key: value for key, value in given.keys.items() if key != "sites"}
    names = layout.graph.names.copy()
    names[layout.graph.mask(layout.sites.own_places)] = ""
    layout = replace(layout, graph=replace(layout.graph, names=names))
    keep = _places_to_keep(replace(given, keys=keys), layout, None, counts)
    if layout.between_counts is not None:
        keep[layout.between_counts] = True
    return keep


def _places_named(names: object, layout: RoadLayout, *, strictly: bool) -> list[str]:
    """The places that a list of places, zones and sites stands for.

    An unknown name is refused if `strictly`, and otherwise passed over.
    """
    sites = {site.name: [ZoneSpec(name=site.name, place=site.hub)] for site in layout.sites.specs}
    zones = {**sites, **layout.aliases, **layout.zones}
    places, zone_names, found = PlaceNames(layout.graph.numbers), PlaceNames(zones), set()
    for name in names if isinstance(names, list | tuple) else [names]:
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


def _below_first_thru_node(layout: RoadLayout) -> list[str]:
    """The places that a TNTP file closes to through traffic."""
    rows = layout.roads.rows
    if rows and tntp.is_tntp(rows):
        return tntp.no_through(rows, tuple(layout.graph.numbers))
    return []


def _check_size(graph: RoadGraph, *, is_simplified: bool) -> None:
    when, fix = "", "Set simplify = true"
    if is_simplified:
        when, fix = " after simplifying", "Keep only the main roads"
    for count, limit, what in (
        (int(graph.is_used.sum()), limits.MAX_PLACES, "places"),
        (len(graph.km), limits.MAX_ROADS, "roads"),
    ):
        if count > limit:
            raise InputError(
                f"network.roads: there are {count:,} {what}{when}, and the limit is {limit:,}. "
                f"{fix}."
            )
