import json
import shlex

import pytest

import runners
from benchmarks.locating import best_by_enumeration, tiny_network
from runners.locating import folder
from runners.locating.locating import rebuild_report
from tests.runners.locating.support import FORK, QUICK
from tests.runners.support import SHORT, command, short_file, small_network

pytestmark = pytest.mark.usefixtures("_no_report")


@pytest.mark.parametrize("seed", range(2))
def test_it_finds_the_best_set_of_a_tiny_network_within_the_noise(seed):
    scenario = tiny_network(seed, places=6) | {"hours": 6, "fitting_episodes": 8}
    found = runners.locate(scenario, 2, policy="single-hub", episodes=30, search_days=40)
    _, lead = best_by_enumeration(scenario, "single-hub", found.hubs, episodes=30)
    assert lead.sign == 0
    assert found.no_hubs.shortfall.sign == 1


@pytest.mark.parametrize(
    "scenario", [SHORT, FORK, small_network({"hubs": ["A", "B"], "spaces": 2})]
)
def test_run_gives_the_reported_profit_for_the_chosen_hubs(scenario, tmp_path):
    found = runners.locate(scenario, 1, episodes=4, search_days=4, seed=3, out=tmp_path)
    settings = {"network.hubs": found.hubs, "network.simplify": True}
    if scenario is SHORT:
        settings = {"hubs.all.spaces": 0, f"hubs.{found.hubs[0]}.spaces": None}
    for chosen in (
        found.scenario,
        tmp_path / "chosen.toml",
        runners.load_scenario(scenario, settings),
    ):
        again = runners.run(chosen, "cooperative", episodes=4, seed=3).summary()["cooperative"]
        assert again.profit.ci95 == pytest.approx(found.profit.ci95, rel=1e-12)
    nobody = runners.run(found.scenario, "immediate", episodes=4, seed=3).summary()["immediate"]
    assert found.no_hubs.profit.mean == pytest.approx(nobody.profit.mean)


def test_the_answer_does_not_depend_on_how_the_roads_are_cut():
    whole = small_network({"hubs": ["A", "B", "C"]})
    roads = [
        {"from": start, "to": end, "km": road["km"] * share}
        for number, road in enumerate(whole["network"]["roads"])
        for start, end, share in ((road["from"], number, 0.125), (number, road["to"], 0.875))
    ]
    cut = small_network({"hubs": ["A", "B", "C"], "roads": roads})
    one, other = (runners.locate(each, 2, **QUICK).as_dict() for each in (whole, cut))
    assert one == other
    assert one["search"]["adds_simplify"]


def test_simplify_stays_off_where_the_scenario_says_so():
    found = runners.locate(small_network({"simplify": False}), 1, **QUICK)
    assert (found.scenario.network.simplify, "simplify" in str(found)) == (False, False)


def test_the_json_has_each_smaller_number_and_the_comparisons(tmp_path, capsys):
    options = ("--hubs", 2, "--episodes", 3, "--search-days", 2, "--engine", "local", "--json")
    found = json.loads(command(capsys, "locate", short_file(tmp_path), *options).out)
    assert [step["hubs"] for step in found["steps"]] == [["Bro"], ["Åby", "Bro"]]
    assert found["profit"] == found["steps"][-1]["profit"] == found["all_hubs"]["profit"]
    assert found["no_hubs"]["shortfall"]["ci95"][0] > 0
    assert (found["runner_up"], found["worth_building"]) == (None, None)


def test_building_is_not_advised_where_it_gains_nothing():
    text = " ".join(str(runners.locate(small_network(demand_scale=0), 1, **QUICK)).split())
    assert ["If you build a hub" in text, "With no hub at all" in text] == [True, True]


def test_kept_hubs_stay_and_cost_nothing():
    found = runners.locate(FORK, 3, keep="Ö", hub_cost=2400, **QUICK)
    assert [step.hubs for step in found.steps][::2] == [["Ö"], ["A", "B", "Ö"]]
    assert found.busiest.hubs == ["A", "B", "Ö"]
    gains = [step.profit.mean - found.steps[0].profit.mean for step in found.steps]
    nets = [step["net_gain"]["mean"] for step in found.as_dict()["steps"]]
    assert nets == pytest.approx([gains[0], gains[1] - 200, gains[2] - 400])  # two hours' cost


def test_a_users_policy_and_reward_are_used():
    class Pairs:
        information = "single-hub"

        def release(self, view):
            return view.queue if view.queue >= 2 else 0

    options = {"episodes": 2, "reward": lambda hub, queue, released: released**2}
    found = runners.locate(SHORT, 1, policy=Pairs, search_days=1, **options)
    (again,) = runners.run(found.scenario, Pairs, **options).summary().values()
    assert found.profit.mean == pytest.approx(again.profit.mean)


