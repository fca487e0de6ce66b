"""How well announcements work: who may be announced, what is lost, and how late it is heard.

These are faults of the model, which every engine draws alike. A fault of a real channel changes no
result.
"""

from typing import NamedTuple

import numpy as np

from corridor.arrays import Floats
from corridor.model import pmfs
from corridor.model.timeline import Timeline
from corridor.scenario.schema import Scenario


class Messaging(NamedTuple):
    share: float = 1.0  # of the trucks, those that may be announced and that give notice
    loss: float = 0.0  # the chance that an announcement never arrives
    delay_steps: int = 0  # a release at step t is heard from step t + 1 + delay_steps on

    @classmethod
    def of(cls, scenario: Scenario, timeline: Timeline) -> "Messaging":
        delay = min(timeline.nearest_steps(scenario.announcement_delay_minutes), timeline.steps)
        return cls(scenario.announcing_share, scenario.announcement_loss, delay)

    @property
    def tells_all(self) -> bool:
        """Whether every truck of every release is heard of, if perhaps late."""
        return self.share == 1 and self.loss == 0

    def heard(self, arrivals: Floats) -> Floats:
        """From the pmfs of one step's arrivals by a road, those of the trucks that are heard of."""
        if self.tells_all:
            return arrivals
        found = (1 - self.loss) * _thinned(arrivals, self.share)
        found[:, 0] += self.loss
        return pmfs.trimmed(found)

    def unheard(self, arrivals: Floats) -> Floats:
        """Likewise, those of the trucks that come without a word."""
        silent = _thinned(arrivals, 1 - self.share)
        return pmfs.trimmed(self.loss * arrivals + (1 - self.loss) * silent)

    def without_notice(self, joiners: Floats) -> Floats:
        """From the pmfs of one step's joiners, those of the ones that give no notice."""
        if self.share == 1:
            return np.ones((len(joiners), 1))
        return pmfs.trimmed(_thinned(joiners, 1 - self.share))

    def with_notice(self, joiners: Floats) -> Floats:
        return joiners if self.share == 1 else pmfs.trimmed(_thinned(joiners, self.share))


def _thinned(counts: Floats, share: float) -> Floats:
    """The pmfs of the trucks that are left if each is kept with this chance."""
    width = counts.shape[1]
    kept = pmfs.thinning(share, width)
    # Summed in a fixed order, since a matrix product differs in its last bit between processors.
    found: Floats = np.sum(counts[:, :, None] * kept[:width, :width], axis=1)
    return found
