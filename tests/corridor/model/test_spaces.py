"""No hub holds more trucks than it has spaces for, and the policies plan for that."""

import itertools

import numpy as np
import pytest

import runners
from corridor.errors import InputError
from corridor.model.spaces import allot
from corridor.policies.catalogue import BUILT_IN_POLICIES
from tests.corridor.support import RISING, corridor, hubs_after, outcome, profits, ring, rows
from tests.runners.support import SHORT, small_network


class Hoarder:
    information = "single-hub"

    def release(self, view):
        return 0


def limited(roads, spaces, **keys):
    if roads is corridor:
        return corridor(spaces=spaces, **keys)
    return ring(network={"spaces": spaces}, **keys)


def most_waiting(queues):
    """By hub, over all its queues at once."""
    waiting = {}
    for each in queues:
        left = np.cumsum(each.arrivals - each.released, axis=1)
        waiting[each.queue.name] = waiting.get(each.queue.name, 0) + left
    return {hub: left.max() for hub, left in waiting.items()}


@pytest.mark.parametrize("roads", [corridor, ring])
@pytest.mark.parametrize("policy", [*BUILT_IN_POLICIES, Hoarder])
def test_no_policy_leaves_more_trucks_waiting_than_fit(policy, roads):
    keys = {"waiting_cost_per_hour": 20}
    assert max(most_waiting(hubs_after(limited(roads, 0, **keys), policy)).values()) == 0
    most = max(most_waiting(hubs_after(limited(roads, 2, **keys), policy)).values())
    assert most == (0 if policy == "immediate" else 2)


@pytest.mark.parametrize("roads", [corridor, ring])
@pytest.mark.parametrize("keys", [{}, {"max_platoon_size": 3}, {"fuel_saving": RISING}])
def test_ample_spaces_give_the_rows_of_no_limit(keys, roads):
    keys = keys | {"fitting_episodes": 4}
    free, ample = limited(roads, None, **keys), limited(roads, 5_000, **keys)
    for policy in ("periodic", "two-hub", "centralized", "cooperative-distributed"):
        assert rows(outcome(ample, policy)) == rows(outcome(free, policy))


def test_spaces_that_are_never_used_change_no_row_though_other_recursions_run():
    for policy in ("two-hub", "distributed", "centralized"):
        free, ample = corridor(km=(131, 136)), corridor(km=(131, 136), spaces=15)
        assert ample.queues[1].reward.states() < free.queues[1].reward.states()
        assert rows(outcome(ample, policy)) == rows(outcome(free, policy))


def test_the_timetable_plans_for_the_spaces():
    """With one space a second truck sends both off, so a timetable should seldom cut in."""
    model = corridor(km=(263,), rates=60, spaces=1)
    assert profits(model, "periodic", 50).mean() > 0.99 * profits(model, "single-hub", 50).mean()


def test_before_a_better_hour_a_full_queue_keeps_as_many_as_fit():
    (hub,) = hubs_after(corridor(km=(263,), rates=60, spaces=5, fuel_saving=RISING), "single-hub")
    left = np.cumsum(hub.arrivals - hub.released, axis=1)
    assert ((hub.released > 0) & (left > 0)).any()


def test_a_users_policy_sees_its_queues_spaces():
    seen = set()

    class Watching(Hoarder):
        def release(self, view):
            seen.add((view.hub, view.to, view.spaces))
            return 0

    runners.run(small_network({"spaces": 7, "hubs": ["B"]}), Watching, episodes=1)
    assert {hub for hub, _, _ in seen} == {"B"}
    assert sum(spaces for _, _, spaces in seen) == 7
    assert max(seen, key=lambda view: view[2])[1] == "D; east"  # the longest and busiest road


@pytest.mark.parametrize("spaces", range(8))
def test_the_allotment_is_the_best_of_all_ways_to_share(spaces):
    worth = np.array([50.0, 9.0, 140.0])
    ways = [way for way in itertools.product(range(8), repeat=3) if sum(way) == spaces]
    best = min(ways, key=lambda way: (worth / (np.array(way) + 1)).sum())
    assert allot(spaces, worth, np.full(3, 99)).tolist() == list(best)


def test_a_queue_gets_no_more_than_it_can_use_while_another_lacks_room():
    assert allot(30, np.array([1e6, 1.0, 0.0]), np.array([10, 20, 16])).tolist() == [10, 20, 0]


@pytest.mark.parametrize(
    ("spaces", "cause"), [(-1, "at least 0"), (2.5, "whole number"), (True, "whole number")]
)
def test_impossible_spaces_are_refused(spaces, cause):
    with pytest.raises(InputError, match=f"spaces.*{cause}"):
        runners.load_scenario(SHORT, {"hubs.1.spaces": spaces})
    with pytest.raises(InputError, match=f"spaces.*{cause}"):
        runners.load_scenario(small_network({"spaces": spaces}))


def test_the_bound_ignores_spaces_and_says_so():
    free = runners.compare(SHORT, ["centralized"], episodes=1, bound=True)
    settings = {"hubs.1.spaces": 1}
    full = runners.compare(SHORT, ["centralized"], episodes=1, bound=True, settings=settings)
    assert full.bound == free.bound
    assert full.profits("centralized") < free.profits("centralized")
    assert "ignores the hubs' spaces" in " ".join(str(full).split())
    assert "spaces" not in str(free)
