"""Drives a coordinator at every place with the trucks, travel times and losses of an episode."""

import collections
import itertools
import json

import numpy as np

from corridor.coordinating.coordinator import Coordinator
from corridor.coordinating.plans import HubPlans
from corridor.own_policies.finding import find_policy
from corridor.simulation.joiners import draw_joiners
from corridor.simulation.randomness import Batch, Purpose, arrival_steps, lost_steps

Truck = collections.namedtuple("Truck", "number destination shares")


def plans_for(model, policy, seed=0):
    return HubPlans(model, find_policy(policy), seed)


def hub_under(model, policy, hub="A"):
    return Coordinator(plans_for(model, policy), hub)


def drive(plans, stop, *, tells_left_step=True, make=Coordinator, between_steps=None):
    """By queue and step of episode 0, the trucks that leave. A hub is told nothing in advance."""
    model, batch = plans.model, Batch(plans.seed, range(1))
    hubs = {name: make(plans, name) for name in model.scenario.hub_names}
    places, numbers = model.routes.places, model.routes.numbers
    steps = np.arange(model.simulated.steps, dtype=np.int32)
    arrivals = [arrival_steps(queue, batch, 0 * steps, steps) for queue in model.queues]
    is_lost = {
        (queue.index, purpose): lost_steps(queue, batch, purpose)[0]
        for queue in model.queues
        for purpose in (Purpose.ANNOUNCEMENT_LOSS, Purpose.MESSAGE_LOSS)
    }
    joining, coming, mail = _joining(model, batch), *(collections.defaultdict(list) for _ in "ab")
    left = [{} for _ in model.queues]
    for step in range(stop):
        for told in mail.pop(step, ()):
            hubs[told["to"]].hear(json.loads(json.dumps(told)))
        for hub, truck in joining[step]:  # before the others, which must not matter
            hubs[hub].arrive(truck, truck.destination, shares=truck.shares)
        for queue, release in coming.pop(step, ()):
            for truck in release.trucks:
                if truck.destination != places[queue.head]:
                    left_step = release.step if tells_left_step else None
                    hubs[queue.to].arrive(
                        truck,
                        truck.destination,
                        queue.name,
                        left_step=left_step,
                        shares=truck.shares,
                    )
        heard_at = step + 1 + model.queues[0].messaging.delay_steps
        for name, hub in hubs.items():
            for release in hub.step():
                road = model.routes.next_road[numbers[name], numbers[release.trucks[0].destination]]
                left[road][step] = release.trucks
                coming[int(arrivals[road][step])].append((model.queues[road], release))
                is_told = release.announcement and release.to in hubs
                if is_told and not is_lost[road, Purpose.ANNOUNCEMENT_LOSS][step]:
                    mail[heard_at].append(release.announcement)
            for message in hub.messages:
                road = model.routes.next_road[numbers[name], numbers[message["via"]]]
                if not is_lost[road, Purpose.MESSAGE_LOSS][step]:
                    mail[heard_at].append(message)
        if between_steps:
            between_steps(step, hubs)
    return left


def _joining(model, batch):
    """By step, each truck that joins, with its hub."""
    found, numbers = collections.defaultdict(list), itertools.count()
    for queue in model.queues:
        joiners = draw_joiners(queue, batch)
        for at, step in enumerate(np.arange(model.simulated.steps).repeat(joiners.counts[0])):
            shares = not (len(joiners.flags) and joiners.flags[at])
            destination = model.routes.places[joiners.destinations[at]]
            found[int(step)].append((queue.name, Truck(next(numbers), destination, shares)))
    return found
