"""The messages that users' own policies send to the next hubs, besides the announcements.

A message that is sent at step t is heard at step t + 1 + the model's delay, and only then, unless
the model loses it. All of this is plain Python, as those policies are.
"""

import math
from collections import defaultdict
from collections.abc import Container, Mapping, Sequence

import numpy as np

from corridor.arrays import Flags, Longs
from corridor.model.model import Queue
from corridor.simulation.randomness import Batch, Purpose, lost_steps
from corridor.simulation.traffic import MOST_VALUES, Message

Senders = Mapping[int, Container[int]]  # by queue, the queues whose messages it gets


class Mailbox:
    """What the queues of a partition send and hear in one batch. Queues go by their index."""

    def __init__(self, queues: Sequence[Queue], senders: Senders, batch: Batch) -> None:
        self._queues, self._senders, self._batch = queues, senders, batch
        self._messaging = queues[0].messaging
        self._inbox = defaultdict[tuple[int, int, int], list[Message]](list)  # as `take` asks
        self._outbox: list[Message] = []
        self._is_lost: dict[int, Flags] = {}  # by sender, of shape (episodes, steps)
        self.sent = defaultdict[int, list[Message]](list)  # by sender, also those that were lost

    def send(self, message: Message) -> None:
        self.sent[message.sender].append(message)
        if self.is_lost(message):
            return
        if message.receiver in self._senders:
            self.receive([message])
        else:
            self._outbox.append(message)

    def emptied(self) -> tuple[Message, ...]:
        """Take out the messages for other partitions."""
        messages, self._outbox = tuple(self._outbox), []
        return messages

    def receive(self, messages: Sequence[Message]) -> None:
        """Keep messages until they are heard. Those for no queue here are passed over."""
        for message in messages:
            if message.receiver in self._senders:
                key = message.receiver, message.episode, self.heard_step(message)
                self._inbox[key].append(message)

    def take(self, receiver: int, episode: int, step: int) -> list[Message]:
        """The messages that a queue hears at this step, in no fixed order."""
        return self._inbox.pop((receiver, episode, step), [])

    def heard_step(self, message: Message) -> int:
        return message.step + 1 + self._messaging.delay_steps

    def is_lost(self, message: Message) -> bool:
        """A message with several receivers reaches all of them or none."""
        if not self._messaging.loss:
            return False
        if message.sender not in self._is_lost:
            (queue,) = (one for one in self._queues if one.index == message.sender)
            self._is_lost[message.sender] = lost_steps(queue, self._batch, Purpose.MESSAGE_LOSS)
        return bool(self._is_lost[message.sender][message.episode, message.step])

    def counts(self, hub_of: Mapping[int, str]) -> Longs:
        """By row and episode, the messages of the scored steps: one for each hub that is told."""
        counts = np.zeros((len(self._queues), len(self._batch.episodes)), np.int64)
        for row, queue in enumerate(self._queues):
            scored = range(queue.timeline.midnight, queue.timeline.end)
            sent = self.sent.get(queue.index, ())
            for episode, step, _ in {(m.episode, m.step, hub_of[m.receiver]) for m in sent}:
                if step in scored:
                    counts[row, episode] += 1
        return counts

    def fault_in(self, messages: Sequence[Message], window: range, now: int) -> str | None:
        """What is impossible about a window's messages, when the next step to run is `now`."""
        own = [message for message in messages if message.receiver in self._senders]
        for message in own:
            if message.sender not in self._senders[message.receiver]:
                return "a message comes from a queue that sends none here"
            if not 0 <= message.episode < len(self._batch.episodes):
                return "a message's episode is out of range"
            if message.step not in window or self.heard_step(message) < now:
                return "a message's step is out of range"
            if len(message.values) > MOST_VALUES or not all(map(math.isfinite, message.values)):
                return "a message has too many values, or one that is not finite"
        if len({(m.sender, m.receiver, m.episode, m.step) for m in own}) < len(own):
            return "a message is repeated"
        return None
