"""A class's own messages: who hears them, when, and what is refused."""

from itertools import pairwise

import numpy as np
import pytest

from corridor.errors import PolicyError
from corridor.own_policies.finding import find_policy
from tests.corridor.support import Gossip, corridor, network, outcome, ring, rows


def talking(say, information="distributed"):
    """A class that says this at every step, and the list of what its hubs hear."""
    heard = []

    def release(self, view):
        for message in getattr(view, "messages", ()):
            heard.append((view.episode, view.hub, view.to, view.step, *message))
        return view.queue

    members = {"information": information, "release": release, "message": staticmethod(say)}
    return type("Talker", (), members), heard


def heard_in(model, episodes=1):
    policy, heard = talking(lambda view: [view.step, view.episode])
    outcome(model, policy, episodes)
    return heard


@pytest.mark.parametrize("delay", [0, 4])
def test_the_next_hub_hears_a_message_once_after_the_delay(delay):
    model = corridor(hours=0.25, announcement_delay_minutes=delay)
    assert sorted(heard_in(model, episodes=2)) == [
        (episode, hub, to, step + 1 + delay, sender, step, (step, episode))
        for episode in range(2)
        for sender, hub, to in (("A", "B", "C"), ("B", "C", None))
        for step in range(14 - delay)
    ]


def test_steps_count_from_midnight_and_only_the_days_messages_are_counted():
    policy, heard = talking(lambda view: view.step)
    silent, _ = talking(lambda view: None)
    model = corridor(hours=0.5, warm_up_hours=1)
    with_own, without = (outcome(model, one, 1) for one in (policy, silent))
    assert heard[0] == (0, "B", "C", -59, "A", -60, (-60,))
    added = [
        (one.rows.announcement_messages - other.rows.announcement_messages).item()
        for one, other in zip(with_own, without, strict=True)
    ]
    assert added == [30, 30, 0]


def test_the_true_loss_applies_and_a_higher_one_loses_the_same_and_more():
    every, most, few = (
        set(heard_in(corridor(announcement_loss=loss, assumed={"announcement_loss": 0}), 2))
        for loss in (0, 0.2, 0.7)
    )
    assert few < most < every
    assert len(most) / len(every) == pytest.approx(0.8, abs=0.06)
    assert len(few) / len(every) == pytest.approx(0.3, abs=0.06)


@pytest.mark.parametrize("between", ["X", "XYZ"])
def test_a_message_passes_places_without_a_hub_to_the_queues_that_its_trucks_reach(between):
    way = ["A", *between, "B", "C"]
    roads = [*((start, end, 10) for start, end in pairwise(way)), ("B", "D", 9)]
    roads += [("X", "E", 5), ("E", "F", 5)]
    flows = [("A", "C", 100), ("B", "D", 100), ("A", "F", 100)]
    model = network(roads, flows, hours=0.1, network={"hubs": ["A", "B", "E"]})
    assert sorted(heard_in(model)) == [
        (0, hub, to, step + 1, "A", step, (step, 0))
        for hub, to in ("BC", "EF")
        for step in range(5)
    ]


@pytest.mark.parametrize("roads", [corridor, ring])
def test_rows_depend_on_the_messages_and_not_on_the_window_or_the_batch(roads):
    model = roads(hours=1, announcement_loss=0.2, announcement_delay_minutes=1)
    whole = outcome(model, Gossip, 2)
    assert rows(whole) == rows(outcome(model, Gossip, 2, window=7))
    first = [[column[:1] for column in hub] for hub in rows(whole)]
    assert first == rows(outcome(model, Gossip, 1))
    mute = outcome(model, type("Mute", (Gossip,), {"message": None}), 2)
    assert [hub.rows.profit.sum() for hub in mute] != [hub.rows.profit.sum() for hub in whole]


@pytest.mark.parametrize("said", [(1, 0.5), np.array([1, 0.5], np.float32), [np.True_, 0.5]])
def test_numbers_of_any_kind_arrive_as_floats(said):
    policy, heard = talking(lambda view: said)
    outcome(corridor(hours=0.05), policy, 1)
    assert repr(heard[0][-1]) == "(1.0, 0.5)"


@pytest.mark.parametrize(
    ("say", "words"),
    [
        (lambda view: [0] * 9, "it has 9 values"),
        (lambda view: [1, float("inf")], "inf is not a finite number"),
        (lambda view: np.array([np.nan]), "nan is not a finite number"),
        (lambda view: "12", "'12' is not a finite number"),
        (lambda view: [[1, 2]], "[1, 2] is not a finite number"),
        (lambda view: [10**400], "too large"),
        (lambda view: 1 / 0, "raised ZeroDivisionError"),
    ],
)
def test_a_faulty_message_names_policy_hub_and_step(say, words):
    with pytest.raises(PolicyError, match="Policy Talker, at hub A, step 0") as caught:
        outcome(corridor(hours=0.05), talking(say)[0], 1)
    assert words in str(caught.value)


def test_a_structure_without_announcements_is_not_asked_and_is_warned():
    policy, _ = talking(lambda view: 1 / 0, "two-hub")
    assert not outcome(corridor(hours=0.25), policy, 1)[0].rows.announcement_messages.any()
    assert "sends no messages" in find_policy(policy).warnings[0]
