"""policy.NAME gives users' classes their keyword arguments."""

import tomllib

import pytest

import runners
from runners.studies.report.repeat import scenario_toml
from tests.runners.support import SHORT, chunk_files, command, short_file

OWN = """
class Enough:
    information = "single-hub"

    def __init__(self, trucks=1):
        self.trucks = len(range(trucks))

    def release(self, view):
        return view.queue if view.queue >= self.trucks else 0

class Every:
    information = "single-hub"

    def __init__(self, steps):
        self.steps = steps

    def release(self, view):
        return 0 if view.step % self.steps else view.queue
"""


@pytest.fixture(autouse=True)
def own_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "own.py").write_text(OWN)


def test_a_sweep_gives_each_class_the_names_that_it_takes():
    policies = ["immediate", "own.py:Enough", "own.py:Every"]
    results = runners.sweep(
        SHORT, {"policy.trucks": [1, 4]}, policies, episodes=2, settings={"policy.steps": 5}
    )
    one, four = results.summary(0), results.summary(1)
    assert one["Enough"].profit == one["immediate"].profit == four["immediate"].profit
    assert four["Enough"].mean_platoon_size > 3.5
    assert one["Every"].longest_wait_minutes == four["Every"].longest_wait_minutes == 4


@pytest.mark.usefixtures("_no_report")
def test_the_folder_resumes_and_refuses_another_value(tmp_path, capsys):
    words = ["sweep", short_file(tmp_path), "--policies", "own.py:Enough,own.py:Every"]
    words += ["--vary", "policy.trucks=2:3:1", "--engine", "local", "--out", "tuned"]
    assert command(capsys, *words, "--episodes", 1, "--set", "policy.steps=5").status == 0
    begun = set(chunk_files(tmp_path / "tuned"))
    assert command(capsys, *words, "--episodes", 2, "--set", "policy.steps=5").status == 0
    assert begun < set(chunk_files(tmp_path / "tuned"))
    refused = command(capsys, *words, "--episodes", 2, "--set", "policy.steps=6")
    assert refused.status == 2
    assert "policy.steps is 5 there and 6 here" in " ".join(refused.err.split())


@pytest.mark.parametrize(
    ("policy", "setting", "words"),
    [
        ("own.py:Enough", "policy.truck=2", "no parameter of Enough. Did you mean 'trucks'?"),
        ("two-hub", "policy.trucks=2", "built-in policies take none"),
        ("own.py:Every", "hours=1", "Every needs a value for its parameter 'steps'"),
        ("own.py:Enough", "policy.trucks=many", "has trucks = 'many'. It must be a number"),
        ("own.py:Enough", "policy.trucks=true", "It must be a number"),
        ("own.py:Enough", "policy.trucks=nan", "It must be a number"),
        ("own.py:Enough", "policy.a.b=1", "has the name 'a.b'"),
        ("own.py:Enough", "policy=two-hub", "must be a table of numbers"),
    ],
)
def test_a_wrong_parameter_is_refused_before_any_work(policy, setting, words, tmp_path, capsys):
    ended = command(capsys, "run", "e4", "--policy", policy, "--set", setting, "--out", "never")
    assert (ended.status, (tmp_path / "never").exists()) == (2, False)
    assert words in " ".join(ended.err.split())


def test_a_varied_name_is_checked_too():
    with pytest.raises(runners.InputError, match=r"policy\.size is no parameter of Enough"):
        runners.sweep(SHORT, {"policy.size": [1, 2]}, ["own.py:Enough"])


def test_a_scenario_keeps_its_table_and_built_in_policies_ignore_it():
    scenario = runners.load_scenario(SHORT | {"policy": {"trucks": 3, "share": 0.5}})
    again = runners.load_scenario(tomllib.loads(scenario_toml(scenario)))
    assert {scenario} == {again}
    assert "policy" not in runners.load_scenario(SHORT).as_dict()
    with_table, without = (runners.run(one, "immediate", episodes=1) for one in (scenario, SHORT))
    assert with_table.summary() == without.summary()
