import csv
import json
import re

import pandas as pd
import pytest

import runners
from runners.scheduling import report
from runners.scheduling.report_data import report_data, route_view
from runners.scheduling.time_distance import time_distance_chart
from tests.runners.scheduling.cases import generated
from tests.runners.scheduling.replay import replay
from tests.runners.studies.report.pages import charts, records
from tests.runners.support import command

EXAMPLE = ("schedule", "lakeland", "--trips", "lakeland")


def rows(file):
    return list(csv.DictReader(file.read_text(encoding="utf-8").splitlines()))


@pytest.mark.usefixtures("_no_report")
def test_the_written_schedule_replays_to_the_printed_profit(tmp_path):
    scenario, trips = generated(1, "all", trucks=12, scale=30)
    found = runners.schedule(scenario, pd.DataFrame(trips), out=tmp_path)
    assert replay(scenario, trips, rows(tmp_path / "schedule.csv")) == pytest.approx(found.profit)
    assert json.loads((tmp_path / "schedule.json").read_bytes()) == found.as_dict()
    payments = [float(row["payment"]) for row in rows(tmp_path / "fleets.csv")]
    assert any(payments)
    assert sum(payments) == pytest.approx(0, abs=1e-8)


def test_the_output_sets_the_methods_side_by_side(capsys):
    best = json.loads(command(capsys, *EXAMPLE, "--json").out)
    assert (best["bound"], best["gap_percent"]) == (best["profit"], 0)
    assert list(best["methods"]) == ["immediate", "by-fleet", "optimal"]
    quick = json.loads(command(capsys, *EXAMPLE, "--json", "--method", "by-fleet").out)
    assert quick["profit"] == best["methods"]["by-fleet"]["profit"] < best["profit"]
    assert "bound" not in quick
    text = " ".join(command(capsys, *EXAMPLE).out.split())
    for words in ("needs no central planner", "the worth of cooperation", "Legal rests"):
        assert words in text


def test_the_report_has_its_figures_and_names_stay_text(tmp_path):
    trips = [
        {"truck": name, "fleet": name, "start": "08:00", "route": "Alderport>Birchmoor"}
        for name in ("=1+1", "<script>x</script>", "007")
    ]
    runners.schedule("lakeland", trips, out=tmp_path)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert ['id="map"' in page, 'id="time-distance"' in page] == [True, True]
    assert ["<script>x" in page, "could not be drawn" in page] == [False, False]
    assert [row["truck"] for row in rows(tmp_path / "schedule.csv")][::2] == ["'=1+1", "007"]
    assert rows(tmp_path / "platoons.csv")[0]["followers"] == "<script>x</script>; =1+1"
    assert rows(tmp_path / "fleets.csv")[0]["fleet"] == "'=1+1"


def test_the_report_wraps_the_reasons_for_trips_that_are_left_out(tmp_path):
    runners.schedule("lakeland", "lakeland", rests="eu", skip_impossible=True, out=tmp_path)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert re.findall(r'<td data-label="(\w+)" class="text">', page) == ["Reason"] * 3


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("--set", "travel_time_sd_minutes=5"), "--set travel_time_sd_minutes=0"),
        (("--method", "optimum"), "Did you mean 'optimal'"),
        (("--time-limit", "0"), "seconds above 0"),
        (("--time-limit", "nan"), "seconds above 0"),
        (("--time-zone", "Mars"), "no time zone"),
    ],
)
def test_what_cannot_be_honoured_is_refused_before_anything_is_written(
    arguments, words, tmp_path, capsys
):
    ended = command(capsys, *EXAMPLE, *arguments, "--out", tmp_path / "o")
    assert (ended.status, words in ended.err) == (2, True)
    assert not (tmp_path / "o").exists()


@pytest.mark.usefixtures("_no_report")
@pytest.mark.parametrize("name", ["fleets.csv", "schedule.json", "figures/map.png"])
def test_a_file_of_other_work_is_not_replaced(name, tmp_path, capsys):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text('{"mine": 1}')
    status, _, err = command(capsys, *EXAMPLE, "--out", tmp_path)
    assert (status, f"holds {name}" in err) == (2, True)
    assert (tmp_path / name).read_text() == '{"mine": 1}'


@pytest.mark.usefixtures("_no_report")
def test_nothing_is_left_of_an_earlier_schedule(tmp_path, capsys):
    assert command(capsys, *EXAMPLE, "--out", tmp_path).status == 0
    (tmp_path / "figures").mkdir()
    for name in ("map.svg", "mine.svg"):
        (tmp_path / "figures" / name).touch()
    assert command(capsys, *EXAMPLE, "--method", "immediate", "--out", tmp_path).status == 0
    assert {row["wait_seconds"] for row in rows(tmp_path / "schedule.csv")} == {"0"}
    assert [file.name for file in (tmp_path / "figures").iterdir()] == ["mine.svg"]


def on_two_roads(route, **network):
    """The schedule of two trucks that drive together. A follower saves 50 on each road."""
    roads = [{"from": a, "to": b, "km": 100, "two_way": True} for a, b in ("AB", "BC")]
    trips = [{"truck": name, "start": "08:00", "route": route} for name in "12"]
    return runners.schedule({"network": {"roads": roads} | network}, trips)


def test_the_map_gives_no_circle_to_a_place_that_is_no_hub(monkeypatch):
    pages = []
    monkeypatch.setattr(report, "publish", lambda page, *_: pages.append(page))
    report.write_report(report_data(on_two_roads("A>B>C", hubs=["A"])), None)
    chart = charts(pages[0])["map"]
    earned = {row["from"]: row["profit_at_from"] for row in records(chart)}
    assert earned == {"A": 50, "B": None, "C": None}
    assert "platoons earn 50.0 SEK on the roads from such places" in chart.caption


def test_a_route_is_drawn_until_it_takes_a_road_again():
    chart = time_distance_chart(route_view(on_two_roads("A>B>A>B>C").plan))
    assert chart.title == "From A to A"
    assert {(row["from"], row["to"]) for row in records(chart)} == {("A", "B"), ("B", "A")}
