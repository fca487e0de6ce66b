"""Kilometres as a follower and fuel saved, against sums over every platoon."""

import csv
import shutil

import numpy as np
import pytest

import runners
from corridor.model.building import build_model
from corridor.simulation.trace import trace
from runners.estimates import estimate
from tests.corridor.support import RISING, convex_reward, planned
from tests.runners.support import ROOT, SHORT, chunks_of, command, small_network

KEYS = {"litres_per_100_km": 30, "co2_kg_per_litre": 2.5}
EPISODES = 6
REAL = {"leader_saving": 0.03, "follower_saving_per_hour": 40, "platoons_form": "at-hubs"}


def from_platoons(scenario, reward):
    """By episode: the kilometres driven, those as a follower, and the litres saved."""
    model = build_model(runners.load_scenario(scenario), reward)
    saving, sums = np.broadcast_to(model.scenario.fuel_saving, 24), np.zeros((3, EPISODES))
    (traces,) = trace(model, planned(model, "single-hub"), 0, range(EPISODES))
    for queue, (platoons, *_) in zip(model.queues, traces, strict=True):
        for episode, step, _, size, *_ in zip(*platoons, strict=True):
            followed = (size - 1) * queue.road.km
            leading = model.scenario.leader_saving * queue.road.km if size > 1 else 0
            litres = 0.3 * (saving[step // 60] * followed + leading)
            sums[:, episode] += size * queue.road.km, followed, litres
    return sums


@pytest.mark.parametrize(
    ("scenario", "reward", "has_interval"),
    [
        (SHORT, None, True),
        (SHORT | {"fuel_saving": RISING, "max_platoon_size": 3}, None, True),
        (small_network(fuel_saving=RISING), None, True),
        (SHORT, convex_reward, True),
        (SHORT | {"fuel_saving": RISING}, convex_reward, False),
        (SHORT | {"fuel_saving": RISING, "fuel_cost_per_km": 0}, None, False),
        (SHORT | REAL | {"max_platoon_size": 3}, None, True),
        (small_network({"hubs": ["A"]}, fuel_saving=RISING, **REAL), None, True),
        (SHORT | REAL | {"fuel_saving": RISING, "fuel_cost_per_km": 0}, None, False),
    ],
)
def test_the_figures_are_those_of_the_platoons(scenario, reward, has_interval):
    driven, followed, litres = from_platoons(scenario | KEYS, reward)
    results = runners.run(scenario | KEYS, "single-hub", episodes=EPISODES, reward=reward)
    found = results.as_dict()["policies"]["single-hub"]
    assert found["follower_km_share"]["mean"] == pytest.approx(followed.sum() / driven.sum())
    assert found["follower_km_share"]["ci95"]
    assert found["fuel_saved_share"]["mean"] == pytest.approx(litres.sum() / (0.3 * driven.sum()))
    assert found["litres_saved"]["mean"] == pytest.approx(litres.mean())
    assert found["co2_tonnes_saved"]["mean"] == pytest.approx(litres.mean() * 2.5 / 1000)
    interval = pytest.approx(estimate(litres).ci95) if has_interval else None
    assert found["litres_saved"]["ci95"] == interval
    keys = results.scenario
    fuel, other = (found["savings"][name]["mean"] for name in ("fuel", "other"))
    assert fuel == pytest.approx(litres.mean() / 0.3 * keys.fuel_cost_per_km)
    assert other == pytest.approx(followed.mean() / 80 * keys.follower_saving_per_hour)
    assert ("besides fuel" in " ".join(str(results).split())) == (other > 0)
    if reward is None:
        hours = found["mean_wait_minutes"] * found["trucks_per_episode"] / 60
        assert found["profit"]["mean"] == pytest.approx(fuel + other - 200 * hours)
    assert "tonnes of CO2 in 2 h." in " ".join(str(results).split())


def test_the_cut_into_chunks_changes_no_bit(monkeypatch):
    scenario = small_network(fuel_saving=RISING, **KEYS)
    whole = runners.run(scenario, "immediate", episodes=5).as_dict()
    chunks_of(monkeypatch, 1)
    assert runners.run(scenario, "immediate", episodes=5).as_dict() == whole


def test_an_empty_road_has_no_shares():
    results = runners.run(SHORT | {"demand_scale": 0}, "immediate", episodes=2)
    assert results.as_dict()["policies"]["immediate"]["fuel_saved_share"] is None
    assert "their fuel" not in str(results)


def test_a_folder_of_format_1_gains_the_shares(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("runners.studies.report.writing.publish", lambda *_: "")
    folder = shutil.copytree(ROOT / "tests/runners/studies/store/format_1", tmp_path / "old")
    opened = runners.open_results(folder)
    monkeypatch.setattr(type(opened), "finished_share", 1)
    assert command(capsys, "report", folder).status == 0
    row = next(csv.DictReader((folder / "summary.csv").read_text(encoding="utf-8").splitlines()))
    share = float(row["follower_km_share_mean"])
    assert 0 < float(row["follower_km_share_ci_low"]) < share < 1
    assert float(row["fuel_saved_share_mean"]) == pytest.approx(opened.scenario.fuel_saving * share)
    assert row["litres_saved_mean"] == ""
