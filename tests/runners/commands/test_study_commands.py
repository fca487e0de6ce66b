"""`run`, `compare`, `sweep` and `thresholds`, as a user types them."""

import csv
import io
import json

import numpy as np
import pytest

import runners
from corridor.model.building import build_model
from corridor.simulation.information import Information
from corridor.simulation.rules import TableRule
from runners import InputError
from runners.engines import EngineChoice
from runners.output.terminal import progress
from runners.studies.execution.threshold_rows import threshold_table
from tests.runners.support import SHORT, chunks_of, command, rows, short_file

pytestmark = pytest.mark.usefixtures("_no_report")

LOCAL = ("--engine", "local", "--episodes", 4)


@pytest.fixture
def short(tmp_path):
    return short_file(tmp_path)


def read_csv(text):
    return list(csv.DictReader(io.StringIO(text)))


def test_compare_prints_a_row_per_policy_and_two_sentences(capsys, short):
    status, out, _ = command(capsys, "compare", short, *LOCAL)
    lines, results = out.splitlines(), runners.compare(SHORT, episodes=4)
    assert (status, out) == (0, f"{results}\n")
    assert lines[:2] == ["Short road", "Made up for tests."]
    for policy, summary in results.summary().items():
        assert any(line.split()[:2] == [policy, f"{summary.profit.mean:,.0f}"] for line in lines)
    assert "\nAnnouncements " in out
    assert "\nFull schedules " in out
    assert max(map(len, lines)) <= 80


