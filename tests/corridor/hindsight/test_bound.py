import functools
import gc
import itertools
import threading
import weakref
from collections import Counter

import numpy as np
import pytest

from corridor.errors import InputError, RunError
from corridor.hindsight import bound as hindsight
from corridor.hindsight.bound import bound_of, check_boundable, episode_bound
from corridor.hindsight.episodes import Episode, Trip
from corridor.model.roads.routes import NO_ROAD
from corridor.policies.catalogue import BUILT_IN_POLICIES
from corridor.scheduling.solvers.exact.linear_program import Program, Solution
from tests.corridor.support import RISING, convex_reward, corridor, network, profits, ring, shipped

SETTINGS = {
    "plain": {},
    "noise": {"travel_time_sd_minutes": 15},
    "cap": {"max_platoon_size": 2},
    "longest wait": {"max_wait_minutes": 20},
    "rising benefit": {"fuel_saving": RISING},
    "leaders": {"leader_saving": 0.06, "follower_saving_per_hour": 15},
    "leaders and a cap": {"leader_saving": 0.1, "max_platoon_size": 3},
    "pairs at hubs": {"leader_saving": 0.04, "max_platoon_size": 2, "platoons_form": "at-hubs"},
    "leaders at hubs": {
        "leader_saving": 0.04,
        "follower_saving_per_hour": 30,
        "platoons_form": "at-hubs",
    },
}


