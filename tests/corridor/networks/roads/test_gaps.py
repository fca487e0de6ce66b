"""A flow without a route is refused with the gap and its likely cause."""

import pytest

from corridor.networks.roads.record import NetworkRecord
from tests.corridor.networks.drawn import flow, geojson, osm, read, refused, zones

ONE_WAY = {"oneway": "yes"}
TRIP = {"zones": zones(A=(0, 0), B=(1, 1)), "flows": [flow("A", "B")]}
EAST, NORTH = [[0, 0], [1, 0]], [[1, 0], [1, 1]]


@pytest.mark.parametrize(
    ("features", "said"),
    [
        ([EAST, [[1, 0.1], [1, 1]]], "no closer than 11.1 km, at lon 1.00000, lat 0.00000"),
        ([[[0, 0], [2, 0]], [[1, -1], [1, 1]]], "cross at lon 1.00000, lat 0.00000, but share no"),
        ([([[0, 0], [2, 0]], ONE_WAY), ([[1, -1], [1, 1]], ONE_WAY)], "there are no ramps"),
        (
            [EAST, (NORTH[::-1], ONE_WAY | {"ref": "N7"})],
            "barred by the one-way road 'N7' from 'B'",
        ),
    ],
)
def test_the_cause_is_named(features, said, tmp_path):
    record = NetworkRecord()
    assert said in refused(record, roads=geojson(tmp_path / "r.geojson", *features), **TRIP)
    assert said in record.gaps[0].sentence
    assert record.gaps[0].ends
    assert record.kept


def test_ends_a_few_metres_apart_get_the_join_m_that_mends_them(tmp_path):
    file = geojson(tmp_path / "r.geojson", EAST, [[1, 0.00005], [1, 1]])
    message = refused(roads=file, **TRIP)
    assert "A road ends 5.6 m short of the next" in message
    assert "join_m = 7." in message
    assert len(read(roads={"file": file, "join_m": 7}, **TRIP).roads) == 2


def test_a_ramp_that_ends_just_past_a_bridge_is_not_to_be_joined(tmp_path):
    ramp, main = [[0, 0], [1.0002, 0]], [[1, -1], [1, 1]]
    tags = ({"highway": kind} | ONE_WAY for kind in ("motorway_link", "motorway"))
    file = geojson(tmp_path / "r.geojson", *zip((ramp, main), tags, strict=True))
    assert "join_m" not in refused(roads=file, **TRIP)


def test_in_openstreetmap_the_edge_of_the_extract_is_suspected(tmp_path):
    nodes, trunk = {1: (0, 0), 2: (1, 0), 3: (1, 0.0003), 4: (1, 1)}, {"highway": "trunk"}
    (tmp_path / "a.osm").write_text(osm(nodes, ([1, 2], trunk), ([3, 4], trunk)))
    message = refused(roads=str(tmp_path / "a.osm"), **TRIP)
    assert "outside the extract, or be of another class" in message
    assert "join_m" not in message
