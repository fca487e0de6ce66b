"""The bounds from the first arrival, against a plain recursion on random horizons."""

import collections
from types import SimpleNamespace

import numpy as np
from scipy.stats import binom

from corridor.dp.first_arrival import Choice, verdict

LENGTHS = np.arange(80)


def step_back(savings, pmf, platoon, waiting):
    """What holding each queue saves against releasing it, which may be negative."""
    padded = np.append(savings, np.zeros(len(pmf)))
    expected = np.array([padded[length : length + len(pmf)] @ pmf for length in LENGTHS])
    return platoon - waiting * LENGTHS + expected - expected[0]


def random_horizon(random):
    """Its verdict, and what holding really saves at each step."""
    steps, length = int(random.integers(1, 15)), int(random.integers(1, 5))
    platoon, waiting, share = random.uniform(1, 40), 1.0, random.choice([0.1, 0.6, 1])
    unannounced = random.dirichlet([random.choice([2, 30]), 1, 0.3, 0.1, 0.1], steps)
    announced = random.integers(1, 6, steps) * (random.random(steps) < 0.15)
    joining = random.poisson(0.1, steps) if random.random() < 0.3 else np.zeros(0, int)

    savings = platoon * (LENGTHS == 0)
    for _ in range(random.choice([0, 20])):  # which gives end values
        savings = step_back(savings, unannounced[-1], platoon, waiting).clip(0)
    settled, saved = int(7 * platoon) % 20, []
    choice = Choice(length, steps, settled, platoon, waiting, savings[length], 1e-9)
    for step in reversed(range(steps)):
        due = binom.pmf(np.arange(announced[step] + 1), announced[step], share)
        pmf = np.append(
            np.zeros(joining[step : step + 1].sum()), np.convolve(unannounced[step], due)
        )
        holding = step_back(savings, pmf, platoon, waiting)
        savings, saved = holding.clip(0), [holding[length], *saved]

    pending = [(0, -1 - step, announced[step]) for step in np.flatnonzero(announced)]
    forecast = SimpleNamespace(
        unannounced=unannounced.T, is_due=announced > 0, pending=np.array(pending)
    )
    models = SimpleNamespace(delays=[1], share=[share])
    found = verdict(choice, forecast, models, len(pending), joining, np.zeros(8))
    assert found <= max(1, settled)
    return found, saved


def test_the_bounds_settle_most_decisions_and_none_wrongly():
    random, verdicts = np.random.default_rng(0), collections.Counter()
    for _ in range(600):
        found, saved = random_horizon(random)
        assert all(amount > 1e-9 for amount in saved[: max(0, found)])
        assert found >= 0 or saved[0] <= 1e-9
        verdicts[min(found, 2)] += 1
    assert min(verdicts[1] + verdicts[2], verdicts[-1]) > verdicts[0] > 0
    assert verdicts[2] > verdicts[1]
