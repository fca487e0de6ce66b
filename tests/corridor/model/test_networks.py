"""Routes and flows on networks, and what follows from them."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import runners
from corridor.errors import InputError
from corridor.policies.catalogue import BUILT_IN_POLICIES
from tests.corridor import reference
from tests.corridor.generated import roads_and_flows
from tests.corridor.support import corridor, hubs_after, network, outcome, profits, ring, rows

examples = settings(max_examples=25, derandomize=True, deadline=None, database=None)


def test_a_large_networks_destinations_are_loaded_a_few_at_a_time(monkeypatch):
    whole = ring()
    monkeypatch.setattr("corridor.model.networks._CELLS_AT_ONCE", len(whole.queues) + 1)
    parts = ring()
    assert len(set(whole.loads.destinations)) > 1
    assert all(map(np.array_equal, parts.loads, whole.loads))
    assert np.allclose([q.flow for q in parts.queues], [q.flow for q in whole.queues])


@examples
@given(roads_and_flows(), st.sampled_from([[], ["B"]]))
def test_routes_are_the_shortest_and_pass_no_closed_place(drawn, closed):
    model = network(drawn[0], [], network={"no_through": closed})
    plain = reference.routes(model)
    for ends in itertools.product(range(len(model.routes.places)), repeat=2):
        assert tuple(model.routes.roads_between(*ends)) == plain.get(ends, ())


@examples
@given(roads_and_flows(), st.sampled_from(list(BUILT_IN_POLICIES)), st.randoms())
def test_the_order_of_the_rows_changes_nothing(drawn, policy, dice):
    roads, flows = drawn[0], [*drawn[1], ("A", "C", 0.1), ("A", "C", 33.3)]
    shuffled = (dice.sample(some, len(some)) for some in (roads, flows))
    keys = {"hours": 1, "fitting_episodes": 3, "travel_time_sd_minutes": 5}
    first, second = network(roads, flows, **keys), network(*shuffled, **keys)
    assert rows(outcome(first, policy)) == rows(outcome(second, policy))


def test_each_road_carries_its_flows_at_the_hours_when_they_reach_it():
    roads = [("A", "B", 120), ("B", "C", 10), ("B", "D", 10)]
    flows = [("A", "C", 300), ("A", "D", 100), ("A", "B", 200), ("B", "D", 50)]
    profile = {"day_profile": [3, 1, *[0] * 22]}
    model = network(roads, flows, network=profile, hours=5, demand_scale=0.5)
    to_d = model.queues[2]
    assert to_d.flow[:5] == pytest.approx([18.75, 6.25 + 18.75, 25, 6.25, 0])
    assert to_d.main_turn.share == pytest.approx(1 / 6)
    for ran in hubs_after(model, "immediate", episodes=400):
        expected = 400 * ran.queue.flow[:5]
        assert (abs(ran.tally.hourly.trucks - expected) <= 4 * np.sqrt(expected)).all()


def test_only_cycles_make_one_stage_of_all_roads():
    both_ways = [("A", "B", 9), ("B", "A", 9), ("B", "C", 9), ("C", "B", 9)]
    model = network(both_ways, [("A", "C", 9), ("C", "A", 9)])
    labels = [[queue.label for queue in stage] for stage in model.stages]
    assert labels == [["A (to B)", "C (to B)"], ["B (to A)", "B (to C)"]]
    assert (model.has_cycles, ring().has_cycles, len(ring().stages)) == (False, True, 1)


def test_noise_grows_with_the_root_of_the_driving_time():
    model = network([("A", "B", 80), ("B", "C", 320)], [], travel_time_sd_minutes=5)
    for queue, sd in zip(model.queues, (5, 10), strict=True):
        delays = np.arange(queue.road.shortest_steps, queue.road.longest_steps + 1)
        variance = queue.road.travel_pmf @ (delays - queue.road.travel_steps) ** 2
        assert np.sqrt(variance) == pytest.approx(sd, rel=0.01)


@pytest.mark.parametrize("policy", BUILT_IN_POLICIES)
def test_nobody_waits_at_a_place_that_is_no_hub(policy):
    ran = hubs_after(ring(network={"hubs": ["A"]}), policy)
    waited = {each.queue.name for each in ran if each.tally.rows.waiting_steps.any()}
    assert waited == (set() if policy == "immediate" else {"A"})


@pytest.mark.parametrize("policy", BUILT_IN_POLICIES)
def test_a_chain_earns_what_the_corridor_does(policy):
    """30 trucks an hour join at each hub, and half of those on a road stay on."""
    flows = {"AB": 360, "AC": 180, "AD": 180, "BC": 360, "BD": 360, "CD": 720}
    roads = [("A", "B", 40), ("B", "C", 12), ("C", "D", 60)]
    chain = network(
        roads, [(*ends, trucks) for ends, trucks in flows.items()], fitting_episodes=200
    )
    ours, theirs = (profits(one, policy, 400) for one in (chain, corridor(fitting_episodes=200)))
    error = np.hypot(ours.std(), theirs.std()) / np.sqrt(400)
    assert ours.mean() > theirs.mean() - 3 * error
    # Only a network's cooperative hubs look at the destinations of their trucks.
    assert ours.mean() < theirs.mean() + 3 * error or policy.startswith("cooperative")


def test_a_flow_without_a_route_is_refused():
    with pytest.raises(InputError, match="no route leads from 'B' to 'A'"):
        network([("A", "B", 9)], [("B", "A", 1)])


@pytest.mark.parametrize("flow", [("A", "B", 0), ("A", "A", 5)])
def test_a_network_on_which_no_truck_takes_a_road_earns_nothing_and_says_why(flow):
    results = runners.compare(network([("A", "B", 50)], [flow]).scenario, episodes=2)
    assert {summary.profit.mean for summary in results.summary().values()} == {0}
    assert "no truck comes" in str(results)


def test_an_entry_of_a_list_cannot_be_set_alone():
    with pytest.raises(InputError, match=r"network\.roads has no keys that can be set"):
        runners.load_scenario("lakeland", {"network.roads.0.km": 5})
