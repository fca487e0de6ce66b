"""Where each trip may begin and end: at a place, in a zone, or at the places nearest a point."""

import numpy as np

from corridor.inputs.cells.positions import decimal_degrees, position_in
from corridor.inputs.networks.names import PlaceNames
from corridor.inputs.tables.account import Account
from corridor.inputs.tables.numbers import readings
from corridor.networks.roads.attach import MEDIAN_KM, nearest_places
from corridor.phrases import counted, listed, quoted
from corridor.scenario.network import Network
from corridor.scheduling.trips.columns import ENDS, Cells
from corridor.scheduling.trips.itineraries import End, Itineraries
from corridor.scheduling.trips.options import Faults, TripOptions

Point = tuple[float, float]  # longitude and latitude
Nearest = tuple[tuple[int, ...], float]  # the places that a point may use, and the km to the first

AT_PLACE_KM = 0.1  # a point as near as this is the place itself
NEAR_KM = 2.0  # a point further than this from its place gets a warning
REACH_KM = 50.0  # and one further than this from every road is taken for a mistake


def read_ends(
    cells: Cells, itineraries: Itineraries, options: TripOptions, account: Account, faults: Faults
) -> list[list[End | None]]:
    """The origins and the destinations, each None where its fault has been noted.

    A known name comes before coordinates, and those before a column of zones.
    """
    finder = _Finder(itineraries)
    keys = [[cells[end + kind] for kind in ("", "_lon", "_lat", "_zone")] for end in ENDS]
    sides = [list(zip(*side, strict=True)) for side in keys]
    routed = [bool(route) for route in cells["route"]]
    wanted = {key for side in sides for key, has in zip(side, routed, strict=True) if not has}
    finder.look_up_points(wanted)
    ends: list[list[End | None]] = []
    for side in sides:
        keyed = [
            (key[0], "", "", "") if has else key for key, has in zip(side, routed, strict=True)
        ]
        found = {key: finder.find(*key) for key in set(keyed)}
        for row, key in enumerate(keyed):
            if isinstance(fault := found[key], str):
                faults.add(row, fault)
        ends.append([end if isinstance(end := found[key], End) else None for key in keyed])
    if finder.twofold:
        hint = " and ".join(options.spell("columns", "NAME", f"{end}_zone") for end in ENDS)
        account.warn(
            f"A place and a zone are both called {listed(sorted(finder.twofold))}, and the place "
            f"is taken. If the zone is meant, name the columns with {hint}."
        )
    if far := [km for km in finder.distances.values() if km > NEAR_KM]:
        account.warn(
            f"Trips begin and end at the place nearest their coordinates, which for "
            f"{counted(len(far), 'point')} is over {NEAR_KM:g} km away, and at most {max(far):.1f} "
            "km. The way there is not planned, so allow for it in starts and deadlines. To count "
            "it as driving, enter it as a stop of the kind delay."
        )
    return ends


class _Finder:
    def __init__(self, itineraries: Itineraries) -> None:
        self.twofold: set[str] = set()  # names that were taken for a place, but are a zone's too
        self.distances: dict[Point, float] = {}  # of the points that were used
        self._itineraries, self._network = itineraries, itineraries.network
        self._zones = self._network.zone_places if self._network else {}
        self._zone_names = PlaceNames(self._zones)
        self._nearest: dict[Point, Nearest] = {}
        # A point beside the middle of a long road is far from both its ends.
        self._reach_km = REACH_KM + float(itineraries.routes.km.max()) / 2

    def look_up_points(self, keys: set[tuple[str, ...]]) -> None:
        """All in one search, in both orders of longitude and latitude."""
        points = {point for name, lon, lat, _ in keys if (point := _point(name, lon, lat))}
        both = [p for point in points for p in (point, point[::-1]) if abs(p[1]) <= 90]
        if both and self._network and self._network.places:
            self._nearest = dict(zip(both, _nearest(self._network, both), strict=True))

    def find(self, name: str, lon: str, lat: str, zone: str) -> End | str:
        """The end, or what is wrong with it."""
        place, named_zone = self._itineraries.number_of(name), self._zone(name)
        if place is not None:
            if named_zone and place not in named_zone.places:
                self.twofold.add(name)
            return End(name, (place,))
        if named_zone:
            return named_zone
        if lon or lat or position_in(name):
            return self._at_point(name, lon, lat)
        if zone:  # Where a network has no zones, its places stand for them.
            return self._zone(zone) or self.find(zone, "", "", "")
        return self._itineraries.unknown(name) if name else End("", ())

    def _zone(self, text: str) -> End | None:
        if (zone := self._zone_names.find(text)) is None:
            return None
        numbers = self._itineraries.routes.numbers
        places = tuple(sorted(numbers[place] for place in self._zones[zone]))
        return End(text, places, is_off_road=True)

    def _at_point(self, name: str, lon: str, lat: str) -> End | str:
        text = f"{lon}, {lat}" if lon or lat else name
        if (point := _point(name, lon, lat)) is None:
            return f"{quoted(text)} is no longitude and latitude. Give both, in decimal degrees."
        if not (self._network and self._network.places):
            return (
                f"{quoted(text)} cannot be found, as the scenario's places have no lon and lat. "
                "Give them in network.places, or name a place."
            )
        near = [p for p in {point, point[::-1]} if self._km(p) <= self._reach_km]
        pair = None if lon or lat else position_in(name)
        if pair and not pair.is_lon_first:
            if len(near) == 2:
                return f"{quoted(text)} may begin with either degree. Write it as POINT(LON LAT)."
            point = near[0] if near else min(point, point[::-1], key=self._km)
        if point not in near:
            hint = "Longitude and latitude seem swapped" if near else "Check it, or add its roads"
            return f"{quoted(text)} is over {self._reach_km:,.0f} km from every place. {hint}."
        places, self.distances[point] = self._nearest[point]
        return End(text, places, is_off_road=self.distances[point] > AT_PLACE_KM)

    def _km(self, point: Point) -> float:
        return self._nearest[point][1] if point in self._nearest else np.inf


def _point(name: str, lon: str, lat: str) -> Point | None:
    if not (lon or lat) and (pair := position_in(name)):
        lon, lat = pair.first, pair.second
    lon, lat = decimal_degrees(lon), decimal_degrees(lat)
    # Degrees have no thousands, so that of two readings of 18.063 the smaller is meant.
    x, y = (min(readings(t.rstrip("° ")).values(), key=abs, default=np.inf) for t in (lon, lat))
    return (x, y) if max(abs(x), abs(y)) <= 180 else None


def _nearest(network: Network, points: list[Point]) -> list[Nearest]:
    """With the nearest place go those about as near, which may lie on the other carriageway."""
    places, km = nearest_places(network, np.array(points), 4)
    is_near = km <= km[:, :1] + MEDIAN_KM
    return [
        (tuple(p[near].tolist()), float(k[0]))
        for p, k, near in zip(places, km, is_near, strict=True)
    ]
