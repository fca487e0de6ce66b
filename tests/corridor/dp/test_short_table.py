"""The short table against the whole one, on more and longer days than the plain reference can."""

import pytest

from corridor.dp import one_horizon
from tests.corridor.support import RISING, corridor, planned, queues_after, ring, rows

NOISE = {"travel_time_sd_minutes": 9}
CASES = {
    "noise": ("distributed-robust", corridor, NOISE),
    "a long look-ahead": ("distributed-robust", corridor, NOISE | {"lookahead_minutes": 100}),
    "long platoons": ("distributed-robust", corridor, NOISE | {"rates": 300, "km": (200, 200)}),
    "benefit by hour": ("distributed", corridor, {"fuel_saving": RISING, "km": (131, 20, 263)}),
    "a rise of whole waits": ("centralized", corridor, {"fuel_saving": RISING, "km": (125, 50)}),
    "end values and priorities": ("cooperative-distributed", ring, {}),
    "known joiners on sure roads": ("cooperative-centralized", ring, {}),
    "few trucks": ("distributed", ring, {"demand_scale": 0.2}),
    "known joiners": ("cooperative-centralized", ring, NOISE),
}


@pytest.mark.parametrize("case", CASES)
def test_short_tables_decide_nearly_all_and_as_whole_ones(case, monkeypatch):
    policy, roads, keys = CASES[case]
    model = roads(**{"hours": 4, "lookahead_minutes": 30} | keys)
    plan, by_short_tables, decided = planned(model, policy), one_horizon.by_short_tables, []

    def counting(*arguments):
        decided.append(by_short_tables(*arguments))
        return decided[-1]

    def giving_up(found, view, models, *_):
        found[models.rows] = one_horizon.UNDECIDED
        return False

    monkeypatch.setattr(one_horizon, "by_short_tables", counting)
    short = rows(queue.tally for queue in queues_after(model, plan, 4))
    assert sum(decided) > 0.9 * len(decided) > 0
    monkeypatch.setattr(one_horizon, "by_short_tables", giving_up)
    assert rows(queue.tally for queue in queues_after(model, plan, 4)) == short
