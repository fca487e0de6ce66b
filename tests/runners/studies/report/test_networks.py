"""A network's map, page and tables."""

import pytest

import runners
from runners.output.drawing.canvas import draw
from runners.output.pages.blocks import Cards, HtmlTable, Notice
from runners.studies.report import repeat
from tests.runners.studies.report.pages import blocks, charts, page_of, read_csv, records
from tests.runners.support import small_network

pytestmark = pytest.mark.usefixtures("_no_report")

PLACES = {"A": (179.8, 60), "B": (-179.5, 60), "C": (-179.5, 60.3), "D; east": (-178, 60)}


def located(places):
    return {"places": [{"name": name, "lon": x, "lat": y} for name, (x, y) in places.items()]}


def test_the_page_opens_with_the_answer_and_a_map_of_the_results(tmp_path):
    scenario = small_network(located(PLACES) | {"hubs": ["A"]})
    results = runners.compare(scenario, "immediate,cooperative", episodes=4, out=tmp_path)
    summary, page = results.summary()["cooperative"], page_of(tmp_path)
    first, second, *_ = (one for one in page.sections[0].blocks if not isinstance(one, Notice))
    assert isinstance(first, Cards)
    assert second.title == "Where platooning pays, under cooperative"
    assert [(row["trucks"], row["follower_share"]) for row in records(second)] == [
        (road.trucks_per_episode, road.follower_share) for road in summary.roads
    ]
    assert {row["from"] for row in records(second) if row["profit_at_from"]} == {"A"}
    assert "5 places, 1 hub, 5 roads" in page.subtitles[1]
    assert any(table.header[0] == "Road" for table in blocks(page, HtmlTable))

    found = charts(page)
    hourly = [row for row in records(found["hourly-profit"]) if row["policy"] == "cooperative"]
    assert sum(row["profit_per_hour"] for row in hourly) == pytest.approx(summary.profit.mean)
    assert [panel.title for panel in found["thresholds"].panels] == ["A → B"]
    way = dict.fromkeys((row["hub"], row["to"]) for row in records(found["time-distance"]))
    assert list(way) == [("A", "B"), ("B", "D; east")]
    assert all(draw(found[name], "").panels for name in ("map", "thresholds", "time-distance"))


def test_a_network_without_hubs_says_so(tmp_path):
    scenario = small_network({"hubs": []}, demand_scale=0.1)
    results = runners.compare(scenario, "immediate,single-hub", episodes=2, out=tmp_path)
    assert "Check network.hubs" in blocks(page_of(tmp_path), Notice)[0].text
    assert "Whole network" not in str(results)


def test_a_sweep_has_a_map_and_a_row_for_every_road_even_without_a_report(tmp_path):
    vary = {"demand_scale": [1, 2]}
    results = runners.sweep(small_network(), vary, "immediate", episodes=2, out=tmp_path)
    rows = read_csv(tmp_path / "summary-roads.csv")
    assert [(row["from"], row["to"], float(row["profit_mean"])) for row in rows] == [
        (road["from"], road["to"], road["profit"]["mean"])
        for cell in results.as_dict()["cells"]
        for road in cell["policies"]["immediate"]["roads"]
    ]
    assert [row["demand_scale"] for row in rows] == ["1"] * 5 + ["2"] * 5
    assert charts(page_of(tmp_path))["map"].where == "demand_scale=1"


def test_the_resolved_scenario_loads_as_the_same(tmp_path):
    more = {"hubs": ["A", "D; east"] * 9, "no_through": ["Ö"], "day_profile": [1, 2.5] * 12}
    scenario = runners.load_scenario(small_network(located(PLACES) | more))
    repeat.write_scenario(scenario, tmp_path)
    assert runners.load_scenario(tmp_path / repeat.SCENARIO) == scenario


def test_a_drawn_network_loads_as_the_same_and_the_page_leaves_out_its_lines(tmp_path):
    line = [[10 + point / 100, 50.0] for point in range(40)]
    roads = [{"from": "A", "to": "B", "km": 30, "name": "A9", "line": line}]
    keys = {"roads": roads, "flows": [], "simplify": True, "prepared": True}
    scenario = runners.load_scenario(small_network(keys))
    repeat.write_scenario(scenario, tmp_path)
    assert runners.load_scenario(tmp_path / repeat.SCENARIO) == scenario
    assert "10.25" not in repeat.scenario_toml(scenario, in_full=False)
