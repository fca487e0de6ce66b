"""The policies that hear of destinations: their recursion, and what it gains."""

import functools
import itertools

import numpy as np
import pytest

from corridor.model.route_trees import route_trees
from corridor.policies.horizons.routed import RoutedReleases
from corridor.simulation.information import JOINER, Information, KnownTrucks, View
from corridor.simulation.plan import Plan
from tests.corridor import reference
from tests.corridor.support import network, planned, profits, queues_after, ring, trust_destinations

FORK = [("A", "B", 3), ("B", "C", 40), ("B", "D", 25), ("C", "E", 30)]
TRUCKS = {"B": 30, "C": 20, "D": 40, "E": 10}  # a day, from A
ROADS = {"B": {0}, "C": {0, 1}, "D": {0, 2}, "E": {0, 1, 3}}
HORIZON = 12


def fork(**keys):
    flows = [("A", place, trucks) for place, trucks in TRUCKS.items()]
    return network(FORK, flows, network={"hubs": ["A"]} | keys.pop("network", {}), **keys)


def test_the_route_tree_gives_the_road_that_two_trucks_share():
    model = fork()
    tree, numbers = route_trees(model)[0], model.routes.numbers
    for one, other in itertools.product(ROADS, repeat=2):
        expected = sum(FORK[road][2] for road in ROADS[one] & ROADS[other])
        assert tree.shared_km(numbers[one], numbers[other]) == expected


def gain_from_holding(trucks, waiting_km, spaces, leader_share):
    """In km, by trying both decisions in every state. `trucks` are (step, destination)."""
    arrivals = reference.poisson(sum(TRUCKS.values()) / 1440, 6)

    def platoon_km(known, unknown):
        total = 0.0
        for road, (_, _, km) in enumerate(FORK):
            share = sum(TRUCKS[end] for end in ROADS if road in ROADS[end]) / sum(TRUCKS.values())
            drivers = sum(road in ROADS[end] for end in known)
            for more, chance in enumerate(reference.binomial(unknown, share)):
                total += chance * km * [0, 1, 1 - leader_share][min(drivers + more, 2)]
        return total

    def later(step, known, unknown):
        known += tuple(end for due, end in trucks if due == step + 1)
        return sum(p * min(costs(step + 1, known, unknown + k)) for k, p in enumerate(arrivals))

    @functools.cache
    def costs(step, known, unknown):
        if step == HORIZON:
            return (platoon_km(known, unknown),)
        leaving, length = platoon_km(known, unknown) + later(step, (), 0), len(known) + unknown
        if length > min(spaces, len(known) + 7):
            return leaving, np.inf
        return leaving, waiting_km * length + later(step, known, unknown)

    leaving, holding = costs(0, tuple(end for due, end in trucks if due == 0), 0)
    return leaving - holding


@pytest.mark.parametrize("spaces", [99, 2])
@pytest.mark.parametrize("leader_share", [0, 0.4])
def test_a_decision_is_that_of_a_plain_recursion(spaces, leader_share):
    model, random = fork(network={"spaces": spaces}), np.random.default_rng(0)
    queue, held = model.queues[0], []
    per_km = queue.reward.waiting_cost / 2  # so that a step's wait costs 2 km
    rule = RoutedReleases(
        Information.DISTRIBUTED_ROUTES,
        queue,
        route_trees(model)[0],
        1.0,
        np.full(2, per_km),
        leader_share,
        (),
    )
    for _ in range(60):
        due = [0] * random.integers(1, 3) + sorted(random.integers(1, 13, random.integers(5)))
        ends = random.choice(list(ROADS), len(due)).tolist()
        columns = [model.routes.numbers[end] for end in ends], due, [JOINER] * len(due)
        at_once = np.zeros((1, 1), np.int32)
        known = KnownTrucks(np.array([0, len(due)]), *np.array(columns, np.int32), at_once)
        step, none, length = 119 - HORIZON, np.zeros((0, 0, 0), np.int32), due.count(0)
        lengths, found = np.full((1, 1), length, np.int32), np.zeros((1, 1), np.int32)
        turns = np.zeros(2, np.int64)
        view = View(step, step + 1, turns, turns, *[none] * 5, lengths, lengths, known)
        RoutedReleases.together([rule], [0], range(1))(view, found)
        gain = gain_from_holding(list(zip(due, ends, strict=True)), 2, spaces, leader_share)
        if abs(gain) > 0.01:  # The kernel leaves out the rarest arrivals.
            assert found.item() == (0 if gain > 0 else length), (due, ends)
            held.append(gain > 0)
    assert held.count(True) > 10 < held.count(False)


def test_destinations_pay_where_the_first_road_is_short_and_the_routes_part():
    roads = [("In", "A", 60), ("Also", "A", 50), ("A", "B", 3), *(("B", end, 120) for end in "CDE")]
    flows = [(start, end, 25) for start in ("In", "Also") for end in "CDE"]
    model = network(roads, flows, network={"hubs": ["A"]}, hours=12, lookahead_minutes=30)
    routed, times = (
        profits(model, f"{kind}-distributed", 100) for kind in ("routed", "cooperative")
    )
    assert routed.mean() > 1.2 * times.mean()


def test_the_longest_wait_is_planned_for_and_so_never_overrules(monkeypatch):
    trust_destinations(monkeypatch)
    model, asked = ring(max_wait_minutes=3), np.zeros((6, 5, 120), int)
    rules = planned(model, "routed-distributed").rules
    together = RoutedReleases.together

    def noting(*arguments):
        decide = together(*arguments)

        def note(view, found):
            decide(view, found)
            asked[..., view.start] = found

        return note

    monkeypatch.setattr(RoutedReleases, "together", staticmethod(noting))
    ran = queues_after(model, Plan("", rules), episodes=5)
    assert max(one.tally.rows.longest_wait_steps.max() for one in ran) == 3
    assert (np.array([one.released for one in ran]) == asked).all()
