"""Chunks, the runs of episodes that are simulated as a whole, and the files that hold them."""

from bisect import bisect, insort
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import NamedTuple, Protocol

import numpy as np

from corridor.arrays import Bytes
from corridor.simulation.accounts.outcome import Outcome
from runners.studies.store.manifest import Manifest


class Chunk(NamedTuple):
    """A finished chunk, which is read and decoded only when it is needed."""

    episodes: range
    load: Callable[[], Outcome]


class SimulatedChunk(NamedTuple):
    cell: int
    policy: str
    episodes: range
    outcome: Outcome

    def as_chunk(self) -> Chunk:
        return Chunk(self.episodes, lambda: self.outcome)


class Coverage(NamedTuple):
    """What a file holds: a chunk of these episodes for each cell, and within it each policy."""

    cells: range
    policies: tuple[str, ...]
    episodes: range

    @classmethod
    def of(cls, chunks: Sequence[SimulatedChunk]) -> "Coverage":
        policies = tuple(dict.fromkeys(chunk.policy for chunk in chunks))
        return cls(range(chunks[0].cell, chunks[-1].cell + 1), policies, chunks[0].episodes)


class Draft(NamedTuple):
    """Where a worker has written a file. See `drafts.py`."""

    path: str
    size: int


class EncodedFile(NamedTuple):
    """Chunks as a store keeps them. Workers make these, so that the driver need not."""

    coverage: Coverage
    data: bytes | Bytes  # see `for_sending`. Empty if there is a draft
    name: str = ""  # if the store is a folder
    draft: Draft | None = None

    @property
    def view(self) -> memoryview:
        return memoryview(self.data) if isinstance(self.data, bytes) else self.data.data


def for_sending(data: bytes) -> bytes | Bytes:
    """Large data becomes an array, which Ray does not copy. Small data is cheaper as bytes."""
    return np.frombuffer(data, np.uint8) if len(data) > 2**16 else data


Encoder = Callable[[Sequence[SimulatedChunk]], list[EncodedFile]]


class Outcomes(Protocol):
    """A decoded file: its chunks' outcomes, in the order that `Coverage` describes."""

    def __getitem__(self, number: int, /) -> Outcome: ...


class StoredFile(NamedTuple):
    coverage: Coverage
    read: Callable[[], bytes]
    decode: Callable[[bytes], Outcomes]


class Chunks:
    """The finished chunks of each cell and policy, in order and never overlapping."""

    def __init__(self) -> None:
        self._files: dict[int, dict[str, list[StoredFile]]] = {}  # by cell and policy
        self._decoded: dict[StoredFile, Outcomes] = {}
        self.by_policy = Counter[str]()  # finished episodes. Policies with none are absent

    @property
    def episodes(self) -> int:
        return self.by_policy.total()

    def has_begun(self, cell: int) -> bool:
        return cell in self._files

    def of(self, cell: int, policy: str) -> Sequence[Chunk]:
        return [
            Chunk(file.coverage.episodes, partial(self._load, file, cell, policy))
            for file in self._files_of(cell, policy)
        ]

    def overlaps(self, coverage: Coverage) -> bool:
        """Whether any of these episodes are there already."""
        new = coverage.episodes
        for cell in filter(self.has_begun, coverage.cells):
            for policy in coverage.policies:
                files = self._files_of(cell, policy)
                before_end = bisect(files, new[-1], key=_first_episode)
                if before_end and files[before_end - 1].coverage.episodes.stop > new.start:
                    return True
        return False

    def add(self, file: StoredFile) -> None:
        """The caller has made sure that it `overlaps` nothing."""
        cells, policies, episodes = file.coverage
        for cell in cells:
            if own := self._files.get(cell):
                for policy in policies:
                    insort(own.setdefault(policy, []), file, key=_first_episode)
            else:
                self._files[cell] = {policy: [file] for policy in policies}
        for policy in policies:
            self.by_policy[policy] += len(cells) * len(episodes)

    def gaps(self, cell: int, policy: str, episodes: int) -> Iterator[range]:
        """The runs of episodes that remain to be done."""
        start, finished = 0, (file.coverage.episodes for file in self._files_of(cell, policy))
        for done in (*finished, range(episodes, episodes)):
            if start < done.start:
                yield range(start, done.start)
            start = done.stop

    def portable(self, cells: Iterable[int]) -> "Chunks":
        """A copy that holds the bytes of these cells, so that another process can load them."""
        copy = Chunks()
        for file in {f for cell in cells for some in self._files[cell].values() for f in some}:
            copy.add(file._replace(read=partial(bytes, file.read())))
        return copy

    def _files_of(self, cell: int, policy: str) -> Sequence[StoredFile]:
        return self._files.get(cell, {}).get(policy, ())

    def _load(self, file: StoredFile, cell: int, policy: str) -> Outcome:
        """Cells are mostly read in order, so the bundles of the latest cell are kept decoded."""
        cells, policies, _ = file.coverage
        if (outcomes := self._decoded.get(file)) is None:
            outcomes = file.decode(file.read())
            if len(cells) > 1:
                kept = {one: o for one, o in self._decoded.items() if cell in one.coverage.cells}
                self._decoded = kept | {file: outcomes}
        return outcomes[cells.index(cell) * len(policies) + policies.index(policy)]


def _first_episode(file: StoredFile) -> int:
    return file.coverage.episodes.start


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

    def save(self, file: EncodedFile) -> None:
        """Keep the file, unless it repeats episodes that are there."""

    def save_bound(self, profit: float) -> None: ...
