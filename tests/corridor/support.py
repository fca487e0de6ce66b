"""Small corridors and networks for the tests, and shorthand for running them."""

from collections import namedtuple

from corridor.loading import load_scenario
from corridor.model.building import build_model
from corridor.own_policies.finding import find_policy
from corridor.policies.policy import plan
from corridor.simulation.accounts.occupancy import Occupancy
from corridor.simulation.episodes import accounts_of, layouts_of, run_stages, simulate
from corridor.simulation.randomness import Batch

RISING = [0.04, 0.2, 0.1] * 8  # fuel_saving by hour


def corridor(km=(40, 12, 60), rates=30, reward=None, spaces=None, **keys):
    """Two hours on three hubs, unless told otherwise. The second road is a short one."""
    rates = rates if isinstance(rates, tuple) else (rates,) * len(km)
    hubs = [
        {"name": name, "km_to_next": length, "trucks_per_hour": rate, "spaces": spaces}
        for name, length, rate in zip("ABCDEFGH", km, rates, strict=False)
    ]
    defaults = {"hours": 2, "lookahead_minutes": 12, "fitting_episodes": 20, "hubs": hubs}
    return build_model(load_scenario(defaults | keys), reward)


def network(roads, flows, reward=None, network=None, **keys):
    """From (from, to, km) and (from, to, trucks a day). `network` has further keys of its table."""
    table = {
        "roads": [{"from": start, "to": end, "km": km} for start, end, km in roads],
        "flows": [{"from": start, "to": end, "trucks_per_day": n} for start, end, n in flows],
    }
    defaults = {"hours": 2, "lookahead_minutes": 12, "fitting_episodes": 20}
    return build_model(
        load_scenario(defaults | keys | {"network": table | (network or {})}), reward
    )


def ring(**keys):
    """A one-way ring of four places with a road in and a road out: a cycle, a merge and a fork."""
    roads = [*zip("ABCD", "BCDA", (30, 4, 22, 9), strict=True), ("B", "F", 25), ("E", "B", 16)]
    flows = [("A", "C", 400), ("B", "A", 300), ("C", "B", 350), ("D", "C", 150), ("E", "A", 300)]
    return network(roads, [*flows, ("E", "C", 200), ("B", "F", 100), ("A", "F", 150)], **keys)


def shipped(name="e4", **settings):
    return build_model(load_scenario(name, settings))


def planned(model, policy, seed=0):
    return plan(model, find_policy(policy), seed)


Ran = namedtuple("Ran", "queue arrivals released rule tally")


def tallies_of(partition):
    accounts = partition.layout.new_accounts(len(partition.batch.episodes))
    partition.add_to(accounts)
    return accounts.tallies().values()


def queues_after(model, the_plan, episodes=3, seed=0, window=None):
    """What happened at each queue."""
    layouts, found = layouts_of(model.stages, the_plan), []
    occupancy = Occupancy([queue for stage in model.stages for queue in stage], episodes)
    partitions = run_stages(model, layouts, Batch(seed, range(episodes)), window)
    accounts = accounts_of(layouts, episodes, occupancy)
    for partition, own in zip(partitions, accounts, strict=True):
        partition.add_to(own)
        found += partition.histories()
    tallies = {index: tally for own in accounts for index, tally in own.tallies().items()}
    found = [
        Ran(*one[:3], the_plan.rules[one.queue.index], tallies[one.queue.index]) for one in found
    ]
    return sorted(found, key=lambda ran: ran.queue.index)


def hubs_after(model, policy, episodes=3, seed=0, window=None):
    return queues_after(model, planned(model, policy, seed), episodes, seed, window)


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


def trust_destinations(monkeypatch):
    """Make the routed policies keep their own rules, even if less informed ones earn more."""
    monkeypatch.setattr("corridor.policies.routed.better_of", lambda one, other: one)


class Gossip:
    """A policy whose decisions depend on every message that it hears, and on when it does."""

    information = "distributed"

    def __init__(self, every=3):
        self.every, self.memory = every, 0.0

    def release(self, view):
        for sender, sent_step, values in view.messages:
            self.memory = (3 * self.memory + ord(sender[0]) + sent_step + sum(values)) % 7
        return view.queue if view.queue + len(view.announced) > self.memory else 0

    def message(self, view):
        return [view.queue / 3, self.memory] if view.step % self.every else None
