"""The paper's empirical estimator of arrivals, as used by Algorithms 1 and 2.

    P(k trucks arrive in a step of hour j) = (steps of hour j with k arrivals) / (steps of hour j)

with the steps of all episodes, simulated or logged, counted together.
"""

import numpy as np

from corridor.arrays import Floats, Ints, Longs


class Histograms:
    """For each stream of arrivals and each hour, how many steps had 0, 1, 2, ... arrivals."""

    def __init__(self) -> None:
        self._seen: Longs = np.zeros((1, 1, 1), np.int64)

    def add(self, seen: Longs) -> None:
        """Add histograms of shape (streams, hours, counts)."""
        narrow, wide = sorted((self._seen, seen), key=lambda counts: counts.shape[2])
        self._seen = wide + np.pad(narrow, ((0, 0), (0, 0), (0, wide.shape[2] - narrow.shape[2])))

    def pmfs(self, stream: int) -> Floats:
        """A stream's pmf of one step's arrivals in each hour, up to the most that it saw."""
        seen = self._seen[stream]
        seen = seen[:, : seen.any(axis=0).nonzero()[0][-1] + 1]
        found: Floats = seen / seen.sum(axis=1, keepdims=True)
        return found


def empirical_pmfs(arrivals: Ints, steps_per_hour: int) -> Floats:
    """The distributions of one stream, from its arrivals by episode and step."""
    hour = np.arange(arrivals.shape[1]) // steps_per_hour
    hours, width = int(hour[-1]) + 1, int(arrivals.max()) + 1
    seen = np.bincount((hour * width + arrivals).ravel(), minlength=hours * width)
    counts = Histograms()
    counts.add(seen.reshape(1, hours, width))
    return counts.pmfs(0)
