"""Probability mass functions of truck counts: arrays whose last axis holds P(0), P(1), ..."""

import functools
import math

import numpy as np

from corridor.arrays import Floats

NEGLIGIBLE = 1e-17  # below the rounding error of a sum of probabilities


def plausible_most(mean: float) -> int:
    """A count that a Poisson variable with this mean exceeds with negligible probability."""
    return math.ceil(mean + 9 * math.sqrt(mean) + 16)


def plausible_total(pmfs: Floats, steps: int) -> int:
    """A count that a sum over steps exceeds with negligible probability.

    Each step may follow any row of `pmfs`. Room for two of the largest counts is added, since
    fitted pmfs can have long tails.
    """
    counts = np.arange(pmfs.shape[1])
    mean, square = (steps * float((pmfs @ counts**power).max()) for power in (1, 2))
    return math.ceil(mean + 9 * math.sqrt(square) + 16) + 2 * len(counts)


def poisson(means: Floats) -> Floats:
    """A Poisson distribution for each mean: shape (means, counts)."""
    counts = np.arange(plausible_most(means.max()) + 1)
    log_factorial = np.array([math.lgamma(count + 1) for count in counts])
    log_means = np.log(np.maximum(means, 1e-300))[:, None]
    return trimmed(np.exp(counts * log_means - means[:, None] - log_factorial))


def trimmed(pmfs: Floats) -> Floats:
    """The distributions with negligible entries zeroed, and no trailing column of zeros."""
    pmfs = np.where(pmfs > NEGLIGIBLE, pmfs, 0.0)
    pmfs /= pmfs.sum(axis=1, keepdims=True)
    return pmfs[:, : np.flatnonzero(pmfs.any(axis=0))[-1] + 1].copy()


def add(first: Floats, second: Floats) -> Floats:
    """Row by row, the distribution of the sum of two independent counts."""
    return trimmed(np.array([np.convolve(*pair) for pair in zip(first, second, strict=True)]))


def thinning(stay_probability: float, most: int) -> Floats:
    """Entry [u, k] is the probability that k of u trucks stay on, for u up to at least `most`."""
    return _binomials(stay_probability, (most // 32 + 1) * 32)


@functools.lru_cache(maxsize=8)
def _binomials(probability: float, size: int) -> Floats:
    table = np.zeros((size, size))
    table[0, 0] = 1.0
    for count in range(1, size):
        table[count] = table[count - 1] * (1 - probability)
        table[count, 1:] += table[count - 1, :-1] * probability
    table[table < NEGLIGIBLE**2] = 0.0  # subnormal numbers would slow every product
    return table
