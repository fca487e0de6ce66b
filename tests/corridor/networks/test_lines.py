"""Which roads lines make: where they meet, which way they run, and how long they take."""

import pytest

from corridor.loading import load_scenario
from corridor.model.building import build_model
from tests.corridor.networks.drawn import (
    EAST_KM,
    NORTH_KM,
    flow,
    geojson,
    lengths,
    osm,
    read,
    recorded,
    refused,
    zones,
)

EAST = [[0, 0], [1, 0]]
ENDS = zones(A=(0, 0), B=(1, 0))
FORWARDS, BACKWARDS = {("A", "B")}, {("B", "A")}


@pytest.fixture
def drawn(tmp_path):
    return lambda *features: geojson(tmp_path / "roads.geojson", *features)


def test_lines_meet_at_a_shared_vertex_and_cross_without_one(drawn):
    meeting = drawn([[-1, 0], [0, 0], [1, 0]], [[0, -1], [0, 0], [0, 1]])
    found = sorted(lengths(read(roads=meeting)).values())
    assert found == pytest.approx([NORTH_KM] * 4 + [EAST_KM] * 4, abs=0.001)
    assert len(recorded(roads=drawn([[-1, 0], [1, 0]], [[0, -1], [0, 1]])).pieces) == 2


def test_join_m_closes_a_gap_between_ends_and_one_at_a_t(drawn):
    file = drawn(EAST, [[1.0001, 0], [2, 0]], [[0.5, 0.0001], [0.5, 1]])  # 11 m each
    pieces = [len(recorded(roads={"file": file, "join_m": m}).pieces) for m in (10, 12)]
    assert pieces == [3, 1]


@pytest.mark.parametrize(
    ("own", "options", "km"),
    [
        ({"length": 120_000}, {}, 120),
        ({"length": 75}, {}, 120.7008),
        ({"length": 1.0}, {}, EAST_KM),  # in degrees, as a GIS computes it
        ({"LEN_X": 130}, {"length": "LEN_X"}, 130),
    ],
)
def test_a_length_is_in_the_unit_that_fits_the_line(own, options, km, drawn):
    network = read(roads={"file": drawn((EAST, own)), **options})
    assert network.roads[0].km == pytest.approx(km, abs=0.001)


def test_the_limits_count_after_simplifying(drawn, monkeypatch):
    monkeypatch.setattr("corridor.limits.MAX_PLACES", 3)
    file = drawn(*([[x, 0], [x + 1, 0]] for x in range(5)))
    assert len(read(roads=file).place_names) == 2
    assert "6 places, and the limit is 3" in refused(roads=file, simplify=False)


def test_a_speed_is_used_only_if_its_column_is_named(drawn):
    speeds = ["100", "50 mph", "none"]
    file = drawn(*(([[x, 0], [x + 1, 0]], {"maxspeed": s}) for x, s in enumerate(speeds)))

    def minutes(**options):
        network = {"roads": {"file": file, **options}}
        return load_scenario({"speed_kmh": 60, "network": network}).leg_minutes[0]

    assert minutes() == pytest.approx(3 * EAST_KM)
    assert minutes(speed="maxspeed") == pytest.approx(EAST_KM * (0.6 + 60 / 80.4672 + 1))


def test_a_study_drives_each_road_in_its_own_time(tmp_path):
    (tmp_path / "r.csv").write_text("from,to,km,t\nA,B,100,60\nB,C,100,\nC,D,100,150\n")
    listed = [
        {"from": "A", "to": "B", "km": 100, "speed_kmh": 100},
        {"from": "B", "to": "C", "km": 100},
        {"from": "C", "to": "D", "km": 100, "minutes": 150},
    ]
    for roads in (listed, {"file": tmp_path / "r.csv", "minutes": "t"}):
        model = build_model(load_scenario({"network": {"roads": roads, "flows": [flow("A", "D")]}}))
        assert [queue.road.travel_steps for queue in model.queues] == [60, 75, 150]


def test_ferries_get_a_warning_with_the_filter_that_drops_them(drawn, caplog):
    file = drawn((EAST, {"ferry": 0}), ([[1, 0], [2, 0]], {"ferry": 1}))
    read(roads=file)
    assert 'feature 2. To leave them out, add where = { "ferry" = "0" }' in caplog.text
    record = recorded(roads={"file": file, "where": {"ferry": "0"}})
    assert [road.line.tolist() for road in record.dropped] == [[[1, 0], [2, 0]]]


@pytest.fixture
def extract(tmp_path):
    def write(*ways):
        (tmp_path / "a.osm").write_text(osm({n: (n - 1, 0) for n in (1, 2, 4, 5)}, *ways))
        return str(tmp_path / "a.osm")

    return write


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        ({"highway": "motorway"}, FORWARDS),
        ({"highway": "motorway", "oneway": "no"}, FORWARDS | BACKWARDS),
        ({"highway": "motorway", "oneway": "-1"}, BACKWARDS),
        ({"highway": "motorway_link"}, FORWARDS | BACKWARDS),
        ({"highway": "trunk", "oneway": "yes"}, FORWARDS),
        ({"highway": "trunk", "junction": "roundabout"}, FORWARDS),
        ({"highway": "trunk", "access": "no", "hgv": "yes"}, FORWARDS | BACKWARDS),
        ({"highway": "trunk", "access": "no"}, set()),
        ({"highway": "trunk", "hgv": "no"}, set()),
        ({"highway": "primary"}, set()),
    ],
)
def test_osm_tags_say_where_trucks_may_drive(tags, expected, extract):
    file = extract(([1, 2], tags), ([4, 5], {"highway": "trunk"}))
    network = read(roads=file, places=[*ENDS, *zones(C=(3, 0), D=(4, 0))])
    assert set(lengths(network)) == expected | {("C", "D"), ("D", "C")}


def test_a_way_is_not_drawn_across_a_node_that_the_extract_lacks(extract):
    record = recorded(roads=extract(([1, 2, 3, 4, 5], {"highway": "trunk"})))
    assert [piece.km for piece in record.pieces] == pytest.approx([EAST_KM] * 2)


def test_a_filter_may_list_a_class_that_the_extract_lacks_but_not_misspell_one(extract):
    file = extract(([1, 2], {"highway": "primary"}), ([4, 5], {"highway": "primary_link"}))
    wanted = ["primary", "primary_link", "trunk_link"]
    assert len(read(roads={"file": file, "where": {"highway": wanted}}).roads) == 4
    assert "'primary'" in refused(roads={"file": file, "where": {"highway": [*wanted, "primery"]}})
