"""The cooperative policies: their prices, their end values, and that knowing more never loses."""

import numpy as np
import pytest

import runners
from corridor.model.networks import further_km
from corridor.policies import cooperative
from corridor.policies.catalogue import BEST_POLICIES, ROUTED_POLICIES
from corridor.policies.fitting import Fitting, Trial
from corridor.policies.horizons.steps import HorizonReleases
from corridor.policies.pricing import Cooperation, Pricing, priced_table
from corridor.policies.receding_horizon import horizon_rule
from corridor.simulation.information import Information
from corridor.simulation.plan import Plan
from runners.studies.statistics.rankings import measured_steps
from tests.corridor import reference
from tests.corridor.support import RISING, corridor, network, planned, profits, queues_after, ring

FORK = [("A", "B", 3), ("B", "C", 100), ("B", "D", 40), ("C", "E", 50)]
FLOWS = [("A", "B", 100), ("A", "C", 100), ("A", "D", 50), ("A", "E", 150)]
GRID = {
    "short look-ahead": {"lookahead_minutes": 2},
    "no look-ahead": {"lookahead_minutes": 0},
    "cheap waiting": {"waiting_cost_per_hour": 10, "step_minutes": 5, "hours": 8},
    "noise": {"travel_time_sd_minutes": 5},
    "cap": {"max_platoon_size": 3},
    "longest wait": {"max_wait_minutes": 2},
    "quiet": {"demand_scale": 0.15},
    "busy": {"demand_scale": 8},
    "spaces": {},
}


def test_the_distance_shared_further_on():
    model = network(FORK, FLOWS)
    first_road = further_km(model.routes, model.loads)[model.loads.roads == 0]
    to_c = 100 * 250 / 400
    assert first_road == pytest.approx([0, to_c, 40 * 50 / 400, to_c + 50 * 150 / 400])


def test_on_a_short_road_only_trucks_that_go_far_are_held():
    model = network(FORK, FLOWS, hours=6, network={"hubs": ["A"]}, fitting_episodes=80)
    assert planned(model, "single-hub").rules[0].flat.max() == 1
    rule = planned(model, "cooperative").rules[0]
    by_priority = rule.flat[rule.first[100] : rule.first[101]]
    near, far = (by_priority[rule.priorities[model.routes.numbers[name]]] for name in "BE")
    assert near == 1 < far
    assert profits(model, "cooperative", 40).mean() > 1.5 * profits(model, "single-hub", 40).mean()


@pytest.mark.parametrize("keys", [{}, {"fuel_saving": RISING}])
def test_a_queue_follows_the_highest_priority_among_its_trucks(keys):
    model = network(FORK, [*FLOWS, ("B", "E", 200)], **keys)
    fitting, pricing = Fitting(model, 0), Pricing((0, 8, 40), np.array([0, 0, 1, 0, 2], np.uint8))
    rules = fitting.plan(
        lambda _, queue: priced_table(fitting, queue, pricing, Information.TWO_HUB)
    )
    ran = queues_after(model, Plan("", rules), episodes=1)
    for queue, releases in enumerate(
        reference.run_episode(
            model, 0, 0, lambda queue, step, *_: ran[queue.index].released[0, step]
        )
    ):
        rule = rules[queue]
        for step, _, trucks, *_ in releases:
            for now in range(trucks[0].since, min(step + 1, 119)):
                there = [model.queues[one.route[-1]].head for one in trucks if one.since <= now]
                decision = rule.flat[rule.first[now] + pricing.priorities[there].max()]
                goes = len(there) >= decision if not keys else rule.sizes[decision, len(there)] > 0
                assert goes == (now == step)


@pytest.mark.parametrize("keys", [{}, {"max_platoon_size": 3}, {"fuel_saving": RISING}])
@pytest.mark.parametrize("stepwise", [False, True])
def test_a_horizon_that_is_told_nothing_and_ends_on_theorem_1_is_theorem_1(keys, stepwise):
    """With every truck leaving before the second hub, its announcements say nothing."""
    model = corridor(
        km=(40, 90), rates=[9, 30] * 12, leave_probability=1, lookahead_minutes=3, **keys
    )
    fitting, pricing, told = Fitting(model, 0), Pricing((11.0,)), Information.DISTRIBUTED
    tables = fitting.plan(lambda _, queue: priced_table(fitting, queue, pricing, told))
    ends = cooperative._end_values(
        model, Cooperation(Trial(fitting, tables), [pricing] * 2, fitting)
    )
    rule = horizon_rule(fitting, model.queues[1], told, True, pricing, ends[1])
    rule = HorizonReleases(**vars(rule)) if stepwise else rule
    by_table, by_horizon = (
        queues_after(model, Plan("", (tables[0], second)), 20)[1] for second in (tables[1], rule)
    )
    assert by_table.released.tolist() == by_horizon.released.tolist()
    assert by_table.tally.rows.longest_wait_steps.max() > 3


@pytest.mark.parametrize("roads", [corridor, ring])
@pytest.mark.parametrize("case", GRID)
def test_no_step_up_in_information_clearly_loses(roads, case):
    keys = {"fitting_episodes": 100} | GRID[case]
    if case == "spaces":
        keys |= {"spaces": 2} if roads is corridor else {"network": {"spaces": 2}}
    results = runners.compare(roads(**keys).scenario, "routed", episodes=100)
    assert results.policies == ROUTED_POLICIES
    steps = measured_steps(results)
    assert len(steps) == 4
    assert [step for step, gain in steps.items() if gain.sign < 0] == []


def test_rules_that_earn_less_are_not_taken(monkeypatch):
    def never_waiting(fitting, queue, information, *_):
        return priced_table(
            fitting, queue, Pricing((-float(queue.reward.benefit[0]),)), information
        )

    monkeypatch.setattr(cooperative, "horizon_rule", never_waiting)
    found = [profits(corridor(), policy, 5).tolist() for policy in BEST_POLICIES[1:]]
    assert found[0] == found[1] == found[2]


def test_networks_compare_the_best_policies_by_default():
    results = runners.compare(ring(hours=0.5).scenario, episodes=1)
    assert results.policies == ("immediate", "single-hub", *BEST_POLICIES[1:])
    assert "--policies routed" in " ".join(str(results).split())
