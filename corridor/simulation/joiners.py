"""Draws the trucks that join at a queue: when each joins, and where it is going."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from corridor.arrays import Bytes, Floats, Ints, Longs, Shorts, offsets, padded_zeros
from corridor.compiling.kernels import inner, kernel
from corridor.compiling.vectors import first_bit
from corridor.model.demand import LoggedDemand, PoissonDemand
from corridor.model.model import Queue
from corridor.model.timeline import Timeline
from corridor.simulation.randomness import Batch, Keys, Purpose, bits, episode_keys, invert, uniform
from corridor.simulation.scanning import SCANNED, busy_steps
from corridor.simulation.traffic import SILENT


class Joiners(NamedTuple):
    counts: Ints  # (rows, episodes, steps) padded
    first: Longs  # (rows * episodes + 1,) where a row's episode begins in `destinations`
    # Per truck, in order of joining. Kernels may read one spare entry at the end.
    destinations: Shorts
    flags: Bytes  # as `destinations`: SILENT or 0. Empty if every truck shares

    def cells(self) -> Longs:
        """For each truck, where it is counted in the flattened `counts`."""
        cells = np.empty(self.first[-1], np.int64)
        return cells[: _list_cells(cells, self.counts.reshape(-1))]

    def with_notice(self) -> Ints:
        """The counts of the joiners that share, and so can give notice of themselves."""
        if len(self.flags) == 0:
            return self.counts.copy()
        sharing = self.cells()[self.flags[:-1] == 0]
        counts = np.zeros(self.counts.shape, np.int32)
        np.add.at(counts.reshape(-1), sharing, 1)
        return counts


class Pmfs(NamedTuple):
    """The demand of some queues, row after row."""

    first_cdf: Longs  # (rows + 1,) a row has no cdfs if its trucks are logged, or nobody joins
    hour_cdfs: Floats
    head: Shorts  # (rows,) the destination of all trucks of a row that has no `places`
    first_place: Longs  # (rows + 1,)
    places: Shorts
    first_beyond: Longs  # (rows + 1,)
    beyond: Floats


class Demands:
    """The demand of some queues, made ready for any number of batches."""

    def __init__(self, queues: Sequence[Queue]) -> None:
        self.queues = np.array([queue.index for queue in queues], np.int64)
        self._timeline, self._share = queues[0].timeline, queues[0].messaging.share
        demands, none = [queue.demand for queue in queues], np.zeros(0)
        self._logs = {row: one for row, one in enumerate(demands) if isinstance(one, LoggedDemand)}
        cdfs = [
            one.hour_cdfs.ravel()
            if isinstance(one, PoissonDemand) and len(one.destinations.places)
            else none
            for one in demands
        ]
        places = [queue.demand.destinations.places if queue.onward else none for queue in queues]
        beyond = [one.destinations.beyond for one in demands]
        self._pmfs = Pmfs(
            first_cdf=offsets(map(len, cdfs)),
            hour_cdfs=np.concatenate(cdfs),
            head=np.array([queue.head for queue in queues], np.int16),
            first_place=offsets(map(len, places)),
            places=np.concatenate(places).astype(np.int16),
            first_beyond=offsets(map(len, beyond)),
            beyond=np.concatenate(beyond),
        )

    def draw(self, batch: Batch, counts: Ints | None = None) -> Joiners:
        """Draw a batch's joiners. If `counts` is given, it holds zeros and is filled in."""
        shape, queues = (len(self.queues), len(batch.episodes)), self.queues
        if counts is None:
            counts = padded_zeros((*shape, self._timeline.steps), np.int32)
        trucks = np.zeros(shape, np.int64)
        for row, log in self._logs.items():
            days = log.fitting if batch.fitting else log.scoring
            counts[row] = days[np.array(batch.episodes) % len(days)]
            keys = episode_keys(batch, Purpose.LOG_THINNING, [queues[row]])
            _thin(counts[row], log.share, keys[0])
            trucks[row] = counts[row].sum(axis=1)
        count_keys = episode_keys(batch, Purpose.HOURLY_COUNT, queues)
        step_keys = episode_keys(batch, Purpose.JOINING_STEP, queues)
        _scatter(counts, trucks, self._pmfs, self._timeline, count_keys, step_keys)
        first = np.append(0, trucks.cumsum())
        flags = np.zeros(first[-1] + 1 if self._share < 1 else 0, np.uint8)
        joiners = Joiners(counts, first, np.zeros(first[-1] + 1, np.int16), flags)
        if self._share < 1:
            _silence(joiners, self._share, episode_keys(batch, Purpose.SHARING, queues).ravel())
        _choose_destinations(joiners, self._pmfs, episode_keys(batch, Purpose.DESTINATION, queues))
        return joiners


