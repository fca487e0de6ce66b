"""The paper's empirical estimator of arrivals, as used by Algorithms 1 and 2.

    P(k trucks arrive in a step of hour j) = (steps of hour j with k arrivals) / (steps of hour j)

with the steps of all episodes, simulated or logged, counted together.
"""

from collections.abc import Iterable

import numpy as np

from corridor.arrays import Floats, Ints


def empirical_laws(batches: Iterable[Ints], steps_per_hour: int) -> Floats:
    """The law of one step's arrivals in each hour, from batches of shape (episodes, steps)."""
    seen = np.zeros((1, 1))
    for arrivals in batches:
        hour = np.arange(arrivals.shape[1]) // steps_per_hour
        hours, width = int(hour[-1]) + 1, max(seen.shape[1], int(arrivals.max()) + 1)
        found = np.bincount((hour * width + arrivals).ravel(), minlength=hours * width)
        seen = np.pad(seen, ((0, 0), (0, width - seen.shape[1]))) + found.reshape(hours, width)
    laws: Floats = seen / seen.sum(axis=1, keepdims=True)
    return laws
