"""What the policies earn on the E4."""

import numpy as np
import pytest

from tests.corridor.support import corridor, planned, profits, shipped

# From an independent implementation: 2,000 episodes, standard error at most 100.
POLICIES = ("immediate", "single-hub", "two-hub", "distributed", "centralized")
INDEPENDENT = [
    ({}, (41_866, 117_300, 118_014, 119_526, 124_586)),
    ({"leave_probability": 0.8}, (26_534, 83_101, 83_189, 83_928, 90_024)),
    ({"travel_time_sd_minutes": 10}, (46_235, 117_227, 117_034, 115_971, 121_281)),
]


@pytest.mark.parametrize(("settings", "expected"), INDEPENDENT)
def test_profits_agree_with_an_independent_implementation(settings, expected):
    model = shipped(**settings)
    for policy, mean in zip(POLICIES, expected, strict=True):
        earned = profits(model, policy, 1000)
        error = np.hypot(100, earned.std() / np.sqrt(len(earned)))
        assert abs(earned.mean() - mean) < 2.5 * error, policy


def test_robust_announcements_do_no_harm_under_noise():
    model = shipped(travel_time_sd_minutes=10)
    gain = profits(model, "distributed-robust", 100) - profits(model, "single-hub", 100)
    assert gain.mean() > 2 * gain.std() / np.sqrt(len(gain))


@pytest.mark.parametrize(("leave", "gain"), [(0.1, 0.012), (0.5, 0.0025), (1.0, -0.0001)])
def test_cooperative_gains_on_two_hub_in_fresh_episodes(leave, gain):
    model = shipped(leave_probability=leave)
    ratio = profits(model, "cooperative", 1000).mean() / profits(model, "two-hub", 1000).mean()
    assert ratio >= 1 + gain


def test_the_timetable_lies_between_never_waiting_and_watching_the_queue():
    model = shipped()
    never, timetable, watching = (
        profits(model, policy, 100).mean() for policy in ("immediate", "periodic", "single-hub")
    )
    assert never < timetable < watching


def test_the_timetable_finds_the_best_headway_for_each_hour():
    model = corridor(km=(131,), rates=[6, 120] * 12, fitting_episodes=3000)
    departs = planned(model, "periodic").rules[0].flat.reshape(2, 60) == 1
    benefit, cost = 65.5, 200 / 60
    for rate, hour in zip((0.1, 2.0), departs, strict=True):

        def expected(headway, rate=rate):
            gaps = np.diff([0, *range(headway, 60, headway), 60])
            followers = rate * gaps - 1 + np.exp(-rate * gaps)
            return (benefit * followers - cost * rate * gaps * (gaps - 1) / 2).sum()

        assert expected(hour.argmax() + 1) > 0.97 * max(map(expected, range(1, 61)))
