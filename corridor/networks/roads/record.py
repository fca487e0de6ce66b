"""What was understood of a network's files, for `corridor check` to print and draw."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import islice
from typing import NamedTuple

from corridor.arrays import Floats
from corridor.inputs.networks.layer import Point

MOST_DROPPED = 20_000


class KeptRoad(NamedTuple):
    """One direction of a road of the network as read."""

    origin: str
    to: str
    name: str  # "" if the file gives none
    km: float
    piece: int  # its index in `NetworkRecord.pieces`
    line: Floats  # (points, 2) with both ends. Empty if an end has no coordinates


class DroppedRoad(NamedTuple):
    reason: str  # completes "Left out ...", as in "by the filter"
    name: str
    line: Floats  # (points, 2). Empty if it has no coordinates


class Piece(NamedTuple):
    """Roads that are connected to one another, whatever their directions, and to no others."""

    km: float  # a two-way road counts once
    roads: int
    names: tuple[str, ...]  # of its roads, the longest first


class Attachment(NamedTuple):
    """Where a site, one row of zones, or another point went."""

    name: str
    given: Point | None  # None if the row names a place
    places: tuple[str, ...]  # two for a zone on a divided road, and none if it was too far off
    reached: tuple[Point, ...]  # where those lie, if they have coordinates
    km: float  # from `given` to the road


class CountFit(NamedTuple):
    """One count on one direction of a road. A count without a direction gives two."""

    label: str  # such as "line 12"
    given: Point | None
    reached: Point | None
    origin: str | None  # the ends of its `KeptRoad`. None if the count was left out
    to: str | None
    counted: float  # trucks a day
    fitted: float | None  # None if it was left out, or if no flows were estimated


class RoadToCount(NamedTuple):
    """A road without a count, whose count would narrow the estimate."""

    origin: str
    to: str
    name: str  # "" if the file gives none
    km: float
    trucks: float  # a day from `origin` to `to`, as estimated


class Gap(NamedTuple):
    """Where a route breaks off, or where two pieces come closest."""

    sentence: str  # the gap and its likely cause
    ends: tuple[Point, Point] | None


@dataclass
class NetworkRecord:
    """Filled in stage by stage, so that it holds all that was found before any refusal."""

    kept: list[KeptRoad] = field(default_factory=list)
    dropped: list[DroppedRoad] = field(default_factory=list)  # the first MOST_DROPPED
    dropped_counts: dict[str, int] = field(default_factory=dict)  # of all, by reason
    dropped_km: dict[str, float] = field(default_factory=dict)  # of those closed to trucks
    pieces: list[Piece] = field(default_factory=list)  # the longest first
    zones: list[Attachment] = field(default_factory=list)
    sites: list[Attachment] = field(default_factory=list)
    counts: list[CountFit] = field(default_factory=list)
    roads_to_count: list[RoadToCount] = field(default_factory=list)  # the most useful first
    gaps: list[Gap] = field(default_factory=list)
    # For a schedule: the places that would be hubs only because a flow or a count ends there.
    for_demand_alone: set[str] = field(default_factory=set)

    def position(self, site: Attachment) -> str:
        """Where a site went, in words: at a place of another name, or between its neighbours."""
        if not site.places:
            return "left out"
        if not site.given or site.places != (site.name,):
            return f"at {site.places[0]}"
        before = sorted({road.origin for road in self.kept if road.to == site.name})
        after = sorted({road.to for road in self.kept if road.origin == site.name})
        if len(before) == len(after) == 1 and before != after:
            return f"from {before[0]} to {after[0]}"
        others = sorted({*before, *after})
        return f"{'between' if len(others) > 1 else 'next to'} {' and '.join(others)}"

    def drop(self, reason: str, count: int, roads: Iterable[tuple[str, Floats]]) -> None:
        """Note that `count` roads are left out, and keep the names and lines of the first."""
        if count:
            self.dropped_counts[reason] = self.dropped_counts.get(reason, 0) + count
            some = islice(roads, MOST_DROPPED - len(self.dropped))
            self.dropped += (DroppedRoad(reason, name, line) for name, line in some)

    def add_dropped(self, other: "NetworkRecord") -> None:
        for reason, count in other.dropped_counts.items():
            self.drop(reason, count, (road[1:] for road in other.dropped if road.reason == reason))
