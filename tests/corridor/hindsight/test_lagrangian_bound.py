import numpy as np
import pytest

from corridor.errors import InputError
from corridor.hindsight import bound as hindsight
from corridor.hindsight import lagrangian_bound as relaxed
from corridor.hindsight.bound import check_boundable, episode_bound
from corridor.loading import load_scenario
from corridor.model.building import build_model
from tests.corridor.support import RISING, corridor, profits, ring

SETTINGS = {
    "plain": {},
    "cap": {"max_platoon_size": 3},
    "longest wait": {"max_wait_minutes": 4},
    "rising benefit": {"fuel_saving": RISING},
    "long steps": {"step_minutes": 5},
    "short steps": {"step_minutes": 0.5},
    "steps of no whole seconds": {"step_minutes": 60 / 7, "hours": 2},
    "leaders": {"leader_saving": 0.06, "follower_saving_per_hour": 15},
    "leaders and a cap": {"leader_saving": 0.04, "max_platoon_size": 3, "platoons_form": "at-hubs"},
    "pairs": {"leader_saving": 0.1, "max_platoon_size": 2},
}


@pytest.fixture
def without_the_program(monkeypatch):
    return lambda: monkeypatch.setattr(hindsight, "MAX_BOUND_VARIABLES", 0)


@pytest.mark.parametrize("case", SETTINGS)
@pytest.mark.parametrize("build", [corridor, ring])
def test_it_is_near_the_program_and_above_the_policies(build, case, without_the_program, caplog):
    model = build(**{"hours": 1.5, "fitting_episodes": 4} | SETTINGS[case])
    program = np.array([episode_bound(model, 3, episode) for episode in range(2)])
    without_the_program()
    check_boundable(model)
    bounds = np.array([episode_bound(model, 3, episode) for episode in range(2)])
    assert bounds == pytest.approx(program, rel=0.02)
    if case != "longest wait":  # which the program keeps only loosely
        assert (bounds >= program - 1e-6).all()
    for policy in ("immediate", "centralized", "routed-centralized"):
        assert (profits(model, policy, 2, seed=3) <= bounds + 1e-6).all(), policy
    assert "bound" not in caplog.text


def test_a_saving_by_the_hour_goes_by_each_roads_own_time():
    roads = [
        {"from": "A", "to": "B", "km": 10, "speed_kmh": 20},
        {"from": "B", "to": "C", "km": 40},
        {"from": "C", "to": "D", "km": 0, "minutes": 10},
    ]
    flows = [{"from": "A", "to": "D", "trucks_per_day": 300}]
    keys = {"hours": 2, "follower_saving_per_hour": 200, "leader_saving": 0.04}
    model = build_model(load_scenario(keys | {"network": {"roads": roads, "flows": flows}}))
    program = episode_bound(model, 0, 0)
    assert program - 1e-6 <= episode_bound(model, 0, 0, lagrangian=True) < 1.01 * program


def test_it_is_the_same_every_time_and_in_any_unit(without_the_program):
    without_the_program()
    usual = episode_bound(corridor(), 0, 0)
    assert episode_bound(corridor(), 0, 0) == usual
    scaled = corridor(fuel_cost_per_km=5e6, waiting_cost_per_hour=2e8)
    assert episode_bound(scaled, 0, 0) / 1e6 == pytest.approx(usual, rel=1e-3)


def test_without_hubs_it_is_what_immediate_earns(without_the_program):
    without_the_program()
    model = ring(network={"hubs": []})
    assert episode_bound(model, 0, 0) == pytest.approx(profits(model, "immediate", 1)[0], rel=1e-4)


@pytest.mark.parametrize(
    ("limit", "named"),
    [
        ("hindsight.lagrangian_bound.MAX_TRIP_LEGS", "legs"),
        ("hindsight.lagrangian_bound.MOST_WEIGHTS", "multipliers"),
        ("scheduling.windows.MAX_SCHEDULE_SLOTS", "seconds, over all roads"),
    ],
)
def test_past_its_own_limits_it_is_refused(limit, named, without_the_program, monkeypatch):
    without_the_program()
    monkeypatch.setattr(f"corridor.{limit}", 1)
    with pytest.raises(InputError, match=f"cannot stand in: its limit is [0-9,]+ {named}"):
        check_boundable(corridor())


def test_intervals_narrow_only_as_far_as_memory_allows(without_the_program, monkeypatch):
    without_the_program()
    model = corridor()
    narrow, episode = episode_bound(model, 0, 0), hindsight.draw_episode(model, 0, 0)
    widest = relaxed._weights_by_width(relaxed.windows_of(relaxed._as_problem(model, episode)), 60)
    monkeypatch.setattr(relaxed, "MOST_WEIGHTS", widest[240])
    assert episode_bound(model, 0, 0) > narrow


def test_a_slow_program_is_announced_with_the_way_round_it(monkeypatch, caplog):
    monkeypatch.setattr(hindsight, "SLOW_VARIABLES", 10)
    check_boundable(ring())
    assert "--lagrangian" in caplog.text