def test_an_interrupted_search_resumes_and_repeats_nothing(tmp_path, evaluations):
    whole = runners.locate(FORK, 2, **QUICK).as_dict()
    needed = list(evaluations)
    evaluations.clear()
    evaluations.stop_at = len(needed) - 2
    with pytest.raises(KeyboardInterrupt, match="Run the same command to resume"):
        runners.locate(FORK, 2, out=tmp_path, **QUICK)
    with pytest.raises(runners.InputError, match="no answer yet"):
        rebuild_report(tmp_path)
    evaluations.stop_at = None
    assert runners.locate(FORK, 2, out=tmp_path, **QUICK).as_dict() == whole
    assert evaluations == needed
    assert json.loads((tmp_path / "locate.json").read_bytes()) == whole
    runners.locate(FORK, 2, out=tmp_path, hub_cost=5, engine="tasks", **QUICK)  # starts no Ray
    assert evaluations == needed


def test_work_is_saved_as_it_goes_so_that_a_kill_loses_little(tmp_path, evaluations, monkeypatch):
    monkeypatch.setattr(folder, "SAVING_SECONDS", 0)
    evaluations.stop_at, evaluations.stop = 7, SystemExit  # which nothing catches
    with pytest.raises(SystemExit):
        runners.locate(FORK, 1, out=tmp_path, **QUICK)
    assert len(folder.open_journal(tmp_path).evaluations) == 7


def test_a_folder_gives_other_questions_the_answers_of_a_fresh_one(tmp_path, caplog):
    runners.locate(FORK, 1, out=tmp_path, **QUICK)
    other = QUICK | {"episodes": 2, "search_days": 3, "keep": ["B"]}
    fresh = runners.locate(FORK, 2, **other).as_dict()
    assert runners.locate(FORK, 2, out=tmp_path, **other).as_dict() == fresh
    file = tmp_path / folder.EVALUATIONS
    file.write_text(file.read_text("utf-8").replace("[[1", "[[9"), "utf-8")
    assert runners.locate(FORK, 2, out=tmp_path, **other).as_dict() == fresh
    assert "damaged" in caplog.text
    with pytest.raises(runners.InputError, match="seed is 0 there and 1 here"):
        runners.locate(FORK, 2, out=tmp_path, seed=1, **other)
    with pytest.raises(runners.InputError, match="left as it is"):
        runners.run(FORK, "immediate", out=tmp_path)


@pytest.mark.parametrize("name", ["locate.json", "chosen.toml", "report.html"])
def test_a_folder_with_other_work_is_left_alone(name, tmp_path):
    (tmp_path / name).write_text("mine")
    with pytest.raises(runners.InputError, match=f"holds {name}, but no earlier search"):
        runners.locate(FORK, 1, out=tmp_path)
    assert [file.name for file in tmp_path.iterdir()] == [name]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("--hubs 15", "only 14 candidates"),
        ("--hubs 0", "--hubs must be from 1"),
        ("--hubs 2 --keep 'Grey Mil'", "Did you mean 'Grey Mill'?"),
        ("--hubs 2 --keep Alderport", "Add it to network.sites"),
        ("--hubs 1 --keep 'Grey Mill, Lark Rise'", "give --hubs 3"),
        ("--hubs 1 --hub-cost -1", "--hub-cost"),
        ("--hubs 1 --hub-cost nan", "--hub-cost"),
        ("--hubs 1 --policy immediate", "nobody waits"),
        ("--hubs 1 --policy best", "one policy"),
        ("--hubs 1 --search-days 0", "--search-days must be from 1"),
        ("--hubs 1 --vary hours=1,2", "cannot be averaged"),
        ("--hubs 1 --vary demand_scale=1:33:1", "The limit is 32"),
        ("--hubs 1 --vary demand=1,2", "Did you mean 'demand_scale'?"),
        ("--hubs 1 --set network.sites.all.spaces=-1", "spaces"),
    ],
)
def test_bad_input_is_refused_before_any_work(arguments, words, tmp_path, capsys, evaluations):
    out = tmp_path / "out"
    ended = command(capsys, "locate", "lakeland-sites", *shlex.split(arguments), "--out", out)
    assert (ended.status, words in ended.err, out.exists(), evaluations) == (2, True, False, [])


@pytest.mark.parametrize("is_network", [False, True])
def test_corridor_report_draws_the_page_again_and_names_stay_text(is_network, tmp_path, capsys):
    scenario = json.loads(
        json.dumps(FORK if is_network else SHORT).replace("Bro", "B").replace('"B"', '"=<i>$x"')
    )
    runners.locate(scenario, 2, out=tmp_path, hub_cost=1, **QUICK)
    assert command(capsys, "report", tmp_path).out.strip() == str(tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert ['id="map"' in page, 'id="hubs"' in page, "=&lt;i&gt;$x" in page] == [True] * 3
    assert ["<i>$x" in page, "could not be drawn" in page] == [False, False]
