import itertools
import math
from collections import Counter

import numpy as np
import pytest

from corridor.errors import InputError
from corridor.hindsight import bound as hindsight
from corridor.hindsight.bound import Episode, Trip, bound_of, check_boundable, episode_bound
from corridor.policies.catalogue import BUILT_IN_POLICIES
from tests.corridor.support import RISING, convex_reward, corridor, profits, shipped

SETTINGS = {
    "plain": {},
    "noise": {"travel_time_sd_minutes": 15},
    "cap": {"max_platoon_size": 2},
    "longest wait": {"max_wait_minutes": 20},
    "rising benefit": {"fuel_saving": RISING},
}


def enumerated(model, episode):
    """The best of all ways in which all the trucks can go."""
    steps = model.timeline.steps

    def paths(hub, step, destination):
        if hub == destination or step >= steps:
            yield 0, ()
            return
        for leaves in range(step, min(steps, step + model.sites[hub].max_wait_steps + 1)):
            for waited, rest in paths(hub + 1, episode.arrival_steps[hub, leaves], destination):
                yield waited + leaves - step, ((hub, leaves), *rest)

    def profit(choice):
        total = -model.sites[0].reward.waiting_cost * sum(waited for waited, _ in choice)
        for (hub, step), size in Counter(leg for _, legs in choice for leg in legs).items():
            reward = model.sites[hub].reward
            followers = size - math.ceil(size / (reward.cap or size))
            total += reward.benefit[step // model.timeline.steps_per_hour] * followers
        return total

    return max(map(profit, itertools.product(*(paths(*t) for t in episode.trips.elements()))))


@pytest.mark.parametrize("case", SETTINGS)
@pytest.mark.parametrize("first_budget", [0, 9])
def test_the_bound_against_enumeration(case, first_budget, monkeypatch):
    monkeypatch.setattr(hindsight, "_trip_budget", lambda model, trip: first_budget)
    model = corridor(km=(27, 50), step_minutes=20, waiting_cost_per_hour=20, **SETTINGS[case])
    random, gaps = np.random.default_rng(0), []
    for number in range(10):
        hubs = random.integers(2, size=4).tolist()
        trips = [
            Trip(hub, int(random.integers(6)), int(random.integers(hub, 2)) + 1) for hub in hubs
        ]
        episode = hindsight.draw_episode(model, 0, number)._replace(trips=Counter(trips))
        gaps.append(bound_of(model, episode) - enumerated(model, episode))
    assert min(gaps) > -1e-6
    # Fractions of platoons under a cap, and waits limited only in sum, can leave a gap.
    assert max(gaps) < 1e-6 if case not in ("cap", "longest wait") else np.median(gaps) < 1e-6


@pytest.mark.parametrize("case", SETTINGS)
def test_no_policy_beats_the_bound_on_any_episode(case):
    model = corridor(rates=20, hours=1.5, **SETTINGS[case])
    bounds = np.array([episode_bound(model, 3, episode) for episode in range(4)])
    for policy in BUILT_IN_POLICIES:
        assert (profits(model, policy, 4, seed=3) <= bounds + 1e-6).all(), policy


def test_one_hub_that_sees_the_whole_day_attains_the_bound():
    model = corridor(km=(131,), lookahead_minutes=120)
    bounds = [episode_bound(model, 0, episode) for episode in range(4)]
    assert profits(model, "centralized", 4) == pytest.approx(bounds)


def test_a_day_without_trucks_has_the_bound_zero():
    assert bound_of(corridor(), Episode(Counter(), np.zeros((3, 120), int))) == 0


def test_settings_without_a_bound_are_refused():
    with pytest.raises(InputError, match="only for the built-in reward"):
        check_boundable(corridor(reward=convex_reward))
    with pytest.raises(InputError, match="variables an episode"):
        check_boundable(shipped(hours=168, step_minutes=1 / 6))
