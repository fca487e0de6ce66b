"""A closed hub is as good as none, and an evaluation is a true simulation of its set."""

from functools import partial

import numpy as np
import pytest

from corridor.loading import load_scenario
from corridor.locating.candidates import candidates_of, with_only
from corridor.locating.evaluation import Evaluation, Evaluator, Level
from corridor.model.building import build_model, with_other_hubs
from corridor.policies.catalogue import built_in_policy
from corridor.policies.cooperation.on_networks import further_savings
from corridor.simulation import episodes

ROADS = [("A", "B", 10), ("B", "C", 40), ("C", "D", 120), ("C", "E", 20)]
FLOWS = [("A", "B", 100), ("A", "D", 200), ("A", "E", 100), ("B", "D", 50)]


def fork(**network):
    table = {
        "roads": [{"from": start, "to": end, "km": km} for start, end, km in ROADS],
        "flows": [{"from": start, "to": end, "trucks_per_day": n} for start, end, n in FLOWS],
        "simplify": True,
    }
    keys = {"hours": 4, "fitting_episodes": 4, "max_wait_minutes": 20}
    return load_scenario(keys | {"network": table | network})


def corridor(*hubs, **keys):
    names = ("name", "km_to_next", "trucks_per_hour")
    specs = [dict(zip(names, hub, strict=True)) for hub in hubs]
    return load_scenario({"hours": 3, "fitting_episodes": 4, "hubs": specs} | keys)


@pytest.mark.parametrize(
    "scenario", [fork(spaces=3), corridor(("A", 8, 9), ("B", 9, 2), ("C", 7, 1))]
)
def test_a_model_with_other_hubs_is_the_one_that_would_be_built(scenario):
    def described(model):
        return [
            (one.is_hub, one.max_wait_steps, one.reward.spaces, one.reward.benefit.tolist())
            for one in model.queues
        ]

    before, after = with_only(scenario, ("B",)), with_only(scenario, ("A", "C"))
    assert described(with_other_hubs(build_model(before), after)) == described(build_model(after))


def test_a_corridors_hub_plans_for_the_way_past_closed_ones():
    scenario = corridor(("A", 10, 9), ("B", 40, 2), ("C", 80, 1), ("D", 70, 1))
    queues = build_model(with_only(scenario, ("A", "D"))).queues
    # Two trucks both stay on with probability 1/4.
    assert [one.reward.km_to_next for one in queues] == [10 + 40 / 4 + 80 / 16, 40, 80, 70]
    assert [one.road_reward.km_to_next for one in queues] == [10, 40, 80, 70]


@pytest.mark.parametrize("policy", ["single-hub", "cooperative"])
def test_a_closed_hub_that_only_cuts_a_corridors_road_changes_nothing(policy):
    keys = {"leave_probability": 0}
    whole, cut = corridor(("A", 80, 20), **keys), corridor(("A", 4, 20), ("B", 76, 0), **keys)
    rules = [
        built_in_policy(policy).planner(build_model(with_only(one, ("A",))), 0)[0].flat.tolist()
        for one in (whole, cut)
    ]
    assert rules[0] == rules[1]
    assert max(rules[0]) > 2


def test_cooperative_tells_far_from_near_trucks_before_the_next_hub():
    """Past A's road, trucks for B, E and D share 0, 35 and 90 km, or 53.75 on average."""
    model = build_model(fork(hubs=["A"]))
    saving = further_savings(model)[0]
    assert model.queues[0].reward.km_to_next == pytest.approx(10 + 53.75)
    for share in (0, 1):
        prices = saving.pricing(share).prices
        assert prices == pytest.approx([0.5 * (km - 53.75) for km in (0, 35, 90)])


def test_candidates_know_their_trucks_and_those_they_share():
    found = candidates_of(build_model(fork(hubs=["A", "B", "C"])), ("A", "B", "C"))
    assert found.trucks * 6 == pytest.approx([400, 350, 350])  # four hours of the day
    assert found.shared[0, 1] == pytest.approx(300 / 350)
    assert found.busiest(2, kept=("C",)) == ("A", "C")


def test_the_search_sees_neither_reported_nor_fitting_days(monkeypatch):
    seen = {}

    def watched(simulate, model, plan, seed, days, window, *, fitting):
        seen[level] = {(fitting, day) for day in days}
        return simulate(model, plan, seed, days, window, fitting=fitting)

    for name in ("simulate", "simulate_profits"):
        monkeypatch.setattr(episodes, name, partial(watched, getattr(episodes, name)))
    evaluator = Evaluator(fork(), built_in_policy("single-hub"), 0, 4, 3)
    for level in Level:
        evaluator.earnings(Evaluation(level, ("A",)))
    assert seen[Level.CURVE] == seen[Level.REPORTING] == {(False, day) for day in range(3)}
    assert seen[Level.SCREENING] < seen[Level.COMPARING]
    assert all(fitting and day >= 10_000 for fitting, day in seen[Level.COMPARING])


def test_an_evaluation_does_not_depend_on_those_before_it():
    wanted = [Evaluation(Level.SCREENING, base, "C") for base in ((), ("A",), ("B",))]
    wanted += [Evaluation(Level.SCREENING, ("B",), "A")]
    one, *fresh = (Evaluator(fork(), built_in_policy("cooperative"), 0, 4, 3) for _ in range(5))
    found = [one.earnings(each).profits for each in wanted]
    assert found == [own.earnings(each).profits for own, each in zip(fresh, wanted, strict=True)]
    assert len(np.unique(found)) == 4
