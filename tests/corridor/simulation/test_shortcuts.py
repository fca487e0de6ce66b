"""The work that a large network leaves out, or does only once, changes no result."""

import numpy as np
import pytest

from corridor.locating.candidates import with_only
from corridor.model.building import with_other_hubs
from corridor.policies import fitting
from corridor.policies.fitting import Fitting, Trial
from corridor.simulation.episodes import simulate, simulate_profits
from corridor.simulation.queues import hub_trucks
from corridor.simulation.queues.shared_layout import shared_layout
from tests.corridor.support import convex_reward, outcome, planned, ring, rows

ONE_HUB = {"platoons_form": "at-hubs", "network": {"hubs": ["D"], "simplify": True}}
SETTINGS = {
    "plain": {},
    "a cap and a leader's saving": {"max_platoon_size": 3, "leader_saving": 0.03},
    "noise and a warm-up": {"travel_time_sd_minutes": 4, "warm_up_hours": 1},
    "poor announcements": {"announcing_share": 0.6, "announcement_loss": 0.2},
}


@pytest.mark.parametrize("policy", ["cooperative", "distributed", "routed-centralized"])
@pytest.mark.parametrize("settings", SETTINGS.values(), ids=SETTINGS)
def test_trucks_that_touch_no_hub_change_neither_plan_nor_profit(policy, settings, monkeypatch):
    monkeypatch.setattr(hub_trucks, "MOST_AT_HUBS", 0)
    whole = outcome(ring(**ONE_HUB, **settings, fitting_episodes=4), policy)
    monkeypatch.setattr(hub_trucks, "MOST_AT_HUBS", 1)
    model = ring(**ONE_HUB, **settings, fitting_episodes=4)
    assert hub_trucks.hub_trucks(model)
    plan = planned(model, policy)
    assert rows(simulate(model, plan, 0, range(3))) == rows(whole)
    profits = simulate_profits(model, plan, 0, range(3))
    assert profits.any()
    assert profits.tolist() == [tally.rows.profit.tolist() for tally in whole]


def test_all_trucks_are_simulated_where_any_could_earn(monkeypatch):
    monkeypatch.setattr(hub_trucks, "MOST_AT_HUBS", 1)
    assert hub_trucks.hub_trucks(ring(network=ONE_HUB["network"])) is None
    assert hub_trucks.hub_trucks(ring(**ONE_HUB, reward=convex_reward)) is None


def test_a_queue_away_from_the_hubs_is_fitted_on_all_its_trucks(monkeypatch):
    model, found = ring(**ONE_HUB), []
    for most in (0, 1):
        monkeypatch.setattr(hub_trucks, "MOST_AT_HUBS", most)
        fitted = Fitting(model, 0)
        fitted.rules = dict(enumerate(planned(model, "single-hub").rules))
        hubs_first = sorted(model.queues, key=lambda queue: not queue.is_hub)
        found.append([fitted.arrival_pmfs(queue).tolist() for queue in hubs_first])
    assert found[0] == found[1]


def test_a_trial_simulates_each_episode_once(monkeypatch):
    model, simulated = ring(fitting_episodes=8), []
    plan = planned(model, "single-hub")

    def noting(model, plan, seed, episodes, fitting):
        simulated.extend(episodes)
        return simulate_profits(model, plan, seed, episodes, fitting=fitting)

    monkeypatch.setattr(fitting, "simulate_profits", noting)
    trial = Trial(Fitting(model, 0), plan.rules)
    for episodes in (2, 8, 1):
        whole = simulate(model, plan, 0, range(episodes), fitting=True)
        expected = np.sum([tally.rows.profit for tally in whole], axis=0)
        assert trial.profits(episodes / 8).tolist() == expected.tolist()
    assert simulated == list(range(8))


def test_sets_of_hubs_share_a_layout_and_other_scenarios_do_not():
    model = ring(**ONE_HUB)
    others = with_other_hubs(model, with_only(model.scenario, ("A", "B")))
    layout = shared_layout(model.queues)
    assert shared_layout(others.queues) is layout
    assert shared_layout(ring(**ONE_HUB, demand_scale=2).queues) is not layout
