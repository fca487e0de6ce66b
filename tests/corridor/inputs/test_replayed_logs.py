"""Hubs whose joining trucks come from a log."""

import datetime

import pytest

from corridor.errors import InputError
from corridor.loading import load_scenario
from corridor.model.building import build_model
from corridor.policies.catalogue import BUILT_IN_POLICIES
from corridor.simulation.joiners import draw_joiners
from corridor.simulation.randomness import Batch
from tests.corridor.support import outcome


@pytest.fixture
def logged(tmp_path):
    """Day d has a convoy of d trucks at five past every hour."""

    def load(days=(13, 14, 15, 16), arrivals=None, **keys):
        times = [
            f"2024-03-{d}T{h:02}:05:30" for d in days for h in range(24) for _ in range(d - 12)
        ]
        (tmp_path / "log.csv").write_text("\n".join(["time", *times]))
        options = {"file": str(tmp_path / "log.csv")} | (arrivals or {})
        hubs = [
            {"name": "A", "km_to_next": 50, "arrivals": options},
            {"name": "B", "km_to_next": 50, "trucks_per_hour": 10},
        ]
        return build_model(load_scenario({"hubs": hubs, "fitting_episodes": 4} | keys))

    return load


def test_the_pmf_comes_from_the_fitting_days_and_the_episodes_from_the_others(logged, caplog):
    caplog.set_level("INFO")
    model = logged()
    queue = model.queues[0]
    assert queue.demand.step_pmfs[8] == pytest.approx([118 / 120, 1 / 120, 1 / 120])
    assert draw_joiners(queue, Batch(0, range(2))).counts[:, 65].tolist() == [3, 4]
    assert draw_joiners(queue, Batch(0, range(2), fitting=True)).counts[:, 65].tolist() == [1, 2]
    assert model.scoring_days == 2
    assert "Fitting on 2 days (2024-03-13 to 2024-03-14). Scoring on 2 days (" in caplog.text


@pytest.mark.parametrize("policy", BUILT_IN_POLICIES)
def test_every_policy_replays_the_logged_trucks(logged, policy):
    assert outcome(logged(hours=3), policy, episodes=2)[0].rows.trucks.tolist() == [9, 12]


@pytest.mark.parametrize(("fit_days", "scoring"), [(3, [16]), (["2024-03-15"], [13, 14, 16])])
def test_the_fitting_days_can_be_chosen(logged, fit_days, scoring):
    scenario = logged(arrivals={"fit_days": fit_days}).scenario
    assert list(scenario.hubs[0].recorded.scoring) == [datetime.date(2024, 3, d) for d in scoring]
    assert load_scenario(scenario.as_dict()) == scenario


def test_demand_scale_thins_the_log(logged):
    queue = logged(demand_scale=0.25).queues[0]
    kept = draw_joiners(queue, Batch(0, range(200))).counts.sum(axis=1).mean()
    assert kept == pytest.approx(24 * 3.5 / 4, rel=0.05)
    assert queue.demand.step_pmfs[0] @ range(3) == pytest.approx(1.5 / 60 / 4)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"days": (13,)}, "At least two are needed"),
        ({"arrivals": {"fit_days": 4}}, "Take from 1 to 3"),
        ({"arrivals": {"fit_days": ["2024-04-20"]}}, "not among"),
        ({"hours": 48}, "at most 24"),
        ({"demand_scale": 2}, "thinned but not multiplied"),
    ],
)
def test_a_log_that_cannot_be_replayed_is_refused(logged, keys, words):
    with pytest.raises(InputError, match=words):
        logged(**keys)
