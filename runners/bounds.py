"""The hindsight bound of a study's episodes."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from corridor.engine.work import Engine
from corridor.hindsight.bound import episode_bound
from runners.estimates import Estimate, estimate
from runners.progress import progress
from runners.study import Study


@dataclass(frozen=True)
class Bound:
    """The most that any policy could have earned in episodes 0, 1, ..."""

    episode_profits: tuple[float, ...]

    @property
    def profit(self) -> Estimate:
        return estimate(np.array(self.episode_profits))

    def as_dict(self) -> dict[str, Any]:
        return {"profit": self.profit.as_dict(), "episode_profits": list(self.episode_profits)}


def solve_bounds(engine: Engine, study: Study, first: int, *, shown: bool) -> Iterator[float]:
    """The bound of each episode from `first` on, in order."""
    manifest = study.manifest
    solve = partial(episode_bound, study.model(), manifest.seed)
    with progress(manifest.episodes, first, shown=shown) as advance:
        for profit in engine.map(solve, range(first, manifest.episodes)):
            yield profit
            advance(1)
