"""The cost of planning, against a draw and against QuantEcon."""

import os
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
from quantecon.markov import DiscreteDP, backward_induction
from scipy import stats

from benchmarks.measure import Figure, cores, draw_seconds, ratio, seconds
from corridor.dp import theorem1
from corridor.inputs.loading import load_scenario
from corridor.model.building import build_model
from corridor.own_policies.finding import find_policy
from corridor.policies.policy import plan

STATES = 101
RELEASE = "4327c24"
CELL = """
import timeit, runners
print(min(timeit.repeat(lambda: runners.compare("e4").summary(), number=1, repeat=6)))
"""


def figures() -> Iterator[Figure]:
    model, policy = build_model(load_scenario("e4")), find_policy("two-hub")
    with cores(1):
        plan(model, policy, 0)
        draws = ratio(lambda: seconds(lambda: plan(model, policy, 0), 5), draw_seconds, ",.0f")
        yield Figure("Planning `two-hub` with its fitting, in draws", draws, "at most 1,500")
        yield _against_quantecon()
        yield _against_release()


def _against_release() -> Figure:
    """It needs the project's history."""
    root, work = Path(__file__).parents[1], "A cell of the six default policies, against " + RELEASE
    archive = subprocess.run(["git", "archive", RELEASE], cwd=root, capture_output=True)
    if archive.returncode:
        return Figure(work, "skipped: that commit is not here")

    def cell(source: str | Path, cache: dict[str, str]) -> float:
        line, variables = [sys.executable, "-c", CELL], os.environ | {"PYTHONPATH": str(source)}
        return float(subprocess.check_output(line, cwd=source, env=variables | cache))

    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["tar", "-x"], cwd=folder, input=archive.stdout, check=True)
        then = partial(cell, folder, {"CORRIDOR_CACHE": f"{folder}/cache"})
        return Figure(work, ratio(partial(cell, root, {}), then, ".2f"), "at most 0.33")


def _against_quantecon() -> Figure:
    hub = {"name": "Hub", "km_to_next": 131, "trucks_per_hour": 30}
    queue = build_model(load_scenario({"hubs": [hub]})).queues[0]
    length, released = np.tril_indices(STATES)
    earned = queue.reward.benefit[0] * np.maximum(np.arange(STATES) - 1, 0)
    rewards = earned[released] - queue.reward.waiting_cost * (length - released)
    moves = stats.poisson.pmf(np.arange(STATES) - (length - released)[:, None], 0.5)
    moves[:, -1] += 1 - moves.sum(axis=1)
    with warnings.catch_warnings(action="ignore"):  # that no discount suits only finite horizons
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
