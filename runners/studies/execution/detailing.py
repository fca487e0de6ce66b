"""Makes a planned policy's `Details` for the report. They stay small however large the model."""

import logging
import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from corridor.arrays import Longs
from corridor.model.model import Model, Queue
from corridor.policies.policy import Policy
from corridor.simulation.plan import Plan
from runners.studies.store.details import (
    LONGEST_W_MINUTES,
    Details,
    HubEpisode,
    HubThresholds,
    shown_queues,
    traced_queues,
)

if TYPE_CHECKING:
    from corridor.simulation.rules import Rule

TRACED_HOURS = 3
MOST_TIMES = 144  # the times of day at which thresholds are stored
MOST_WS = 31  # the values of w for which they are stored

log = logging.getLogger("corridor")


def encoded_details(model: Model, policy: Policy, plan: Plan, seed: int) -> bytes | None:
    """Call after the policy's first chunk, so that a faulty policy fails there, with its error."""
    try:
        return _details(model, policy, plan, seed).model_dump_json().encode()
    except Exception as error:
        log.warning("The report will show no episode of %s: %s", policy.name, error)
        return None


def _details(model: Model, policy: Policy, plan: Plan, seed: int) -> Details:
    from corridor.simulation.trace import trace  # which loads Numba

    traced = traced_queues(model)
    window = _busiest_steps(traced)
    episode = []
    for hub in next(trace(model, plan, seed, range(1), traced, with_messages=True)):
        rows = hub.platoons
        seen = (rows.departure_step < window.stop) & (rows.arrival_step >= window.start)
        platoons = np.column_stack([rows.departure_step, rows.arrival_step, rows.size])[seen]
        length = hub.queues[0, window.start : window.stop]
        # A user's message to several hubs is drawn once.
        sent = dict.fromkeys((one.step, one.heard_step, one.trucks) for one in hub.messages)
        messages = [message for message in sent if message[0] in window]
        episode.append(
            HubEpisode(queue=length.tolist(), platoons=platoons.tolist(), messages=messages)
        )
    hubs = [queue.index for queue in shown_queues(model) if queue.is_hub]
    tables = [_thresholds(model, hub, plan.rules[hub]) for hub in hubs]
    found = [table for table in tables if table]
    return Details(
        policy=plan.policy,
        source=policy.source,
        thresholds=found if len(found) == len(tables) else [],
        first_step=window.start,
        episode=episode,
        traced=[queue.index for queue in traced],
    )


def _busiest_steps(queues: Sequence[Queue]) -> range:
    """The whole hours in which most trucks are expected. They are the same for every policy."""
    timeline = queues[0].timeline.scored
    flow = timeline.by_hour(np.sum([queue.flow for queue in queues], axis=0))
    hours = min(TRACED_HOURS, timeline.hours)
    expected = np.convolve(flow * timeline.hour_lengths(), np.ones(hours), "valid")
    busiest = np.flatnonzero(np.isclose(expected[:24], expected[:24].max()))
    # The roads start empty, so of equally busy hours take a late one. With a flat demand, the 13th
    # is noon.
    first = int(busiest[:13][-1])
    start = first * timeline.steps_per_hour
    return range(start, min(start + hours * timeline.steps_per_hour, timeline.steps))


def _thresholds(model: Model, hub: int, rule: "Rule") -> HubThresholds | None:
    from corridor.simulation.rules import NEVER, TableRule

    timeline = model.timeline
    steps = _evenly_spaced(min(timeline.steps, 24 * timeline.steps_per_hour), MOST_TIMES)
    if not isinstance(rule, TableRule) or rule.sizes is not None:
        return None
    rule = rule.scored(model.simulated)
    if rule.flat.max() == NEVER:
        return None
    if not rule.uses_w:
        priorities = np.arange(np.diff(rule.first).min())
        ws, table = [], rule.flat[rule.first[steps, None] + priorities].tolist()
    else:
        widest = int(np.diff(rule.first).max())
        w = _evenly_spaced(min(widest, timeline.nearest_steps(LONGEST_W_MINUTES) + 1), MOST_WS)
        entries = np.minimum(rule.first[steps, None] + w, rule.first[steps + 1, None] - 1)
        ws, table = w.tolist(), rule.flat[entries].tolist()
    return HubThresholds(hub=hub, steps=steps.tolist(), ws=ws, thresholds=table)


def _evenly_spaced(stop: int, most: int) -> Longs:
    return np.arange(0, stop, math.ceil(stop / most))
