"""Keeps results that have no folder."""

import pickle
import tempfile
from functools import partial

from corridor.errors import RunError
from corridor.simulation.outcome import Outcome
from runners.store.manifest import Manifest
from runners.store.scratch import Scratch
from runners.store.units import Encoded, Encoder, Unit, Units, for_sending


class Spool:
    def __init__(self, manifest: Manifest) -> None:
        self.manifest, self.units = manifest, Units()
        self.bounds: list[float] = []
        self._scratch = Scratch()

    @property
    def encoder(self) -> Encoder:
        return _pickled

    def save(self, unit: Encoded) -> None:
        try:
            read = partial(self._scratch.read, self._scratch.append(unit.view), len(unit.data))
        except OSError as error:
            raise RunError(
                f"Cannot keep results in {tempfile.gettempdir()}: {error.strerror}. Free some "
                "space, or name a folder on another disk with --out."
            ) from error
        self.units.add(unit.cell, unit.policy, Unit(unit.episodes, read, pickle.loads))

    def save_bound(self, profit: float) -> None:
        self.bounds.append(profit)


def _pickled(cell: int, policy: str, episodes: range, outcome: Outcome) -> Encoded:
    data = pickle.dumps(outcome, pickle.HIGHEST_PROTOCOL)
    return Encoded(cell, policy, episodes, for_sending(data))