def enumerated(model, episode):
    """The best of all ways in which all the trucks can go."""
    steps = model.timeline.steps

    def paths(hub, step, destination):
        if hub == NO_ROAD or step >= steps:
            yield 0, ()
            return
        onward = model.routes.next_road[model.queues[hub].head, destination]
        for leaves in range(step, min(steps, step + model.queues[hub].max_wait_steps + 1)):
            for waited, rest in paths(onward, episode.arrival_steps[hub, leaves], destination):
                yield waited + leaves - step, ((hub, leaves), *rest)

    @functools.cache
    def saved(hub, step, trucks):
        """In the best of all ways to split the trucks into platoons."""
        reward, best = model.queues[hub].reward, 0.0
        benefit = reward.benefit[step // model.timeline.steps_per_hour]
        for size in range(2, min(trucks, reward.cap or trucks) + 1):
            platoon = (size - 1) * benefit + reward.leader_benefit
            best = max(best, platoon + saved(hub, step, trucks - size))
        return best

    def profit(choice):
        total = -model.queues[0].reward.waiting_cost * sum(waited for waited, _ in choice)
        for (hub, step), size in Counter(leg for _, legs in choice for leg in legs).items():
            total += saved(hub, step, size)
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
    # Fractions of platoons under a cap or with leaders, and waits limited only in sum, leave gaps.
    if SETTINGS[case].keys() & {"max_platoon_size", "leader_saving", "max_wait_minutes"}:
        assert np.median(gaps) < 1e-6
    else:
        assert max(gaps) < 1e-6


@pytest.mark.parametrize("case", SETTINGS)
def test_no_policy_beats_the_bound_on_any_episode(case):
    model = corridor(rates=20, hours=1.5, fitting_episodes=4, **SETTINGS[case])
    bounds = np.array([episode_bound(model, 3, episode) for episode in range(4)])
    for policy in BUILT_IN_POLICIES:
        assert (profits(model, policy, 4, seed=3) <= bounds + 1e-6).all(), policy


def generated_network(random, **keys):
    """A ring of four places with some further roads, and a few flows."""
    pairs = [*zip("ABCD", "BCDA", strict=True)]
    pairs += [pair for pair in itertools.permutations("ABCD", 2) if random.random() < 0.15]
    flows = [(*random.choice(list("ABCD"), 2, replace=False).tolist(), 300) for _ in range(5)]
    table = {"hubs": [place for place in "ABCD" if random.random() < 0.75]}
    roads = [(*pair, int(random.integers(10, 50))) for pair in pairs]
    return network(roads, flows, network=table, **keys)


@pytest.mark.parametrize("case", SETTINGS)
def test_the_bound_of_a_network_against_enumeration(case):
    random, gaps = np.random.default_rng(1), []
    for number in range(10):
        keys = {"step_minutes": 20, "waiting_cost_per_hour": 20, "hours": 5 / 3} | SETTINGS[case]
        model = generated_network(random, **keys)
        episode = hindsight.draw_episode(model, 0, number)
        trips = list(episode.trips.elements())
        chosen = random.choice(len(trips), 4, replace=False)
        episode = episode._replace(trips=Counter(trips[index] for index in chosen))
        gaps.append(bound_of(model, episode) - enumerated(model, episode))
    assert min(gaps) > -1e-6
    assert np.median(gaps) < 1e-6


@pytest.mark.parametrize("case", SETTINGS)
def test_no_policy_beats_the_bound_on_a_network(case):
    keys = {"hours": 1.5, "fitting_episodes": 4} | SETTINGS[case]
    for model in (ring(**keys), generated_network(np.random.default_rng(len(case)), **keys)):
        bounds = np.array([episode_bound(model, 3, episode) for episode in range(3)])
        for policy in BUILT_IN_POLICIES:
            assert (profits(model, policy, 3, seed=3) <= bounds + 1e-6).all(), policy


def test_a_network_without_hubs_is_bounded_by_what_immediate_earns():
    model = ring(network={"hubs": []})
    bounds = [episode_bound(model, 0, episode) for episode in range(3)]
    assert profits(model, "immediate", 3) == pytest.approx(bounds)


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_the_bound_does_not_depend_on_the_unit_of_money(unit):
    scaled = corridor(fuel_cost_per_km=5 * unit, waiting_cost_per_hour=200 * unit)
    usual = episode_bound(corridor(), 0, 0)
    assert episode_bound(scaled, 0, 0) / unit == pytest.approx(usual, rel=1e-9)


def test_the_time_limit_ends_with_a_message_or_a_bound_that_holds(monkeypatch, caplog):
    model = corridor()
    whole = episode_bound(model, 0, 0)
    with pytest.raises(RunError, match=r"not solved within 1e-09 s.*travel_time_sd_minutes = 0"):
        episode_bound(corridor(travel_time_sd_minutes=5), 0, 0, 1e-9)
    assert episode_bound(model, 0, 0, 1e-9) >= whole
    assert "so its bound is the Lagrangian one" in caplog.text
    caplog.clear()
    maximise, rounds = Program.maximise, itertools.count()
    monkeypatch.setattr(hindsight, "_trip_budget", lambda model, trip: 0)
    monkeypatch.setattr(
        Program, "maximise", lambda *a: Solution() if next(rounds) else maximise(*a)
    )
    assert episode_bound(model, 0, 0) > whole
    assert "It still holds" in caplog.text


@pytest.mark.parametrize("keys", [{"demand_scale": 50}, {"travel_time_sd_minutes": 30}])
def test_the_guard_counts_the_true_size(keys, monkeypatch):
    model, sizes = corridor(**keys), []
    monkeypatch.setattr("corridor.hindsight.lagrangian_bound.MAX_TRIP_LEGS", 0)
    monkeypatch.setattr(Program, "maximise", lambda it, _: sizes.append(it.variables) or Solution())
    with pytest.raises(RunError):
        episode_bound(model, 0, 0)
    monkeypatch.setattr(hindsight, "MAX_BOUND_VARIABLES", sizes[0])
    check_boundable(model)
    monkeypatch.setattr(hindsight, "MAX_BOUND_VARIABLES", sizes[0] - 1)
    with pytest.raises(InputError, match="variables an episode"):
        check_boundable(model)


def test_one_hub_that_sees_the_whole_day_attains_the_bound():
    model = corridor(km=(131,), lookahead_minutes=120)
    bounds = [episode_bound(model, 0, episode) for episode in range(4)]
    assert profits(model, "centralized", 4) == pytest.approx(bounds)


def test_a_solver_is_freed_without_the_garbage_collector(monkeypatch):
    solvers, load, earlier = [], Program._loaded, set(threading.enumerate())

    def noted(*arguments):
        solvers.append(weakref.ref(solver := load(*arguments)))
        return solver

    monkeypatch.setattr(Program, "_loaded", noted)
    gc.disable()
    try:
        episode_bound(shipped("e4", hours=2), 0, 0)
        for thread in set(threading.enumerate()) - earlier:
            thread.join(10)
        assert {solver() for solver in solvers} == {None}
    finally:
        gc.enable()


def test_a_day_without_trucks_has_the_bound_zero():
    assert bound_of(corridor(), Episode(Counter(), np.zeros((3, 120), int))) == 0


def test_settings_without_a_bound_are_refused():
    with pytest.raises(InputError, match="only for the built-in reward"):
        check_boundable(corridor(reward=convex_reward))
    with pytest.raises(InputError, match="variables an episode"):
        check_boundable(shipped(hours=168, step_minutes=1 / 6, travel_time_sd_minutes=1))