def test_a_table_too_wide_for_the_terminal_comes_in_two_parts(capsys, short, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    policies = "--policies=distributed-robust,immediate"
    out = command(capsys, "compare", short, *LOCAL, policies, "--set=fuel_cost_per_km=50").out
    assert out.count("\nPolicy ") == 2
    assert max(map(len, out.splitlines())) <= 80


def test_json_has_the_promised_fields(capsys, short):
    ended = command(capsys, "run", short, "--policy=distributed", *LOCAL, "--seed=3", "--json")
    data = json.loads(ended.out)
    assert (data["episodes"], data["seed"], data["engine"]) == (4, 3, "local")
    assert data["scenario"] == {"name": "Short road", "source": SHORT["source"], "currency": "SEK"}
    policy = data["policies"]["distributed"]
    assert policy["profit"]["ci95"][0] < policy["profit"]["mean"] < policy["profit"]["ci95"][1]
    assert [hub["name"] for hub in policy["hubs"]] == ["Åby", "Bro"]
    by_hub = sum(hub["profit"]["mean"] for hub in policy["hubs"])
    assert by_hub == pytest.approx(policy["profit"]["mean"])
    assert policy["messages"]["platoon"] == policy["messages"]["announcement"] > 0
    assert policy["largest_platoon"] > 1 <= policy["longest_wait_minutes"]


def test_one_episode_without_trucks_gives_nulls_and_never_nan(capsys, short):
    arguments = ("--engine=local", "--episodes=1", "--set=demand_scale=0", "--json")
    out = command(capsys, "compare", short, *arguments).out
    policy = json.loads(out, parse_constant=pytest.fail)["policies"]["two-hub"]
    assert policy["profit"] == {"mean": 0, "ci95": None}
    assert policy["loss_percent"] is policy["mean_platoon_size"] is None


def test_each_cell_of_a_sweep_is_the_comparison_with_its_settings(capsys, short, tmp_path):
    vary = ("--vary=leave_probability=0.1:0.3:0.1", "--vary=hubs.Bro.trucks_per_hour=5,50")
    out = tmp_path / "out"
    ended = command(capsys, "sweep", short, *vary, "--policies=two-hub", *LOCAL, "--out", out)
    summary = read_csv((out / "summary.csv").read_text(encoding="utf-8"))
    assert ended.status == 0
    assert [row["leave_probability"] for row in summary[::2]] == ["0.1", "0.2", "0.3"]
    assert rows(out).column_names[:8] == [
        *("cell", "policy", "episode", "hub", "trucks", "platoons", "waiting_steps", "profit")
    ]
    settings = {"leave_probability": 0.3, "hubs.2.trucks_per_hour": 5}
    alone = runners.run(SHORT, "two-hub", episodes=4, settings=settings).summary()["two-hub"]
    stored = [float(summary[4][f"profit_{end}"]) for end in ("mean", "ci_low", "ci_high")]
    assert stored == [alone.profit.mean, *alone.profit.ci95]


def test_a_dry_run_prints_the_work_and_writes_nothing(capsys, short, tmp_path):
    out = tmp_path / "out"
    arguments = ("sweep", short, "--vary=max_platoon_size=6:2:-2", "--out", out, "--dry-run")
    assert "900 episodes in all" in " ".join(command(capsys, *arguments).out.split())
    assert not out.exists()
    runners.sweep(short, {"max_platoon_size": np.array([6, 4, 2])}, "immediate", out=out)
    more = ("--policies=immediate", "--episodes=60", "--json")
    data = json.loads(command(capsys, *arguments, *more).out)
    assert [cell["settings"]["max_platoon_size"] for cell in data["cells"]] == [6, 4, 2]
    assert data["work"] == {"plans": 3, "episodes": 180, "episodes_done": 150}


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("compare --policies two-hubs", "Did you mean 'two-hub'?"),
        ("compare --policies ,", "at least one policy"),
        ("compare --engine actor", "Did you mean 'actors'?"),
        ("compare --engine local --address 127.0.0.1:1", "local engine does not use"),
        ("compare --episodes 0", "--episodes must be from 1"),
        ("compare --episodes 1000000000000", "to 100,000,000"),
        ("compare --episodes many", "--episodes"),
        ("compare --seed -1", "--seed must be from 0"),
        ("compare --workers 0", "--workers must be from 1"),
        ("compare --window 0", "--window must be from 1"),
        ("compare --set leave_probabilty=1", "Did you mean 'leave_probability'?"),
        ("compare --set waiting_cost_per_hour=0", "must be more than 0"),
        ("run --policy immediate,two-hub", "takes one policy"),
        ("sweep --vary hours=1,2", "Add --out"),
        ("sweep --vary hours", "write KEY=a,b,c"),
        ("sweep --vary hours=1:2", "START:STOP:STEP"),
        ("sweep --vary hours=1:2:0", "never lead from 1 to 2"),
        ("sweep --vary hours=2:1:1", "never lead from 2 to 1"),
        ("sweep --vary hours=1,nan", "'nan' is not a finite number"),
        ("sweep --vary hours=1,1.0", "comes twice"),
        ("sweep --vary hours=1 --vary hours=2", "names hours twice"),
        ("sweep --vary hubs.2.km_to_next=1 --set hubs.Bro.km_to_next=2", "the same key"),
        ("sweep --vary name=1,2", "hold a number"),
        ("sweep --vary leave_probability=0:2:0.5", "leave_probability=1.5"),
        ("sweep --vary leave_probability=0:1.1:0.0001", "leave_probability=1.1:"),
        ("sweep --vary demand_scale=1,1000", "demand_scale=1000: "),
        ("sweep --vary demand_scale=0:1:1e-300", "limit of 50,000 cells"),
        ("sweep --vary hours=1:300:1 --vary speed_kmh=1:300:1", "90,000 cells"),
        ("sweep --vary hours=1:100:1 --episodes 100000000", "episodes in all"),
        ("thresholds --policy distributed", "Bro decides afresh at each step"),
        ("thresholds --policy centralized", "periodic, single-hub, two-hub or cooperative."),
    ],
)
def test_bad_input_is_refused_before_an_engine_starts(capsys, short, monkeypatch, line, words):
    monkeypatch.delattr(EngineChoice, "engine")
    name, *options = line.split()
    status, out, err = command(capsys, name, short, *options)
    assert (status, out) == (2, "")
    assert words in err


def test_a_fault_of_our_own_shows_no_traceback(capsys, short, monkeypatch):
    monkeypatch.setattr(EngineChoice, "engine", lambda *_: 1 / 0)
    status, _, err = command(capsys, "compare", short)
    assert status == 1
    assert "unexpected ZeroDivisionError" in err
    assert "Traceback" not in err


