"""Small corridors for the tests, and shorthand for running them."""

from corridor.inputs.loading import load_scenario
from corridor.model.building import build_model
from corridor.own_policies.finding import find_policy
from corridor.policies.policy import plan
from corridor.simulation.episodes import run_corridor, simulate
from corridor.simulation.randomness import Batch

RISING = [0.04, 0.2, 0.1] * 8  # fuel_saving by hour


def corridor(km=(40, 12, 60), rates=30, reward=None, **keys):
    """Two hours on three hubs, unless told otherwise. The second road is a short one."""
    rates = rates if isinstance(rates, tuple) else (rates,) * len(km)
    hubs = [
        {"name": "ABCDEFGH"[index], "km_to_next": length, "trucks_per_hour": rate}
        for index, (length, rate) in enumerate(zip(km, rates, strict=True))
    ]
    defaults = {"hours": 2, "lookahead_minutes": 12, "fitting_episodes": 20, "hubs": hubs}
    return build_model(load_scenario(defaults | keys), reward)


def shipped(name="e4", **settings):
    return build_model(load_scenario(name, settings))


def planned(model, policy, seed=0):
    return plan(model, find_policy(policy), seed)


def hubs_after(model, policy, episodes=3, seed=0, window=None):
    the_plan = planned(model, policy, seed)
    return list(run_corridor(model, the_plan, Batch(seed, range(episodes)), window))


def outcome(model, policy, episodes=3, seed=0, window=None):
    return simulate(model, planned(model, policy, seed), seed, range(episodes), window)


def profits(model, policy, episodes, seed=0):
    return sum(hub.rows.profit for hub in outcome(model, policy, episodes, seed))


def rows(tallies):
    return [[column.tolist() for column in hub.rows] for hub in tallies]


def convex_reward(hub, queue, released):
    """Long platoons earn a little extra, and long queues cost a little less per truck."""
    left = queue - released
    followers = max(0, released - 1)
    return hub.benefit * followers * (1 + followers / 50) - hub.waiting_cost * left**0.9
