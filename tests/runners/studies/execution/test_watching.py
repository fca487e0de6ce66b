"""`corridor run --trace` and `--live`."""

import io
import json

import pytest
from rich.console import Console

import runners
from corridor.model.building import build_model
from corridor.simulation.trace import OnRoad, Snapshot
from runners.cli import main
from runners.studies.terminal import live
from tests.runners.studies.report.pages import corridor, read_csv

RUN = ["run", "e4", "--policy", "two-hub", "--set", "hours=3", "--set", "demand_scale=5", "--json"]
LOCAL = [*RUN, "--episodes", "3", "--engine", "local"]


def printed(capsys, *arguments):
    assert main(list(map(str, arguments))) == 0
    out, err = capsys.readouterr()
    return json.loads(out)["policies"]["two-hub"], err


def test_the_trace_accounts_for_the_profit(tmp_path, capsys):
    capped = [*LOCAL, "--set", "max_platoon_size=3"]
    result, _ = printed(capsys, *capped, "--trace", tmp_path / "new" / "trace.csv")
    assert result == printed(capsys, *capped)[0]
    rows = read_csv(tmp_path / "new" / "trace.csv")
    km = {"Luleå": 131, "Skellefteå": 136, "Umeå": 263}
    saved = sum(0.5 * km[row["hub"]] * (int(row["size"]) - 1) for row in rows)
    waited = sum(float(row["mean_wait_minutes"]) * int(row["size"]) for row in rows)
    assert (saved - waited * 200 / 60) / 3 == pytest.approx(result["profit"]["mean"], rel=1e-4)
    assert max(int(row["size"]) for row in rows) == 3
    assert max(float(row["longest_wait_minutes"]) for row in rows) == result["longest_wait_minutes"]
    assert int(rows[0]["arrival_step"]) - int(rows[0]["departure_step"]) == 98


def test_a_finished_folder_can_be_traced_again(tmp_path, capsys, monkeypatch):
    monkeypatch.setenv("CORRIDOR_REPORT", "0")
    command = [*LOCAL, "--out", tmp_path / "out", "--trace", tmp_path / "trace.csv"]
    printed(capsys, *command)
    first = (tmp_path / "trace.csv").read_text("utf-8")
    (tmp_path / "trace.csv").write_text(first[:200], "utf-8")
    printed(capsys, *command)
    assert (tmp_path / "trace.csv").read_text("utf-8") == first


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--speed", "60"], "Add --live"),
        (["--live", "--speed", "0"], "--speed must be"),
        (["--live", "--speed", "nan"], "--speed must be"),
        (["--live"], "clock actor"),
        (["--trace", "."], "is a folder"),
        (["--trace", "counts.csv"], "left as it is"),
        (["--trace", "counts.csv/trace.csv"], "no file can be made"),
    ],
)
def test_bad_options_are_refused(options, words, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "counts.csv").write_text("hour,trucks\n")
    assert main([*LOCAL, *options]) == 2
    assert words in capsys.readouterr().err
    assert (tmp_path / "counts.csv").read_text() == "hour,trucks\n"


def test_a_frame_shows_queues_thresholds_and_platoons_as_plain_text():
    scenario = corridor(30, name="[bold]x")
    scenario["hubs"][0]["name"] = "[red]A"
    model = build_model(runners.load_scenario(scenario))
    snapshots = [Snapshot(65, 3, 5, (OnRoad(65, 95, 4), OnRoad(36, 66, 12)))] * 30
    console = Console(file=io.StringIO(), width=60)
    console.print(live.frame(model, "two-hub", snapshots, 60, 10))
    lines = console.file.getvalue().splitlines()
    assert lines[0] == "01:05  two-hub on [bold]x"
    assert lines[2].split() == ["[red]A", "3", "###", "5", "..4................12>"]
    assert len(lines) == 9
    assert "24 more hubs" in lines[-1]


def test_watching_on_actors_changes_no_result(tmp_path, capsys):
    road = tmp_path / "road.toml"  # of one hub, since each actor takes seconds to start
    road.write_text('[[hubs]]\nname = "A"\nkm_to_next = 90\ntrucks_per_hour = 30\n')
    run = ["run", road, *RUN[2:], "--episodes", "3"]
    result, shown = printed(capsys, *run, "--live", "--speed", "36000")
    assert result == printed(capsys, *run, "--engine", "local")[0]
    lines = [line for line in shown.splitlines() if "A: queue" in line]
    assert [line[:2] for line in lines] == ["00", "01", "02", "02"]
    assert lines[-1].startswith("02:59  A: queue 0")