def draw_joiners(queue: Queue, batch: Batch) -> Joiners:
    """The joiners of one queue, with counts of shape (episodes, steps)."""
    joiners = Demands([queue]).draw(batch)
    return joiners._replace(counts=joiners.counts[0])


@kernel
def _list_cells(cells: Longs, counts: Ints) -> int:
    """Returns the number of trucks."""
    truck = 0
    for start in range(0, len(counts), SCANNED):
        busy = busy_steps(counts, start, len(counts))
        while busy:
            cell, busy = start + first_bit(busy), busy & (busy - np.uint64(1))
            for _ in range(counts[cell]):
                cells[truck] = cell
                truck += 1
    return truck


@kernel
def _scatter(
    counts: Ints, trucks: Longs, pmfs: Pmfs, timeline: Timeline, count_keys: Keys, step_keys: Keys
) -> None:
    """Draw each hour's Poisson total, and put each of its trucks in a uniform step of the hour.

    That gives independent Poisson counts per step, for one draw per truck instead of per step.
    """
    per_hour = timeline.steps_per_hour
    hours = (timeline.steps + per_hour - 1) // per_hour
    for row in range(len(counts)):
        cdfs = pmfs.hour_cdfs[pmfs.first_cdf[row] : pmfs.first_cdf[row + 1]]
        width = len(cdfs) // hours
        for episode in range(counts.shape[1] if width else 0):
            count_key, step_key, drawn = count_keys[row, episode], step_keys[row, episode], 0
            for hour in range(hours):
                steps = counts[row, episode, hour * per_hour : (hour + 1) * per_hour]
                total = invert(cdfs[hour * width : (hour + 1) * width], uniform(count_key, hour))
                for truck in range(drawn, drawn + total):
                    fraction = bits(step_key, truck) >> np.uint64(20)
                    steps[(fraction * np.uint64(len(steps))) >> np.uint64(44)] += 1
                drawn += total
            trucks[row, episode] = drawn


@kernel
def _thin(counts: Ints, share: float, keys: Keys) -> None:
    for episode in range(len(counts)):
        truck = 0
        for step in range(counts.shape[1]):
            for _ in range(counts[episode, step]):
                counts[episode, step] -= uniform(keys[episode], truck) >= share
                truck += 1


@kernel
def _silence(joiners: Joiners, share: float, keys: Keys) -> None:
    """A truck that shares at one `share` also does at every higher one."""
    for number, key in enumerate(keys):
        flags = joiners.flags[joiners.first[number] : joiners.first[number + 1]]
        for truck in range(len(flags)):
            if uniform(key, truck) >= share:
                flags[truck] = SILENT


@kernel
def _choose_destinations(joiners: Joiners, pmfs: Pmfs, keys: Keys) -> None:
    for row in range(len(keys)):
        places = pmfs.places[pmfs.first_place[row] : pmfs.first_place[row + 1]]
        beyond = pmfs.beyond[pmfs.first_beyond[row] : pmfs.first_beyond[row + 1]]
        first = joiners.first[row * keys.shape[1] :]
        for episode in range(keys.shape[1]):
            chosen = joiners.destinations[first[episode] : first[episode + 1]]
            if len(places):
                _choose(chosen, places, beyond, keys[row, episode])
            else:
                chosen[:] = pmfs.head[row]


@inner
def _choose(chosen: Shorts, places: Shorts, beyond: Floats, key: np.uint64) -> None:
    """Draw each truck's destination by inverting the cdf. `chosen` must hold zeros."""
    for chance in beyond:
        # A truck's one random number is computed again for each place. A loop this simple is
        # vectorised, and is faster than a search.
        limit, movers = np.uint64(math.ceil(chance * 2.0**53)), 0
        for truck in range(len(chosen)):
            moves = bits(key, truck) >> np.uint64(11) < limit
            chosen[truck] += moves
            movers += 1 if moves else 0
        if movers == 0:
            break
    for truck in range(len(chosen)):
        chosen[truck] = places[np.uint64(chosen[truck])]
