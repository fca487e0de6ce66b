"""What was made of a network's files: the roads left out, pieces, zones, sites and counts."""

from collections.abc import Iterator

from corridor.networks.roads.record import NetworkRecord
from corridor.phrases import counted
from corridor.scenario.network import Network
from runners.checking.common import amount
from runners.output.text import columns, plain

_MOST_PIECES = 20
_MOST_ZONES = 10
_MOST_SITES = 100
_MOST_FAR_SITES = 10
_WORST_COUNTS = 5


def parts(record: NetworkRecord, network: Network) -> list[Iterator[str]]:
    """The paragraphs, of which any may be empty."""
    return [
        _left_out(record),
        _pieces(record),
        _zones(record),
        _sites(record, network),
        _counts(record, network),
        _roads_to_count(record),
    ]


def _left_out(record: NetworkRecord) -> Iterator[str]:
    for reason, count in record.dropped_counts.items():
        km = f", {record.dropped_km[reason]:,.1f} km" if reason in record.dropped_km else ""
        yield f"Left out {reason}: {counted(count, 'road')}{km}."


def _pieces(record: NetworkRecord) -> Iterator[str]:
    if len(record.pieces) < 2:
        return
    yield f"The roads fall into {counted(len(record.pieces), 'piece')} that do not meet"
    rows = [
        [str(number), ", ".join(piece.names), f"{piece.km:,.1f}"]
        for number, piece in enumerate(record.pieces[:_MOST_PIECES], 1)
    ]
    yield from columns([["Piece", "Roads", "km"], *rows], left=2)
    if rest := record.pieces[_MOST_PIECES:]:
        yield f"The other {len(rest):,} have {sum(piece.km for piece in rest):,.1f} km in all."
    said: set[str] = set()
    for gap in record.gaps[:_MOST_PIECES]:  # A cause that gaps share is said once.
        found, _, cause = plain(gap.sentence).partition(". ")
        yield f"{found}." if cause in said else plain(gap.sentence)
        said.update(filter(None, [cause]))


def _zones(record: NetworkRecord) -> Iterator[str]:
    """Those given by coordinates, since a slip shows in their distance from the road."""
    placed = sorted((zone for zone in record.zones if zone.given), key=lambda zone: -zone.km)
    if not placed:
        return
    yield "Zones, the furthest from a road first"
    rows = [
        [zone.name, " and ".join(zone.places), f"{zone.km:,.2f}"] for zone in placed[:_MOST_ZONES]
    ]
    yield from columns([["Zone", "Joins the roads at", "km away"], *rows], left=2)


def _sites(record: NetworkRecord, network: Network) -> Iterator[str]:
    if not record.sites:
        return
    spaces, hubs = network.hub_spaces, network.waiting_places
    kept = sorted((site for site in record.sites if site.places), key=lambda site: -site.km)
    far = sorted((site for site in record.sites if not site.places), key=lambda site: site.km)
    rows = [["Site", "On the roads", "km away", "Hub's spaces"]]
    for site in kept[:_MOST_SITES] + far[:_MOST_FAR_SITES]:
        hub, km = next(iter(site.places), ""), f"{site.km:,.2f}" if site.given else ""
        room = "any" if hub in hubs else "no hub"
        if hub in spaces:
            room = f"{spaces[hub]:,}"
        rows.append([site.name, record.position(site), km, room if hub else ""])
    yield f"{counted(len(kept), 'site')}, the furthest from a road first"
    yield from columns(rows, left=2)
    if rest := len(kept[_MOST_SITES:]):
        yield f"Not listed: {rest:,} more on the roads."
    if rest := len(far[_MOST_FAR_SITES:]):
        yield f"Not listed: {rest:,} more that are left out."


def _counts(record: NetworkRecord, network: Network) -> Iterator[str]:
    if not (fit := network.estimated):
        return
    yield (
        f"The flows are estimated from {counted(fit.counts, 'count')}, with a mean trip of "
        f"{fit.mean_trip_km:,.1f} km. They miss the counts by {fit.error_percent:g}% in all, and "
        f"{fit.counted_percent:.0f}% of their truck-km are on counted roads."
    )
    met = [count for count in record.counts if count.fitted is not None]
    worst = sorted(met, key=lambda count: -abs((count.fitted or 0) - count.counted))
    rows = [
        [
            count.label,
            str(count.origin),
            str(count.to),
            amount(count.counted),
            amount(round(count.fitted or 0, 1)),
        ]
        for count in worst[:_WORST_COUNTS]
    ]
    if rows:
        yield from columns([["Worst fit", "From", "To", "Counted", "Estimated"], *rows], left=3)


def _roads_to_count(record: NetworkRecord) -> Iterator[str]:
    if not record.roads_to_count:
        return
    yield (
        "The roads to count next, of which the first would narrow the estimate most. Count both "
        "directions. The estimate below is of the trucks a day in one direction."
    )
    rows = [
        [road.origin, road.to, road.name, f"{road.km:,.1f}", amount(round(road.trucks, 1))]
        for road in record.roads_to_count
    ]
    rows.insert(0, ["From", "To", "Road", "km", "Estimated"])
    if any(road.name for road in record.roads_to_count):
        yield from columns(rows, left=3)
    else:
        yield from columns([row[:2] + row[3:] for row in rows], left=2)
