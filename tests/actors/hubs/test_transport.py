"""The hubs' logic under the clock's ticker, in any order of ticks, over a faulty transport.

A failure is replayed by its seed.
"""

import random
from collections import Counter, deque
from functools import cache

import pytest

from actors.channels.frames import decode, encode
from actors.faults import FaultError
from actors.hubs.connected_hub import Brief, Channels, ConnectedHub
from actors.hubs.ticks import LEAD, Ticker
from corridor.simulation.episodes import simulate
from corridor.simulation.hub import lag_of
from corridor.simulation.outcome import merge
from tests.actors.support import listed
from tests.corridor.support import corridor, planned

BATCHES = [range(2), range(2, 3)]
HARMLESS = ("repeat", "stale", "misrouted")
HARMFUL = ("lose", "reorder", "flip", "truncate", "garbage", "impossible", "cut")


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
        frame, place = decode(data), self.dice.randrange(len(data))
        platoons = frame.traffic.platoons
        larger = frame.traffic._replace(platoons=platoons._replace(size=platoons.size + 1))
        too_long = frame.traffic._replace(stop=10**6)
        self.held += [data] * (fault == "reorder")
        return {
            None: [data],
            "repeat": [data, data],
            "stale": [encode(frame._replace(run=b"an earlier run", traffic=larger)), data],
            "misrouted": [encode(frame._replace(hub=frame.hub + 1, traffic=larger)), data],
            "flip": [data[:place] + bytes([data[place] ^ 4]) + data[place + 1 :]],
            "truncate": [data[:place]],
            "garbage": [self.dice.randbytes(place), data],
            "impossible": [encode(frame._replace(traffic=too_long))],
        }.get(fault, [])

    def receive(self, seconds):
        return self.queue.popleft() if self.queue else None


@cache
def case(policy):
    model = corridor(hours=1, travel_time_sd_minutes=1)
    plan = planned(model, policy)
    return model, plan, listed(merge([simulate(model, plan, 0, batch) for batch in BATCHES]))


def attempt(policy, window, wires, dice, deadline=60.0):
    """Ticks that are due complete in a random order, as those of separate processes would."""
    model, plan, _ = case(policy)
    settings = [Brief(site, rule, 0) for site, rule in zip(model.sites, plan.rules, strict=True)]
    run, ends = dice.randbytes(16), [None, *wires, None]
    connected = [
        ConnectedHub(
            run, setting, BATCHES, Channels(*ends[hub : hub + 2], "the channel", "", deadline)
        )
        for hub, setting in enumerate(settings)
    ]
    lags = [lag_of(setting.site, setting.rule) for setting in settings]
    ticker = Ticker(model.timeline.steps, window, len(BATCHES), lags, window == 1)
    due, tallies = [], {}
    while not ticker.is_over:
        due += ticker.due()
        tick = due.pop(dice.randrange(len(due)))
        tallies[tick.hub] = connected[tick.hub].tick(tick)
        ticker.finish(tick.hub)
    return listed(tallies[hub] for hub in range(len(connected)))


@pytest.mark.parametrize("policy", ["two-hub", "distributed", "centralized"])
@pytest.mark.parametrize("window", [1, 2, 7, 31, 60, 1000])
def test_any_window_and_order_of_ticks_give_the_same_rows_and_a_bounded_queue(policy, window):
    dice = random.Random(window)
    wires = [Wire(dice), Wire(dice)]
    assert attempt(policy, window, wires, dice) == case(policy)[2]
    assert all(not wire.queue and wire.fullest <= LEAD + 1 for wire in wires)


@pytest.mark.parametrize("seed", range(10))
def test_repeated_and_foreign_frames_are_dropped_without_a_rerun(seed):
    dice = random.Random(seed)
    wires = [Wire(dice, HARMLESS, 0.6), Wire(dice, HARMLESS, 0.6)]
    assert attempt("two-hub", 10, wires, dice) == case("two-hub")[2]
    assert wires[0].suffered


def test_no_schedule_of_faults_changes_a_row():
    noticed = Counter()
    for seed in range(120):
        dice = random.Random(seed)
        policy, window = dice.choice(["two-hub", "centralized"]), dice.choice([6, 15, 60])
        rows, leftovers = None, [[], []]
        while rows is None:
            wires = [Wire(dice, HARMLESS + HARMFUL, window / 300) for _ in leftovers]
            for wire, frames in zip(wires, leftovers, strict=True):
                wire.queue.extend(frames)
            try:
                rows = attempt(policy, window, wires, dice, deadline=0.002)
            except FaultError:
                noticed.update(fault for wire in wires for fault in wire.suffered)
                leftovers = [wire.queue for wire in wires]
        assert rows == case(policy)[2], f"seed {seed}"
    assert all(noticed[fault] >= 10 for fault in HARMFUL)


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
    with pytest.raises(FaultError, match=f"the channel {complaint}"):
        attempt("two-hub", 60, [Wire(dice, [fault], 1), Wire(dice)], dice, deadline=0.01)


def test_in_lockstep_no_hub_runs_ahead():
    ticker = Ticker(steps=3, window=1, batches=1, lags=[3, 2], lockstep=True)
    log = []
    while not ticker.is_over:
        for tick in ticker.due():
            log.append((tick.hub, tick.stop))
            ticker.finish(tick.hub)
    assert log == [(0, 1), (1, 1), (0, 2), (1, 2), (0, 3), (1, 3)]


def test_hubs_overlap_windows_that_are_longer_than_their_lag():
    ticker = Ticker(steps=80, window=10, batches=1, lags=[80, 1, 1], lockstep=False)
    for _ in range(2):
        for tick in ticker.due():
            ticker.finish(tick.hub)
    assert ticker.due() == [(0, 30, 0), (1, 20, 2), (2, 10, 1)]
