"""Announcements that are late, lost or partial, and hubs that plan for another world."""

import numpy as np
import pytest

import runners
from corridor.model.messaging import Messaging
from corridor.policies.catalogue import BUILT_IN_POLICIES
from corridor.simulation.episodes import layouts_of, run_partition
from corridor.simulation.information import Information
from corridor.simulation.joiners import Demands
from corridor.simulation.partition import Partition
from corridor.simulation.randomness import Batch
from corridor.simulation.traffic import SILENT
from tests.corridor import reference
from tests.corridor.support import (
    corridor,
    network,
    outcome,
    planned,
    profits,
    queues_after,
    ring,
    rows,
    trust_destinations,
)

LISTENING = [name for name, one in BUILT_IN_POLICIES.items() if one.information.announces]
BATCH = Batch(0, range(30))


def first_hub(policy="centralized", **keys):
    """The traffic that leaves a corridor's first hub."""
    model = corridor(**keys)
    layout = layouts_of(model.stages, planned(model, policy))[0]
    return run_partition(Partition(layout, BATCH), [])[0]


def test_an_announcement_tells_of_exactly_the_trucks_that_share():
    _, _, _, platoons, told, _ = first_hub(announcing_share=0.4, leave_probability=0)
    shares = platoons.flags & SILENT == 0
    assert shares.mean() == pytest.approx(0.4, abs=0.04)
    sharing = np.add.reduceat(shares, platoons.size.cumsum() - platoons.size)
    assert told.size.tolist() == told.staying.tolist() == sharing[sharing > 0].tolist()
    assert told.step.tolist() == platoons.released_step[sharing > 0].tolist()
    assert told.destinations.tolist() == platoons.destinations[shares].tolist()


def test_only_releases_with_a_truck_that_shares_count_as_announcements():
    told = first_hub(announcing_share=0.2).announcements
    counted = outcome(corridor(announcing_share=0.2), "centralized", 30)[0].rows
    assert counted.announcement_messages.tolist() == np.bincount(told.episode).tolist()
    assert counted.announcement_messages.sum() < 0.7 * counted.platoon_messages.sum()


def test_what_is_lost_is_the_same_under_every_policy_and_grows_with_the_loss():
    def heard(policy, loss):
        _, _, _, platoons, told, _ = first_hub(policy, announcement_loss=loss)
        arrived = set(zip(told.episode.tolist(), told.step.tolist(), strict=True))
        sent = zip(platoons.episode.tolist(), platoons.released_step.tolist(), strict=True)
        return {release: release in arrived for release in sent}

    one, other, worse = (
        heard("distributed", 0.3),
        heard("centralized", 0.3),
        heard("distributed", 0.6),
    )
    assert np.mean(list(one.values())) == pytest.approx(0.7, abs=0.05)
    assert all(one[release] == other[release] for release in one.keys() & other.keys())
    assert all(one[release] for release in worse if worse[release])


def test_a_truck_shares_for_its_whole_trip():
    keys = {"rates": (30, 0, 0), "leave_probability": 0, "announcing_share": 0.5, "km": (8, 8, 8)}
    model = corridor(**keys)
    layouts = layouts_of(model.stages, planned(model, "distributed"))
    (first,) = run_partition(Partition(layouts[0], Batch(0, range(1))), [])
    (second,) = run_partition(Partition(layouts[1], Batch(0, range(1))), [first])
    assert len(second.platoons.flags) > 40
    assert (
        second.platoons.flags.tolist()
        == first.platoons.flags[: len(second.platoons.flags)].tolist()
    )


def watcher(structure, seen):
    class Watching:
        information = structure

        def release(self, view):
            seen.append(view)
            return view.queue if view.queue >= 3 else 0

    return Watching


@pytest.mark.parametrize("structure", [one for one in Information if one.announces])
def test_a_users_view_shows_nothing_of_trucks_that_do_not_share(structure):
    seen = []
    outcome(ring(announcing_share=0), watcher(structure, seen), 2)
    assert any(view.queue for view in seen)
    assert not any(view.announced or any(getattr(view, "joining", ())) for view in seen)
    assert not any(any(getattr(view, "joining_destinations", ())) for view in seen)


@pytest.mark.parametrize("structure", ["distributed", "centralized-routes"])
@pytest.mark.parametrize("delay", [0, 3])
def test_an_announcement_is_first_seen_after_its_delay(structure, delay):
    seen = []
    outcome(corridor((12, 20), announcement_delay_minutes=delay), watcher(structure, seen), 2)
    assert max(one.due_in_steps for view in seen for one in view.announced) == 9 - 1 - delay


def test_a_learner_observes_nothing_of_trucks_that_do_not_share():
    settings = {"announcing_share": 0, "hours": 6}
    env = runners.environment("e4", "centralized-routes", settings=settings)
    coming = [name[-1].isdigit() for name in env.observation_names]
    env.reset()
    while env.agents:
        observations, *_ = env.step(dict.fromkeys(env.agents, 1))
        assert not np.array(list(observations.values()))[:, coming].any()


