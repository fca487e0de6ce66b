"""The messages of a user's class, as plain data that goes from one coordinator to the next."""

import sys
from collections.abc import Mapping
from typing import Any, NamedTuple

from corridor.coordinating.junction import Junction
from corridor.coordinating.plans import HubPlans
from corridor.errors import InputError
from corridor.model.model import Queue
from corridor.simulation.traffic import MOST_VALUES


class PendingMessage(NamedTuple):
    sender: int  # a queue
    step: int  # at which it was sent
    values: tuple[float, ...]
    due: int  # the one step at which the class is shown it


def is_message(told: object) -> bool:
    """Whether this is meant as a message, and not as an announcement."""
    return isinstance(told, Mapping) and "values" in told


class Post:
    """A message that comes after its step is shown at the next one, unless it is an hour late."""

    def __init__(self, plans: HubPlans, junction: Junction) -> None:
        self._plans, self._hub = plans, junction.name
        queues, rules = plans.model.queues, plans.own.rules
        self._senders = {
            (queues[sender].name, queues[sender].to): sender
            for index in junction.queues
            for sender in rules[index].senders
        }
        self._delay = 1 + queues[0].messaging.delay_steps
        self._kept_steps = self._delay + plans.model.simulated.steps_per_hour
        self.heard: dict[tuple[int, int], PendingMessage] = {}  # by sender and step
        self.sent: list[dict[str, Any]] = []  # in the step that is being decided

    def send(self, queue: Queue, step: int, values: tuple[float, ...]) -> None:
        """One message for each of the next hubs. `via` tells a hub's queues apart."""
        for hub in dict.fromkeys(self._plans.own.rules[queue.index].receivers.values()):
            self.sent.append(
                {"from": queue.name, "via": queue.to, "to": hub, "step": step, "values": [*values]}
            )

    def outcome(self, message: Mapping[str, Any], now: int) -> str:
        """What hearing a message would lead to."""
        _check(message)
        sender, step = self._senders.get((message["from"], message["via"])), message["step"]
        if sender is None or message["to"] != self._hub:
            return "elsewhere"
        if step + self._kept_steps <= now:
            return "stale"
        if step > now + self._plans.steps_per_day:
            return "early"
        return "repeated" if (sender, step) in self.heard else "heard"

    def add(self, message: Mapping[str, Any], now: int) -> None:
        sender, step = self._senders[message["from"], message["via"]], message["step"]
        values = tuple(map(float, message["values"]))
        self.heard[sender, step] = PendingMessage(
            sender, step, values, max(now, step + self._delay)
        )

    def due(self, now: int) -> list[PendingMessage]:
        return [one for one in self.heard.values() if one.due == now]

    def forget(self, now: int) -> None:
        for key in [key for key, one in self.heard.items() if one.step + self._kept_steps <= now]:
            del self.heard[key]


def _check(message: Mapping[str, Any]) -> None:
    names = [message.get(key) for key in ("from", "via", "to")]
    if not all(isinstance(name, str) for name in names) or type(message.get("step")) is not int:
        raise InputError("A message needs 'from', 'via' and 'to' as text, and a whole 'step'.")
    values = message["values"]
    is_list = isinstance(values, list | tuple) and len(values) <= MOST_VALUES
    if not (is_list and all(map(_is_finite, values))):
        raise InputError(f"A message's 'values' must be at most {MOST_VALUES} finite numbers.")


def _is_finite(value: object) -> bool:
    return isinstance(value, int | float) and abs(value) <= sys.float_info.max
