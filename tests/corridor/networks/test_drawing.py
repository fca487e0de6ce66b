"""Faults of drawing, and rarer formats of lines and positions."""

import json

import pytest

from tests.corridor.networks.drawn import (
    EAST_KM,
    geojson,
    lengths,
    osm,
    read,
    recorded,
    refused,
    vector,
    zones,
)
from tests.corridor.networks.samples import km, load, refusal

TRUNK = {"highway": "trunk"}


def written(path, text):
    path.write_text(text, encoding="utf-8")
    return str(path)


@pytest.mark.parametrize(
    ("line", "warning"),
    [
        ([[15, 59], [0, 0], [16, 59]], "to a vertex at lon 0, lat 0"),
        ([[15, 59], [16, 59], [59, 17]], "from one vertex to the next"),
        ([[15, 59], [15.5, 59.4], [16, 59]], None),
    ],
)
def test_a_stray_vertex_gets_a_warning(tmp_path, caplog, line, warning):
    read(roads=geojson(tmp_path / "roads.geojson", line))
    assert warning in caplog.text if warning else "vertices" not in caplog.text


@pytest.mark.parametrize("crs", ["EPSG:3857", "EPSG:4326"])
def test_lengths_from_a_web_map_are_not_used(tmp_path, caplog, crs):
    def length(stated, **options):
        path = tmp_path / f"{stated}{len(options)}.gpkg"
        roads = vector(path, [[[10, 30], [10.7, 30]]], crs, length=[stated])
        return read(roads={"file": roads, **options}).roads[0].km

    assert length(75_000.0) == 75
    assert "Web Mercator" not in caplog.text
    assert length(77_923.6) == pytest.approx(67.54, abs=0.01)
    assert "Web Mercator, which adds 15%" in caplog.text
    assert length(77_923.6, length="length") == 77.9236
    assert "Remove length" in caplog.text


@pytest.mark.parametrize(("crossing", "pieces"), [(3, 1), (6, 2)])
def test_ways_meet_at_a_shared_node_and_not_at_a_shared_spot(tmp_path, crossing, pieces):
    nodes = {1: (0, 0), 2: (0.2, 0), 3: (0.1, 0), 4: (0.1, -0.1), 5: (0.1, 0.1), 6: (0.1, 0)}
    text = osm(nodes, ([1, 3, 2], TRUNK), ([4, crossing, 5], TRUNK))
    assert len(recorded(roads=written(tmp_path / "map.osm", text)).pieces) == pieces


@pytest.mark.parametrize(("lon", "share"), [(179.9, 0.4), (-179.8, 0.7)])
def test_a_site_on_a_road_across_the_180th_meridian(lon, share):
    network = read(
        roads=[{"from": "A", "to": "B", "km": 57}],
        places=zones(A=(179.5, 59), B=(-179.5, 59)),
        sites=zones(Park=(lon, 59)),
    )
    assert lengths(network)["A", "Park"] == pytest.approx(57 * share)


def test_lines_that_are_cut_at_the_180th_meridian_meet(tmp_path):
    roads = geojson(tmp_path / "r.geojson", [[179.9, 0], [180, 0]], [[-180, 0], [-179.9, 0]])
    network = read(roads=roads, zones=zones(A=(179.9, 0), B=(-179.9, 0)))
    assert lengths(network)["A", "B"] == pytest.approx(0.2 * EAST_KM)


def test_a_way_may_hold_its_own_coordinates(tmp_path):
    way = '<nd ref="1" lon="0" lat="0"/><nd ref="2" lon="0.2" lat="0"/><tag k="highway" v="trunk"/>'
    text = f'<?xml version="1.0"?><osm version="0.6"><way id="1">{way}</way></osm>'
    network = read(roads=written(tmp_path / "map.osm", text))
    assert network.roads[0].km == pytest.approx(0.2 * EAST_KM)


