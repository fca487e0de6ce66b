"""Which road each count is on, and the flows that are estimated from them."""

import numpy as np
import pytest

from corridor.loading import load_scenario
from corridor.model.building import build_model
from tests.corridor.networks.drawn import (
    flow,
    geojson,
    read,
    recorded,
    refused,
    trucks,
    vector,
    zones,
)

CHAIN = [{"from": a, "to": b, "km": 100} for a, b in ("AB", "BC")]
COUNTS = [flow("A", "B", 300), flow("B", "C", 200)]
ENDS = zones(A=(0, 0), B=(1, 0))


def counted(tmp_path, features, table, **options):
    (tmp_path / "c.csv").write_text(table)
    record = recorded(
        roads=geojson(tmp_path / "r.geojson", *features),
        zones=ENDS,
        counts={"file": tmp_path / "c.csv", "per": "day", **options},
        mean_trip_km=111,
    )
    return {(count.origin, count.to): count.counted for count in record.counts}


@pytest.mark.parametrize(
    ("table", "east", "west"),
    [
        ("from,to,trucks\nA,B,60\nB,A,40", 60, 40),
        ("lon,lat,trucks\n0.5,0.001,100", 50, 50),
        ("lon,lat,direction,trucks\n0.5,0.001,E,60\n0.5,0.001,westbound,40", 60, 40),
        ("lon,lat,heading,trucks\n0.5,0.001,260,40\n0.5,0.001,80,60", 60, 40),
        ("wkt,direction,trucks\nPOINT (0.5 0.001),E,60\nPOINT (0.5 0.001),W,40", 60, 40),
        ("link,trucks\n7,100", 50, 50),
        ("link,kilometres,trucks\n7,12.5 13.5,100", 50, 50),
        ("link,dir,trucks\n7,E,60\n7,W,40", 60, 40),
    ],
)
def test_a_count_finds_its_road_by_ends_point_or_key(table, east, west, tmp_path):
    found = counted(tmp_path, [([[0, 0], [0.4, 0], [1, 0]], {"link": 7})], table)
    assert found == {("A", "B"): east, ("B", "A"): west}


@pytest.mark.parametrize("cell", ["POINT (10.5 50.001)", "50.001 10.5", "10.5 50.001"])
def test_a_position_in_one_cell_counts_for_more_than_a_row_number_or_a_stretch_name(cell, tmp_path):
    lines = ([[10, 50], [11, 50]], {"id": 1}), ([[11, 50], [12, 50]], {"id": 2})
    (tmp_path / "c.csv").write_text(f"id,from,to,where,trucks_per_day\n2,Exit 1,Exit 2,{cell},100")
    record = recorded(
        roads=geojson(tmp_path / "r.geojson", *lines),
        zones=zones(A=(10, 50), B=(11, 50), C=(12, 50)),
        counts={"file": tmp_path / "c.csv"},
        mean_trip_km=100,
    )
    found = {(count.origin, count.to): count.counted for count in record.counts}
    assert found == {("A", "B"): 50, ("B", "A"): 50}


def test_a_count_without_a_heading_is_split_between_two_carriageways(tmp_path):
    lines = [[0, 0], [0.5, -0.0002], [1, 0]], [[1, 0], [0.5, 0.0002], [0, 0]]
    features = [(line, {"oneway": "yes"}) for line in lines]
    found = counted(tmp_path, features, "lon,lat,trucks\n0.4,0.001,100")
    assert found == {("A", "B"): 50, ("B", "A"): 50}


def test_a_count_far_from_any_road_is_left_out_with_a_warning(tmp_path, caplog):
    found = counted(tmp_path, [[[0, 0], [1, 0]]], "lon,lat,trucks\n0.5,0,100\n0.5,0.1,900")
    assert found == {("A", "B"): 50, ("B", "A"): 50, (None, None): 900}
    assert "within snap_km = 2: 1 of the counts (line 3)" in caplog.text


