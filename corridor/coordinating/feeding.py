"""Runs one queue of the simulation on trucks and announcements that are given from outside.

The coordinator keeps the trucks. At each step the queue is put into the simulation's arrays afresh,
at their front, so they never fill up. Kernels check no index, so all sizes are checked here.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from corridor.arrays import Ints
from corridor.coordinating.announcements import Inbox, PendingAnnouncement
from corridor.coordinating.junction import Junction
from corridor.coordinating.messages import Post
from corridor.coordinating.plans import Period
from corridor.model import pmfs
from corridor.model.messaging import Messaging
from corridor.model.model import Queue
from corridor.simulation.information import JOINER
from corridor.simulation.joiners import Demands, Joiners
from corridor.simulation.mailbox import Mailbox
from corridor.simulation.partition import Partition
from corridor.simulation.partition_layout import Layout
from corridor.simulation.queues.announcing import hear_all
from corridor.simulation.randomness import Batch
from corridor.simulation.traffic import Announcements, Message

LARGEST_ANNOUNCED = 1_000  # Planning for a release takes the square of its size in memory.
LONGEST_W = 1_000_000_000  # which keeps w within 32 bits


class Line(NamedTuple):
    """A queue at one step, once that step's trucks have arrived."""

    destinations: Sequence[int]  # from the front, as the rule is to see them
    kept: int  # how many were there before this step
    overdue: int  # how many of those may wait no longer
    w: int  # the steps since trucks came by the main turn. Negative until any could have


class _NoJoiners(Demands):
    """Draws no trucks, but makes room for so many."""

    def __init__(self, room: int) -> None:
        self._room = room

    def draw(self, batch: Batch, counts: Ints | None = None) -> Joiners:
        assert counts is not None
        destinations = np.zeros(self._room + 1, np.int16)
        return Joiners(counts, np.array([0, self._room]), destinations, np.zeros(0, np.uint8))


class _OneStepMailbox(Mailbox):
    """Holds one step's messages of a user's class, in place of the model's delays and losses."""

    def __init__(self) -> None:
        self.coming: list[Message] = []
        self.going: list[Message] = []

    def send(self, message: Message) -> None:
        self.going.append(message)

    def take(self, receiver: int, episode: int, step: int) -> list[Message]:
        return self.coming


class FedQueue(Partition):
    """A partition of one queue and one episode, for the steps of one period."""

    def __init__(self, junction: Junction, index: int, period: Period, seed: int) -> None:
        queue = period.model.queues[index]
        self._junction, self._queue, self._offset = junction, queue, period.offset
        # More trucks than the plan expects in a whole episode leave without the rule being asked.
        self._room = pmfs.plausible_most(2 * queue.trucks)
        layout = Layout([_cut_off(queue)], [period.plan.rules[index]])
        layout.demands, layout.lags = _NoJoiners(self._room), {}
        # With a limit of one step or none, the kernel reads only the `overdue` that it is given.
        layout.max_wait_steps = np.minimum(layout.max_wait_steps, 1)
        super().__init__(layout, Batch(seed, range(period.day, period.day + 1)))
        self.mailbox = self._mail = _OneStepMailbox()
        self._deciders = self._new_deciders()
        self.lines.destinations[:] = JOINER
        self._turns = {turn.source: number for number, turn in enumerate(queue.turns)}
        self._told: list[PendingAnnouncement] = []
        self._held = 0  # the trucks that the rule chose to keep at its latest step

    def decide(self, step: int, line: Line, inbox: Inbox, post: Post) -> int:
        """How many trucks leave. Any message that the rule sends goes to `post`."""
        length = len(line.destinations)
        if length > self._room:
            return length
        own_step = step + self._offset
        if line.kept != self._held:
            self._start_afresh(line)
        self._load_line(own_step, line)
        if self.layout.reads_announcements:
            self._load_inbox(step, inbox)
        self._mail.going = []
        self._mail.coming = [
            Message(one.sender, self._queue.index, 0, one.step + self._offset, one.values)
            for one in post.due(step)
            if one.sender in self.layout.rules[0].senders
        ]
        self.step = own_step
        try:
            self.advance(own_step + 1)
        finally:
            self.approach.arrivals[0, 0, own_step] = 0
        if self._mail.going:
            post.send(self._queue, step, self._mail.going[0].values)
        size = int(self.queue_state.released[0, 0, own_step])
        self._held = length - (int(self._given[0, 0, 0]) if self.layout.is_stepwise else size)
        return size

    def _start_afresh(self, line: Line) -> None:
        """Make a built-in rule forget its last decision, which was about other trucks."""
        if (priorities := self.layout.rules[0].priorities) is not None:
            kept = list(line.destinations[: line.kept])
            self.queue_state.marks[0, 0] = priorities[kept].max(initial=0)
        if self.layout.reads_only_trucks:
            self._deciders = self._new_deciders()
            self._known_trucks.needed_from[:] = 0

    def _load_line(self, own_step: int, line: Line) -> None:
        state, lines, rule = self.queue_state, self.lines, self.layout.rules[0]
        state.came[0, 0] = state.waiting[0, 0] = line.kept
        state.overdue[0, 0] = line.overdue
        self.approach.arrivals[0, 0, own_step] = len(line.destinations) - line.kept
        if rule.uses_w:
            state.marks[0, 0] = min(line.w, LONGEST_W) - 1
            self.approach.marks[0, 0, own_step] = line.w == 0
        elif rule.priorities is not None:
            new = list(line.destinations[line.kept :])
            self.approach.marks[0, 0, own_step] = rule.priorities[new].max(initial=0)
        lines.gone[0, 0] = lines.next_joiner[0, 0] = 0
        lines.joiners[: len(line.destinations)] = line.destinations

    def _load_inbox(self, step: int, inbox: Inbox) -> None:
        first = -self._offset  # the plan's arrays begin at this step
        told = [
            one
            for one in inbox.heard.values()
            if first <= one.step < step and one.road in self._turns
        ]
        if told != self._told:
            self._told, turns = told, self.layout.arrays.turns
            self.heard.listed[:] = self.heard.awaited[:] = turns.first_entry[:-1]
            hear_all(self.heard, turns, self._as_records(sorted(told)))
            self.heard.overflow[0] = 0  # In a surge, the rule is not shown the latest trucks.
        if len(self.approach.seen_at):
            for (road, left_step), by_queue in inbox.seen.items():
                if left_step >= first and road in self._turns and self._queue.index in by_queue:
                    cell = self._turns[road], 0, left_step + self._offset
                    self.approach.seen_at[cell] = by_queue[self._queue.index] + self._offset

    def _as_records(self, told: Sequence[PendingAnnouncement]) -> Announcements:
        queue, rows, destinations = self._queue, [], []
        for road, step, size, places in told:
            own = [place for place in places[:LARGEST_ANNOUNCED] if queue.serves[place]]
            destinations += [self._junction.as_planned(queue, place) for place in own]
            rows.append((road, 0, step + self._offset, min(size, LARGEST_ANNOUNCED), len(own)))
        columns = np.array(rows, np.int32).reshape(-1, 5).T.copy()
        return Announcements._make([*columns, np.array(destinations, np.int16)])


def _cut_off(queue: Queue) -> Queue:
    """The queue without the road after it, and without the faults that the model would draw."""
    messaging = Messaging(delay_steps=queue.messaging.delay_steps)
    return replace(queue, onward=(), only_hubs_form=False, messaging=messaging)
