"""Estimates flows from counts on roads, by maximum entropy (Van Zuylen and Willumsen, 1980).

The prior is a gravity model: trucks fall off exponentially with distance, so that the mean trip is
the given one, and as many pass the counts as were counted. The estimate is the nearest to it, in
relative entropy, that reproduces the counts on the trips' routes and keeps that mean trip:

    trucks = prior * exp(the multipliers of the counted roads on the route + decay * km).

The multipliers and the decay minimise the convex dual, by L-BFGS. Counts may contradict each other,
so missing one has a quadratic penalty and is not forbidden.

Without the decay, the mean trip could only be met by raising the level of all flows. Where few
roads are counted, that multiplies the traffic on the others several times over.
"""

import numpy as np

from corridor.arrays import Floats, Longs
from corridor.networks.counts.attaching import Counted
from corridor.networks.counts.trips import PossibleTrips

_STIFFNESS = 2_000.0  # the higher this is, the more closely the flows must meet the counts
_STEEPEST = 200.0  # the most that the decay may add to an exponent, so that the counts come first
_NEGLIGIBLE = 1e-9  # of all trucks: a smaller flow is left out


def estimate_flows(
    trips: PossibleTrips,
    counted: Counted,
    mean_trip_km: float,
    *,
    stiffness: float = _STIFFNESS,
    tolerance: float = 1e-13,
) -> Floats:
    """Trucks a day for each trip. The search ends when a step gains less than `tolerance`."""
    from scipy.optimize import minimize  # slow to import

    km = trips.km
    roads, counts = passed_counts(trips, counted)
    passes = trips.routes[:, roads]
    if not counts.any():
        return np.zeros(len(km))
    # In units of the mean count, so that neither the search nor its end depends on their size.
    unit, by_road = counts.mean(), passes.T.tocsr()
    counts = counts / unit
    excess = excess_lengths(km, mean_trip_km)
    prior = falling_off(np.log(trips.weights), excess)
    prior += np.log(counts.sum() / max((by_road @ np.exp(prior)).sum(), 1e-100))
    variances = counts + 0.2  # as of a Poisson count, but a count of 0 can be wrong too
    scales = 1 / np.sqrt(np.append(variances, np.exp(prior) @ excess**2 + 1e-3))
    highest = np.log(10 * counts.max())

    def exponents(scaled: Floats) -> Floats:
        multipliers = scaled * scales
        return np.asarray(prior + passes @ multipliers[:-1] + multipliers[-1] * excess)

    def dual(scaled: Floats) -> tuple[float, Floats]:
        multipliers, exponent = (scaled * scales)[:-1], exponents(scaled)
        trucks = np.exp(exponent.clip(-200, highest))
        missed = multipliers * variances / stiffness
        # Past `highest` the exponential goes on as its tangent, so a long step cannot overflow.
        total = (trucks * (1 + np.maximum(exponent - highest, 0))).sum()
        slopes = np.append(by_road @ trucks - counts + missed, (trucks * excess).sum())
        return float(total + (multipliers * (missed / 2 - counts)).sum()), slopes * scales

    steepest = _STEEPEST * stiffness / _STIFFNESS / scales[-1]
    best = minimize(
        dual,
        np.zeros(len(scales)),
        jac=True,
        method="L-BFGS-B",
        bounds=[*[(-np.inf, np.inf)] * len(counts), (-steepest, steepest)],
        options={"maxiter": 1_500, "maxcor": 30, "ftol": tolerance, "gtol": 1e-5},
    )
    trucks = unit * np.exp(exponents(best.x).clip(-200, highest))
    # Six digits hide what another machine's arithmetic would change, so a folder resumes there.
    digits = 10.0 ** (5 - np.floor(np.log10(trucks)))
    return np.where(trucks > _NEGLIGIBLE * trucks.sum(), np.round(trucks * digits) / digits, 0.0)


def passed_counts(trips: PossibleTrips, counted: Counted) -> tuple[Longs, Floats]:
    """The counted roads that some trip takes, and their mean counts."""
    roads, which = np.unique(counted.road, return_inverse=True)
    counts = np.bincount(which, counted.trucks) / np.bincount(which)
    is_passed = trips.routes.sum(axis=0)[roads] > 0
    return roads[is_passed], counts[is_passed]


def excess_lengths(km: Floats, mean_trip_km: float) -> Floats:
    """How much longer than the mean each trip is, on a scale from -1 to 1."""
    mean = float(np.clip(mean_trip_km, km.min(), km.max()))
    return np.asarray((km - mean) / max(abs(km - mean).max(), 1e-3 * mean, 1e-9))


def falling_off(log_weights: Floats, excess: Floats) -> Floats:
    """The logarithms of flows that fall off with `excess` just so fast that its mean is 0."""
    from scipy.optimize import brentq
    from scipy.special import log_softmax

    def logs(decay: float) -> Floats:
        return np.asarray(log_softmax(log_weights + decay * excess))

    def mean(decay: float) -> float:
        return float((np.exp(logs(decay)) * excess).sum())

    if mean(-_STEEPEST) >= 0 or mean(_STEEPEST) <= 0:
        return logs(-_STEEPEST * np.sign(mean(0)))
    return logs(brentq(mean, -_STEEPEST, _STEEPEST))
