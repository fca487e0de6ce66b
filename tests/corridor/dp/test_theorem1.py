import numpy as np
import pytest

from corridor.dp import any_size, theorem1
from corridor.simulation.queues.queueing import left_behind
from tests.corridor import reference
from tests.corridor.support import RISING, convex_reward, corridor, planned, profits


def solved(model):
    queue = model.queues[0]
    return theorem1.solve(queue.reward.prices(), queue.demand.step_pmfs, queue.timeline)


def test_one_hub_has_the_known_value_and_thresholds():
    solution = solved(corridor(km=(131,), hours=24))
    assert solution.expected_profit == pytest.approx(29_300.007033, abs=1e-6)
    assert solution.decisions[:, 0].tolist() == [4] * 1435 + [5, 6, 7, 8, 1]


def test_one_capped_hub_has_the_known_value():
    solution = solved(corridor(km=(131,), hours=4, max_platoon_size=3))
    assert solution.expected_profit == pytest.approx(4_424.418, abs=5e-4)


CASES = {
    "plain": {},
    "busy": {"rates": 150},
    "by the hour": {"rates": [5, 0, 90] * 8, "hours": 2.5},
    "waiting never pays": {"waiting_cost_per_hour": 9000},
    "no benefit": {"fuel_saving": 0},
    "cap 1": {"max_platoon_size": 1},
    "cap 3": {"max_platoon_size": 3},
    "cap above the threshold": {"max_platoon_size": 9},
    "rising benefit": {"fuel_saving": RISING, "hours": 3},
    "rising benefit and a cap": {"fuel_saving": RISING, "hours": 3, "max_platoon_size": 3},
    "convex reward": {"reward": convex_reward},
    "convex and rising": {"reward": convex_reward, "fuel_saving": RISING},
    "no spaces": {"spaces": 0},
    "2 spaces": {"spaces": 2},
    "busy with 5 spaces": {"rates": 150, "spaces": 5},
    "spaces below the cap": {"spaces": 1, "max_platoon_size": 4},
    "spaces above the cap": {"spaces": 4, "max_platoon_size": 3},
    "spaces and a rising benefit": {"spaces": 5, "fuel_saving": RISING, "hours": 3},
    "spaces, a rise and a cap": {"spaces": 5, "fuel_saving": RISING, "max_platoon_size": 3},
    "spaces and a convex reward": {"spaces": 3, "reward": convex_reward},
}


@pytest.mark.parametrize("keys", CASES.values(), ids=CASES)
def test_decisions_and_value_equal_brute_force_over_all_release_sizes(keys):
    model = corridor(km=(131,), **keys)
    queue, prices, solution = model.queues[0], model.queues[0].reward.prices(), solved(model)
    rates = queue.demand.trucks_per_hour / 60
    pmfs = [reference.poisson(rates[step // 60], 30) for step in range(model.timeline.steps)]
    best, value = reference.brute_force(queue, 0, pmfs[1:], states=160)
    assert solution.expected_profit == pytest.approx(pmfs[0] @ value[:30], rel=1e-9, abs=1e-8)
    for decision, expected in zip(solution.decisions.tolist(), best.tolist(), strict=True):
        if prices.constant:
            decision = [n - left_behind(n, decision[0], prices.cap) for n in range(40)]
        assert decision[:40] == expected[:40]


WITH_LEADERS = {name: keys for name, keys in CASES.items() if "reward" not in keys} | {
    "cap 2": {"max_platoon_size": 2},
    "busy with a cap": {"rates": 150, "max_platoon_size": 4},
    "cheap waiting": {"waiting_cost_per_hour": 60, "max_platoon_size": 3},
    "a wage": {"follower_saving_per_hour": 50},
}
del WITH_LEADERS["no benefit"]


def poisson_pmfs(queue):
    rates = queue.demand.trucks_per_hour / 60
    return [reference.poisson(rates[step // 60], 30) for step in range(queue.timeline.steps)]


@pytest.mark.parametrize("keys", WITH_LEADERS.values(), ids=WITH_LEADERS)
def test_with_a_leaders_saving_single_hub_equals_brute_force_over_all_release_sizes(keys):
    model = corridor(km=(131,), leader_saving=0.04, **keys)
    (queue,), (rule,), pmfs = (
        model.queues,
        planned(model, "single-hub").rules,
        poisson_pmfs(model.queues[0]),
    )
    best, value = reference.brute_force(queue, 0, pmfs[1:], states=160)
    solution = any_size.solve(queue.reward, queue.demand.step_pmfs, queue.timeline)
    assert solution.expected_profit == pytest.approx(pmfs[0] @ value[:30], rel=1e-9, abs=1e-8)
    lengths = min(40, solution.decisions.shape[1])
    for step, expected in enumerate(best[:, :lengths].tolist()):
        if rule.sizes is None:
            cap = queue.reward.cap
            assert [n - left_behind(n, rule.flat[step], cap) for n in range(lengths)] == expected
        else:
            assert rule.sizes[step, :lengths].tolist() == expected


@pytest.mark.parametrize("case", ["plain", "busy", "no spaces", "2 spaces", "waiting never pays"])
@pytest.mark.parametrize("leader_saving", [0.04, 0.1])
def test_with_a_leaders_saving_thresholds_are_the_best_way_to_release_whole_queues(
    case, leader_saving
):
    model = corridor(km=(131,), leader_saving=leader_saving, **CASES[case])
    solution, pmfs = solved(model), poisson_pmfs(model.queues[0])
    best, value = reference.brute_force(model.queues[0], 0, pmfs[1:], 160, only_whole=True)
    assert solution.expected_profit == pytest.approx(pmfs[0] @ value[:30], rel=1e-9, abs=1e-8)
    assert solution.decisions[:, 0].tolist() == (best > 0).argmax(axis=1).tolist()


def test_with_a_leaders_saving_it_can_pay_to_keep_one_truck_even_without_a_cap():
    # One more truck is certain at the last step, and would otherwise leave alone.
    queue = corridor(km=(131,), hours=2 / 60, leader_saving=0.1).queues[0]
    sizes = any_size.solve(queue.reward, np.array([[0.0, 1.0]]), queue.timeline).decisions
    assert sizes[0, :5].tolist() == [0, 0, 0, 2, 3]


def test_before_a_rise_short_queues_leave_while_long_ones_wait():
    decisions = solved(corridor(km=(131,), rates=2, fuel_saving=[0.1, 0.14] * 12)).decisions
    releases = decisions[:, 1:20] > 0
    assert (releases[:, :-1] & ~releases[:, 1:]).any()


@pytest.mark.parametrize(
    "case",
    [
        "plain",
        "cap 3",
        "rising benefit and a cap",
        "convex reward",
        "2 spaces",
        "spaces and a rising benefit",
    ],
)
def test_simulation_earns_the_expected_profit(case):
    model = corridor(km=(131,), **CASES[case])
    earned = profits(model, "single-hub", 4000)
    assert abs(earned.mean() - solved(model).expected_profit) < 4 * earned.std() / np.sqrt(4000)


def test_a_tie_releases():
    # A truck is certain to come next step, and b = 2 c: holding two costs what it saves.
    queue = corridor(km=(2,), hours=2 / 60, waiting_cost_per_hour=30).queues[0]
    solution = theorem1.solve(queue.reward.prices(), np.array([[0.0, 1.0]]), queue.timeline)
    assert solution.decisions[:, 0].tolist() == [2, 1]
