"""Rules: what a planned policy does at one hub. The hub applies them to its queue."""

import abc
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from corridor.arrays import Ints, Longs, Portable, Shorts
from corridor.compiling.kernels import kernel
from corridor.simulation.information import Information, WindowView

NEVER = 2**31 - 1  # a threshold that no queue reaches


class ThresholdRule(Portable, abc.ABC):
    """Releases the queue when it reaches a threshold, so it need not see the queue at all.

    Under a cap, full platoons always leave, and the remainder faces the threshold.
    """

    stepwise: ClassVar = False
    information: Information

    @abc.abstractmethod
    def thresholds(self, view: WindowView) -> Ints:
        """Shape (episodes, window), or (1, window) if all episodes share them."""


class StepRule(Portable, abc.ABC):
    """Sees the queue at each step, and says how many trucks leave."""

    stepwise: ClassVar = True
    information: Information

    def for_batch(self, episodes: range) -> "StepRule":
        """The rule for a new batch. A rule with a memory returns a fresh copy."""
        return self

    @abc.abstractmethod
    def releases(self, view: WindowView, queue: Ints) -> Ints:
        """Shape (episodes,), for a view of one step."""


Rule = ThresholdRule | StepRule


@dataclass(frozen=True, eq=False)
class ThresholdsByStep(ThresholdRule):
    information: Information
    by_step: Ints  # (steps,)

    def thresholds(self, view: WindowView) -> Ints:
        return self.by_step[None, view.start : view.stop]


@dataclass(frozen=True, eq=False)
class ThresholdsByStepAndW(ThresholdRule):
    """The thresholds of step t, for w = 0, 1, ..., are flat[first[t]:first[t + 1]].

    The last of them also serves every larger w.
    """

    information: Information
    first: Longs  # (steps + 1,)
    flat: Shorts

    def thresholds(self, view: WindowView) -> Ints:
        assert view.since_upstream is not None
        _look_up(view.since_upstream, self.first[view.start : view.stop + 1], self.flat)
        return view.since_upstream


@kernel
def _look_up(cells: Ints, first: Longs, flat: Shorts) -> None:
    """Replace each w by its threshold."""
    for episode in range(len(cells)):
        row = cells[episode]
        for step in range(len(row)):
            row[step] = flat[np.uint64(min(first[step] + row[step], first[step + 1] - 1))]


@dataclass(frozen=True, eq=False)
class ReleaseTable(StepRule):
    """Release sizes by step, w and queue, for rewards under which they form no threshold.

    `first` and `flat` are laid out as in ThresholdsByStepAndW, but hold rows of `sizes`.
    """

    information: Information
    first: Longs  # (steps + 1,)
    flat: Ints
    sizes: Shorts  # (rows, queue lengths)

    def releases(self, view: WindowView, queue: Ints) -> Ints:
        entry = self.first[view.start] + (0 if view.since_upstream is None else view.since_upstream)
        entry = np.minimum(entry, self.first[view.start + 1] - 1)
        return self.look_up(self.flat[entry].reshape(-1), queue)

    def look_up(self, rows: Ints, queue: Ints) -> Ints:
        """A queue too long to be plausible is held if the longest in the table is, or released."""
        longest = self.sizes.shape[1] - 1
        sizes = self.sizes[rows, np.minimum(queue, longest)]
        return np.where((queue > longest) & (sizes > 0), queue, sizes).astype(np.int32)