@pytest.mark.parametrize("policy", LISTENING)
@pytest.mark.parametrize("roads", [corridor, ring])
def test_joiners_that_give_no_notice_change_no_decision_so_far(roads, policy, monkeypatch):
    trust_destinations(monkeypatch)
    model, now = roads(announcing_share=0.5, travel_time_sd_minutes=2), 60
    plan = planned(model, policy)
    before = np.array([hub.released for hub in queues_after(model, plan, 20)])

    def without_later_silent_ones(*arguments):
        joiners = draw(*arguments)
        counts = joiners.counts.reshape(-1)
        cells = np.arange(counts.size).repeat(counts)
        is_dropped = (joiners.flags[:-1] > 0) & (cells % model.timeline.steps > now)
        np.subtract.at(counts, cells[is_dropped], 1)
        kept = np.append(~is_dropped, True)
        first = np.append(0, joiners.counts.sum(axis=2).cumsum())
        return joiners._replace(
            first=first, destinations=joiners.destinations[kept], flags=joiners.flags[kept]
        )

    draw = Demands.draw
    monkeypatch.setattr(Demands, "draw", without_later_silent_ones)
    after = np.array([hub.released for hub in queues_after(model, plan, 20)])
    assert (before[..., : now + 1] == after[..., : now + 1]).all()
    assert (before != after).any()


@pytest.mark.parametrize("policy", LISTENING)
@pytest.mark.parametrize("assumed", [{}, {"announcement_delay_minutes": 0}])
def test_unheard_and_late_platoons_change_no_decision_so_far(policy, assumed, monkeypatch):
    trust_destinations(monkeypatch)
    keys = {"announcement_delay_minutes": 25, "announcement_loss": 0.3, "assumed": assumed}
    model, now = corridor(km=(40, 60), **keys), 70
    first, second, *_ = layouts_of(model.stages, planned(model, policy))
    (traffic,) = run_partition(Partition(first, BATCH), [])

    def only(records, is_kept):
        trucks = is_kept.repeat(records.staying)
        columns = records._asdict().items()
        return records._make(
            values[trucks if name == "destinations" else is_kept] if len(values) else values
            for name, values in columns
        )

    def releases(traffic):
        partition = Partition(second, BATCH)
        partition.receive(traffic)
        run_partition(partition, [])
        return partition.queue_state.released[0]

    _, _, _, platoons, told, _ = traffic
    cut = traffic._replace(
        platoons=only(platoons, platoons.arrival_step <= now),
        announcements=only(told, told.step < now - 25),
    )
    old, new = releases(traffic), releases(cut)
    assert (old[:, : now + 1] == new[:, : now + 1]).all()
    assert (old != new).any()


def test_the_heard_and_the_unheard_trucks_add_up_to_all():
    messaging, arrivals = Messaging(0.6, 0.25), reference.poisson(0.8)[None]

    def mean(pmfs):
        return pmfs[0] @ np.arange(pmfs.shape[1])

    assert mean(messaging.heard(arrivals)) == pytest.approx(0.8 * 0.6 * 0.75)
    assert mean(messaging.unheard(arrivals)) == pytest.approx(0.8 * (1 - 0.6 * 0.75))
    assert messaging.without_notice(arrivals)[0, :4] == pytest.approx(reference.poisson(0.32, 4))


def merging(**keys):
    """Few trucks meet at M, so that it pays to know when they come."""
    roads = [("A", "M", 40), ("B", "M", 50), ("M", "C", 150)]
    flows = [("A", "C", 30), ("B", "C", 30)]
    return network(roads, flows, hours=12, lookahead_minutes=30, fitting_episodes=60, **keys)


@pytest.mark.parametrize("policy", ["cooperative-distributed", "routed-distributed"])
@pytest.mark.parametrize(
    ("key", "worse", "useless"),
    [
        ("announcing_share", 0.5, 0),
        ("announcement_loss", 0.5, 1),
        ("announcement_delay_minutes", 25, 60),
    ],
)
def test_worse_messages_earn_less_but_no_less_than_none(policy, key, worse, useless):
    perfect, some, nothing = (
        profits(merging(**keys), policy, 400).mean() for keys in ({}, {key: worse}, {key: useless})
    )
    assert perfect > some > nothing
    assert nothing == pytest.approx(profits(merging(), "cooperative", 400).mean(), rel=0.02)


@pytest.mark.parametrize("roads", [corridor, ring])
@pytest.mark.parametrize("policy", ["single-hub", "distributed", "routed-centralized"])
def test_assuming_the_truth_changes_nothing(roads, policy):
    keys = {"demand_scale": 0.8, "travel_time_sd_minutes": 0, "announcement_delay_minutes": 2}
    assert rows(outcome(roads(assumed=keys, **keys), policy)) == rows(
        outcome(roads(**keys), policy)
    )


def test_hubs_with_a_wrong_forecast_meet_the_same_trucks_and_earn_less():
    right, wrong = (
        queues_after(model, planned(model, "single-hub"), 50)[0]
        for model in (corridor((131,), 4), corridor((131,), 4, assumed={"demand_scale": 20}))
    )
    assert (right.arrivals == wrong.arrivals).all()
    assert (
        wrong.rule.flat.tolist()
        == planned(corridor((131,), 80), "single-hub").rules[0].flat.tolist()
    )
    assert wrong.tally.rows.profit.mean() < right.tally.rows.profit.mean()


@pytest.mark.parametrize(
    ("scenario", "key", "words"),
    [
        ("e4", "assumed.hours", "Hubs can assume assumed.demand_scale, "),
        ("e4", "assumed.demand_scale.x", "Unknown scenario key"),
        ("lakeland", "assumed.leave_probability", "is a corridor's key"),
    ],
)
def test_what_cannot_be_assumed_is_refused(scenario, key, words):
    with pytest.raises(runners.InputError, match=words):
        runners.load_scenario(scenario, {key: 0.5})
