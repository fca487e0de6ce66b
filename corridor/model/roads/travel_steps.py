"""Whole steps for each road, such that routes take about their true time.

A road takes at least one step, so a route over many ramps would be too slow if each road were
rounded on its own. The longer roads of such routes then give up steps in return.
"""

from typing import TYPE_CHECKING

import numpy as np

from corridor.arrays import Flags, Floats, Longs

if TYPE_CHECKING:
    from scipy.sparse import csr_array

TOLERANCE_SHARE, TOLERANCE_STEPS = 0.05, 2  # a route may be off by whichever is more
_AIM = 0.4  # the part of the tolerance that the search counts as no error
_MOST_SWEEPS = 40


def tolerance(true_steps: Floats) -> Floats:
    return np.maximum(TOLERANCE_SHARE * true_steps, TOLERANCE_STEPS)


def is_off(steps: Floats, true_steps: Floats) -> Flags:
    """For each route, whether its simulated time is outside the tolerance."""
    return np.asarray(abs(steps - true_steps) > tolerance(true_steps) + 1e-9)


def rounded(true_steps: Floats) -> Longs:
    steps: Longs = np.maximum(1, np.floor(true_steps + 0.5 + 1e-9)).astype(np.int64)
    return steps


def balanced(true_steps: Floats, routes: "csr_array") -> Longs:
    """Each road's steps: rounded, and then changed by coordinate descent if any route is off."""
    steps, wanted = rounded(true_steps), routes @ true_steps
    errors, allowed = routes @ steps - wanted, tolerance(wanted)
    if not is_off(wanted + errors, wanted).any():
        return steps
    by_road, fewest = routes.tocsc(), np.maximum(1, true_steps // 2)
    longest_first = np.argsort(-true_steps, kind="stable")
    for _ in range(_MOST_SWEEPS):
        before, could_help = steps.copy(), routes.T @ _penalties(errors, allowed) > 0
        for road in longest_first[could_help[longest_first]]:
            trips = by_road.indices[by_road.indptr[road] : by_road.indptr[road + 1]]
            changes = np.array([0, 1, -1] if steps[road] > fewest[road] else [0, 1])
            costs = _penalties(errors[trips] + changes[:, None], allowed[trips]).sum(axis=1)
            change = changes[costs.round(9).argmin()]
            steps[road] += change
            errors[trips] += change
        if np.array_equal(steps, before):
            break
    return steps


def _penalties(errors: Floats, allowed: Floats) -> Floats:
    """Steep, so that one route outside the tolerance outweighs many that are inside it."""
    shares = abs(errors) / allowed
    penalties: Floats = np.maximum(shares - _AIM, 0) ** 2 + 100 * np.maximum(shares - 0.9, 0)
    return penalties
