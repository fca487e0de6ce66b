"""What hubs add, and what would be lost without each, against plain runs of the same sets."""

import json
import shutil

import pytest

import runners
from corridor.locating.candidates import other_sides_of, with_only
from runners.estimates import estimate
from runners.locating.folder import open_journal
from runners.locating.locating import rebuild_report
from runners.output.drawing import canvas
from tests.released import maps_and_plans as released
from tests.runners.locating.support import QUICK, with_sites, words_of
from tests.runners.support import ROOT, SHORT, small_network

pytestmark = pytest.mark.usefixtures("_no_report")

FUEL = {"litres_per_100_km": 30, "co2_kg_per_litre": 2.6}


def run_with(found, hubs, episodes=4):
    return runners.run(with_only(found.scenario, tuple(hubs)), "single-hub", episodes=episodes)


def lead(one, other):
    return estimate(one.profits("single-hub") - other.profits("single-hub"))


@pytest.mark.parametrize("keep", [(), ("B",)])
@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"fuel_saving": [0.1, 0.05] * 12},
        {"platoons_form": "at-hubs", "leader_saving": 0.04, "follower_saving_per_hour": 50},
        {"fitting_episodes": 30},  # so that the smaller numbers of hubs have a shorter fitting
    ],
)
def test_the_additions_are_the_difference_of_two_runs(keep, keys):
    found = runners.locate(small_network(**FUEL, **keys), 2, keep=keep, **QUICK)
    built, before = run_with(found, found.hubs), run_with(found, keep)
    assert found.added.ci95 == pytest.approx(lead(built, before).ci95)
    fuel = [one.summary()["single-hub"].fuel for one in (built, before)]
    for name in ("litres_saved", "co2_tonnes_saved"):
        added = found.as_dict()[f"added_{name}"]
        assert added["mean"] == pytest.approx(
            getattr(fuel[0], name).mean - getattr(fuel[1], name).mean
        )
        assert added["ci95"][0] < added["mean"]
    for hub in found.hubs:
        others = run_with(found, [other for other in found.hubs if other != hub])
        assert found.lost_without[hub].ci95 == pytest.approx(lead(built, others).ci95)


@pytest.mark.parametrize("scenario", [SHORT, small_network()])
def test_where_platoons_form_only_at_hubs_the_hubs_add_the_whole_profit(scenario):
    found = runners.locate(scenario | {"platoons_form": "at-hubs"}, 1, **QUICK)
    assert found.no_hubs.profit.ci95 == (0, 0)
    assert found.added == found.profit == found.lost_without[found.hubs[0]]
    assert found.steps[-1].share_of_added == found.steps[-1].share_of_all
    assert "by chance" not in words_of(found)


def test_fuel_that_is_known_only_as_a_mean_has_no_interval():
    scenario = SHORT | FUEL | {"fuel_saving": [0.1, 0.05] * 12}
    options = {"reward": lambda hub, queue, released: released**2 - queue, "episodes": 4}
    found = runners.locate(scenario, 1, policy="single-hub", search_days=2, **options)
    built, before = (
        runners.run(with_only(found.scenario, hubs), "single-hub", **options)
        .summary()["single-hub"]
        .fuel.litres_saved.mean
        for hubs in (found.hubs, ())
    )
    litres = found.as_dict()["added_litres_saved"]
    assert litres == {"mean": pytest.approx(built - before), "ci95": None}


@pytest.mark.parametrize(("hours", "episodes_a_year"), [(2, None), (24, 365), (48, 182.5)])
def test_a_year_is_given_only_for_whole_days(hours, episodes_a_year):
    found = runners.locate(SHORT | {"hours": hours}, 1, **QUICK)
    yearly = found.as_dict()["per_year"]
    assert ("a year" in words_of(found)) == bool(episodes_a_year)
    if episodes_a_year:
        assert yearly["added"]["mean"] == pytest.approx(episodes_a_year * found.added.mean)
        assert yearly["added_litres_saved"] is None
    else:
        assert yearly is None


def test_the_geojson_credits_the_chosen_hubs(tmp_path):
    found = runners.locate(with_sites(), 2, out=tmp_path, **QUICK)
    features = json.loads((tmp_path / "hubs.geojson").read_bytes())["features"]
    lost = {one["properties"]["name"]: one["properties"]["lost_without_mean"] for one in features}
    chosen = {hub: one.mean for hub, one in found.lost_without.items()}
    assert lost == dict.fromkeys(found.all_hubs.hubs) | chosen
    assert sorted(chosen) == sorted(found.hubs)


@pytest.mark.parametrize("headings", [(), ("W", "E")])
def test_sites_that_face_each_other_are_one_park(headings):
    scenario = with_sites()
    for site, heading in zip(scenario["network"]["sites"][1:], headings, strict=False):
        site["heading"] = heading
    sides = other_sides_of(runners.load_scenario(scenario))
    assert {hub: other for hub, other in sides.items() if other} == {
        "Middle north": ("Middle south",),
        "Middle south": ("Middle north",),
    }
    settings = {"network.hubs": ["Middle north", "Middle south"]}
    assert runners.locate(scenario, 1, settings=settings, **QUICK).runner_up is None


def test_a_share_above_all_is_explained():
    """Under single-hub, a hub with another 3 km on sees no reason to wait."""
    roads = [{"from": at, "to": at + 1, "km": 3 if at < 3 else 20} for at in range(4)]
    flows = [{"from": 0, "to": 4, "trucks_per_day": 900}]
    scenario = {"fitting_episodes": 8, "network": {"roads": roads, "flows": flows}}
    found = runners.locate(scenario, 1, **QUICK)
    assert found.steps[-1].share_of_added.mean > 1
    assert "Opening all is no upper limit" in words_of(found)


def test_long_names_fit_the_terminal_and_the_map(tmp_path):
    names = [f"Raststätte am langen Autobahnkreuz Richtung {way}" for way in "NOSW"]
    names[3] = "東名高速道路海老名サービスエリア上り線大型車駐車場"
    found = runners.locate(with_sites(names), 4, hub_cost=1, out=tmp_path, **QUICK)
    assert max(map(len, str(found).splitlines())) <= 80
    assert "the places in the table below" in words_of(found)
    rebuild_report(tmp_path)
    drawn = (tmp_path / "figures" / "map.svg").read_text(encoding="utf-8")
    assert [f"Richtung {way}<" in drawn for way in "NOS"] == [True] * 3


def test_an_answer_of_the_release_gains_its_credits_when_it_is_run_again(tmp_path, monkeypatch):
    monkeypatch.setattr(canvas, "draw", lambda *_: canvas.Drawing(b"", b"", []))
    folder = shutil.copytree(ROOT / "tests/released/search", tmp_path / "search")
    assert "An earlier release found this" in rebuild_report(folder).read_text(encoding="utf-8")
    before = set(open_journal(folder).evaluations)
    found = released.search(folder, 1)
    assert list(found.lost_without.values()) == [found.added]
    assert set(open_journal(folder).evaluations) == before
