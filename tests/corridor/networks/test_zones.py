"""Where zones join the roads, and how their trucks are shared out."""

import pytest

from tests.corridor.networks import samples
from tests.corridor.networks.drawn import (
    EAST_KM,
    flow,
    geojson,
    lengths,
    read,
    recorded,
    refused,
    trucks,
    vector,
    zones,
)

ONE_WAY = {"oneway": "yes"}
CHAIN = [{"from": a, "to": b, "km": 50} for a, b in ("AB", "BC")]


def test_a_zone_cuts_the_nearest_road(tmp_path):
    roads = geojson(tmp_path / "r.geojson", [[0, 0], [1, 0]])
    ends = zones(P=(0.25, 0.01), Q=(0.75, -0.02))
    assert lengths(read(roads=roads, zones=ends))["P", "Q"] == pytest.approx(EAST_KM / 2, abs=0.001)
    assert [round(zone.km, 1) for zone in recorded(roads=roads, zones=ends).zones] == [1.1, 2.2]


def test_a_zone_on_a_divided_road_reaches_both_carriageways(tmp_path):
    carriageways = ([[0, 0], [1, 0]], ONE_WAY), ([[1, 0.0003], [0, 0.0003]], ONE_WAY)
    network = read(
        roads=geojson(tmp_path / "r.geojson", *carriageways),
        zones=zones(P=(0.2, 0.01), Q=(0.8, 0.01)),
        flows=[flow("P", "Q", 10), flow("Q", "P", 20)],
    )
    assert trucks(network) == {
        ("P eastbound", "Q eastbound"): 10,
        ("Q westbound", "P westbound"): 20,
    }


def test_a_zone_passes_over_a_stray_bit_of_road_that_is_little_nearer(tmp_path):
    roads = geojson(tmp_path / "r.geojson", [[0, 0], [1, 0]], [[0.49, 0.005], [0.51, 0.005]])
    network = read(roads=roads, zones=zones(P=(0, 0), Q=(0.5, 0.006)), flows=[flow("P", "Q")])
    assert lengths(network)["P", "Q"] == pytest.approx(EAST_KM / 2, abs=0.001)


def test_a_zones_rows_share_its_trucks_by_weight(tmp_path):
    (tmp_path / "z.csv").write_text("zone,node,weight\nWest,A,3\nwest,B,1\nEast,C,\n")
    network = read(roads=CHAIN, zones=str(tmp_path / "z.csv"), flows=[flow("West", "East")])
    assert trucks(network) == {("A", "C"): 75, ("B", "C"): 25}


def test_zones_that_differ_by_a_full_stop_get_a_warning(caplog):
    read(roads=CHAIN, zones=[{"name": "West", "place": "A"}, {"name": "West.", "place": "B"}])
    assert "Taken as other zones than without their full stop: 'West.'" in caplog.text


def test_zones_may_be_points_in_any_projection_and_head_a_matrix(tmp_path):
    network = samples.load(
        tmp_path,
        (b"", {"file": geojson(tmp_path / "r.geojson", [[0, 0], [1, 0]])}),
        ",P,Q\nP,0,5\nQ,7,0\n",
        zones=vector(tmp_path / "z.shp", [[0.1, 0.01], [0.9, 0]], "EPSG:3857", zone=["P", "Q"]),
    )
    assert trucks(network) == {("P", "Q"): 5, ("Q", "P"): 7}


def test_a_zone_that_cannot_be_placed_is_refused(tmp_path):
    roads = geojson(tmp_path / "r.geojson", [[15, 59], [16, 59]])
    assert "lon and lat have not changed places" in refused(roads=roads, zones=zones(P=(59, 15)))
    assert "the roads have no coordinates" in refused(roads=CHAIN, zones=zones(P=(15, 59)))
    named = [{"name": "West", "place": "A"}]
    assert "Did you mean 'West'" in refused(roads=CHAIN, zones=named, flows=[flow("Wesd", "C")])
