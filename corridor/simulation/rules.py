"""Rules: what a planned policy does at one queue."""

import abc
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from types import MappingProxyType
from typing import ClassVar, Self

import numpy as np

from corridor.arrays import Bytes, Ints, Longs, Portable, Shorts
from corridor.model.timeline import Timeline
from corridor.simulation.information import Information, View
from corridor.simulation.mailbox import Mailbox

NEVER = 2**31 - 1  # a threshold that no queue reaches


class RuleBase(Portable):
    """Besides the step and the queue's length, a rule may read one more number, the *mark*.

    The mark is w if `uses_w` is set: the steps since trucks last came by the main turn. If
    `priorities` is set, it is the highest priority class of a waiting truck, by its destination.
    """

    information: Information
    uses_w: bool = False
    priorities: Bytes | None = None  # (places,)
    # Only a user's rule has messages of its own. These are the queues that it hears from, and
    # those that it sends to, by index and each with the name of its hub.
    senders: Mapping[int, str] = MappingProxyType({})
    receivers: Mapping[int, str] = MappingProxyType({})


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
    def by_size(cls, information: Information, sizes: Shorts) -> Self:
        """`sizes` has a row for each step."""
        first = np.arange(len(sizes) + 1, dtype=np.int32)
        return cls(information, first, first[:-1], sizes)

    @staticmethod
    @lru_cache(maxsize=16)  # A network has thousands of queues with this rule.
    def never_waiting(information: Information, steps: int) -> "TableRule":
        return TableRule.by_step(information, np.ones(steps, np.int32))

    def scored(self, timeline: Timeline) -> Self:
        """The decisions of the scored steps, with midnight as step 0."""
        first = self.first[timeline.midnight : timeline.end + 1]
        return replace(self, first=first - first[0], flat=self.flat[first[0] : first[-1]])


def as_thresholds(sizes: Shorts, cap: int) -> tuple[Ints, Longs]:
    """For each row of release sizes, the shortest queue that leaves whole, as a threshold.

    It also returns the sizes that those thresholds would release. Where these are the given ones,
    the thresholds can take their place.
    """
    lengths = np.arange(sizes.shape[1])
    waiting = lengths % cap if cap else lengths  # once full platoons have left
    thresholds = np.where((sizes == lengths) & (waiting > 0), waiting, NEVER).min(axis=1)
    implied = np.where(waiting >= thresholds[:, None], lengths, lengths - waiting)
    return thresholds.astype(np.int32), implied


class WindowRule(RuleBase, abc.ABC):
    """Finds a whole window's thresholds at once, for a queue that is alone in its stage."""

    @abc.abstractmethod
    def thresholds(self, view: View) -> Ints:
        """A padded array of shape (episodes, window).

        Only the last step's entry must be the true threshold. If the view gives the arrivals, any
        other entry need only lead to the same decision for the queue that will really be there.
        """


Decide = Callable[[View, Ints], None]
"""Given a view of one step, fills in its rows of the release sizes, of shape (rows, episodes)."""


class StepRule(RuleBase, abc.ABC):
    """Sees the queue at each step, and says how many trucks leave."""

    # Such a rule reads only the view's `queue` and `trucks`, and is not asked about an empty queue.
    # The simulation then saves the work of filling in the rest.
    reads_only_trucks: ClassVar[bool] = False

    @property
    def batch_key(self) -> Hashable:
        """The rules of a partition that have the same key are decided in one call."""
        return type(self)

    @classmethod
    @abc.abstractmethod
    def together(cls, rules: Sequence[Self], rows: Sequence[int], episodes: range) -> Decide:
        """The function that decides for these rules, at these rows of the view, in a new batch."""

    @classmethod
    def with_mailbox(
        cls, rules: Sequence[Self], rows: Sequence[int], episodes: range, mailbox: Mailbox
    ) -> Decide:
        """As `together`. A rule that has messages of its own overrides it."""
        return cls.together(rules, rows, episodes)


Rule = TableRule | WindowRule | StepRule
