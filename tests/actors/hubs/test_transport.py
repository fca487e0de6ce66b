"""The hubs' logic under the clock's ticker, in any order of ticks, over a faulty transport.

A failure is replayed by its seed.
"""

import random
from collections import Counter, deque
from functools import cache, partial
from types import SimpleNamespace

import pytest

from actors.channels.frames import decode, encode
from actors.faults import FaultError
from actors.hubs.connected_hub import Channels, ConnectedHub, lags_of, setups_of
from actors.hubs.placing import place, with_message_channels
from actors.hubs.ticks import LEAD, Ticker, on_cycles
from corridor.simulation.episodes import simulate
from tests.actors.support import listed
from tests.corridor.support import Gossip, corridor, network, planned, ring, trust_destinations

BATCHES = [range(2), range(2, 3)]
HARMLESS = ("repeat", "stale", "misrouted")
HARMFUL = ("lose", "reorder", "flip", "truncate", "garbage", "impossible", "cut")
BOTH_WAYS = [("A", "B", 20), ("B", "A", 20), ("B", "C", 12), ("C", "B", 12), ("C", "D", 30)]
IMPERFECT = {"announcing_share": 0.7, "announcement_loss": 0.2, "announcement_delay_minutes": 2}
SYSTEMS = {  # and the most actors
    "corridor": (corridor, 3),
    "corridor on two actors": (corridor, 2),
    "ring": (ring, 5),
    "ring on two actors": (ring, 2),
    "real platoons": (partial(ring, platoons_form="at-hubs", network={"hubs": ["A", "C"]}), 5),
    "real messages": (partial(ring, **IMPERFECT), 3),
    "wrong forecast": (partial(corridor, assumed={"travel_time_sd_minutes": 5}, **IMPERFECT), 3),
    "both ways": (partial(network, BOTH_WAYS, [("A", "D", 700), ("C", "A", 500)]), 3),
}


def enlarged(data):
    """The frame with one more truck in each platoon, so that taking it would change the rows."""
    frame = decode(data)
    platoons = frame.traffic.platoons._replace(size=frame.traffic.platoons.size + 1)
    return frame._replace(traffic=frame.traffic._replace(platoons=platoons))


class Wire:
    """Both ends of a channel. Each frame suffers one of `faults` with the given chance."""

    def __init__(self, dice, faults=(), chance=0.0):
        self.dice, self.faults, self.chance = dice, faults, chance
        self.queue, self.held, self.is_cut = deque(), [], False
        self.suffered, self.fullest = [], 0

    def send(self, data):
        held, self.held = self.held, []
        fault = self.dice.choice(self.faults) if self.dice.random() < self.chance else None
        self.suffered += [fault] if fault else []
        self.is_cut |= fault == "cut"
        if not self.is_cut:
            self.queue.extend([*self.spoil(data, fault), *held])
        self.fullest = max(self.fullest, len(self.queue))
        return True

    def spoil(self, data, fault):
        place = self.dice.randrange(len(data))
        garbage = self.dice.randbytes(place)
        match fault:
            case None:
                return [data]
            case "repeat":
                return [data, data]
            case "stale":
                return [encode(enlarged(data)._replace(run=b"an earlier run")), data]
            case "misrouted":
                frame = enlarged(data)
                return [encode(frame._replace(hub=frame.hub + 1)), data]
            case "flip":
                return [data[:place] + bytes([data[place] ^ 4]) + data[place + 1 :]]
            case "truncate":
                return [data[:place]]
            case "garbage":
                return [garbage, data]
            case "impossible":
                frame = decode(data)
                return [encode(frame._replace(traffic=frame.traffic._replace(stop=10**6)))]
            case "reorder":
                self.held.append(data)
        return []

    def receive(self, seconds):
        return self.queue.popleft() if self.queue else None


@cache
def case(policy, system="corridor"):
    build, actors = SYSTEMS[system]
    model = build(hours=1, travel_time_sd_minutes=1)
    plan = planned(model, policy)
    rows = listed(simulate(model, plan, 0, range(BATCHES[-1].stop)))
    placement = with_message_channels(place(model, actors), plan)
    return SimpleNamespace(model=model, plan=plan, placement=placement, rows=rows)


def wired(case, *arguments):
    return {channel: Wire(*arguments) for channel in case.placement.wiring.channels}


