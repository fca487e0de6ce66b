"""Chunks: the runs of episodes that are simulated, stored and re-run as a whole."""

from bisect import bisect
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple, Protocol

import numpy as np

from corridor.arrays import Bytes
from corridor.simulation.outcome import Outcome
from runners.store.manifest import Manifest


class EncodedChunk(NamedTuple):
    """A chunk as a store keeps it. Workers make these, so that the driver only writes them."""

    cell: int
    policy: str
    episodes: range
    data: bytes | Bytes  # see `for_sending`
    name: str = ""  # of its file, if the store is a folder

    @property
    def view(self) -> memoryview:
        return memoryview(self.data) if isinstance(self.data, bytes) else self.data.data


def for_sending(data: bytes) -> bytes | Bytes:
    """Large data becomes an array, which Ray does not copy. Small data is cheaper as bytes."""
    return np.frombuffer(data, np.uint8) if len(data) > 2**16 else data


Encoder = Callable[[int, str, range, Outcome], EncodedChunk]  # takes the cell, policy and episodes


class Chunk(NamedTuple):
    """A finished chunk, which is read and decoded only when it is needed."""

    episodes: range
    read: Callable[[], Any]
    decode: Callable[[Any], Outcome]

    def load(self) -> Outcome:
        return self.decode(self.read())

    def portable(self) -> "Chunk":
        """A copy that holds its bytes, so that another process can load it."""
        return self._replace(read=partial(bytes, self.read()))

    @classmethod
    def in_memory(cls, episodes: range, outcome: Outcome) -> "Chunk":
        return cls(episodes, lambda: outcome, tuple)


class Chunks:
    """The finished chunks of each cell and policy, in order and never overlapping."""

    def __init__(self) -> None:
        self._chunks: dict[tuple[int, str], list[Chunk]] = {}
        self.by_policy = Counter[str]()  # finished episodes. Policies with none are absent

    @property
    def episodes(self) -> int:
        return self.by_policy.total()

    def of(self, cell: int, policy: str) -> Sequence[Chunk]:
        return self._chunks.get((cell, policy), ())

    def add(self, cell: int, policy: str, chunk: Chunk) -> bool:
        """False, and nothing is added, if some of its episodes are there already."""
        chunks, new = self._chunks.setdefault((cell, policy), []), chunk.episodes
        place = bisect(chunks, new.start, key=lambda other: other.episodes.start)
        for other in chunks[max(0, place - 1) : place + 1]:
            if other.episodes.start < new.stop and new.start < other.episodes.stop:
                return False
        chunks.insert(place, chunk)
        self.by_policy[policy] += len(new)
        return True

    def gaps(self, cell: int, policy: str, episodes: int) -> Iterator[range]:
        """The runs of episodes that remain to be done."""
        start = 0
        for done in (
            *(chunk.episodes for chunk in self.of(cell, policy)),
            range(episodes, episodes),
        ):
            if start < done.start:
                yield range(start, done.start)
            start = done.stop


class Contents(NamedTuple):
    """The part of a `Store` that statistics read."""

    manifest: Manifest
    chunks: Chunks
    bounds: list[float]  # the hindsight bound of the first episodes


class Store(Protocol):
    """A `Folder` or a `Buffer`."""

    manifest: Manifest
    chunks: Chunks
    bounds: list[float]

    @property
    def encoder(self) -> Encoder: ...

    def save(self, chunk: EncodedChunk) -> None: ...

    def save_bound(self, profit: float) -> None: ...
