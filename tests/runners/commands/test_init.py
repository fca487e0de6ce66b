import re
from pathlib import Path

import pytest

from corridor.loading import load_scenario
from corridor.scenario.schema import CORRIDOR_KEYS, Scenario
from corridor.scenario.validation import HUB_KEYS, NETWORK_KEYS
from runners.cli import main
from runners.commands.init import STARTERS

STARTER, NETWORK = ((STARTERS / f"{name}.toml").read_text() for name in ("corridor", "network"))


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_starter_passes_check_without_a_warning_and_runs(capsys):
    assert main(["init"]) == 0
    assert main(["check", "scenario.toml"]) == 0
    assert capsys.readouterr().err == ""
    run = ["run", "scenario.toml", "--policy", "immediate", "--engine", "local", "--episodes", "2"]
    assert main(run) == 0


def test_the_starter_shows_every_key():
    key = re.compile(r"^(?:# )?\[*(\w+)(?: =|\])", re.MULTILINE)
    assert set(key.findall(STARTER)) == {*Scenario.model_fields, *HUB_KEYS} - {"network"}
    general = Scenario.model_fields.keys() - CORRIDOR_KEYS
    assert set(key.findall(NETWORK)) == {*general, *NETWORK_KEYS}


def test_the_network_starter_passes_check_also_with_its_commented_keys(capsys):
    assert main(["init", "--network"]) == main(["check", "scenario.toml"]) == 0
    assert capsys.readouterr().err == ""
    Path("a.toml").write_text(re.sub(r"^# (\w+ = [\d[])", r"\1", NETWORK, flags=re.MULTILINE))
    network = load_scenario("a.toml").network
    assert (network.hubs, network.no_through) == (("Middle", "North"), ("East",))


def test_commented_keys_work_where_they_stand():
    Path("a.toml").write_text(re.sub(r"^# (\w+ = \d)", r"\1", STARTER, flags=re.MULTILINE))
    scenario = load_scenario("a.toml")
    assert (scenario.max_platoon_size, scenario.hubs[1].leave_probability) == (5, 0.3)


def test_a_file_is_replaced_only_on_request(capsys):
    Path("mine.toml").write_text("mine")
    assert main(["init", "mine.toml"]) == 2
    assert "--force" in capsys.readouterr().err
    assert main(["init", "mine.toml/a.toml"]) == main(["init", ".", "--force"]) == 2
    assert Path("mine.toml").read_text() == "mine"
    assert main(["init", "mine.toml", "--force"]) == 0
    assert Path("mine.toml").read_text() == STARTER


def test_a_dash_prints_the_starter(capsys):
    assert main(["init", "-"]) == 0
    assert (capsys.readouterr().out, list(Path().iterdir())) == (STARTER, [])