def attempt(case, window, wires, dice, deadline=60.0):
    """Ticks that are due complete in a random order, as those of separate processes would."""
    placed, names = (case.model, case.plan, case.placement), case.placement.wiring.names
    run, connected = dice.randbytes(16), []
    for actor, setup in enumerate(setups_of(*placed, 0)):
        inlets = {sender: wire for (sender, to), wire in wires.items() if to == actor}
        outlets = {to: wire for (sender, to), wire in wires.items() if sender == actor}
        channels = Channels(actor, names, inlets, outlets, deadline)
        connected.append(ConnectedHub(run, setup, BATCHES, channels))
    steps = case.model.timeline.steps
    ticker = Ticker(len(names), lags_of(*placed), steps, window, len(BATCHES), window == 1)
    due, tallies = [], {}
    while not ticker.is_over:
        due += ticker.due()
        tick = due.pop(dice.randrange(len(due)))
        tallies |= connected[tick.hub].tick(tick) or {}
        ticker.finish(tick.hub)
    return listed(tallies[queue.index] for queue in case.model.queues)


@pytest.mark.parametrize("system", SYSTEMS)
@pytest.mark.parametrize("policy", ["two-hub", "distributed", "centralized", Gossip])
@pytest.mark.parametrize("window", [1, 2, 7, 31, 60, 1000])
def test_any_window_and_order_of_ticks_give_the_same_rows_and_a_bounded_queue(
    system, policy, window
):
    dice, chosen = random.Random(window), case(policy, system)
    wires = wired(chosen, dice)
    assert attempt(chosen, window, wires, dice) == chosen.rows
    circular = on_cycles(wires, len(chosen.placement.wiring.names))
    for channel, wire in wires.items():  # On a cycle nobody needs the very last frame.
        assert (len(wire.queue), wire.fullest <= LEAD + 1) == (channel in circular, True)


@pytest.mark.parametrize("system", ["corridor", "ring"])
@pytest.mark.parametrize("seed", range(6))
def test_repeated_and_foreign_frames_are_dropped_without_a_rerun(system, seed):
    dice, chosen = random.Random(seed), case("two-hub", system)
    wires = wired(chosen, dice, HARMLESS, 0.6)
    assert attempt(chosen, 10, wires, dice) == chosen.rows
    assert wires[0, 1].suffered


@pytest.mark.parametrize("system", ["corridor", "ring on two actors"])
def test_no_schedule_of_faults_changes_a_row(system):
    noticed = Counter()
    for seed in range(240 if system == "corridor" else 60):
        dice = random.Random(seed)
        chosen = case(
            dice.choice(["two-hub", "centralized" if system == "corridor" else "periodic"]), system
        )
        window, rows, leftovers = dice.choice([6, 15, 60]), None, {}
        chance = window / 300 if system == "corridor" else 0.1
        while rows is None:
            wires = wired(chosen, dice, HARMLESS + HARMFUL, chance)
            for channel, frames in leftovers.items():
                wires[channel].queue.extend(frames)
            try:
                rows = attempt(chosen, window, wires, dice, deadline=0.002)
            except FaultError:
                noticed.update(fault for wire in wires.values() for fault in wire.suffered)
                leftovers = {channel: wire.queue for channel, wire in wires.items()}
        assert rows == chosen.rows, f"seed {seed}"
    assert min(noticed[fault] for fault in HARMFUL) >= 10, noticed


@pytest.mark.parametrize(
    ("fault", "complaint"),
    [
        ("lose", "did not bring frame 0"),
        ("flip", "carried a malformed frame"),
        ("impossible", "carried a bad frame"),
    ],
)
def test_a_fault_names_its_channel(fault, complaint):
    dice = random.Random(0)
    with pytest.raises(FaultError, match=f"the channel from A to B {complaint}"):
        attempt(
            case("two-hub"),
            60,
            {(0, 1): Wire(dice, [fault], 1), (1, 2): Wire(dice)},
            dice,
            deadline=0.01,
        )


class Tampering(Wire):
    """Changes the announcements in every frame, and leaves the trucks as they are."""

    def __init__(self, change):
        super().__init__(random.Random(0))
        self.change = change

    def spoil(self, data, fault):
        frame = decode(data)
        told = self.change(frame.traffic.announcements)
        return [encode(frame._replace(traffic=frame.traffic._replace(announcements=told)))]


