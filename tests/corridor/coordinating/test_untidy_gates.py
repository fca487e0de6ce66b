"""What a coordinator does with all that the simulation never gives it."""

import collections
import gc
import random
import sys
import tracemalloc

import pytest

from corridor.coordinating.coordinator import Coordinator
from corridor.errors import InputError, PolicyError
from tests.corridor.coordinating.driving import hub_under, plans_for
from tests.corridor.support import RISING, Gossip, corridor, ring, trust_destinations


class Holder:
    """Holds every truck, and leaves its latest view where a test can read it."""

    information = "distributed-routes"
    view = None

    def release(self, view):
        Holder.view = view
        return 0


def leaving(hub, steps=1):
    return [release.trucks for _ in range(steps) for release in hub.step()]


def told(step, size=2, **more):
    return {"from": "A", "to": "B", "step": step, "size": size} | more


def test_a_truck_that_is_reported_twice_keeps_its_place_and_leaves_once():
    hub = hub_under(corridor(max_wait_minutes=3), Holder)
    assert [hub.arrive("one"), hub.arrive("two"), hub.arrive("one")] == ["queued"] * 2 + [
        "repeated"
    ]
    assert leaving(hub, 2) == []
    assert hub.arrive("one") == "repeated"
    assert leaving(hub, 2) == [("one", "two")]
    assert hub.arrive("one") == "queued"  # on its next visit


def test_a_truck_that_leaves_by_itself_is_not_released_and_its_wait_ends():
    hub = hub_under(corridor(max_wait_minutes=3), Holder)
    hub.arrive("one")
    leaving(hub, 2)
    hub.arrive("two")
    assert [hub.leave("one"), hub.leave("one"), hub.leave("other")] == [True, False, False]
    assert (leaving(hub, 3), hub.waiting) == ([], ("two",))
    assert leaving(hub) == [("two",)]


def test_an_unknown_destination_takes_the_only_road_and_is_not_announced_by_name():
    hub = hub_under(corridor(max_wait_minutes=0), Holder)
    for name, destination in {"lost": "Atlantis", "silent": None, "far": "C"}.items():
        assert hub.arrive(name, destination, came_from="Nowhere") == "queued"
    (release,) = hub.step()
    assert Holder.view.destinations == ("B", "B", "C")
    assert release.announcement == told(0, 3, destinations=["C"])


@pytest.mark.parametrize("destination", ["Atlantis", None, "B", "E"])
def test_a_truck_without_a_road_is_sent_on_alone_at_once(destination):
    hub = hub_under(ring(), Holder, "B")
    assert [hub.arrive(name, destination) for name in ("one", "two")] == ["no road"] * 2
    assert [release[:3] for release in hub.step()] == [
        (None, (one,), None) for one in ("one", "two")
    ]


def test_a_release_is_split_into_platoons_under_a_cap():
    hub = hub_under(corridor(max_platoon_size=3, leader_saving=0.04), "immediate")
    for truck in range(7):
        hub.arrive(truck)
    assert [(one.platoons, one.announcement, one.number) for one in hub.step()] == [
        ((3, 2, 2), None, 1)
    ]


def test_a_surge_leaves_in_the_step_in_which_it_comes():
    hub = hub_under(corridor(), Holder)
    for truck in range(20_000):
        hub.arrive(truck)
    assert leaving(hub) == [tuple(range(20_000))]


def test_no_truck_is_held_for_more_than_a_day():
    hub = hub_under(corridor(step_minutes=10), Holder)
    hub.arrive("one")
    assert leaving(hub, 144) == []
    assert leaving(hub) == [("one",)]


def test_each_announcement_has_its_outcome_and_is_forgotten_if_no_trucks_follow():
    hub = hub_under(corridor(), Holder, "B")  # 30 steps after A, with a look-ahead of 12
    leaving(hub, 40)
    cases = [
        (told(20), "heard"),
        (told(20, 9), "repeated"),
        (told(10), "stale"),
        (told(2_000), "early"),
        (told(21, to="C"), "elsewhere"),
        (told(21) | {"from": "C"}, "elsewhere"),
        (None, "elsewhere"),
    ]
    assert [hub.hear(one) for one, _ in cases] == [outcome for _, outcome in cases]
    hub.step()
    assert Holder.view.announced == ((10, 2),)
    leaving(hub, 10)
    assert (Holder.view.announced, hub.hear(told(20))) == ((), "stale")


def test_a_truck_that_waits_for_announced_trucks_goes_when_they_fail_to_come():
    hub = hub_under(corridor((40, 60), rates=(30, 0), leave_probability=0), "distributed", "B")
    leaving(hub, 40)
    hub.hear(told(12))
    hub.arrive("one")
    assert leaving(hub, 2) == []
    assert leaving(hub) == [("one",)]


def test_under_noise_trucks_are_matched_with_the_likeliest_release_that_is_large_enough():
    hub = hub_under(corridor(travel_time_sd_minutes=3), Holder, "B")
    for step, size in {0: 3, 2: 1, 4: 1}.items():
        hub.hear(told(step, size))
    leaving(hub, 32)
    for truck in ("one", "two"):
        hub.arrive(truck, came_from="A")
    hub.step()
    assert Holder.view.announced == ((0, 1), (2, 1))
    hub.arrive("three", came_from="A", left_step=2)
    hub.step()
    assert Holder.view.announced == ((1, 1),)