@pytest.mark.parametrize("start", ["", "\x1e"])
def test_geojson_with_a_feature_on_each_line(tmp_path, start):
    geojson(path := tmp_path / "r.geojsonl", [[0, 0], [0.1, 0]], [[0.1, 0], [0.2, 0]])
    features = json.loads(path.read_text())["features"]
    roads = written(path, "".join(f"{start}{json.dumps(one)}\r\n" for one in features))
    assert read(roads=roads).roads[0].km == pytest.approx(0.2 * EAST_KM)


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ('{"version": 0.6, "elements": [{"type": "way", "id": 1}]}', "[out:xml]"),
        ('{"type": "Topology", "objects": {}, "arcs": []}', "TopoJSON"),
        ('{"geometryType": "esriGeometryPolyline", "features": []}', "f=geojson"),
        ('{"data": [{"from": "A", "to": "B", "km": 9}]}', "records as CSV"),
        ('[{"from": "A", "to": "B", "km": 9}]', "records as CSV"),
        ('{"from": "A", "to": "B", "km": 9}\n{"from": "B", "to": "C", "km": 9}', "records as CSV"),
        ('{"type": "FeatureCollection", "features": [{"type": "Fea', "damaged"),
    ],
)
def test_other_json_is_named_with_a_way_to_convert_it(tmp_path, text, advice):
    assert advice in refused(roads=written(tmp_path / "roads.json", text))


@pytest.mark.parametrize("codes", [("1", "2", "0", "-1"), ("YES", "NO", "UNKNOWN", "REVERSED")])
def test_pgroutings_codes(tmp_path, codes):
    rows = "".join(f"{n},{n + 1},5,1,{code}\n" for n, code in enumerate(codes, 1))
    found = km(tmp_path, f"source,target,km,reverse_cost,one_way\n{rows}")
    assert {"".join(ends) for ends in found} == {"12", "23", "32", "34", "43", "54"}


def test_elsewhere_a_2_is_no_known_direction(tmp_path):
    assert "Write yes, no, or -1" in refusal(tmp_path, "from,to,km,oneway\nA,B,5,2\n")


def with_sites(folder, text, ends=((10, 50), (10.7, 50))):
    roads, places = [{"from": "A", "to": "B", "km": 70}], zones(A=ends[0], B=ends[1])
    return {"roads": roads, "places": places, "sites": written(folder / "sites.csv", text)}


@pytest.mark.parametrize(
    "cell",
    [
        "50.001,10.3",
        "(10.3, 50.001)",
        "50,001; 10,3",
        "POINT (10.3 50.001)",
        "POINT(10.3 50)",
        "POINT\u00a0(10.3\u00a050)",
        "50°0'3.6''N 10°18'E",
    ],
)
def test_a_position_in_one_cell(tmp_path, cell):
    network = read(**with_sites(tmp_path, f'name,where\nPark,"{cell}"\n'))
    assert lengths(network)["A", "Park"] == pytest.approx(30)


def test_a_pair_that_fits_in_either_order_needs_a_telling_header(tmp_path):
    ends = (10, 10), (10.7, 10)
    assert "lat_lon" in refused(**with_sites(tmp_path, 'name,where\nPark,"10.0, 10.3"\n', ends))
    network = read(**with_sites(tmp_path, 'name,lat_lon\nPark,"10.0, 10.3"\n', ends))
    assert lengths(network)["A", "Park"] == pytest.approx(30)


def test_zones_and_places_may_have_their_positions_in_one_cell(tmp_path):
    centres = written(tmp_path / "zones.csv", "zone,centre\nWest,POINT (10.1 50.0)\n")
    places = "name,wkt\nA,POINT (10 50)\nB,POINT (10.7 50)\n"
    network = load(tmp_path, "from,to,km\nA,B,70\n", places=places, zones=centres)
    assert lengths(network)["A", "West"] == pytest.approx(10, abs=0.1)


def test_spaces_that_say_yes_or_no(tmp_path, caplog):
    text = "name,lon,lat,capacity:hgv\nP,10.2,50,yes\nQ,10.4,50,5\nR,10.6,50,no\n"
    assert read(**with_sites(tmp_path, text)).hub_spaces == {"Q": 5, "R": 0}
    assert "says yes, but not how many" in caplog.text
