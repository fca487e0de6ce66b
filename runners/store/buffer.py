"""Keeps results that have no folder."""

import pickle
import tempfile
from functools import partial

from corridor.errors import RunError
from corridor.simulation.outcome import Outcome
from runners.store.chunks import Chunk, Chunks, Encoded, Encoder, for_sending
from runners.store.manifest import Manifest
from runners.store.scratch import Scratch


class Buffer:
    def __init__(self, manifest: Manifest) -> None:
        self.manifest, self.chunks = manifest, Chunks()
        self.bounds: list[float] = []
        self._scratch = Scratch()

    @property
    def encoder(self) -> Encoder:
        return _pickled

    def save(self, chunk: Encoded) -> None:
        try:
            read = partial(self._scratch.read, self._scratch.append(chunk.view), len(chunk.data))
        except OSError as error:
            raise RunError(
                f"Cannot keep results in {tempfile.gettempdir()}: {error.strerror}. Free some "
                "space, or name a folder on another disk with --out."
            ) from error
        self.chunks.add(chunk.cell, chunk.policy, Chunk(chunk.episodes, read, pickle.loads))

    def save_bound(self, profit: float) -> None:
        self.bounds.append(profit)


def _pickled(cell: int, policy: str, episodes: range, outcome: Outcome) -> Encoded:
    data = pickle.dumps(outcome, pickle.HIGHEST_PROTOCOL)
    return Encoded(cell, policy, episodes, for_sending(data))
