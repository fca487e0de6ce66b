"""The model written plainly and slowly, sharing no recursion or queue with the product."""

import collections
import functools
import itertools
import math

import numpy as np

from corridor.model.rewards import HubTerms
from corridor.simulation.joiners import draw_joiners
from corridor.simulation.randomness import Batch, arrival_steps

TIE = 1e-7


def reward(site, step, queue, released):
    terms = site.reward
    benefit = terms.benefit[step // site.timeline.steps_per_hour]
    if terms.function:
        hub = HubTerms(site.name, terms.km_to_next, benefit, terms.waiting_cost)
        return terms.function(hub, queue, released)
    platoons = math.ceil(released / terms.cap) if terms.cap else min(released, 1)
    return benefit * (released - platoons) - terms.waiting_cost * (queue - released)


def poisson(mean, counts=16):
    return np.array([math.exp(-mean) * mean**k / math.factorial(k) for k in range(counts)])


def binomial(trials, chance):
    ks = range(trials + 1)
    return np.array([math.comb(trials, k) * chance**k * (1 - chance) ** (trials - k) for k in ks])


@functools.lru_cache(maxsize=64)
def _reward_table(site, hour, states):
    step = hour * site.timeline.steps_per_hour
    return np.array(
        [
            [reward(site, step, n, u) if u <= n else -np.inf for u in range(states)]
            for n in range(states)
        ]
    )


def brute_force(site, first_step, laws, states):
    """Try every release size, from first_step to first_step + len(laws), where everyone leaves.

    laws[i] is the law of arrivals at first_step + i + 1. Queues are cut at `states`, which must be
    out of reach. Returns the best sizes by step and queue, and the first step's values.
    """
    queues = np.arange(states)
    left = np.maximum(queues[:, None] - queues, 0)
    hour = (first_step + len(laws)) // site.timeline.steps_per_hour
    value, sizes = _reward_table(site, hour, states).diagonal(), [queues]
    for ahead in reversed(range(len(laws))):
        reached = np.minimum(queues[:, None] + np.arange(len(laws[ahead])), states - 1)
        later = value[reached] @ laws[ahead]
        hour = (first_step + ahead) // site.timeline.steps_per_hour
        totals = _reward_table(site, hour, states) + later[left]
        value = totals.max(axis=1)
        sizes.insert(0, np.where(totals >= value[:, None] - TIE, queues, -1).max(axis=1))
    return np.array(sizes), value


Truck = collections.namedtuple("Truck", "since route")  # the sites that it has still to pass
Release = collections.namedtuple("Release", "step arrival trucks")


def routes(model):
    """The sites between any two places, by trying every way. Of equal ones, the first by name."""
    closed = model.scenario.network.no_through if model.scenario.network else ()

    def ways(place, way):
        yield place, way
        for site in model.sites:
            is_new = all(site.head != model.sites[road].place for road in way)
            if site.place == place and is_new and not (way and site.name in closed):
                yield from ways(site.head, (*way, site.index))

    def length(way):
        return round(sum(model.sites[road].road.km for road in way), 6), len(way), way

    found = collections.defaultdict(list)
    for origin in {site.place for site in model.sites}:
        for destination, way in ways(origin, ()):
            found[origin, destination].append(way)
    return {ends: min(some, key=length) for ends, some in found.items()}


def run_episode(model, seed, episode, decide):
    """Each site's releases. decide(site, step, queue, joining, releases by site) gives a size."""
    batch, steps = Batch(seed, range(episode, episode + 1)), model.timeline.steps
    every_step, route = np.arange(steps, dtype=np.int32), routes(model)
    joiners = [draw_joiners(site, batch) for site in model.sites]
    destinations = [iter(some.destinations.tolist()) for some in joiners]
    arrivals = [arrival_steps(site, batch, 0 * every_step, every_step) for site in model.sites]
    queues, releases = [[] for _ in model.sites], [[] for _ in model.sites]
    for step in range(steps):
        for site, queue in zip(model.sites, queues, strict=True):
            for release in itertools.chain(*releases):
                if release.arrival == step:
                    onward = [truck.route[1:] for truck in release.trucks]
                    queue += [Truck(step, way) for way in onward if way[:1] == (site.index,)]
            joining = joiners[site.index].counts[0].tolist()
            for _ in range(joining[step]):
                queue.append(Truck(step, route[site.place, next(destinations[site.index])]))
                assert queue[-1].route[0] == site.index
            size = decide(site, step, len(queue), joining, releases) if queue else 0
            is_overdue = any(step - truck.since >= site.max_wait_steps for truck in queue[size:])
            if is_overdue or step == steps - 1:
                size = len(queue)
            if size:
                release = Release(step, int(arrivals[site.index][step]), queue[:size])
                releases[site.index].append(release)
                del queue[:size]
    return releases


def sizes_by_step(releases, steps):
    sizes = {release.step: len(release.trucks) for release in releases}
    return [sizes.get(step, 0) for step in range(steps)]
