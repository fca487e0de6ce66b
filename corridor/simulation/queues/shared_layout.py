"""The part of a partition's layout that is the same under all rules and for all sets of hubs.

Planning simulates the same roads under many rules, and a choice of hubs does so for many sets. On
a large network this part takes longer to make than a day takes to simulate, so the latest are kept.
"""

from collections.abc import Sequence
from functools import lru_cache, partial

from corridor.model.model import Queue
from corridor.simulation.joiners import Demands
from corridor.simulation.queues.layout import exits_of, turns_of
from corridor.simulation.queues.spans import ordered_spans


class SharedLayout:
    def __init__(self, queues: Sequence[Queue]) -> None:
        self.turns = turns_of(queues)
        self.exits = exits_of(queues, self.turns)
        self.demands = Demands(queues)
        self.spans_of = lru_cache(maxsize=4)(partial(ordered_spans, self.turns))  # by window length


def shared_layout(queues: Sequence[Queue]) -> SharedLayout:
    return _kept(_Roads(queues))


class _Roads:
    """Queues as a key, which is equal for those that differ only in their hubs.

    A road and a demand are equal only to themselves, so no two scenarios have the same key.
    """

    def __init__(self, queues: Sequence[Queue]) -> None:
        self.queues = queues
        self._parts = [
            (
                queue.road,
                queue.demand,
                queue.turns,
                queue.onward,
                queue.messaging,
                queue.only_hubs_form,
            )
            for queue in queues
        ]

    def __hash__(self) -> int:
        return len(self._parts)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Roads) and self._parts == other._parts


# A fitting lays out all roads, and a simulation only those that are used.
@lru_cache(maxsize=2)
def _kept(roads: _Roads) -> SharedLayout:
    return SharedLayout(roads.queues)
