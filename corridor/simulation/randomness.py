"""Common random numbers: every policy meets the same trucks, since no draw depends on another.

The generator is counter-based. A key is a hash of (seed, stream, purpose, queue, episode). Draw i
under a key is output i of the SplitMix64 generator (Steele, Lea and Flood, 2014) started there,
which needs no state.
"""

import enum
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from corridor.arrays import Flags, Floats, Ints, Longs
from corridor.compiling.kernels import inner, kernel
from corridor.model.model import Queue

Keys = NDArray[np.uint64]


class Batch(NamedTuple):
    """Consecutive episodes that are simulated together."""

    seed: int
    episodes: range
    fitting: bool = False  # episodes that fit a policy have a stream of their own


class Purpose(enum.IntEnum):
    HOURLY_COUNT = 0
    JOINING_STEP = 1
    DESTINATION = 2
    TRAVEL_TIME = 3
    LOG_THINNING = 4
    SHARING = 5
    ANNOUNCEMENT_LOSS = 6
    MESSAGE_LOSS = 7


def episode_keys(batch: Batch, purpose: Purpose, queues: Sequence[int] | Longs) -> Keys:
    """The key of each queue and episode, for one purpose."""
    keys = np.empty((len(queues), len(batch.episodes)), np.uint64)
    streams = (np.array(queues, np.int64) << 8) | (purpose << 1) | batch.fitting
    _derive(keys, batch.seed, streams, batch.episodes.start)
    return keys


@kernel
def _derive(keys: Keys, seed: int, streams: Longs, first_episode: int) -> None:
    for row in range(len(keys)):
        stream_key = bits(bits(np.uint64(seed), 0), streams[row])
        for episode in range(keys.shape[1]):
            keys[row, episode] = bits(stream_key, first_episode + episode)


@inner
def bits(key: np.uint64, index: int) -> np.uint64:
    mixed = key + np.uint64(index + 1) * np.uint64(0x9E3779B97F4A7C15)
    mixed = (mixed ^ (mixed >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    mixed = (mixed ^ (mixed >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return mixed ^ (mixed >> np.uint64(31))


@inner
def uniform(key: np.uint64, index: int) -> float:
    """Draw number `index` under the key, uniform in [0, 1)."""
    return float(np.int64(bits(key, index) >> np.uint64(11))) * 2.0**-53


@inner
def invert(cdf: NDArray[np.float64], chance: float) -> int:
    """The first index at which the cumulative distribution exceeds `chance`, or else the last."""
    low, size = 0, len(cdf)
    while size > 1:
        half = size >> 1
        # Multiplying by the comparison avoids a branch, which the processor could not predict.
        low += half * (cdf[np.uint64(low + half - 1)] <= chance)
        size -= half
    return low


def arrival_steps(queue: Queue, batch: Batch, episodes: Ints, released_steps: Ints) -> Ints:
    """When a queue's releases reach the end of its road. Episodes count from the batch's first."""
    arrivals = released_steps + np.int32(queue.road.shortest_steps)
    if queue.road.is_noisy:
        keys = episode_keys(batch, Purpose.TRAVEL_TIME, [queue.index])[0]
        _add_delays(arrivals, episodes, released_steps, queue.road.travel_pmf.cumsum(), keys)
    return arrivals


@kernel
def _add_delays(arrivals: Ints, episodes: Ints, steps: Ints, cdf: Floats, keys: Keys) -> None:
    for record in range(len(steps)):
        arrivals[record] += invert(cdf, uniform(keys[episodes[record]], steps[record]))


def lost_steps(queue: Queue, batch: Batch, purpose: Purpose) -> Flags:
    """By episode and step, whether the model loses what the queue sends then."""
    is_lost = np.zeros((len(batch.episodes), queue.timeline.steps), bool)
    if loss := float(queue.messaging.loss):
        _draw_losses(is_lost, episode_keys(batch, purpose, [queue.index])[0], loss)
    return is_lost


@kernel
def _draw_losses(is_lost: Flags, keys: Keys, loss: float) -> None:
    for episode in range(len(keys)):
        for step in range(is_lost.shape[1]):
            is_lost[episode, step] = uniform(keys[episode], step) < loss
