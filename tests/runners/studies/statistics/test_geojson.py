"""roads.geojson and hubs.geojson, as GDAL reads them."""

import json

import pytest

import runners
from runners.cli import main
from tests.runners.support import small_network

pytestmark = pytest.mark.usefixtures("_no_report")

BENT = [[10.0, 50.0], [10.1, 50.4], [10.5, 50.0]]
NETWORK = {
    "roads": [
        {"from": "A", "to": 'Ö "B"', "km": 90, "name": "A9", "line": BENT},
        {"from": 'Ö "B"', "to": "C", "km": 40},
        {"from": "C", "to": "Nowhere", "km": 40},
    ],
    "places": [{"name": "C", "lon": 11, "lat": 50}],
    "flows": [{"from": "A", "to": "C", "trucks_per_day": 900}],
    "hubs": ["A", 'Ö "B"', "Nowhere"],
}


def read(path):
    """The features by their first property, each with its geometry as text."""
    raw, shapely = pytest.importorskip("pyogrio.raw"), pytest.importorskip("shapely")
    meta, _, geometries, columns = raw.read(path)
    assert meta["crs"] == "EPSG:4326"
    texts = shapely.to_wkt(shapely.from_wkb(geometries))
    rows = zip(*columns, texts, strict=True)
    return {row[0]: dict(zip([*meta["fields"], "geometry"], row, strict=True)) for row in rows}


def compare(out, network=NETWORK, **options):
    options = {"episodes": 3, "out": out} | options
    return runners.compare(small_network(network), "immediate,single-hub", **options)


def test_gdal_reads_the_lines_the_names_and_the_figures(tmp_path):
    summaries = compare(tmp_path).summary()
    roads, hubs = read(tmp_path / "roads.geojson"), read(tmp_path / "hubs.geojson")
    assert {name: road["geometry"] for name, road in roads.items()} == {
        "A": "LINESTRING (10 50, 10.1 50.4, 10.5 50)",
        'Ö "B"': "LINESTRING (10.5 50, 11 50)",
        "C": None,
    }
    assert {name: hub["geometry"] for name, hub in hubs.items()} == {
        "A": "POINT (10 50)",
        'Ö "B"': "POINT (10.5 50)",
        "Nowhere": None,
    }
    road, expected = roads["A"], summaries["single-hub"].roads[0]
    assert [road[key] for key in ("to", "name", "km", "policy")] == [
        'Ö "B"',
        "A9",
        90,
        "single-hub",
    ]
    assert (road["profit_ci_low"], road["profit_ci_high"]) == expected.profit.ci95
    assert road["trucks_per_episode"] == expected.trucks_per_episode > 0
    assert hubs["A"]["profit_mean"] == expected.profit.mean
    for policy, summary in summaries.items():
        total = sum(road[f"profit_under_{policy}"] for road in roads.values())
        assert total == pytest.approx(summary.profit.mean)


def test_a_network_without_coordinates_has_none(tmp_path):
    compare(tmp_path, {})
    assert not list(tmp_path.glob("*.geojson"))


def test_only_the_results_own_files_are_replaced(tmp_path, caplog):
    compare(tmp_path / "other", seed=1)
    theirs = (tmp_path / "other/roads.geojson").read_bytes()
    (tmp_path / "roads.geojson").write_bytes(theirs)
    compare(tmp_path)
    extended = compare(tmp_path, episodes=5).summary()["single-hub"]
    assert (tmp_path / "roads.geojson").read_bytes() == theirs
    assert "roads.geojson is not from these results" in caplog.text
    hubs = json.loads((tmp_path / "hubs.geojson").read_bytes())["features"]
    assert hubs[0]["properties"]["profit_mean"] == extended.hubs[0].profit.mean


def test_report_adds_them_to_a_folder_that_has_none(tmp_path, monkeypatch):
    compare(tmp_path)
    written = (tmp_path / "roads.geojson").read_bytes()
    (tmp_path / "roads.geojson").unlink()
    monkeypatch.setattr("runners.studies.report.writing.publish", lambda *_: "")
    assert main(["report", str(tmp_path)]) == 0
    assert (tmp_path / "roads.geojson").read_bytes() == written