def test_trips_may_end_halfway_between_two_different_counts_on_one_road(tmp_path):
    (tmp_path / "c.csv").write_text("lon,lat,trucks_per_day\n0.15,0,100\n0.65,0,300\n0.85,0,300")
    roads = geojson(tmp_path / "r.geojson", [[x / 10, 0] for x in range(11)])
    network = read(roads=roads, counts=str(tmp_path / "c.csv"), mean_trip_km=75)
    assert [place.lon for place in network.places] == [0, 0.4, 1]
    assert network.estimated.error_percent < 1


def test_counts_may_be_a_column_of_the_roads_own_file(tmp_path):
    file = vector(tmp_path / "r.shp", [[[0, 0], [1, 0]]], HGV=[730])
    network = read(roads=file, places=ENDS, counts={"file": file, "per": "year"}, mean_trip_km=111)
    assert trucks(network) == pytest.approx({("A", "B"): 1, ("B", "A"): 1}, rel=0.001)


@pytest.mark.parametrize(("mean_trip_km", "through"), [(125, 100), (500 / 3.2, 180)])
def test_the_mean_trip_settles_how_many_trucks_drive_on(mean_trip_km, through):
    expected = {("A", "B"): 300 - through, ("A", "C"): through, ("B", "C"): 200 - through}
    network = read(roads=CHAIN, counts=COUNTS, mean_trip_km=mean_trip_km)
    assert trucks(network) == pytest.approx(expected, abs=0.5)


def test_flows_of_the_form_of_greatest_entropy_are_found_again():
    """Such flows are a product of one factor for each road on the way, and one for all."""
    names, draw = "ABCDEF", np.random.default_rng(0)
    km, factors = draw.uniform(20, 90, 5), draw.uniform(0.4, 1.2, 5)
    spans = [(i, j) for i in range(6) for j in range(i + 1, 6)]
    true = {(names[i], names[j]): 100 * factors[i:j].prod() for i, j in spans}
    roads = [{"from": names[i], "to": names[i + 1], "km": km[i]} for i in range(5)]
    flows = [flow(*ends, amount) for ends, amount in true.items()]
    queues = build_model(load_scenario({"network": {"roads": roads, "flows": flows}})).queues
    counts = [flow(queue.name, queue.to, queue.flow.sum()) for queue in queues]
    mean = sum(queue.flow.sum() * queue.road.km for queue in queues) / sum(true.values())
    network = read(roads=roads, counts=counts, mean_trip_km=mean)
    assert trucks(network) == pytest.approx(true, rel=0.01)


def test_counts_that_contradict_each_other_are_fitted_as_well_as_they_can_be(caplog):
    ends = [{"name": name, "place": name} for name in "AC"]  # so that no trip ends at B
    network = read(roads=CHAIN, zones=ends, counts=COUNTS, mean_trip_km=200)
    assert trucks(network) == pytest.approx({("A", "C"): 245}, abs=6)
    assert network.estimated.error_percent == 20
    assert "miss the counts by 20%" in caplog.text


def test_a_mean_trip_out_of_reach_and_few_counted_roads_get_warnings(caplog):
    network = read(roads=CHAIN, counts=COUNTS[:1], mean_trip_km=900)
    assert network.estimated.mean_trip_km == pytest.approx(200, abs=1)
    assert "cannot give mean_trip_km = 900" in caplog.text
    assert "Only 50% of the estimated truck-km are on counted roads" in caplog.text


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"counts": COUNTS}, "mean_trip_km is missing"),
        ({"counts": COUNTS, "flows": COUNTS, "mean_trip_km": 150}, "Keep one of them"),
        ({"counts": [flow("C", "A")], "mean_trip_km": 150}, "no road leads from 'C' to 'A'"),
        ({"counts": [flow("A", "B", 0)], "mean_trip_km": 150}, "trucks counted on it"),
    ],
)
def test_counts_that_cannot_give_flows_are_refused(keys, said):
    assert said in refused(roads=CHAIN, **keys)