def withheld(told):
    return told._make(column[:0] for column in told)


def as_lone_trucks(told):
    first = (told.staying.cumsum() - told.staying)[told.staying > 0]
    return told._replace(
        size=told.size.clip(max=1),
        staying=told.staying.clip(max=1),
        destinations=told.destinations[first],
    )


@pytest.mark.parametrize(
    "policy", ["distributed", "distributed-robust", "centralized", "routed-distributed"]
)
def test_decisions_follow_the_announcements_in_the_frames(policy, monkeypatch):
    trust_destinations(monkeypatch)
    keys = {"km": (131, 136), "hours": 4, "travel_time_sd_minutes": 1}
    model = corridor(**keys)
    chosen = SimpleNamespace(model=model, plan=planned(model, policy), placement=place(model, 2))
    true, deaf, misled = (
        attempt(chosen, 30, {(0, 1): Tampering(change)}, random.Random(0))
        for change in (lambda told: told, withheld, as_lone_trucks)
    )
    assert true == listed(simulate(model, chosen.plan, 0, range(3)))
    assert true[0] == deaf[0] == misled[0]  # The first hub hears nothing anyway.
    assert deaf[1] != true[1] != misled[1]
    all_lost = corridor(announcement_loss=1, **keys)
    assert deaf == listed(simulate(all_lost, chosen.plan, 0, range(3)))


class Forging(Wire):
    """Changes the own messages in every frame."""

    def __init__(self, change):
        super().__init__(random.Random(0))
        self.change = change

    def spoil(self, data, fault):
        frame = decode(data)
        messages = tuple(new for old in frame.traffic.messages for new in self.change(old))
        return [encode(frame._replace(traffic=frame.traffic._replace(messages=messages)))]


def with_forged_messages(change):
    dice = random.Random(0)
    return attempt(case(Gossip), 30, {(0, 1): Forging(change), (1, 2): Wire(dice)}, dice)


def test_decisions_follow_the_own_messages_in_the_frames():
    assert with_forged_messages(lambda one: [one]) == case(Gossip).rows
    assert with_forged_messages(lambda one: [])[1] != case(Gossip).rows[1]


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        (lambda one: [one, one], "repeated"),
        (lambda one: [one._replace(sender=2)], "sends none here"),
        (lambda one: [one._replace(episode=2)], "episode is out of range"),
        (lambda one: [one._replace(step=one.step + 30)], "step is out of range"),
        (lambda one: [one._replace(values=(0.0,) * 9)], "too many values"),
        (lambda one: [one._replace(values=(float("nan"),))], "not finite"),
    ],
)
def test_an_impossible_message_is_a_fault(change, complaint):
    with pytest.raises(FaultError, match=complaint):
        with_forged_messages(change)


def test_in_lockstep_no_hub_runs_ahead():
    ticker = Ticker(actors=2, lags={(0, 1): 2}, steps=3, window=1, batches=1, lockstep=True)
    log = []
    while not ticker.is_over:
        for tick in ticker.due():
            log.append((tick.hub, tick.stop))
            ticker.finish(tick.hub)
    assert log == [(0, 1), (1, 1), (0, 2), (1, 2), (0, 3), (1, 3)]


def test_hubs_overlap_windows_that_are_longer_than_their_lag():
    ticker = Ticker(3, {(0, 1): 1, (1, 2): 1}, steps=80, window=10, batches=1, lockstep=False)
    for _ in range(2):
        for tick in ticker.due():
            ticker.finish(tick.hub)
    assert ticker.due() == [(0, 30, {}), (1, 20, {0: 2}), (2, 10, {1: 1})]


def test_only_a_cycle_cuts_the_window_and_its_hubs_work_at_once():
    lags = {(0, 1): 7, (1, 0): 5, (1, 2): 1}
    ticker = Ticker(3, lags, steps=80, window=40, batches=1, lockstep=False)
    assert ticker.due() == [(0, 5, {1: 0}), (1, 5, {0: 0})]


def test_hubs_that_share_an_actor_are_those_with_short_roads_between_them():
    assert place(ring(), 2).wiring == (("A with 2 more", "B with 1 more"), ((0, 1), (1, 0)))
    assert place(corridor(), 2).actor_of == (0, 0, 1)
