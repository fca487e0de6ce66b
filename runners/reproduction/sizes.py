"""The size of releases and its spread, in a form from which paired intervals follow.

Both are ratios of sums over episodes. Each episode gets a value by the delta method, such that the
values' mean is the ratio and their variance is the ratio's. Stored rows lack single platoons, so
the episodes are simulated again.
"""

from typing import NamedTuple

import numpy as np

from corridor.arrays import Floats
from corridor.engine.precompiling import compile_kernels
from corridor.own_policies.finding import find_policy
from corridor.policies.policy import plan
from runners.studies.results import Results
from runners.studies.statistics.statistics import cell_model

MOST_EPISODES = 1000


class Sizes(NamedTuple):
    """Each array has one entry for each episode."""

    mean: Floats
    deviation: Floats  # about the mean of the same hub and hour, as in the paper's figure


def release_sizes(results: Results, policy: str) -> Sizes:
    from corridor.simulation.trace import trace  # which loads Numba

    compile_kernels([policy])
    model, seed = cell_model(results), results.manifest.seed
    count = min(results.manifest.episodes, MOST_EPISODES)
    hourly = [hub.hourly for hub in results.totals(policy)]
    usual = [hub.trucks / np.maximum(hub.platoons, 1) for hub in hourly]
    platoons, trucks, squares = np.zeros((3, count))
    for hubs in trace(model, plan(model, find_policy(policy), seed), seed, range(count)):
        for (rows, *_), by_hour in zip(hubs, usual, strict=True):
            excess = rows.size - by_hour[rows.departure_step // model.timeline.steps_per_hour]
            platoons += np.bincount(rows.episode, minlength=count)
            trucks += np.bincount(rows.episode, rows.size, count)
            squares += np.bincount(rows.episode, excess**2, count)
    variance = _ratio(squares, platoons)
    deviation = np.sqrt(variance.mean())
    # The last term is the square root of each episode's value, linearised about their mean.
    return Sizes(_ratio(trucks, platoons), (deviation + variance / (deviation or 1)) / 2)


def _ratio(above: Floats, below: Floats) -> Floats:
    """A value for each episode, whose mean and variance are those of the ratio of the two sums."""
    ratio = float(above.sum() / below.sum())
    return ratio + (above - ratio * below) / float(below.mean())
