"""The estimate of what an empty start costs, against runs with a warm-up."""

import pytest

import runners
from runners.studies.sentences.advice import about_empty_start
from runners.studies.statistics.approximations import empty_start
from tests.corridor.support import corridor, network, shipped
from tests.runners.support import SHORT, small_network


@pytest.mark.parametrize("scenario", [SHORT, small_network()])
def test_the_estimate_is_near_the_loss_and_its_warm_up_ends_it(scenario):
    def run(hours):
        settings = {"warm_up_hours": hours, "hours": 3}
        return runners.run(scenario, "single-hub", episodes=400, settings=settings)

    empty = run(0)
    loss, hours = empty_start(shipped(empty.scenario))
    assert f"warm_up_hours={hours}." in str(empty)
    warmed = run(hours)
    first, steady, later = (one.summary()["single-hub"].profit for one in (empty, warmed, run(8)))
    assert loss == pytest.approx(1 - first.mean / later.mean, rel=0.4)
    assert steady.mean == pytest.approx(later.mean, abs=2 * later.margin)
    assert "empty roads" not in str(warmed)


@pytest.mark.parametrize(("name", "is_said"), [("hwy401", True), ("e4", False)])
def test_only_a_loss_of_over_two_percent_is_told(name, is_said):
    assert bool(about_empty_start(runners.run(name, "immediate", episodes=1))) == is_said


@pytest.mark.parametrize("keys", [{"km": (40,)}, {"leave_probability": 1}, {"demand_scale": 0}])
def test_nothing_is_lost_where_no_truck_comes_from_upstream(keys):
    assert empty_start(corridor(**keys)) == (0, 0)


def test_on_a_cycle_the_gap_ends_with_the_longest_trip():
    roads = [("A", "B", 80), ("B", "C", 80), ("C", "A", 80)]
    model = network(roads, [("A", "C", 240), ("B", "A", 240), ("C", "B", 240)], hours=24)
    assert model.overnight[:, :3].tolist() == [[10, 0, 0]] * 3
    assert empty_start(model).warm_up_hours == 1
