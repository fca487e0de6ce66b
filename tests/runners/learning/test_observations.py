"""An agent observes what a user's policy sees, which other tests hold to its structure."""

import numpy as np
import pytest

import runners
from corridor.own_policies.views import Announced, DistributedRoutesView, observation_names
from corridor.simulation.information import Information
from tests.runners.learning.cases import CASES, play


@pytest.mark.parametrize("structure", Information)
@pytest.mark.parametrize("case", CASES)
def test_an_observation_is_that_of_a_users_view(case, structure):
    viewed = {}

    class Watching:
        information = structure

        def release(self, view):
            agent = view.hub if view.hub in env.agents else f"{view.hub} (to {view.to})"
            viewed.setdefault(agent, []).append(view.observation())
            return view.queue if view.queue >= 3 else 0

    env = runners.environment(CASES[case], structure, partial_releases=True)
    first, _ = env.reset()
    seen = [first, *(step[0] for step in play(env, env.actions_of(Watching).__getitem__))]
    assert list(viewed) == env.hub_agents
    for agent, views in viewed.items():
        np.testing.assert_allclose([one[agent] for one in seen[:-1]], views, rtol=1e-6)
    assert all(env.observation_space(agent).contains(row) for agent, row in seen[-1].items())
    # Every kind of entry was put to the test.
    is_used = np.concatenate(list(viewed.values())).any(axis=0)
    kinds = np.array([name.rstrip("0123456789") for name in env.observation_names])
    assert set(kinds[is_used]) == set(kinds)


def test_routes_are_observed_as_the_km_that_trucks_would_share():
    """The road forks after 10 km, to X in 20 km more and to Y in 50."""

    def shared_km(one, other):
        return {"X": 30, "Y": 60}[one] if one == other else 10

    own = ("H", 0, 90, 1.0, 3, 5.0, 3.0, 0.25, None, "F", 10.0, None, 0.0, 4)
    announced = (Announced(-1, 2), Announced(2, 4)), 0.5, ("G", "G"), (0.5, 0.5), 2
    view = DistributedRoutesView(*own, *announced, ("X",) * 3, (("Y",), ("X", "Y")), shared_km)
    names = observation_names(Information.DISTRIBUTED_ROUTES, 2)
    assert {name: n for name, n in zip(names, view.observation(), strict=True) if n} == {
        **{"hour": 1.5, "queue": 3, "benefit": 5, "waiting_cost": 3, "joining_per_step": 0.25},
        **{"km": 10, "max_platoon_size": -1, "spaces": -1, "since_upstream": 4},
        **{"route_km": 30, "following_km": 60, "announced_0": 2, "announced_2": 4},
        **{"expected_0": 1, "expected_2": 2, "staying_0": 1, "staying_2": 2},
        **{"shared_km_0": 10, "shared_km_2": 30},
    }
