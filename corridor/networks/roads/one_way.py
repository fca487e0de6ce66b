"""Sites that serve one direction of a two-way road.

A site first cuts both directions, so that counts still find whole two-way roads. Once chains are
joined, its place is split in two, and the direction that it does not serve drives past.
"""

import logging
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from corridor.arrays import Floats, Longs
from corridor.inputs.tables.account import Account
from corridor.networks.roads.graph import GONE, RoadGraph, in_space, offsets_km
from corridor.networks.roads.record import Attachment, NetworkRecord
from corridor.networks.roads.simplify import join_chains
from corridor.phrases import counted, listed, quoted
from corridor.scenario.network import SiteSpec

FACING_WITHIN_KM = 1.0  # two parks of one service area are seldom exactly opposite each other
_ROAD_WIDTH_KM = 0.02  # the least by which two sides of a road lie apart


@dataclass(frozen=True)
class Sites:
    specs: tuple[SiteSpec, ...] = ()
    own_places: set[str] = field(default_factory=set)  # those that are there for a site alone
    headings: Mapping[str, Floats] = field(default_factory=dict)  # by site, if it has one

    @property
    def hubs(self) -> set[str]:
        return {site.hub for site in self.specs}


def with_one_way_sites(
    graph: RoadGraph, sites: Sites, record: NetworkRecord
) -> tuple[RoadGraph, Sites, Longs]:
    """Take the sites with a heading off the other direction. Also the roads' new numbers."""
    by_hub: dict[str, list[str]] = defaultdict(list)
    for site in sites.specs:
        by_hub[site.hub].append(site.name)
    moved: dict[str, str] = {}  # the new place of each site that gets one
    unheeded: list[str] = []
    split, keep = graph, graph.is_used  # Splitting leaves the roads' numbers as they are.
    for hub, names in by_hub.items():
        place = graph.numbers[hub]
        leaving = np.flatnonzero(graph.tails == place)
        with_heading = [name for name in names if name in sites.headings]
        if not with_heading or (len(leaving) == 1 and graph.opposite(leaving)[0] == GONE):
            continue  # A carriageway of a divided road has one direction anyway.
        if not (names == with_heading and hub in sites.own_places and _is_mid_road(graph, place)):
            unheeded += with_heading
            continue
        roads = {name: _road_towards(graph, place, sites.headings[name]) for name in names}
        (other_road,) = leaving[leaving != roads.get(hub, roads[names[0]])]
        across = [name for name in names if roads[name] == other_road]
        # The other direction's place stays only if a site serves it, and then has that site's name.
        other_name = across[0] if across else ""
        split = _split_off(split, _road_before(graph, other_road), other_road, other_name)
        keep = np.append(keep, bool(across))
        moved |= dict.fromkeys(across, other_name)
    if unheeded:
        logging.getLogger("corridor").warning(
            "sites: These serve all directions despite their heading, as they lie at a junction, "
            "at a named place or with a site that has none: %s. Move them along their road.",
            listed(unheeded, 10),
        )
    graph, new_road_numbers = join_chains(split, keep, record)
    record.sites = [
        one._replace(places=(moved[one.name],)) if one.name in moved else one
        for one in record.sites
    ]
    specs = tuple(_at(site, moved.get(site.name, site.hub)) for site in sites.specs)
    sites = replace(sites, specs=specs, own_places=sites.own_places | set(moved.values()))
    return graph, sites, new_road_numbers


def warn_if_facing(sites: Sequence[Attachment], graph: RoadGraph, account: Account) -> None:
    """Warn of pairs among these sites, which have no heading, that lie across a two-way road."""
    from scipy.spatial import KDTree  # slow to import

    is_two_way = np.zeros(graph.size, bool)
    is_two_way[graph.tails[graph.opposite(np.arange(len(graph.km))) != GONE]] = True
    sites = [s for s in sites if s.given and s.places and is_two_way[graph.numbers[s.places[0]]]]
    if len(sites) < 2:
        return
    points = np.array([site.given for site in sites])
    # A table's roads are straight lines, which may pass both parks on one side. Two parks are
    # therefore taken to face each other if they lie differently far to the side of the road.
    to_the_side = offsets_km(np.array([site.reached[0] for site in sites]), points)
    pairs = [
        f"{quoted(sites[one].name)} and {quoted(sites[other].name)}"
        for one, other in sorted(KDTree(in_space(points)).query_pairs(FACING_WITHIN_KM))
        if np.linalg.norm(to_the_side[one] - to_the_side[other]) >= _ROAD_WIDTH_KM
    ]
    if pairs:
        account.warn(
            f"Sites seem to face each other across a two-way road, in {counted(len(pairs), 'pair')}"
            f": {listed(pairs, 3, quote=False)}. Each is taken to serve both directions. If it "
            "serves only its own side, give it a heading, such as NE or 45."
        )


def _at(site: SiteSpec, place: str) -> SiteSpec:
    return site.model_copy(update={"place": None if place == site.name else place})


def _is_mid_road(graph: RoadGraph, place: int) -> bool:
    """Whether the place has just two neighbours, and a road to and from each."""
    before, after = graph.tails[graph.heads == place], graph.heads[graph.tails == place]
    return len(after) == 2 and sorted(before) == sorted(after)


def _road_towards(graph: RoadGraph, place: int, heading: Floats) -> int:
    """Of the roads that leave the place, the one that sets out most nearly in this direction."""
    roads = np.flatnonzero(graph.tails == place)
    next_points = graph.points[graph.heads[roads]]
    is_bent = np.diff(graph.first_bend)[roads] > 0
    next_points[is_bent] = graph.bends[graph.first_bend[roads[is_bent]]]
    along = offsets_km(graph.points[graph.tails[roads]], next_points)
    lengths = np.maximum(np.linalg.norm(along, axis=1), 1e-12)
    return int(roads[np.argmax(along @ heading / lengths)])


def _road_before(graph: RoadGraph, road: int) -> int:
    """The road by which trucks come to this one, whose tail lies along a two-way road."""
    return int(np.argmax((graph.heads == graph.tails[road]) & (graph.tails != graph.heads[road])))


def _split_off(graph: RoadGraph, arriving: int, leaving: int, name: str) -> RoadGraph:
    """Let these two roads meet at a new place, on the spot of the one that they meet at now."""
    tails, heads = graph.tails.copy(), graph.heads.copy()
    tails[leaving] = heads[arriving] = graph.size
    wider = graph.with_places(graph.points[[graph.tails[leaving]]])
    return replace(wider, names=np.append(graph.names, name), tails=tails, heads=heads)
