"""A warm-up is simulated like any other hours, and only the day itself is scored."""

import numpy as np
import pytest

import runners
from corridor.policies.catalogue import DEFAULT_POLICIES
from corridor.simulation.trace import trace
from tests.corridor.support import convex_reward, corridor, hubs_after, outcome, planned, ring

RATES, SAVINGS = [20, 45, *[5] * 21, 60], [0.1, 0.13, *[0.1] * 21, 0.08]


def an_hour_later(day):
    return np.roll(day, 1).tolist()


@pytest.mark.parametrize("policy", [*DEFAULT_POLICIES, "distributed-robust"])
@pytest.mark.parametrize("reward", [None, convex_reward])
def test_a_warm_day_is_the_middle_of_a_longer_one_that_starts_earlier(policy, reward):
    warm = corridor(rates=RATES, fuel_saving=SAVINGS, warm_up_hours=1, reward=reward)
    shifted = {"rates": an_hour_later(RATES), "fuel_saving": an_hour_later(SAVINGS)}
    longer = corridor(**shifted, hours=4, reward=reward)
    for scored, whole in zip(outcome(warm, policy), outcome(longer, policy), strict=True):
        assert np.array(scored.hourly).tolist() == np.array(whole.hourly)[:, 1:3].tolist()
        assert scored.rows.trucks.sum() == scored.hourly.trucks.sum() == scored.waits.sum()
        assert scored.rows.profit.sum() == pytest.approx(scored.hourly.profit.sum())


@pytest.mark.parametrize("hours", [0.5, 1])
def test_a_short_warm_day_releases_just_the_trucks_that_come(hours):
    model = corridor(km=(50,), rates=12, waiting_cost_per_hour=20, hours=hours, warm_up_hours=3)
    trucks = outcome(model, "single-hub", 3000)[0].rows.trucks
    assert trucks.mean() == pytest.approx(12 * hours, abs=4 * trucks.std() / np.sqrt(3000))


def test_a_trace_counts_its_steps_from_midnight():
    model = ring(warm_up_hours=2)
    (traces,) = trace(model, planned(model, "cooperative"), 0, range(3))
    for (platoons, queues, _), ran in zip(traces, hubs_after(model, "cooperative"), strict=True):
        assert platoons.departure_step.tolist() == ran.released[:, 120:240].nonzero()[1].tolist()
        assert queues.sum(axis=1).tolist() == ran.tally.rows.waiting_steps.tolist()
        assert queues.shape == (3, 120)


def test_a_users_policy_sees_negative_steps_and_the_evenings_demand():
    seen = {}

    class Noting:
        information = "single-hub"

        def release(self, view):
            seen[view.step] = view.joining_per_step
            return view.queue

    outcome(corridor(km=(40,), rates=RATES, warm_up_hours=1), Noting, episodes=1)
    assert list(seen) == list(range(-60, 180))
    assert (seen[-1], seen[0]) == (1, 20 / 60)


def test_a_log_warms_up_on_the_evening_before_or_else_on_its_own():
    late = 23 * 3600
    scoring = {"2024-03-05": [0, late + 60], "2024-03-06": [late + 120], "2024-03-09": [late + 180]}
    log = {"fitting": {"2024-03-04": [late]}, "scoring": scoring}
    model = corridor(hubs=[{"name": "A", "km_to_next": 40, "recorded": log}], warm_up_hours=1)
    (ran,) = hubs_after(model, "immediate")
    assert [day.nonzero()[0].tolist() for day in ran.arrivals] == [[1, 60], [1], [3]]
    assert ran.tally.rows.trucks.tolist() == [1, 0, 0]


def test_the_bound_and_the_policies_beside_it_start_empty(caplog):
    cold, warm = (corridor(hours=1, warm_up_hours=hours).scenario for hours in (0, 2))
    found = [runners.compare(one, "two-hub", episodes=2, bound=True) for one in (cold, warm)]
    assert found[0].as_dict() == found[1].as_dict()
    assert caplog.text.count("This run has warm_up_hours = 0") == 1
