"""The receding-horizon policies against a plain reference, decision by decision."""

import numpy as np
import pytest

from corridor.arrays import VECTOR_PADDING
from corridor.dp import lot_sizing
from tests.corridor import reference
from tests.corridor.support import RISING, convex_reward, corridor, hubs_after, outcome, ring, rows

CASES = {
    "plain": {},
    "noise": {"travel_time_sd_minutes": 4},
    "road as long as the look-ahead": {"km": (16, 17, 60)},
    "one-step road": {"km": (1, 30), "fuel_cost_per_km": 20},
    "one step of look-ahead": {"lookahead_minutes": 1},
    "no look-ahead": {"lookahead_minutes": 0},
    "look-ahead past the end": {"lookahead_minutes": 90, "hours": 0.5, "km": (20, 60)},
    "many ties": {"km": (40, 20, 40), "waiting_cost_per_hour": 120, "rates": 45},
    "cap": {"max_platoon_size": 3, "travel_time_sd_minutes": 2},
    "longest wait": {"max_wait_minutes": 2},
    "rising benefit": {"fuel_saving": RISING, "travel_time_sd_minutes": 2},
    "rising benefit and a cap": {"fuel_saving": RISING, "max_platoon_size": 3},
    "convex reward": {"reward": convex_reward},
    "spaces": {"spaces": 2, "km": (131, 12, 90), "rates": 60},
    "spaces and a rising benefit": {"spaces": 3, "fuel_saving": RISING},
    "leaders": {"leader_saving": 0.06, "km": (40, 30, 60)},
    "leaders on a short road": {"leader_saving": 0.04, "travel_time_sd_minutes": 2},
    "leaders who save all": {"leader_saving": 0.1, "km": (40, 30, 60), "rates": 10},
    "leaders and spaces": {"leader_saving": 0.04, "spaces": 1, "km": (131, 12, 90)},
    "leaders and a rising benefit": {"leader_saving": 0.04, "fuel_saving": RISING},
    "network with leaders": {"roads": ring, "leader_saving": 0.07, "fuel_cost_per_km": 20},
    "network with leaders who save all": {"roads": ring, "leader_saving": 0.1},
    "late": {"announcement_delay_minutes": 4, "km": (20, 4, 60), "fuel_cost_per_km": 20},
    "later than the trucks": {"announcement_delay_minutes": 50},
    "late and a cap": {"announcement_delay_minutes": 5, "max_platoon_size": 3},
    "late on a network": {"roads": ring, "announcement_delay_minutes": 3, "fuel_cost_per_km": 20},
    "network": {"roads": ring},
    "network with spaces": {"roads": ring, "network": {"spaces": 2}, "fuel_cost_per_km": 20},
    "network, cap and rising benefit": {
        "roads": ring,
        "max_platoon_size": 3,
        "fuel_saving": RISING,
    },
}


def maybe(pmf, chance):
    return chance * pmf + (1 - chance) * np.eye(len(pmf))[0]


def plain_decision(policy, rules):
    def decide(queue, step, length, joining, releases):
        pmfs, heard_before = [], step - queue.messaging.delay_steps
        for later in range(step + 1, min(step + queue.lookahead_steps + 1, queue.timeline.steps)):
            if policy == "centralized":
                pmf = np.eye(joining[later] + 1)[-1]
            else:
                pmf = reference.poisson(queue.demand.trucks_per_hour[later // 60] / 60)
            for place, turn in enumerate(queue.turns):
                decided = [
                    release for release in releases[turn.source] if release.step < heard_before
                ]
                for part in from_upstream(queue, place, step, later, decided):
                    pmf = np.convolve(pmf, part)
            pmfs.append(pmf)
        whole = queue.reward.leader_benefit > 0  # These policies then try no part of a queue.
        return reference.brute_force(queue, step, pmfs, 70, only_whole=whole)[0][0, length]

    def from_upstream(queue, place, step, later, decided):
        _, _, road, share, *_ = queue.turns[place]
        takes = {road.travel_steps: 1.0}
        if policy == "distributed-robust":
            takes = dict(enumerate(road.travel_pmf, road.shortest_steps))
        for release in decided:
            size = len(release.trucks)
            staying = sum(queue.index in truck.route for truck in release.trucks)
            if not (chance := takes.get(later - release.step)):
                continue
            if policy == "centralized":
                yield np.eye(staying + 1)[-1]
            elif policy == "distributed":
                yield reference.binomial(size, share)
            elif not (staying and release.arrival <= step):
                pmf = reference.binomial(size, share)
                late = sum(p for steps, p in takes.items() if release.step + steps > step)
                yield maybe(pmf, chance / (pmf[0] + (1 - pmf[0]) * late))
        unheard_from = step - queue.messaging.delay_steps
        if undecided := sum(p for steps, p in takes.items() if unheard_from + steps <= later):
            yield maybe(rules[queue.index].feeders[place].fitted_pmfs[later // 60], undecided)

    return decide


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("policy", ["distributed", "centralized", "distributed-robust"])
def test_every_decision_equals_the_plain_reference(policy, case):
    keys = {"hours": 1.25} | CASES[case]
    if policy == "distributed-robust":
        keys["travel_time_sd_minutes"] = 3
    model = keys.pop("roads", corridor)(**keys)
    hubs = hubs_after(model, policy, episodes=2)
    decide = plain_decision(policy, [hub.rule for hub in hubs])
    for episode in range(2):
        for hub, releases in zip(
            hubs, reference.run_episode(model, 0, episode, decide), strict=True
        ):
            expected = reference.sizes_by_step(releases, model.timeline.steps)
            assert hub.released[episode].tolist() == expected


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"lookahead_minutes": 95},
        {"waiting_cost_per_hour": 30},
        {"travel_time_sd_minutes": 8},  # so that trucks come when no lot does
        {"max_wait_minutes": 9},  # so that the queue cannot be followed
        {"leader_saving": 0.04},
        {"leader_saving": 0.1, "max_wait_minutes": 25},
    ],
)
def test_lot_sizing_equals_the_table_recursion_on_whole_days(keys):
    # A cap that no queue reaches changes nothing but the recursion that is used.
    keys = {"hours": 24, "lookahead_minutes": 30, "rates": (45, 4, 20)} | keys
    keys["km"] = (131, 136, 263)
    plain, capped = corridor(**keys), corridor(max_platoon_size=90, **keys)
    assert rows(outcome(plain, "centralized", 8)) == rows(outcome(capped, "centralized", 8))


@pytest.mark.parametrize("keys", [{}, {"max_platoon_size": 3}, {"fuel_saving": RISING}])
def test_robust_equals_distributed_without_noise(keys):
    model = corridor(**keys)
    assert rows(outcome(model, "distributed-robust", 5)) == rows(outcome(model, "distributed", 5))


def test_a_window_of_only_the_last_step_leaves_lot_sizing_room_for_its_vectors(monkeypatch):
    solve, room = lot_sizing.solve, []

    def measuring(found, planned, *rest):
        end = planned.base.ctypes.data + planned.base.nbytes
        room.append((end - planned.ctypes.data) // planned.itemsize - planned.size)
        solve(found, planned, *rest)

    monkeypatch.setattr(lot_sizing, "solve", measuring)
    outcome(corridor((131, 131)), "centralized", 200, window=17)  # 120 steps are 7 x 17 + 1
    assert min(room) >= VECTOR_PADDING