def test_users_text_stays_text(capsys, short, tmp_path):
    names = ("--set=name==1+1 [bold]", "--set=hubs.1.name=@A\u202e,B")
    out = command(capsys, "run", short, "--policy=immediate", *LOCAL, *names, "--out", tmp_path).out
    assert out.startswith("=1+1 [bold]\n")
    assert "@A\\u202e,B" in out
    summary = read_csv((tmp_path / "summary.csv").read_text(encoding="utf-8"))
    assert summary[0]["scenario"] == "'=1+1 [bold]"
    listed = command(capsys, "thresholds", short, "--policy=immediate", *names).out
    assert read_csv(listed)[0]["hub"] == "'@A\\u202e,B"
    assert "\x1b" not in command(capsys, "compare", short, "--policies=\x1b[2J").err


def test_a_terminal_that_lacks_a_letter_gets_the_nearest(capsys, short, monkeypatch):
    terminal = io.TextIOWrapper(io.BytesIO(), encoding="ascii")
    monkeypatch.setattr("sys.stdout", terminal)
    assert command(capsys, "run", short, "--policy=immediate", *LOCAL).status == 0
    assert b"\nAby " in terminal.buffer.getvalue()
    assert b" +- " in terminal.buffer.getvalue()


def test_long_work_reports_progress_on_standard_error(capsys, short, monkeypatch):
    monkeypatch.setattr(progress, "FIRST_LINE_SECONDS", 0)
    chunks_of(monkeypatch, 1)
    ended = command(capsys, "run", short, "--policy=immediate", *LOCAL, "--json")
    assert "% done" in ended.err
    assert json.loads(ended.out)["episodes"] == 4


def test_logged_days_cap_the_episodes_and_are_named(caplog):
    days = {f"2024-03-0{day}": [60 * day, 60 * day + 30, 4000] for day in range(4, 8)}
    fitting, scoring = dict(list(days.items())[:2]), dict(list(days.items())[2:])
    hub = {"name": "A", "km_to_next": 50, "recorded": {"fitting": fitting, "scoring": scoring}}
    results = runners.run(SHORT | {"hubs": [hub]}, "single-hub")
    data = results.as_dict()
    assert "2 episodes, not 50" in caplog.text
    assert data["episodes"] == 2
    assert (data["fitting_days"], data["scoring_days"]) == (list(fitting), list(scoring))
    assert "Scored on 2 days (2024-03-06 to 2024-03-07)" in " ".join(str(results).split())


def test_thresholds_are_those_of_the_exact_solution(capsys, short):
    road = "--set=hubs=[{name='A',km_to_next=131,trucks_per_hour=30}]"
    out = command(capsys, "thresholds", short, "--policy=single-hub", road, "--set=hours=24").out
    lines = out.splitlines()
    assert lines[:2] == ["hub,step,time,w,threshold", "A,0,00:00,,4"]
    assert [line.split(",")[-1] for line in lines[-6:]] == list("456781")


def test_two_hub_thresholds_have_w_where_there_is_a_hub_before():
    found = runners.thresholds(SHORT, "two-hub")
    assert {row.w for row in found if row.hub == "Åby"} == {None}
    ws = [row.w for row in found if (row.hub, row.step) == ("Bro", 60)]
    assert ws == list(range(len(ws)))
    assert len(ws) > 1


def test_release_sizes_of_threshold_form_are_listed_as_thresholds():
    def built_in(hub, queue, released):
        return hub.benefit * max(0, released - 1) - hub.waiting_cost * (queue - released)

    for policy in ("single-hub", "two-hub"):
        as_table = runners.thresholds(SHORT, policy, reward=built_in)
        assert as_table == runners.thresholds(SHORT, policy)


def test_release_sizes_of_another_form_are_explained():
    queue, steps = build_model(runners.load_scenario(SHORT)).queues[0], np.arange(121)
    sizes = np.array([[0, 0, 2, 3], [0, 0, 2, 0]], np.int16)
    rule = TableRule(Information.SINGLE_HUB, steps, (steps[:-1] == 59).astype(np.int32), sizes)
    with pytest.raises(InputError, match="at 00:59 Åby releases 0 of 3 trucks"):
        threshold_table("single-hub", queue, rule)


def test_the_python_api_names_a_misspelt_option_or_policy():
    assert all(getattr(runners, name) for name in runners.__all__)
    with pytest.raises(TypeError, match="Did you mean 'episodes'"):
        runners.compare(SHORT, episode=3)
    with pytest.raises(InputError, match="Did you mean 'immediate'"):
        runners.run(SHORT, "immediate", episodes=1).profits("imediate")
