"""The messages that a queue has sent, for showing them: its announcements, and a user's own.

The simulation keeps no list of announcements, so they are worked out from the queue's releases,
with the same draws of what is lost.
"""

from bisect import bisect_left
from collections.abc import Iterator
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from corridor.arrays import Shorts
from corridor.simulation.information import JOINER
from corridor.simulation.partition import Partition
from corridor.simulation.randomness import Purpose, lost_steps
from corridor.simulation.traffic import SILENT


class SentMessage(NamedTuple):
    """An announcement has `trucks`, and a user's own message has `values`."""

    episode: int
    step: int  # from midnight, as is the next
    heard_step: int | None  # None if it is lost
    receiver: str
    trucks: int | None = None
    destinations: tuple[int, ...] = ()  # places by number, under the structures that name them
    values: tuple[float, ...] = ()


def sent_messages(partition: Partition, row: int, steps: range) -> list[SentMessage]:
    """Those that a queue sent in these simulated steps, by episode and then by step."""
    found = [*_announcements(partition, row, steps), *_own_messages(partition, row, steps)]
    return sorted(found, key=attrgetter("episode", "step"))


def _announcements(partition: Partition, row: int, steps: range) -> Iterator[SentMessage]:
    queue, information = partition.layout.queues[row], partition.layout.information
    if not (information.announces and queue.onward):
        return
    is_lost = lost_steps(queue, partition.batch, Purpose.ANNOUNCEMENT_LOSS)
    lines, midnight = partition.lines, queue.timeline.midnight
    for number, episode in enumerate(partition.batch.episodes):
        released = partition.queue_state.released[row, number, : steps.stop]
        destinations, ends = _destinations(partition, row, number), released.cumsum()
        shares = np.ones(len(destinations), bool)
        if queue.has_flags:
            shares = lines.flags[number, lines.first[row] :][: len(destinations)] & SILENT == 0
        for step in (steps.start + np.flatnonzero(released[steps.start :])).tolist():
            trucks = slice(ends[step] - released[step], ends[step])
            if not (told := destinations[trucks][shares[trucks]].tolist()):
                continue
            staying = tuple(place for place in told if place != queue.head)
            heard_step = step - midnight + 1 + queue.messaging.delay_steps
            yield SentMessage(
                episode,
                step - midnight,
                heard_step=None if is_lost[number, step] else heard_step,
                receiver=str(queue.to),
                trucks=len(told),
                destinations=staying if information.names_destinations else (),
            )


def _destinations(partition: Partition, row: int, episode: int) -> Shorts:
    """Where each truck that has left the queue is going, in the order in which they left."""
    lines = partition.lines
    line = lines.destinations[episode, lines.first[row] :][: lines.gone[row, episode]].copy()
    joined_here, end = line == JOINER, lines.next_joiner[row, episode]
    line[joined_here] = lines.joiners[end - joined_here.sum() : end]
    return line


def _own_messages(partition: Partition, row: int, steps: range) -> list[SentMessage]:
    """One for each hub that is told, even if several of its queues hear it."""
    queue, mailbox = partition.layout.queues[row], partition.mailbox
    sent, midnight = mailbox.sent.get(queue.index, []), queue.timeline.midnight
    first, stop = (
        bisect_left(sent, at, key=attrgetter("step")) for at in (steps.start, steps.stop)
    )
    found = (
        SentMessage(
            partition.batch.episodes[message.episode],
            message.step - midnight,
            heard_step=None if mailbox.is_lost(message) else mailbox.heard_step(message) - midnight,
            receiver=partition.layout.receivers[message.receiver],
            values=message.values,
        )
        for message in sent[first:stop]
    )
    return list(dict.fromkeys(found))
