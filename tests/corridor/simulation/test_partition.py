"""The dynamics of queues and roads, on corridors and networks, under every policy."""

import collections
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from corridor.errors import RunError
from corridor.policies.catalogue import BUILT_IN_POLICIES
from corridor.simulation.episodes import layouts_of, run_partition, simulate
from corridor.simulation.joiners import Demands
from corridor.simulation.partition import Partition
from corridor.simulation.partition_layout import Layout
from corridor.simulation.randomness import Batch
from corridor.simulation.trace import trace
from tests.corridor import reference
from tests.corridor.generated import models
from tests.corridor.support import (
    RISING,
    corridor,
    hubs_after,
    network,
    outcome,
    planned,
    queues_after,
    ring,
    rows,
    tallies_of,
    trust_destinations,
)

examples = settings(max_examples=60, derandomize=True, deadline=None, database=None)
policies = st.sampled_from(list(BUILT_IN_POLICIES))


@settings(examples, max_examples=150)
@given(models, policies, st.integers(0, 2**63 - 1))
def test_trucks_are_conserved_none_arrives_early_and_the_accounts_add_up(model, policy, seed):
    keys = dict(model.scenario)
    hubs = hubs_after(model, policy, episodes=2, seed=seed)
    plain = reference.run_episode(
        model, seed, 1, lambda queue, step, *_: hubs[queue.index].released[1, step]
    )
    steps = model.timeline.steps
    for queue, hub, releases in zip(model.queues, hubs, plain, strict=True):
        trucks = [(truck, release) for release in releases for truck in release.trucks]
        came = collections.Counter(truck.since for truck, _ in trucks)
        assert hub.arrivals[1].tolist() == [came[step] for step in range(steps)]
        assert hub.released[1].tolist() == reference.sizes_by_step(releases, steps)
        assert all(r.arrival - r.step >= queue.road.shortest_steps >= 1 for r in releases)

        waits = [release.step - truck.since for truck, release in trucks]
        sizes = [len(platoon) for release in releases for platoon in release.platoons]
        forming = sum(len(release.trucks) for release in releases if release.is_forming)
        terms, per_hour = queue.road_reward, model.timeline.steps_per_hour
        earned = [
            reference.saved(terms, terms.benefit[one.step // per_hour], map(len, one.platoons))
            for one in releases
        ]
        earned.append(-terms.waiting_cost * (sum(waits) + forming / 2))
        row = {key: values[1] for key, values in hub.tally.rows._asdict().items()}
        assert row["trucks"] == len(trucks)
        assert row["platoons"] == len(sizes)
        assert row["largest_platoon"] == max(sizes, default=0)
        assert row["forming_trucks"] == forming
        assert row["waiting_steps"] == sum(waits)
        assert row["longest_wait_steps"] == max(waits, default=0)
        assert row["profit"] == pytest.approx(sum(earned), abs=1e-6)
        assert row["platoon_messages"] == (len(releases) if queue.onward else 0)
        if keys["max_wait_minutes"] is not None:
            assert max(waits, default=0) * keys["step_minutes"] <= keys["max_wait_minutes"]


def in_lock_step(model, plan, batch):
    """A partition for each queue, all at one step, hearing of a road as late as its lag allows."""
    alone = [Layout([queue], [rule]) for queue, rule in zip(model.queues, plan.rules, strict=True)]
    partitions, sent = [Partition(layout, batch) for layout in alone], {}
    for stop in range(1, model.timeline.steps + 1):
        for index, partition in enumerate(partitions):
            for road, lag in partition.layout.lags.items():
                if stop > lag:
                    partition.receive(sent[road, stop - lag])
            sent[index, stop] = partition.advance(stop)
    return [tally for partition in partitions for tally in tallies_of(partition)]


@examples
@given(models, policies, st.integers(2, 40))
def test_results_do_not_depend_on_the_window(model, policy, window):
    plan = planned(model, policy)
    whole = rows(simulate(model, plan, 0, range(2)))
    assert rows(simulate(model, plan, 0, range(2), window)) == whole
    assert rows(in_lock_step(model, plan, Batch(0, range(2)))) == whole


@pytest.mark.parametrize("policy", ["single-hub", "cooperative", "distributed", "centralized"])
def test_roads_that_no_route_takes_are_passed_over_with_the_same_accounts(policy):
    roads = [*zip("ABC", "BCA", (30, 4, 22), strict=True), ("C", "B", 9), ("B", "D", 50)]
    model = network(roads, [("A", "C", 400), ("B", "A", 300), ("C", "B", 0), ("B", "C", 350)])
    plan = planned(model, policy)
    assert [queue.is_unused for queue in model.queues].count(True) == 2
    for found, ran in zip(
        simulate(model, plan, 0, range(3)), queues_after(model, plan), strict=True
    ):
        np.testing.assert_equal(found, ran.tally)


def test_an_episode_is_the_same_day_in_any_batch():
    model = corridor(travel_time_sd_minutes=5, fuel_saving=RISING)
    plan = planned(model, "distributed")
    many, one = simulate(model, plan, 0, range(30)), simulate(model, plan, 0, range(17, 18))
    assert [[column[17:18] for column in hub] for hub in rows(many)] == rows(one)


@pytest.mark.parametrize("policy", BUILT_IN_POLICIES)
@pytest.mark.parametrize("roads", [corridor, ring])
def test_future_joiners_change_no_decision_so_far(roads, policy, monkeypatch):
    trust_destinations(monkeypatch)
    model, now = roads(travel_time_sd_minutes=2), 60
    plan = planned(model, policy)
    before = [hub.released for hub in queues_after(model, plan, 20)]
    known = now + (12 if policy.endswith("centralized") else 0)

    def reshuffled(*arguments):
        joiners = draw(*arguments)
        joiners.counts[..., known + 1 :] = joiners.counts[..., :known:-1].copy()
        return joiners

    draw = Demands.draw
    monkeypatch.setattr(Demands, "draw", reshuffled)
    after = [hub.released for hub in queues_after(model, plan, 20)]
    for old, new in zip(before, after, strict=True):
        assert (old[:, : now + 1] == new[:, : now + 1]).all()
        assert (old != new).any() or not old.any()


@pytest.mark.parametrize("policy", BUILT_IN_POLICIES)
def test_destinations_that_no_hub_has_heard_of_change_no_decision_so_far(policy, monkeypatch):
    trust_destinations(monkeypatch)
    model, now, knows = ring(travel_time_sd_minutes=2), 60, BUILT_IN_POLICIES[policy].information
    plan = planned(model, policy)
    before = np.array([hub.released for hub in queues_after(model, plan, 20)])
    known = now + (12 if knows.knows_schedules else 0)

    def redirected(*arguments):
        joiners = draw(*arguments)
        counts = joiners.counts.reshape(-1, joiners.counts.shape[-1])
        stops, later = counts.sum(axis=1).cumsum(), counts[:, known + 1 :].sum(axis=1)
        for start, stop in zip(stops - later, stops, strict=True):
            joiners.destinations[start:stop] = joiners.destinations[start:stop][::-1].copy()
        return joiners

    draw = Demands.draw
    monkeypatch.setattr(Demands, "draw", redirected)
    after = np.array([hub.released for hub in queues_after(model, plan, 20)])
    assert (before[..., : now + 1] == after[..., : now + 1]).all()
    assert (before != after).any()


def second_hub(model, policy, change):
    """The second hub's releases, when the first one's traffic is changed on its way."""
    plan, batch = planned(model, policy), Batch(0, range(20))
    first, second, *_ = (Partition(layout, batch) for layout in layouts_of(model.stages, plan))
    second.receive(change(*run_partition(first, [])))
    run_partition(second, [])
    return second.queue_state.released[0]


@pytest.mark.parametrize("policy", BUILT_IN_POLICIES)
def test_a_platoon_still_on_the_road_changes_no_decision_so_far(policy, monkeypatch):
    trust_destinations(monkeypatch)
    knows = BUILT_IN_POLICIES[policy].information
    model, now = corridor(km=(40, 60), travel_time_sd_minutes=5), 70

    def delayed(traffic):
        platoons = traffic.platoons
        latest = platoons.released_step + model.queues[0].road.longest_steps
        arrivals = np.where(platoons.arrival_step > now, latest, platoons.arrival_step)
        platoons = platoons._replace(arrival_step=arrivals)
        if not (knows.knows_schedules or knows.knows_routes):  # which tell who stays on
            staying = np.where(arrivals > now, platoons.size, platoons.staying)
            platoons = platoons._replace(
                staying=staying, destinations=np.full(staying.sum(), 2, np.int16)
            )
        return traffic._replace(platoons=platoons)

    old, new = second_hub(model, policy, lambda same: same), second_hub(model, policy, delayed)
    assert (old[:, : now + 1] == new[:, : now + 1]).all()
    assert (old != new).any()


@pytest.mark.parametrize(
    ("field", "change"),
    [
        ("episode", lambda values: values + 1),
        ("episode", lambda values: values[::-1]),
        ("episode", lambda values: values.astype(np.int64)),
        ("released_step", lambda values: values - 200),
        ("arrival_step", lambda values: values - 1),
        ("size", lambda values: values * 0),
        ("size", lambda values: values[1:]),
        ("staying", lambda values: values + 1),
        ("destinations", lambda values: values - 1),
        ("destinations", lambda values: values + 9),
        ("flags", lambda values: np.ones(3, np.uint8)),
        ("road", lambda values: values + 1),
    ],
)
def test_impossible_traffic_is_refused(field, change):
    def spoiled(traffic):
        values = change(getattr(traffic.platoons, field))
        return traffic._replace(platoons=traffic.platoons._replace(**{field: values}))

    with pytest.raises(RunError, match="Hub B was sent impossible traffic"):
        second_hub(corridor(), "distributed", spoiled)


def test_a_hub_will_not_run_ahead_of_its_upstream():
    model = corridor()
    hub = Partition(layouts_of(model.stages, planned(model, "immediate"))[1], Batch(0, range(1)))
    hub.advance(30)
    with pytest.raises(RunError, match="lacks the upstream traffic"):
        hub.advance(31)


@pytest.mark.parametrize("policy", BUILT_IN_POLICIES)
def test_announcements_exist_only_with_distributed_or_centralized_information(policy):
    rows = outcome(corridor(), policy)[0].rows
    is_shared = "distributed" in policy or "centralized" in policy
    assert rows.platoon_messages.all()
    assert (rows.announcement_messages == rows.platoon_messages * is_shared).all()


@pytest.mark.parametrize("platoons_form", ["anywhere", "at-hubs"])
@pytest.mark.parametrize(("cap", "leader_saving"), [(None, 0), (2, 0), (3, 0.05)])
def test_the_trace_and_the_hourly_totals_agree_with_the_rows(cap, leader_saving, platoons_form):
    keys = {"leader_saving": leader_saving, "platoons_form": platoons_form}
    model = corridor(max_platoon_size=cap, travel_time_sd_minutes=4, rates=50, **keys)
    plan = planned(model, "two-hub")
    (traces,) = trace(model, plan, 0, range(5, 9))
    for (platoons, queues, _), tally in zip(
        traces, simulate(model, plan, 0, range(5, 9)), strict=True
    ):
        episode, hour = platoons.episode - 5, platoons.departure_step // 60
        assert np.bincount(episode).tolist() == tally.rows.platoons.tolist()
        forming = np.bincount(episode, platoons.forming_trucks)
        assert forming.tolist() == tally.rows.forming_trucks.tolist()
        waited = np.bincount(episode, platoons.waiting_steps).tolist()
        assert waited == tally.rows.waiting_steps.tolist() == queues.sum(axis=1).tolist()
        assert np.bincount(hour, platoons.size).tolist() == tally.hourly.trucks.tolist()
        assert np.bincount(hour, platoons.size**2).tolist() == tally.hourly.squared_sizes.tolist()
        assert tally.waits @ np.arange(len(tally.waits)) == sum(waited)
        assert platoons.longest_wait_steps.max() == len(tally.waits) - 1
        assert tally.hourly.profit.sum() == pytest.approx(tally.rows.profit.sum())


@pytest.mark.parametrize("policy", BUILT_IN_POLICIES)
def test_a_plan_sent_through_shared_memory_has_writable_arrays(policy):
    model, buffers = corridor(), []
    sent = pickle.dumps((model, planned(model, policy)), 5, buffer_callback=buffers.append)
    copied, plan = pickle.loads(sent, buffers=[bytes(buffer.raw()) for buffer in buffers])
    held = [value for rule in plan.rules for value in vars(rule).values()]
    held += [copied.queues[0].serves, copied.queues[0].demand.hour_cdfs]
    assert all(value.flags.writeable for value in held if isinstance(value, np.ndarray))
    assert rows(simulate(copied, plan, 0, range(3))) == rows(outcome(model, policy))
