import csv
import json

import numpy as np
import pytest

import runners
from runners.studies.execution import runner
from tests.runners.support import SHORT, command, short_file

POLICIES = ["two-hub", "centralized"]


@pytest.mark.usefixtures("_no_report")
def test_both_commands_give_one_bound_and_policies_are_shares_of_it(tmp_path, capsys):
    shared = (short_file(tmp_path), "--episodes", 3, "--seed", 5, "--engine", "local", "--json")
    alone = json.loads(command(capsys, "bound", *shared).out)
    compared = json.loads(
        command(capsys, "compare", *shared, "--bound", "--out", tmp_path / "o").out
    )
    assert compared["bound"] == {key: alone[key] for key in ("profit", "episode_profits")}
    assert alone["profit"]["mean"] == pytest.approx(np.mean(alone["episode_profits"]))
    with (tmp_path / "o" / "summary.csv").open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            policy = compared["policies"][row["policy"]]
            share = policy["profit"]["mean"] / alone["profit"]["mean"]
            assert float(row["share_of_bound_mean"]) == policy["share_of_bound"]["mean"]
            assert policy["share_of_bound"]["mean"] == pytest.approx(share)
            assert 0 < share <= 1


@pytest.mark.usefixtures("_no_report")
def test_solved_episodes_are_kept_and_damage_is_solved_again(tmp_path, monkeypatch, caplog):
    solve, solved = runner.episode_bound, []
    monkeypatch.setattr(
        runner, "episode_bound", lambda *at, **_: solved.append(at[2]) or solve(*at)
    )
    runners.compare(SHORT, POLICIES, episodes=2, bound=True, out=tmp_path)
    extended = runners.compare(SHORT, POLICIES, episodes=3, out=tmp_path)
    assert "in the first 2 of the episodes" in " ".join(str(extended).split())
    whole = runners.compare(SHORT, POLICIES, episodes=3, bound=True, out=tmp_path).bound
    assert solved == [0, 1, 2]
    assert runners.open_results(tmp_path).bound == whole

    file = tmp_path / "bound.json"
    file.write_text(file.read_text().replace("[", "[1", 1))
    assert runners.compare(SHORT, POLICIES, episodes=3, bound=True, out=tmp_path).bound == whole
    assert "bound.json is damaged" in caplog.text


@pytest.mark.usefixtures("_no_figures")
def test_the_report_shows_the_shares(tmp_path):
    runners.compare(SHORT, POLICIES, episodes=2, bound=True, out=tmp_path)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "Share of the hindsight bound" in page
    assert "no policy could earn more than" in page


def test_a_bound_too_large_is_refused_before_any_work(tmp_path, capsys):
    large = ("--set", "hours=168", "--set", "step_minutes=0.25", "--out", tmp_path / "o")
    noisy = ("--set", "travel_time_sd_minutes=1")
    ended = command(capsys, "compare", "e4", "--bound", *large, *noisy)
    assert (ended.status, "variables an episode" in ended.err) == (2, True)
    assert not (tmp_path / "o").exists()


def test_the_lagrangian_bound_can_be_asked_for(tmp_path, capsys):
    shared = (short_file(tmp_path), "--episodes", 1, "--engine", "local", "--json")
    program = json.loads(command(capsys, "bound", *shared).out)["episode_profits"]
    relaxed = json.loads(command(capsys, "bound", *shared, "--lagrangian").out)["episode_profits"]
    assert program[0] < relaxed[0] < 1.02 * program[0]
    compared = json.loads(command(capsys, "compare", *shared, "--lagrangian").out)
    assert compared["bound"]["episode_profits"] == relaxed
    found = runners.compare(SHORT, POLICIES, episodes=1, bound="lagrangian").bound
    assert list(found.episode_profits) == relaxed
    noisy = command(capsys, "bound", *shared, "--lagrangian", "--set", "travel_time_sd_minutes=5")
    assert (noisy.status, "travel_time_sd_minutes = 0" in noisy.err) == (2, True)
    with pytest.raises(runners.InputError, match='True, False or "lagrangian"'):
        runners.compare(SHORT, bound="lagrange")
