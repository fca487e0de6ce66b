"""The rows of the files that `corridor run` can write: --trace and --messages.

Each function gives a header and then rows by episode, hub and step. One batch is held at a time.
"""

from collections.abc import Iterator

import numpy as np

from corridor.model.model import Model
from corridor.model.savings import steps_waited
from corridor.simulation.plan import Plan
from corridor.simulation.traffic import MOST_VALUES
from runners.output.text import between_semicolons

TRACE_HEADER = (
    *("episode", "hub", "departure_step", "departure", "size"),
    *("mean_wait_minutes", "longest_wait_minutes", "arrival_step", "arrival"),
)
MESSAGES_HEADER = (
    *("episode", "sender", "receiver", "kind", "sent_step", "sent", "heard_step", "heard"),
    *("trucks", "destinations"),
)

Rows = Iterator[tuple[object, ...]]


def platoon_rows(model: Model, plan: Plan, seed: int, episodes: int) -> Rows:
    from corridor.simulation.trace import trace  # which loads Numba

    clock, minutes = model.timeline.clock, model.timeline.step_minutes
    on_network = model.scenario.network is not None
    yield (*TRACE_HEADER, "to") if on_network else TRACE_HEADER
    for hubs in trace(model, plan, seed, range(episodes)):
        table = np.vstack(
            [
                np.column_stack([np.full(len(hub.platoons.size), index), *hub.platoons])
                for index, hub in enumerate(hubs)
            ]
        )
        for row in table[np.argsort(table[:, 1], kind="stable")]:
            hub, episode, left, came, size, waited, longest, forming = row.tolist()
            waited, longest = steps_waited(waited, forming), steps_waited(longest, min(forming, 1))
            waits = round(minutes * waited / size, 4), round(minutes * longest, 4)
            queue = model.queues[hub]
            found = episode, queue.name, left, clock(left), size, *waits, came, clock(came)
            yield (*found, queue.to) if on_network else found


def message_rows(model: Model, plan: Plan, seed: int, episodes: int) -> Rows:
    from corridor.simulation.trace import trace  # which loads Numba

    clock, places = model.timeline.clock, model.routes.places
    on_network = model.scenario.network is not None
    width = MOST_VALUES if any(rule.receivers for rule in plan.rules) else 0
    header = (*MESSAGES_HEADER, *(f"value_{number}" for number in range(1, width + 1)))
    yield (*header, "to") if on_network else header
    for hubs in trace(model, plan, seed, range(episodes), with_messages=True):
        pairs = zip(model.queues, hubs, strict=True)
        sent = [(queue, message) for queue, hub in pairs for message in hub.messages]
        for queue, message in sorted(sent, key=lambda pair: pair[1].episode):
            found = (
                message.episode,
                queue.name,
                message.receiver,
                "own" if message.trucks is None else "announcement",
                message.step,
                clock(message.step),
                message.heard_step,
                "lost" if message.heard_step is None else clock(message.heard_step),
                message.trucks,
                between_semicolons(places[place] for place in message.destinations),
                *message.values,
                *[None] * (width - len(message.values)),
            )
            yield (*found, queue.to) if on_network else found
