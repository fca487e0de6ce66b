"""What the commands say of drawn roads and of flows that come from counts."""

import json
from pathlib import Path

import pytest

import runners
from corridor.model.building import build_model
from runners.cli import main

SHARED = Path(__file__).parents[4] / "shared" / "networks"
COUNTED = """hours = 2
[network]
roads = [{ from = "A", to = "B", km = 40 }, { from = "B", to = "C", km = 40 }]
zones = [{ name = "A", place = "A" }, { name = "C", place = "C" }]
counts = [
  { from = "A", to = "B", trucks_per_day = 420 }, { from = "B", to = "C", trucks_per_day = 380 },
]
mean_trip_km = 80
"""
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="needs the shared networks")


@pytest.fixture
def printed(tmp_path, capsys):
    def run(scenario, command, *options):
        (tmp_path / "s.toml").write_text(scenario)
        assert main([command, str(tmp_path / "s.toml"), *options]) == 0
        return " ".join(capsys.readouterr().out.split())

    return run


def test_check_shows_the_fit_and_the_worst_counts(printed):
    out = printed(COUNTED, "check")
    assert "They miss the counts by 5% in all" in out
    assert "Worst fit From To Counted Estimated entry 1 A B 420 399" in out


@pytest.mark.usefixtures("_no_report")
def test_results_say_that_the_flows_are_estimated(printed, tmp_path):
    quick = "--episodes", "2", "--engine", "local"
    said = "The flows are estimated from 2 counts and a mean trip of 80.0 km"
    assert said in printed(COUNTED, "run", "--policy", "immediate", *quick)
    vary = "--vary", "demand_scale=1,2", "--policies", "immediate", "--out", str(tmp_path / "o")
    assert said in printed(COUNTED, "sweep", *vary, *quick)
    data = json.loads(printed(COUNTED, "run", "--policy", "immediate", "--json", *quick))
    assert data["flows_estimated"]["error_percent"] == 5


def test_check_shows_how_long_short_roads_really_take(printed):
    roads = ", ".join(f"{{ from = {n}, to = {n + 1}, km = 0.2 }}" for n in range(40))
    scenario = f"[network]\nroads = [{roads}]\nflows = [{{from = 0, to = 40, trucks_per_day = 9}}]"
    out = printed(scenario, "check")
    assert "takes 6.0 min without waits" in out
    assert "at least one for each road, it takes 40.0 min" in out


def test_a_schedule_drives_each_road_in_its_own_time():
    roads = [
        {"from": "A", "to": "B", "km": 100, "speed_kmh": 50},
        {"from": "B", "to": "C", "km": 100, "minutes": 30},
        {"from": "C", "to": "D", "km": 100},
    ]
    trip = {"truck": "T", "start": "2026-03-02 08:00", "route": "A>B>C>D"}
    legs = runners.schedule({"network": {"roads": roads}}, [trip]).legs()
    assert [str(leg["arrival"])[11:16] for leg in legs] == ["10:00", "10:30", "11:45"]


@needs_shared
def test_motorways_without_ramps_are_explained_piece_by_piece(printed):
    out = printed(f"[network]\nroads = '{SHARED}/rhine-neckar/motorways.geojson'", "check")
    # The lines make 17 pieces, and a limit of 12 t on the A 65 cuts one of them in two.
    assert "for a limit of weight or size: 4 roads, 1.2 km" in out
    assert "The roads fall into 18 pieces" in out
    assert out.count("there are no ramps") == 1
    assert "Piece 17: 'A 659' and 'A 5' cross" in out


@needs_shared
@pytest.mark.parametrize(
    ("file", "ends", "straight_km"),
    [
        ("north-bayreuth.osm.gz", ((11.48, 50.036), (11.59, 50.028)), 7.9),
        ("maastricht_roads.gpkg", ((5.73, 50.87), (5.78, 50.94)), 8.5),
    ],
)
def test_real_extracts_lead_both_ways_between_zones(file, ends, straight_km):
    zones = [{"name": n, "lon": lon, "lat": lat} for n, (lon, lat) in zip("AB", ends, strict=True)]
    flows = [{"from": a, "to": b, "trucks_per_day": 100} for a, b in ("AB", "BA")]
    network = {"roads": str(SHARED / "osm" / file), "zones": zones, "flows": flows}
    queues = build_model(runners.load_scenario({"network": network})).queues
    assert sum(q.flow.sum() * q.road.km for q in queues) / 200 == pytest.approx(
        1.1 * straight_km, rel=0.1
    )
