"""Every built-in policy runs on every network, whatever its merges, forks, rings and hubs."""

import random

import numpy as np
import pytest

from corridor.loading import load_scenario
from corridor.model.building import build_model
from corridor.policies.catalogue import BUILT_IN_POLICIES, built_in_policy
from corridor.policies.policy import plan
from corridor.simulation.episodes import simulate
from tests.corridor.networks.drawn import flow

# No rule on B to C asks for its arrivals, until the hub after C does.
LATE_QUESTION = {
    "roads": [{"from": a, "to": b, "km": 40} for a, b in ("AB", "BC", "XC", "CD", "CE")],
    "flows": [flow("A", "D", 300), flow("X", "D", 500), flow("A", "E", 300)],
}


def generated(seed):
    """A chain with further roads, which on even seeds all lead onwards and so make no ring."""
    draw = random.Random(seed)
    size = draw.randint(4, 7)
    pairs = {(place, place + 1) for place in range(size - 1)}
    ends = [draw.sample(range(size), 2) for _ in range(8)]
    if seed % 2:
        pairs.add((size - 1, 0))
    else:
        ends = [sorted(pair) for pair in ends]
    pairs |= set(map(tuple, ends[:3]))
    return {
        "roads": [{"from": a, "to": b, "km": draw.choice([1, 15, 40])} for a, b in sorted(pairs)],
        "flows": [flow(*pair, draw.choice([100, 500])) for pair in ends[3:]],
        "hubs": draw.choice([None, draw.sample(range(size), size - 2)]),
    }


@pytest.mark.parametrize("network", [LATE_QUESTION, *map(generated, range(8))])
def test_every_policy_runs(network):
    keys = {"hours": 2, "step_minutes": 2, "fitting_episodes": 2, "lookahead_minutes": 10}
    model = build_model(load_scenario({"network": network, **keys}))
    for name in BUILT_IN_POLICIES:
        rows = [
            one.rows for one in simulate(model, plan(model, built_in_policy(name), 0), 0, range(2))
        ]
        assert np.isfinite([one.profit for one in rows]).all(), name
        assert np.sum([one.trucks for one in rows]) > 0, name
