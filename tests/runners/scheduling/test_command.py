import csv
import json

import pandas as pd
import pytest

import runners
from tests.runners.scheduling.cases import generated
from tests.runners.scheduling.replay import replay
from tests.runners.studies import command

EXAMPLE = ("schedule", "lakeland", "--trips", "lakeland")


def rows(file):
    return list(csv.DictReader(file.read_text(encoding="utf-8").splitlines()))


@pytest.mark.usefixtures("_no_report")
def test_the_written_schedule_replays_to_the_printed_profit(tmp_path):
    scenario, trips = generated(1, "all", trucks=20, scale=30)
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
    assert ["<script>" in page, "could not be drawn" in page] == [False, False]
    assert [row["truck"] for row in rows(tmp_path / "schedule.csv")][::2] == ["'=1+1", "007"]
    assert rows(tmp_path / "platoons.csv")[0]["leader"] == "'=1+1"
    assert rows(tmp_path / "fleets.csv")[0]["fleet"] == "'=1+1"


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
def test_a_folder_is_replaced_only_if_it_holds_a_schedule(tmp_path, capsys):
    (tmp_path / "fleets.csv").write_text("mine")
    assert command(capsys, *EXAMPLE, "--out", tmp_path).status == 2
    assert (tmp_path / "fleets.csv").read_text() == "mine"
    for method in ("optimal", "immediate"):
        assert command(capsys, *EXAMPLE, "--method", method, "--out", tmp_path / "o").status == 0
    assert {row["wait_seconds"] for row in rows(tmp_path / "o" / "schedule.csv")} == {"0"}
