import numpy as np
import pytest

from corridor.dp import screening
from tests.corridor.support import corridor, hubs_after, rows


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"lookahead_minutes": 32},
        {"lookahead_minutes": 75, "leave_probability": 0.1},
        {"rates": 600, "leave_probability": 0, "waiting_cost_per_hour": 50},
        {"step_minutes": 0.25, "hours": 4, "leave_probability": 0.9},
    ],
)
def test_single_precision_settles_most_thresholds_and_changes_none(keys, monkeypatch):
    keys = {"rates": [45, 4, 20] * 8, "hours": 9, "lookahead_minutes": 30} | keys
    model = corridor(km=(131, 136, 263), **keys)
    screen, screened, exact = screening.thresholds, [], []

    def screen_aside(found, *arguments):
        exact.append(found)  # which the exact recursion goes on to fill
        screened.append(found.copy())
        screen(screened[-1], *arguments)

    fast = [hub.tally for hub in hubs_after(model, "distributed", 6)]
    monkeypatch.setattr(screening, "thresholds", screen_aside)
    assert rows(hub.tally for hub in hubs_after(model, "distributed", 6)) == rows(fast)
    screened, exact = np.concatenate(screened), np.concatenate(exact)
    assert (screened > 0).mean() > 0.5
    assert ((screened == exact) | (screened == 0)).all()
