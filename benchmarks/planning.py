"""The cost of planning, against a draw and against QuantEcon."""

import warnings
from collections.abc import Iterator

import numpy as np
from quantecon.markov import DiscreteDP, backward_induction
from scipy import stats

from benchmarks.measure import Figure, cores, in_draws, ratio, seconds
from corridor.dp import theorem1
from corridor.loading import load_scenario
from corridor.model.building import build_model
from corridor.own_policies.finding import find_policy
from corridor.policies.policy import plan

STATES = 101


def figures() -> Iterator[Figure]:
    model, policy = build_model(load_scenario("e4")), find_policy("two-hub")
    with cores(1):
        plan(model, policy, 0)
        draws = in_draws(lambda: seconds(lambda: plan(model, policy, 0), 5), ",.0f")
        yield Figure("Planning `two-hub` with its fitting, in draws", draws, "at most 1,500")
        yield _against_quantecon()


def _against_quantecon() -> Figure:
    hub = {"name": "Hub", "km_to_next": 131, "trucks_per_hour": 30}
    queue = build_model(load_scenario({"hubs": [hub]})).queues[0]
    length, released = np.tril_indices(STATES)
    earned = queue.reward.benefit[0] * np.maximum(np.arange(STATES) - 1, 0)
    rewards = earned[released] - queue.reward.waiting_cost * (length - released)
    moves = stats.poisson.pmf(np.arange(STATES) - (length - released)[:, None], 0.5)
    moves[:, -1] += 1 - moves.sum(axis=1)
    with warnings.catch_warnings(action="ignore"):  # QuantEcon warns when there is no discount
        problem = DiscreteDP(rewards, moves, 1.0, length, released)

    def theirs() -> list[int]:
        sizes = backward_induction(problem, queue.timeline.steps - 1, earned)[1]
        return [*(sizes > 0).argmax(axis=1), 1]

    def ours() -> list[int]:
        solution = theorem1.solve(queue.reward.prices(), queue.demand.step_pmfs, queue.timeline)
        return list(solution.decisions[:, 0])

    assert ours() == theirs(), "the two solvers must agree"
    faster = ratio(lambda: seconds(theirs), lambda: seconds(ours, 200), ",.0f")
    return Figure("One hub's thresholds, times faster than QuantEcon", faster, "at least 300")