def test_a_late_message_is_shown_once_at_the_next_step():
    class Listener(Gossip):
        def release(self, view):
            heard.extend((view.step, *message) for message in view.messages)
            return 0

    heard, plans = [], plans_for(corridor(), Listener)
    first, second = Coordinator(plans, "A"), Coordinator(plans, "B")
    leaving(first, 2)
    (message,) = first.messages
    leaving(second, 5)
    assert [second.hear(message), second.hear(message)] == ["heard", "repeated"]
    leaving(second, 70)
    assert (heard, second.hear(message)) == ([(5, "A", 1, (0.0, 0.0))], "stale")


@pytest.mark.parametrize(
    "bad",
    [
        "text",
        {},
        told(1.5),
        told(1, 0),
        told(1, 10**12),
        told(1, True),
        told(1, destinations="C"),
        told(1, destinations=["C"] * 3),
        told(1, via="B", values=[float("nan")]),
        told(1, via="B", values=[10**400]),
        told(1, values=[1]),
    ],
)
def test_a_malformed_announcement_or_message_is_refused(bad):
    with pytest.raises(InputError, match=r"announcement|message"):
        hub_under(corridor(), Holder, "B").hear(bad)


def test_a_policy_that_fails_loses_no_truck():
    class Fragile:
        information = "single-hub"

        def release(self, view):
            return view.queue if view.queue != 1 else "none"

    hub = hub_under(corridor(), Fragile)
    hub.arrive("one")
    with pytest.raises(PolicyError):
        hub.step()
    hub.arrive("two")
    assert (hub.now, leaving(hub)) == (0, [("one", "two")])


@pytest.mark.parametrize("policy", ["single-hub", "cooperative-distributed", "routed-distributed"])
@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"max_wait_minutes": 20, "max_platoon_size": 3, "travel_time_sd_minutes": 9},
        {"fuel_saving": RISING},
    ],
)
def test_through_days_of_disorder_every_truck_leaves_once_and_in_time(monkeypatch, policy, keys):
    trust_destinations(monkeypatch)
    hub = hub_under(ring(step_minutes=5, fitting_episodes=2, **keys), policy, "B")
    draw, came, gone = random.Random(0), {}, collections.Counter()
    places, longest = [*"ABCDEF", "Atlantis", None], keys.get("max_wait_minutes", 1440) / 5
    for step in range(3 * 288):
        for _ in range(draw.choices([0, 1, 2, 300, 2_000], [300, 200, 50, 2, 1])[0] * (step < 570)):
            came[truck := len(came)] = step
            hub.arrive(truck, draw.choice(places), draw.choice(places))
        if hub.waiting and draw.random() < 0.2:
            gone[truck := draw.choice(hub.waiting)] += hub.leave(truck)
        size = draw.choices([1, 3, 5_000], [20, 10, 1])[0]
        going = draw.choices(places[:-1], k=size)
        hub.hear(
            told(step + draw.randint(-9, 3), size, destinations=going) | {"from": draw.choice("AE")}
        )
        for release in hub.step():
            gone.update(release.trucks)
            assert step - came[release.trucks[0]] <= longest
    assert gone == dict.fromkeys(came, 1)


@pytest.mark.parametrize("policy", ["two-hub", "distributed"])
def test_later_days_are_alike_and_midnight_is_like_any_other_hour(policy):
    hub = hub_under(corridor(step_minutes=2, hours=24, fitting_episodes=30), policy)
    sizes = collections.defaultdict(list)
    for step in range(4 * 720):
        hub.arrive(step)
        sizes[(step + 360) // 720] += map(len, leaving(hub))
    assert len({*sizes[2], *sizes[3]}) == 1
    assert sizes[2][0] > 1


def test_announcements_and_w_carry_over_midnight():
    hub = hub_under(corridor(step_minutes=10, lookahead_minutes=30), Holder, "B")
    leaving(hub, 2 * 144 - 3)
    hub.arrive("one", came_from="A")
    hub.hear(told(2 * 144 - 1))
    leaving(hub, 4)
    view = Holder.view
    assert (view.episode, view.step, view.since_upstream, view.announced) == (2, 0, 3, ((2, 2),))
    assert view.queue == 1


def test_memory_is_flat_over_weeks():
    hub = hub_under(corridor(step_minutes=15, lookahead_minutes=30), "distributed", "B")

    def held_after(days):
        for _ in range(96 * days):
            hub.arrive(hub.now, came_from="A")
            hub.hear(told(hub.now))
            hub.step()
        gc.collect()
        # Python's cache of attribute names has a fixed size, which Numba's calls fill slowly.
        getattr(sys, "_clear_internal_caches", sys._clear_type_cache)()
        return tracemalloc.get_traced_memory()[0]

    held_after(2)
    tracemalloc.start()
    try:
        early, late = held_after(2), held_after(14)
    finally:
        tracemalloc.stop()
    assert late - early < 10_000  # bytes, where 1,344 trucks and announcements have passed


def test_reset_goes_back_to_the_start():
    hub = hub_under(corridor(warm_up_hours=1), "distributed", "B")

    def day():
        return [(hub.arrive(step), hub.hear(told(step - 61)), hub.step()) for step in range(250)]

    first = day()
    hub.reset()
    assert (hub.now, hub.waiting) == (-60, ())
    assert day() == first
