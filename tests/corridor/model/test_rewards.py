"""The reward's formula, and which policies take which reward function."""

import pytest

import runners
from corridor.model.savings import first_platoon, release_saving
from tests.corridor import reference
from tests.corridor.support import corridor, network, profits
from tests.runners.support import SHORT


@pytest.mark.parametrize("cap", range(6))
@pytest.mark.parametrize("leaders_save", [False, True])
def test_a_release_is_split_into_the_platoons_that_earn_most(cap, leaders_save):
    for trucks in range(1, 14):
        best = reference.best_split(trucks, cap, leaders_save)
        assert first_platoon(trucks, cap, leaders_save) == best[0]
        assert release_saving(2, leaders_save, trucks, cap) == reference.worth(best, leaders_save)


def test_a_follower_saves_by_its_roads_own_driving_time_whatever_the_step():
    roads = [{"from": "A", "to": "B", "km": 50, "minutes": 45}]
    for step_minutes in (1, 10):
        keys = {"follower_saving_per_hour": 100, "step_minutes": step_minutes}
        model = network([], [("A", "B", 100)], network={"roads": roads}, **keys)
        assert model.queues[0].reward.benefit[0] == pytest.approx(25 + 75)


def concave(hub, queue, released):
    return hub.benefit * max(released - 1, 0) ** 0.5 - hub.waiting_cost * (queue - released)


class Pairs:
    information = "single-hub"

    def release(self, view):
        return view.queue if view.queue >= 2 else 0


@pytest.mark.parametrize("keys", [{}, {"max_platoon_size": 3}])
def test_only_policies_that_plan_by_a_recursion_need_a_convex_reward(keys):
    free = ["immediate", "periodic", Pairs]
    summary = runners.compare(SHORT | keys, free, episodes=3, reward=concave).summary()
    assert summary["Pairs"].profit.mean > summary["immediate"].profit.mean > 0
    with pytest.raises(runners.InputError, match=r"two-hub.* Only immediate, periodic and"):
        runners.compare(SHORT | keys, [*free, "two-hub"], episodes=3, reward=concave)


def test_a_timetable_under_a_cap_is_chosen_alike_for_the_same_reward_as_a_function():
    def pairs(hub, queue, released):
        return hub.benefit * (released // 2) - hub.waiting_cost * (queue - released)

    own = profits(corridor(reward=pairs, max_platoon_size=2), "periodic", 3)
    assert own == pytest.approx(profits(corridor(max_platoon_size=2), "periodic", 3))


def test_a_reward_function_leaves_no_room_for_leader_saving():
    with pytest.raises(runners.InputError, match="add what a leader saves in the function"):
        corridor(reward=concave, leader_saving=0.04)
