"""Coordinators that are told only what has happened release as the simulated hubs do.

So no policy knows more than it is told.
"""

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from corridor.coordinating.resuming import ResumableCoordinator
from corridor.policies.catalogue import BUILT_IN_POLICIES
from tests.corridor import reference
from tests.corridor.coordinating.driving import drive, plans_for
from tests.corridor.generated import models
from tests.corridor.support import (
    Gossip,
    corridor,
    queues_after,
    ring,
    shipped,
    trust_destinations,
)


class Watchful:
    """Its decisions depend on all that its view holds of other trucks, and it keeps some back."""

    information = "distributed-routes"

    def release(self, view):
        seen = (view.since_upstream, view.announced, view.announced_by, view.step)
        going = (view.destinations, view.announced_destinations)
        return sum(repr((seen, going)).encode()) % (view.queue + 1)


BUILT_IN = [name for name, one in BUILT_IN_POLICIES.items() if not one.information.knows_schedules]
POLICIES = [*BUILT_IN, Gossip, Watchful]


def assert_as_simulated(model, policy, seed=0, **options):
    """Up to the episode's forced end. Returns how many releases were compared."""
    plans, timeline = plans_for(model, policy, seed), model.simulated
    stop = min(timeline.end, timeline.steps - 1)
    driven, simulated = drive(plans, stop, **options), queues_after(model, plans.own, 1, seed)
    for ran, left in zip(simulated, driven, strict=True):
        assert [len(left.get(step, ())) for step in range(stop)] == ran.released[0, :stop].tolist()
    if not timeline.warm_up_hours:  # which the plain model lacks
        plain = reference.run_episode(
            model, seed, 0, lambda queue, step, *_: simulated[queue.index].released[0, step]
        )
        for releases, left in zip(plain, driven, strict=True):
            for step, _, trucks, *_ in (one for one in releases if one.step < stop):
                ends = [model.routes.places[model.queues[one.route[-1]].head] for one in trucks]
                assert [truck.destination for truck in left[step]] == ends
    return sum(map(len, driven))


@settings(
    max_examples=60,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
@given(models, st.sampled_from(POLICIES), st.integers(0, 2**63 - 1))
def test_the_same_trucks_leave_at_the_same_steps(monkeypatch, model, policy, seed):
    trust_destinations(monkeypatch)
    # The plan for later days is never reached here, and making it would take most of the time.
    monkeypatch.setattr("corridor.coordinating.plans._daily_model", lambda model: model)
    assert_as_simulated(model, policy, seed)


@pytest.mark.parametrize("policy", POLICIES)
def test_on_a_busy_network_with_noise_and_every_limit(monkeypatch, policy):
    trust_destinations(monkeypatch)
    limits = {"max_platoon_size": 4, "max_wait_minutes": 6, "network": {"spaces": 5}}
    faults = {"announcing_share": 0.8, "announcement_loss": 0.2, "announcement_delay_minutes": 2}
    model = ring(travel_time_sd_minutes=5, fitting_episodes=3, **limits, **faults)
    assert assert_as_simulated(model, policy) > 50


@pytest.mark.parametrize("policy", ["two-hub", "distributed"])
def test_through_a_whole_day_of_e4_with_only_the_place_that_a_truck_came_from(policy):
    model = shipped(fitting_episodes=5)
    assert assert_as_simulated(model, policy, tells_left_step=False) > 300


@pytest.mark.parametrize("policy", ["two-hub", "distributed-robust", Gossip])
def test_through_a_warm_up_and_an_episode_of_two_days(policy):
    model = corridor(hours=48, warm_up_hours=2, step_minutes=5, rates=12, fitting_episodes=3)
    assert assert_as_simulated(model, policy) > 400


@pytest.mark.parametrize("policy", ["two-hub", "cooperative", "distributed-robust", Watchful])
def test_a_hub_that_is_restored_from_its_state_goes_on_alike(policy):
    def restore(step, hubs):
        for hub in hubs.values() if step % 7 == 0 else ():
            hub.restore(hub.state())

    model = ring(travel_time_sd_minutes=5, fitting_episodes=3)
    assert assert_as_simulated(model, policy, make=ResumableCoordinator, between_steps=restore) > 50
