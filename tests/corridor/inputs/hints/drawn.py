"""The hints for GIS files, zones, counts and codes of direction."""

import logging

import pyproj

from tests.corridor.inputs.hints.following import Case, write
from tests.corridor.networks.drawn import geojson, osm, read, trucks, vector

LINE = [[0, 0], [1, 0]]
ROADS = "from,to,km,link,section\nA,B,50,1,2\nB,C,50,2,1\n"
PLACES = [{"name": name, "lon": 15.0, "lat": lat} for name, lat in (("A", 59.0), ("B", 59.4))]


def roads(make, right, hint, value=None, given=None):
    def km(folder, options):
        network = read(roads={"file": make(folder), **options})
        return sorted((round(road.km), road.origin < road.to) for road in network.roads)

    return Case(km, right, given or {}, hint, value)


def layers(folder):
    if not (folder / "a.gpkg").exists():
        vector(folder / "a.gpkg", [[[0, 0], [2, 0]]], layer="rail")
        vector(folder / "a.gpkg", [LINE], layer="road")
    return folder / "a.gpkg"


def counts(content, value):
    def flows(folder, options):
        files = write(folder / "roads.csv", ROADS), write(folder / "counts.csv", content)
        counts = {"file": files[1], "per": "day", **options}
        found = trucks(read(roads=files[0], counts=counts, mean_trip_km=50))
        return round(found["A", "B"], -1), round(found["B", "C"], -1)

    return Case(flows, (100, 300), {}, "key =", value)


def projected_zone(folder, options):
    x, y = pyproj.Transformer.from_crs(4326, 3006, always_xy=True).transform(15, 59.2)
    zones = {"file": write(folder / "zones.csv", f"zone,x,y\nZ,{x},{y}"), **options}
    network = read(roads=[{"from": "A", "to": "B", "km": 50}], places=PLACES, zones=zones)
    return [round(road.km) for road in network.roads]


def letters(folder):
    return write(folder / "a.csv", "from,to,km,oneway\nA,B,5,F\nB,C,7,T")


def lane(folder):
    return write(folder / "a.osm", osm({1: (0, 0), 2: (1, 0)}, ([1, 2], {"highway": "primary"})))


def detour(folder):
    return geojson(folder / "a.geojson", (LINE, {"d": 250}))


def with_ferry(folder):
    return geojson(folder / "a.geojson", (LINE, {"ferry": 0}), ([[1, 0], [3, 0]], {"ferry": 1}))


BOTH_WAYS = [(111, False), (111, True)]
CASES = [
    roads(letters, [(5, True), (7, False)], 'letters = "directions"'),
    roads(letters, [(5, False), (5, True), (7, True)], 'letters = "booleans"'),
    roads(layers, BOTH_WAYS, "layer =", "road"),
    roads(with_ferry, BOTH_WAYS, "where ="),
    roads(lane, BOTH_WAYS, "where ="),
    roads(detour, [(250, False), (250, True)], 'unit = "km"', given={"length": "d"}),
    counts("link,section,trucks\n1,1,100\n2,2,300", "link"),
    Case(projected_zone, [25, 25], {}, "crs ="),
]


def other_key(folder, options):
    roads = {"file": write(folder / "roads.csv", ROADS), "key": "link"}
    counts = {"file": write(folder / "counts.csv", "no,trucks\n1,100\n2,300"), "per": "day"}
    found = trucks(read(roads=roads, counts=counts | options, mean_trip_km=50))
    return round(found["A", "B"], -1), round(found["B", "C"], -1)


CASES.append(Case(other_key, (100, 300), {}, "key =", "no"))


def site_spaces(folder, options):
    sites = {"file": write(folder / "sites.csv", "name,room\nA,12"), **options}
    return read(roads=[{"from": "A", "to": "B", "km": 50}], sites=sites).hub_spaces


CASES.append(Case(site_spaces, {"A": 12}, {}, "spaces =", "room", logging.INFO))
