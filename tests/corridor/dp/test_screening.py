import numpy as np
import pytest

from corridor.dp import screening
from tests.corridor.support import corridor, outcome, planned, queues_after, rows


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"lookahead_minutes": 32},
        {"lookahead_minutes": 75, "leave_probability": 0.1},
        {"rates": 600, "leave_probability": 0, "waiting_cost_per_hour": 50},
        {"step_minutes": 0.25, "hours": 4, "leave_probability": 0.9},
        {"max_wait_minutes": 6, "step_minutes": 0.25, "hours": 4},
    ],
)
@pytest.mark.parametrize("policy", ["distributed", "cooperative-distributed"])
def test_single_precision_settles_most_thresholds_and_changes_none(policy, keys, monkeypatch):
    keys = {"rates": [45, 4, 20] * 8, "hours": 9, "lookahead_minutes": 30} | keys
    model = corridor(km=(131, 136, 263), **keys)
    plan, screen, screened, exact = planned(model, policy), screening.screen, [], []

    def screen_aside(found, *arguments):
        exact.append(found)  # which the exact recursion goes on to fill
        screened.append(found.copy())
        screen(screened[-1], *arguments)

    fast = [hub.tally for hub in queues_after(model, plan, 6)]
    monkeypatch.setattr(screening, "screen", screen_aside)
    assert rows(hub.tally for hub in queues_after(model, plan, 6)) == rows(fast)
    screened, exact = np.concatenate(screened), np.concatenate(exact)
    assert (screened > 0).mean() > 0.5
    assert (screened == exact)[screened > 0].all()
    assert np.isin((exact + screened)[screened < 0], (0, 1)).all()


def test_an_unsettled_threshold_is_solved_where_the_queue_needs_it(monkeypatch):
    model = corridor(km=(131, 136), hours=6, lookahead_minutes=30)
    usual = rows(outcome(model, "distributed", 6))
    monkeypatch.setattr(screening, "_margin", lambda *_: 0.03)  # which leaves most unsettled
    assert rows(outcome(model, "distributed", 6)) == usual


def test_a_benefit_far_below_the_cost_of_waiting_is_not_screened():
    model = corridor(km=(131, 136), fuel_cost_per_km=1e-10)
    assert not any(hub.rows.waiting_steps.any() for hub in outcome(model, "distributed"))
