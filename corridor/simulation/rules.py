"""Rules: what a planned policy does at one queue."""

import abc
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from corridor.arrays import Bytes, Ints, Portable, Shorts
from corridor.model.timeline import Timeline
from corridor.simulation.information import Information, View

NEVER = 2**31 - 1  # a threshold that no queue reaches


class RuleBase(Portable):
    """A rule may read one mark of its queue: w, or else the priority.

    w is the number of steps since trucks last came by the main turn. The priority is the highest
    that `priorities` gives to the destination of a waiting truck.
    """

    information: Information
    uses_w: bool = False
    priorities: Bytes | None = None  # (places,)


@dataclass(frozen=True, eq=False)
class TableRule(RuleBase):
    """Decisions made beforehand. Those of step t, by the mark, are flat[first[t]:first[t + 1]].

    The last of them also serves every larger mark. A decision is a threshold: the queue leaves
    when it is that long. Under a cap, full platoons always leave and the remainder faces it.
    Where a reward gives no thresholds, a decision is instead a row of `sizes`.
    """

    information: Information
    first: Ints  # (steps + 1,)
    flat: Ints
    sizes: Shorts | None = None  # (rows, queue lengths) how many trucks leave
    uses_w: bool = False
    priorities: Bytes | None = None

    @classmethod
    def by_step(cls, information: Information, thresholds: Ints | Shorts) -> Self:
        first = np.arange(len(thresholds) + 1, dtype=np.int32)
        return cls(information, first, thresholds.astype(np.int32))

    @classmethod
    def never_waiting(cls, information: Information, steps: int) -> Self:
        return cls.by_step(information, np.ones(steps, np.int32))

    def scored(self, timeline: Timeline) -> Self:
        """The decisions of the scored steps, with midnight as step 0."""
        first = self.first[timeline.midnight : timeline.end + 1]
        return replace(self, first=first - first[0], flat=self.flat[first[0] : first[-1]])


class WindowRule(RuleBase, abc.ABC):
    """Finds a whole window's thresholds at once. It serves only a queue that is a stage alone."""

    @abc.abstractmethod
    def thresholds(self, view: View) -> Ints:
        """Shape (episodes, window), with slack.

        Only the last step's need be true thresholds. The others must decide alike for the queue
        that there will be, if the view tells which that is.
        """


Decide = Callable[[View, Ints], None]
"""Given a view of one step, fills in its rows of the release sizes, of shape (rows, episodes)."""


class StepRule(RuleBase, abc.ABC):
    """Sees the queue at each step, and says how many trucks leave."""

    @property
    def kin(self) -> Hashable:
        """The rules of a partition that agree in this are asked together."""
        return type(self)

    @classmethod
    @abc.abstractmethod
    def together(cls, rules: Sequence[Self], rows: Sequence[int], episodes: range) -> Decide:
        """How these rules, which have these rows of the view, decide in a new batch."""


Rule = TableRule | WindowRule | StepRule
