"""Which hubs each actor holds, and so which channels there are."""

from typing import NamedTuple

import numpy as np

from actors.hubs.ticks import Wiring
from corridor.model.model import Model
from corridor.simulation.plan import Plan

IMBALANCE = 1.15  # how much more than its share of the work a group of hubs may grow to


class Placement(NamedTuple):
    wiring: Wiring
    actor_of: tuple[int, ...]  # by queue


def place(model: Model, most_actors: int) -> Placement:
    """An actor for each hub. If that exceeds `most_actors`, neighbouring hubs share one."""
    names = {queue.place: queue.name for queue in model.queues}
    if len(names) <= most_actors:
        groups = [[hub] for hub in names]
    elif model.scenario.network:
        groups = _neighbourhoods(model, most_actors)
    else:
        groups = [some.tolist() for some in np.array_split(list(names), most_actors)]
    holder = {hub: actor for actor, group in enumerate(groups) for hub in group}
    actor_of = tuple(holder[queue.place] for queue in model.queues)
    pairs = {
        (actor_of[queue.index], actor_of[fed]) for queue in model.queues for fed in queue.onward
    }
    wiring = Wiring(
        tuple(_actor_name([names[hub] for hub in group]) for group in groups),
        tuple(sorted(pair for pair in pairs if pair[0] != pair[1])),
    )
    return Placement(wiring, actor_of)


def with_message_channels(placement: Placement, plan: Plan) -> Placement:
    """A user's messages go straight to the next hubs, also where no single road leads there."""
    actor_of = placement.actor_of
    pairs = {
        (actor_of[sender], actor_of[receiver])
        for sender, rule in enumerate(plan.rules)
        for receiver in rule.receivers
        if actor_of[sender] != actor_of[receiver]
    }
    channels = tuple(sorted(pairs.union(placement.wiring.channels)))
    return placement._replace(wiring=placement.wiring._replace(channels=channels))


def _actor_name(hubs: list[str]) -> str:
    return hubs[0] if len(hubs) == 1 else f"{hubs[0]} with {len(hubs) - 1} more"


def _neighbourhoods(model: Model, count: int) -> list[list[int]]:
    """Group hubs along the shortest roads first: a short road between actors limits the window."""
    work = np.zeros(len(model.routes.places))
    for queue in model.queues:
        work[queue.place] += queue.timeline.steps + queue.trucks
    group_of = np.arange(len(work))
    for queue in sorted(model.queues, key=lambda queue: queue.road.shortest_steps):
        joined = (group_of == group_of[queue.place]) | (group_of == group_of[queue.head])
        if queue.onward and work[joined].sum() <= IMBALANCE * work.sum() / count:
            group_of[joined] = group_of[queue.place]
    groups = [np.flatnonzero((group_of == label) & (work > 0)) for label in np.unique(group_of)]
    held: list[list[int]] = [[] for _ in range(count)]
    for group in sorted(groups, key=lambda group: -work[group].sum()):
        min(held, key=lambda hubs: work[hubs].sum()).extend(group.tolist())
    return sorted(sorted(hubs) for hubs in held if hubs)
