"""`corridor check --out`."""

import json
import re

import numpy as np
import pytest

from corridor.networks.roads.record import Attachment
from runners.output.maps.record_map import record_map
from tests.corridor.networks.drawn import geojson, recorded
from tests.runners.support import command

NAME = "</script><img src=x> $a_1$"
SCENARIO = """
[network]
roads = { file = "roads.geojson", where = { kind = "main" }, two_way = true }
zones = [{ name = "West", lon = 0.05, lat = 0.01 }, { name = "East", lon = 1.0, lat = 0.0 }]
flows = [{ from = "West", to = "East", trucks_per_day = 900 }]
"""


@pytest.fixture
def broken(tmp_path):
    """Two roads that end 11 m apart, and a lane that the filter leaves out."""
    geojson(
        tmp_path / "roads.geojson",
        ([[0, 0], [0.3, 0], [0.6, 0.1]], {"kind": "main", "name": NAME}),
        ([[0.6001, 0.1], [1, 0]], {"kind": "main", "name": "A2"}),
        ([[0.3, 0], [0.3, 0.1]], {"kind": "lane", "name": "Mill Lane"}),
    )
    (tmp_path / "mine.toml").write_text(SCENARIO)
    return tmp_path / "mine.toml"


def texts(data):
    return [one[3] for one in data["strokes"]] + [one[4] for one in data["dots"]]


def test_a_refused_network_is_drawn_with_its_gap_and_then_the_mended_one(broken, tmp_path, capsys):
    ended = command(capsys, "check", broken, "--out", tmp_path)
    assert ended.status == 2
    assert f"before the error is in {tmp_path / 'check.html'}" in ended.err
    page = (tmp_path / "check.html").read_text("utf-8")
    assert all(words in page for words in ("no route leads", "roads: Rows:", "Piece 2"))
    assert ("<img" in page, page.count("</script>")) == (False, 2)
    shown = texts(json.loads(re.search(r'application/json">(.*?)</script>', page)[1]))
    for start, end in [
        (NAME, "Piece 1"),
        ("A2", "Piece 2"),
        ("Mill Lane", "Left out by the filter"),
        ("Zone West", "1.11 km from the road"),
        ("Gap 1", "join_m = 13."),
    ]:
        assert any(text.startswith(start) and text.endswith(end) for text in shown), start

    mended = command(capsys, "check", broken, "--out", tmp_path, "--set", "network.roads.join_m=13")
    page = (tmp_path / "check.html").read_text("utf-8")
    assert (mended.status, "is valid" in page, "Gap 1" in page) == (0, True, False)
    assert (tmp_path / "check-map.png").exists()

    # A page that outlived its scenario would mislead.
    assert command(capsys, "check", broken, "--out", tmp_path, "--set", "hours=-1").status == 2
    assert "is valid" not in (tmp_path / "check.html").read_text("utf-8")
    assert not list(tmp_path.glob("check-map.*"))


def test_nothing_of_the_users_is_replaced(broken, tmp_path, capsys):
    (tmp_path / "check.html").write_text("mine")
    ended = command(capsys, "check", broken, "--out", tmp_path)
    assert (ended.status, "Name another --out" in ended.err) == (2, True)
    assert (tmp_path / "check.html").read_text() == "mine"


def test_a_corridor_gets_its_text_and_a_missing_scenario_no_folder(tmp_path, capsys):
    assert command(capsys, "check", "nowhere.toml", "--out", tmp_path / "out").status == 2
    assert not (tmp_path / "out").exists()
    ended = command(capsys, "check", "e4", "--out", tmp_path / "out")
    assert ended.out.splitlines()[0] in (tmp_path / "out/check.html").read_text("utf-8")


def test_counts_and_sites_lie_where_they_were_given_with_a_line_to_the_road(tmp_path):
    roads = {"file": geojson(tmp_path / "r.geojson", [[0, 0], [0.5, 0]]), "two_way": True}
    counts = geojson(tmp_path / "c.geojson", ([0.2, 0.01], {"trucks": 800}))
    record = recorded(roads=roads, counts={"file": counts, "per": "day"}, mean_trip_km=55.7)
    record.sites += [
        Attachment("Near", (0.4, -0.01), ("Near",), ((0.4, 0),), 1.1),
        Attachment("Far", (0.1, 0.05), (), (), 5.5),
    ]
    data = record_map("map", record, None).map_data()
    dots = {dot[4].splitlines()[0]: dot for dot in data["dots"]}
    assert dots["Counts"][4].count("400 trucks a day") == dots["Counts"][4].count("as 400") == 2
    assert dots["Site Far"][4].splitlines()[1:] == ["Left out", "5.50 km from the road"]
    leads = {tuple(one[0][:2]): one[0][2:] for one in data["strokes"] if not one[5]}
    assert leads.keys() == {tuple(dots[name][0]) for name in ("Counts", "Site Near")}
    km = np.array(sorted(leads.values(), key=sum)) / data["grid"] / data["pointsPerKm"]
    assert km == pytest.approx(np.array([[0, -1.11], [0, 1.11]]), abs=0.01)
