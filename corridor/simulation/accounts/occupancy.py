"""The most trucks that wait at each hub at once, over all its queues.

A hub's queues may lie in different stages. Each queue adds its arrivals less its releases, step by
step, to a buffer of its hub. After the hub's last queue, the buffer's running total is the number
of trucks that wait, and the buffer is free for another hub.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy import uint64

from corridor.arrays import Flags, Ints, Longs, padded_zeros
from corridor.compiling.kernels import inlined
from corridor.compiling.vectors import entry, filled, larger, largest, load, shifted, store
from corridor.model.model import Queue

WIDTH = 16  # steps in one vector. `take_most_waiting` is written for this width.


class HubBuffers(NamedTuple):
    """What the accounts of one partition need to count the trucks that wait at its hubs."""

    hub: Longs  # (rows,) each queue's row in `most_waiting`
    buffer: Longs  # (rows,) each queue's row in `changes`
    is_first: Flags  # (rows,) whether the queue is the first of its hub to be counted
    is_last: Flags
    changes: Ints  # (buffers, episodes of a batch, scored steps up to a multiple of WIDTH)
    is_used: Flags  # (buffers, episodes of a batch) whether `changes` may hold anything but zeros
    most_waiting: Longs  # (hubs, episodes)


class Occupancy:
    """Counts for all the queues of some hubs.

    Each batch must be added for the `queues` in their order. `unused` ones are never simulated.
    """

    def __init__(
        self, queues: Sequence[Queue], episodes: int, unused: Sequence[Queue] = ()
    ) -> None:
        last = {queue.place: queue.index for queue in queues}
        places = dict.fromkeys(queue.place for queue in (*queues, *unused))
        self._hubs = {place: row for row, place in enumerate(places)}
        self._first = set({queue.place: queue.index for queue in reversed(queues)}.values())
        self._last, self._buffer_of = set(last.values()), _buffers_by_place(queues)
        self.buffers = max(self._buffer_of.values()) + 1
        self._steps = -(-queues[0].timeline.scored.steps // WIDTH) * WIDTH
        self.most_waiting = np.zeros((len(places), episodes), np.int64)
        self._allocate(0)

    def rows_of(self, queues: Sequence[Queue]) -> tuple[Longs, Longs, Flags, Flags]:
        """The first four fields of `HubBuffers` for a partition's queues."""
        return (
            np.array([self._hubs[queue.place] for queue in queues], np.int64),
            np.array([self._buffer_of.get(queue.place, 0) for queue in queues], np.int64),
            np.array([queue.index in self._first for queue in queues]),
            np.array([queue.index in self._last for queue in queues]),
        )

    def for_batch(self, episodes: int) -> tuple[Ints, Flags, Longs]:
        """The other fields of `HubBuffers`, for a batch of this many episodes."""
        if episodes > self._changes.shape[1]:
            self._allocate(episodes)
        return self._changes, self._is_used, self.most_waiting

    def _allocate(self, episodes: int) -> None:
        self._changes = padded_zeros((self.buffers, episodes, self._steps), np.int32)
        self._is_used = np.zeros((self.buffers, episodes), np.bool_)


def _buffers_by_place(queues: Sequence[Queue]) -> dict[int, int]:
    """A hub holds a buffer from its first queue to its last, so that few are needed."""
    last = {queue.place: queue for queue in queues}
    buffer_of: dict[int, int] = {}
    free, made = list[int](), 0
    for queue in queues:
        if queue.place not in buffer_of:
            if not free:
                free.append(made)
                made += 1
            buffer_of[queue.place] = free.pop()
        if queue is last[queue.place]:
            free.append(buffer_of[queue.place])
    return buffer_of


@inlined
def add_queue(changes: Ints, arrivals: Ints, released: Ints, waiting: int) -> None:
    """Add a queue's scored steps to its hub's buffer. `waiting` trucks are there before them."""
    changes[0] += waiting
    for step in range(uint64(0), uint64(len(arrivals))):
        changes[step] += arrivals[step] - released[step]


@inlined
def take_most_waiting(changes: Ints) -> int:
    """The largest running total of a buffer, which is left full of zeros."""
    zeros = filled(load(changes, 0, WIDTH), 0)
    most, waiting = zeros, 0
    for first in range(0, len(changes), WIDTH):
        total = load(changes, first, WIDTH)
        store(changes, first, zeros)
        total = total + shifted(total, -1)
        total = total + shifted(total, -2)
        total = total + shifted(total, -4)
        total = total + shifted(total, -8)
        most = larger(most, total + waiting)
        waiting += entry(total, WIDTH - 1)
    return int(largest(most))
