"""The hindsight bound of a study's episodes."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from runners.statistics.estimates import Estimate, estimate


@dataclass(frozen=True)
class Bound:
    """The most that any policy could have earned in episodes 0, 1, ..."""

    episode_profits: tuple[float, ...]

    @property
    def profit(self) -> Estimate:
        return estimate(np.array(self.episode_profits))

    def as_dict(self) -> dict[str, Any]:
        return {"profit": self.profit.as_dict(), "episode_profits": list(self.episode_profits)}
