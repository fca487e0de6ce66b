"""Platoons that form only at hubs, and take time to form."""

import numpy as np
import pytest

import runners
from corridor.policies.catalogue import BUILT_IN_POLICIES
from corridor.simulation.queues.forming import form_platoons
from corridor.simulation.traffic import FOLLOWS, FORMING
from tests.corridor.support import corridor, network, outcome, profits, ring

AT_HUBS = {"platoons_form": "at-hubs"}


def after_release(sizes, *, at_hub=True, cap=0, leaders_save=False):
    """The platoons that leave when platoons of these sizes are released, and who waits for that."""
    flags = np.array([FOLLOWS * (truck > 0) for size in sizes for truck in range(size)], np.uint8)
    form_platoons(flags, at_hub, cap, leaders_save)
    bounds = [*np.flatnonzero(flags & FOLLOWS == 0), len(flags)]
    return np.diff(bounds).tolist(), np.count_nonzero(flags & FORMING)


@pytest.mark.parametrize(
    ("sizes", "options", "expected"),
    [
        ([1], {}, ([1], 0)),
        ([3], {}, ([3], 0)),
        ([3, 1], {}, ([4], 4)),
        ([3, 1], {"at_hub": False}, ([3, 1], 0)),
        ([1, 1], {"cap": 1}, ([1, 1], 0)),
        ([3, 1], {"cap": 3}, ([3, 1], 0)),
        ([2, 2], {"cap": 3}, ([2, 2], 0)),
        ([1, 2, 1], {"cap": 3}, ([3, 1], 4)),
        ([3, 1], {"cap": 3, "leaders_save": True}, ([2, 2], 4)),
    ],
)
def test_a_release_forms_platoons_only_at_a_hub_and_only_if_that_earns_more(
    sizes, options, expected
):
    assert after_release(sizes, **options) == expected


@pytest.mark.parametrize("policy", BUILT_IN_POLICIES)
def test_without_an_open_hub_nothing_is_earned(policy):
    for model in (corridor(spaces=0, **AT_HUBS), ring(network={"spaces": 0}, **AT_HUBS)):
        for tally in outcome(model, policy):
            assert tally.rows.trucks.tolist() == tally.rows.platoons.tolist()
            assert not tally.rows.profit.any()


def test_immediate_is_a_timetable_whose_platoons_pay_half_a_step():
    (free,), (real,) = (outcome(corridor((40,), **keys), "immediate") for keys in ({}, AT_HUBS))
    assert real.rows.platoons.tolist() == free.rows.platoons.tolist()
    assert real.rows.forming_trucks.min() > 0
    assert real.rows.profit == pytest.approx(free.rows.profit - 100 / 60 * real.rows.forming_trucks)


def test_the_step_no_longer_sets_the_profit():
    def earned(step_minutes, **keys):
        roads = [("A", "B", 60), ("E", "B", 50), ("B", "C", 120), ("C", "D", 40)]
        flows = [("A", "D", 300), ("A", "C", 200), ("E", "D", 900), ("B", "D", 600)]
        hubs = {"hubs": ["A"], "simplify": True}
        model = network(roads, flows, network=hubs, step_minutes=step_minutes, hours=6, **keys)
        return profits(model, "single-hub", 600).mean()

    assert earned(0.25) < 0.7 * earned(1)
    assert earned(0.25, **AT_HUBS) == pytest.approx(earned(1, **AT_HUBS), rel=0.03)


def test_a_reward_function_is_asked_about_each_platoon_that_passes():
    def built_in(hub, queue, released):
        return hub.benefit * max(released - 1, 0) - hub.waiting_cost * (queue - released)

    keys = {"network": {"hubs": ["A", "C"]}, "warm_up_hours": 1} | AT_HUBS
    own = profits(ring(reward=built_in, **keys), "periodic", 3)
    assert own == pytest.approx(profits(ring(**keys), "periodic", 3))


def test_a_misspelt_value_and_a_leader_that_saves_most_are_refused():
    with pytest.raises(runners.InputError, match="at-hubs"):
        runners.load_scenario("e4", {"platoons_form": "at_hubs"})
    with pytest.raises(runners.InputError, match=r"leader_saving = 0\.06 is more than .* of 0\.05"):
        runners.load_scenario("e4", {"leader_saving": 0.06, "fuel_saving": [0.05, 0.1] * 12})
